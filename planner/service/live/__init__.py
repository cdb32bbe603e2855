"""Topologies that follow their sources."""
