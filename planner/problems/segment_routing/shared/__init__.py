"""What several of the family's methods use."""
