"""Martens' roundings to an integral one-flow. They start in `method`."""
