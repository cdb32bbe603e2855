"""Routing in which no path may carry more than a cap."""
