"""Kolman and Scheideler's rounding of the relaxation."""
