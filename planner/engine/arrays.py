"""Array types, and the decorator for compiled loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from planner.model.columns import Flags, Floats, Ints, starts_of

__all__ = ["Flags", "Floats", "Ints", "kernel", "run_positions", "starts_of", "sum_by"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    Each combination of argument types compiles anew, so pass contiguous int64, float64 and bool
    arrays only. A kernel cannot be interrupted: return to Python at least twice a second.
    The cache notices edits to the kernel's own file, but not to kernels that it calls.
    """
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def run_positions(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Return the starts of the `chosen` runs laid end to end, and their entries' old positions."""
    counts = starts[chosen + 1] - starts[chosen]
    new_starts = starts_of(counts)
    shift = np.repeat(starts[chosen] - new_starts[:-1], counts)
    return new_starts, np.arange(new_starts[-1]) + shift


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Return, for each of `size` slots, the sum of the values with that index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
