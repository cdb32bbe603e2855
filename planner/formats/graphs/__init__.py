"""Graphs whose nodes and edges carry named properties."""
