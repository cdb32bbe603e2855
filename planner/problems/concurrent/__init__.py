"""The largest multiple of every demand that fits. It starts in `solve`."""
