"""A routing problem at each time of a series."""
