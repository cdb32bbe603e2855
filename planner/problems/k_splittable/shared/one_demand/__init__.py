"""Flows of a single demand, which the combinatorial methods build on."""
