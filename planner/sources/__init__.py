"""What is read again and again: files, Neo4j, NetBox and Prometheus, and how they combine."""
