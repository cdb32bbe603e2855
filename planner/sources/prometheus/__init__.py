"""Prometheus as a source: the counters of interfaces, over a range of time."""
