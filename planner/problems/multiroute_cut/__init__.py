"""The cheapest links whose loss leaves no demand h disjoint paths."""
