"""Array types, the decorator for compiled loops, and a few operations on runs of entries."""

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints, starts_of

__all__ = ["Flags", "Floats", "Ints", "kernel", "run_positions", "starts_of", "sum_by"]


def run_positions(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Return the starts of the `chosen` runs laid end to end, and their entries' old positions."""
    counts = starts[chosen + 1] - starts[chosen]
    new_starts = starts_of(counts)
    shift = np.repeat(starts[chosen] - new_starts[:-1], counts)
    return new_starts, np.arange(new_starts[-1]) + shift


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Return, for each of `size` slots, the sum of the values with that index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
