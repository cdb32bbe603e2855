"""The most that one demand can carry on k paths, by cuts that the checker finds for itself.

Each path crosses every cut. So k paths carry no more than its k largest capacities, and the i-th
widest is no wider than the widest of which i fit into it. The flows here only suggest cuts:
whichever they come up with, the limit holds.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.model.columns import Floats
from planner.verify.basics import Effort
from planner.verify.topology import Topology

_MOST_PATHS = 10_000
_LEVELS_TRIED = 12
_EFFORT_OF_A_FLOW, _EFFORT_OF_A_STEP = 100_000, 60
_FINEST = 2**30


def ceiling(
    topology: Topology, row: int, k: float, split: str, effort: Effort, enough: float = 0.0
) -> float:
    """Return a limit on the demand's flow: the least that is found, or any up to `enough`."""
    if k > _MOST_PATHS:
        return np.inf
    cuts = _Cuts(topology, row, int(k), split)
    for narrow in (cuts.for_equal_paths, cuts.for_free_paths):
        while cuts.most > enough and effort.left > 0 and narrow():
            effort.left -= _EFFORT_OF_A_FLOW + _EFFORT_OF_A_STEP * len(topology.link)
    return cuts.most


class _Cuts:
    def __init__(self, topology: Topology, row: int, k: int, split: str) -> None:
        self._ends = int(topology.demands.source[row]), int(topology.demands.target[row])
        passable = topology.transit[topology.start] | (topology.start == self._ends[0])
        steps = np.flatnonzero(topology.open & passable)
        self._start, self._end = topology.start[steps], topology.end[steps]
        self._limits, self._nodes = topology.limits[topology.capacity[steps]], len(topology.transit)
        self._split, self._counts = split, np.arange(1, k + 1)
        self._widths, self._largest = np.full(k, np.inf), np.inf
        self._open = (self._counts == k) | (split != "exactly")  # widths that may be too great
        self._levels: list[float] | None = None

    @property
    def most(self) -> float:
        equal = self._counts * self._widths
        if self._split == "free":
            return float(min(self._largest, self._widths.sum(), 2 * equal[-1]))  # Baier, Theorem 12
        return float(min(self._largest, equal[-1] if self._split == "exactly" else equal.max()))

    def for_equal_paths(self) -> bool:
        """See whether so many paths of one width fit; if not, a cut shows a lesser width."""
        if not self._open.any():
            return False
        at = int(np.where(self._open, self._counts * self._widths, -1.0).argmax())
        width, finite = self._widths[at], self._limits < np.inf
        if width > 0:
            fitting = np.full(len(finite), at + 1.0)
            fitting[finite] = np.minimum(self._limits[finite] / width * (1 + 1e-12), at + 1)
            self._learn(fitting)
        self._open[at] = self._widths[at] < width
        return True

    def for_free_paths(self) -> bool:
        """The k largest are least in a minimum cut of the capacity above some level."""
        if self._split != "free" or (most := self.most) == np.inf:
            return False
        if self._levels is None:
            levels = np.unique(self._limits[self._limits <= self._widths[0]])
            spread = np.linspace(0, len(levels) - 1, min(len(levels), 2 * _LEVELS_TRIED - 1))
            self._levels = levels[spread.astype(np.int64)].tolist()
        if not self._levels:
            return False
        above = np.clip(self._limits - self._levels.pop(), 0.0, most)
        self._learn(above * (_FINEST / (above.sum() or 1.0)))
        return True

    def _learn(self, capacities: Floats) -> None:
        """Lower the limits by a minimum cut for the whole parts of these capacities."""
        places = (self._start.astype(np.int32), self._end.astype(np.int32))
        matrix = csr_array((capacities.astype(np.int32), places), (self._nodes,) * 2)
        room = matrix - csgraph.maximum_flow(matrix, *self._ends).flow
        inside = np.zeros(self._nodes, np.bool_)
        inside[csgraph.breadth_first_order(room > 0, self._ends[0], True, False)] = True
        k = len(self._counts)
        largest = np.sort(self._limits[inside[self._start] & ~inside[self._end]])[::-1][:k]
        # The n-th largest link has room for at most k ÷ n of the k widest.
        packages = [size / self._counts[: k // n] for n, size in enumerate(largest.tolist(), 1)]
        widths = np.sort(np.concatenate([*packages, np.zeros(k)]))[::-1][:k]
        self._widths = np.minimum(self._widths, widths)
        self._largest = min(self._largest, float(largest.sum()))
