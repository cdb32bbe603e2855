"""Paths that are wide enough: a whole demand cannot slip through several thin links."""

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.instance import Demands
from planner.engine.oracle import GraphOracle, Offers
from planner.engine.paths import PathSet


class WideOracle:
    """Single paths on which every link has at least the capacity that the demand `needs`."""

    share = 1.0

    def __init__(self, graph: ArcGraph, demands: Demands, needs: Floats, control: Control) -> None:
        self._graph, self._demands, self._control = graph, demands, control
        self._needs = needs / (1 + ROUNDING)
        self._everyone = GraphOracle(graph, demands, control)

    def cheapest(self, weights: Floats) -> Offers:
        """Search for all with the least need; those whose path is too thin search again."""
        graph, oracle = self._graph, self._everyone
        pending, least = np.arange(len(self._needs)), np.zeros(len(self._needs))
        parts = []
        while len(pending):
            wide = graph.arc_capacity >= self._needs[pending].min()
            offers = oracle.cheapest(np.where(wide, weights, np.inf))
            least[pending] = offers.least
            routes = offers.routes.with_demand(pending[offers.routes.demand])
            fits = widths_of(graph, routes) >= self._needs[routes.demand]
            parts.append(routes.take(np.flatnonzero(fits)))
            pending = routes.demand[~fits]
            oracle = GraphOracle(graph, self._demands.take(pending), self._control)
        return Offers(PathSet.joined(parts), least)


def widths_of(graph: ArcGraph, paths: PathSet) -> Floats:
    """Return the least capacity along each path."""
    if not len(paths):
        return np.zeros(0)
    return np.minimum.reduceat(graph.arc_capacity[paths.arcs], paths.start[:-1])


def widest(graph: ArcGraph, demands: Demands, control: Control) -> Floats:
    """Return, for each demand, a width that none of its allowed paths exceeds.

    It is that of the widest, by bisection over the capacities, unless time runs out.
    """
    levels = np.unique(np.append(graph.capacity, 0.0))
    width = np.zeros(len(demands))
    ranges: list[tuple[Ints, int, int]] = [(np.arange(len(demands)), 0, len(levels) - 1)]
    while ranges:
        chosen, low, high = ranges.pop()
        width[chosen] = levels[high]
        if low < high and len(chosen) and not control.expired:
            middle = (low + high + 1) // 2
            weights = np.where(graph.arc_capacity >= levels[middle], 1.0, np.inf)
            oracle = GraphOracle(graph, demands.take(chosen), control)
            passes = oracle.cheapest(weights).least < np.inf
            ranges += [(chosen[passes], middle, high), (chosen[~passes], low, middle - 1)]
    return width
