"""Array types, the decorator for compiled loops, and a few operations on runs of entries."""

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints, starts_of

__all__ = ["Flags", "Floats", "Ints", "kernel", "starts_of", "sum_by"]


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Return, for each of `size` slots, the sum of the values with that index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
