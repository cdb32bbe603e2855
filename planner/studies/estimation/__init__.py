"""Demands from link counters."""
