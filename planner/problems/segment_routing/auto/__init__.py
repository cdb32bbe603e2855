"""The default optimiser. It starts in `solve`."""
