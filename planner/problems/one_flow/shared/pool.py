"""A growing set of distinct paths."""

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.paths import PathSet


class PathPool:
    """Numbers paths in the order first seen. A path is known by a 64-bit sum over its arcs."""

    def __init__(self, arc_count: int, demand_count: int) -> None:
        draw = np.random.default_rng(0).integers
        self._arc_codes = draw(0, 2**64, arc_count, np.uint64)
        self._demand_codes = draw(0, 2**64, demand_count, np.uint64)
        self._numbers: dict[int, int] = {}
        self._parts: list[PathSet] = []

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def paths(self) -> PathSet:
        self._parts = [PathSet.joined(self._parts)]
        return self._parts[0]

    def add(self, paths: PathSet) -> Ints:
        """Take in the paths that are new; return the number of each."""
        known, numbered = len(self), self._numbers
        codes = np.add.reduceat(self._arc_codes[paths.arcs], paths.start[:-1])
        codes += self._demand_codes[paths.demand]
        numbers = np.array(
            [numbered.setdefault(c, len(numbered)) for c in codes.tolist()], np.int64
        )
        distinct, first = np.unique(numbers, return_index=True)
        self._parts.append(paths.take(first[distinct >= known]))
        return numbers

    def flows_of(self, paths: PathSet) -> Floats:
        """Take in `paths`, and return their flow on each path of the pool."""
        numbers = self.add(paths)
        return np.bincount(numbers, paths.flow, len(self)).astype(np.float64)
