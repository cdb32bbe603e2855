"""Compiled local search: reroute demands, and trade them between links, until the loads fit."""
