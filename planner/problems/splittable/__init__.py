"""Routing in which a demand may split freely over any paths."""
