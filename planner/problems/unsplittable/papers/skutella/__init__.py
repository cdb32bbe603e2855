"""Skutella's method for one source or one target. It starts in `method`."""
