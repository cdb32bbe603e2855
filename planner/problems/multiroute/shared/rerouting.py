"""Lowers congestion by moving one demand at a time to a better group."""

from collections.abc import Iterator

import numpy as np

from planner.engine.arrays import Floats, Ints, starts_of, sum_by
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, utilisation
from planner.engine.paths import PathSet
from planner.problems.multiroute.shared.oracle import GroupOracle

_STEEPNESS = (30, 100, 300, 1000, 3000, 10_000)
_MOVES_IN_A_PASS = 150
_LARGEST_EXPONENT = 200.0
_SUSPECTS = 5


class Rerouting:
    """A move must lower the sum, over the capacities, of exp(steepness × utilisation ÷ peak)."""

    def __init__(
        self,
        oracle: GroupOracle,
        groups: PathSet,
        budget: float | None,
        random: np.random.Generator,
    ) -> None:
        self._oracle = oracle
        self._graph, self._size = oracle.finder.graph, oracle.finder.demands.size
        self._path_flow = self._size * oracle.share
        self._budget = np.inf if budget is None else budget
        self._random = random
        groups = groups.take(np.argsort(groups.demand))
        self._arcs = np.split(groups.arcs, groups.start[1:-1])
        arc_flows = groups.arc_flows(self._graph.arc_count) * oracle.share
        self._loads, self._cost = self._graph.loads(arc_flows), float(arc_flows @ self._graph.cost)

    def passes(self, control: Control) -> Iterator[PathSet]:
        """Yield the groups after each pass over some demands on the fullest links."""
        graph, groups = self._graph, self._groups()
        for steepness in _STEEPNESS:
            fullness = utilisation(self._loads, graph.capacity)
            peak = fullness.max()
            heat = groups.sums(np.exp(steepness * (fullness / peak - 1))[graph.resource])
            hot = np.flatnonzero(heat > 0.05)
            for demand in self._random.permutation(hot)[:_MOVES_IN_A_PASS].tolist():
                if control.expired:
                    return
                self._move(demand, peak, steepness)
            groups = self._groups()
            yield groups

    def is_pinned(self, groups: PathSet, peak: float) -> bool:
        """Say whether some demand would load a link to `peak` on any group, even if alone."""
        capacity = self._graph.arc_capacity
        alone = np.repeat(self._path_flow[groups.demand], groups.hops) / capacity[groups.arcs]
        reached = np.repeat(groups.demand, groups.hops)[alone >= peak * (1 - ROUNDING)]
        for demand in np.unique(reached)[:_SUSPECTS].tolist():
            roomy = self._path_flow[demand] < capacity * peak * (1 - ROUNDING)
            offers = self._oracle.cheapest_for(np.array([demand]), np.where(roomy, 1.0, np.inf))
            if offers.least[demand] == np.inf:
                return True
        return False

    def _groups(self) -> PathSet:
        start = starts_of(np.fromiter(map(len, self._arcs), np.int64))
        return PathSet(np.arange(len(self._size)), self._size, start, np.concatenate(self._arcs))

    def _move(self, demand: int, peak: float, steepness: float) -> None:
        graph, flow, old = self._graph, self._path_flow[demand], self._arcs[demand]

        def strain(loads: Floats) -> Floats:
            exponent = steepness * (utilisation(loads, graph.capacity) / peak - 1)
            return np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))

        others = self._loads - self._loads_of(old, flow)
        added = strain(others + flow) - strain(others)
        weights = added[graph.resource] + 1e-9  # fewer hops settle ties
        new = self._oracle.cheapest_for(np.array([demand]), weights).routes.arcs
        loads = others + self._loads_of(new, flow)
        cost = self._cost + flow * (graph.cost[new].sum() - graph.cost[old].sum())
        if len(new) and cost <= self._budget and strain(loads).sum() < strain(self._loads).sum():
            self._arcs[demand], self._loads, self._cost = new, loads, cost

    def _loads_of(self, arcs: Ints, flow: float) -> Floats:
        return sum_by(self._graph.resource[arcs], np.full(len(arcs), flow), len(self._loads))
