"""A flow from one source as a weighted mix of single-path flows."""
