"""A result's changes as router configuration, a file a vendor."""
