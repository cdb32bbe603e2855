"""The path oracle: the one step in which the families' linear programs differ."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.forest import Forest
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.instance import Demands
from planner.engine.labels import limited_paths
from planner.engine.paths import PathSet
from planner.engine.ranking import GraphPaths
from planner.engine.rules import open_arcs
from planner.engine.shortest import distances_from, shortest_paths
from planner.model.demands import Avoid

_MOST_LABELS = 2_000_000
_MOST_PARENTS = 50_000_000


@dataclass(frozen=True, eq=False)
class Offers:
    """The cheapest routes found, at most one a demand, each with a flow of 1.

    `least` has, for every demand, a proven lower bound on the weight that one unit of it must
    bear: that of its route where the search was exact, and inf where no route exists.
    """

    routes: PathSet
    least: Floats


class RouteOracle(Protocol):
    """Finds cheap routes. A route is a list of arcs: a path, or several laid end to end."""

    @property
    def share(self) -> float:
        """The flow on each listed arc for one unit of the demand: 1, or 1/h for h paths."""

    def cheapest(self, weights: Floats) -> Offers:
        """Price every demand under arc weights >= 0; an infinite weight bars its arc."""


class ForestOracle:
    """Single paths for demands without rules, of which a caller may trace only those it wants."""

    share = 1.0

    def __init__(self, graph: ArcGraph, demands: Demands) -> None:
        self._graph = graph
        self.forest = Forest(graph, demands.source, demands.target)

    def least(self, weights: Floats) -> Floats:
        """Price every demand, and leave its path in the forest."""
        return self.forest.grow(self._graph.masked(weights))

    def cheapest(self, weights: Floats) -> Offers:
        least = self.least(weights)
        return Offers(self.forest.paths(np.flatnonzero(least < np.inf)), least)


class GraphOracle:
    """Single paths in a graph, under each demand's own limits and policy."""

    share = 1.0

    def __init__(self, graph: ArcGraph, demands: Demands, control: Control) -> None:
        self._graph = graph
        self._demands = demands
        searched = []
        # Demands with one source and the same rules share one label search.
        alike: dict[tuple[int, Avoid | None, float, float], list[int]] = defaultdict(list)
        for index in np.flatnonzero(demands.restricted).tolist():
            record = demands.records[index]
            if record.paths or record.via:
                searched.append(index)
            else:
                limits = (demands.max_length[index], demands.max_hops[index])
                alike[(demands.source[index], record.avoid, *limits)].append(index)
        self._searched = np.array(searched, np.int64)
        self._ranked = GraphPaths(graph, demands.take(self._searched), control)
        self._limited = [np.array(group, np.int64) for group in alike.values()]
        self._open_arcs = {avoid: open_arcs(graph, avoid) for avoid in {key[1] for key in alike}}

    @cached_property
    def _free(self) -> Ints:
        """The demands without rules, by source."""
        free = np.flatnonzero(~self._demands.restricted)
        return free[np.argsort(self._demands.source[free], kind="stable")]

    def cheapest(self, weights: Floats) -> Offers:
        graph, demands, free = self._graph, self._demands, self._free
        weights = graph.masked(weights)
        least = np.empty(len(demands))
        least[free], start, arcs = shortest_paths(
            graph.first, graph.tail, graph.head, weights, demands.source[free], demands.target[free]
        )
        parts = [PathSet(free, np.ones(len(free)), start, arcs)]
        routes = PathSet.joined(parts + self._ruled_routes(weights, least))
        return Offers(routes.where(routes.hops > 0), least)

    def reachable(self) -> tuple[Flags, Flags]:
        """Say for each demand whether any path joins its ends, and whether an allowed one may."""
        graph, demands = self._graph, self._demands
        weights = graph.masked(graph.length)
        connected = self._connected(weights)
        least = np.zeros(len(demands))
        self._ruled_routes(weights, least)
        return connected, connected & (least < np.inf)

    def _connected(self, weights: Floats) -> Flags:
        graph, source, target = self._graph, self._demands.source, self._demands.target
        if not len(source):
            return np.zeros(0, np.bool_)
        # Most demands can reach, and be reached from, one hub; only the rest need searches.
        hub = int((np.diff(graph.first) * np.diff(graph.incoming[0])).argmax())
        to_hub = graph.distances_to(hub, weights) < np.inf
        from_hub = distances_from(graph.first, graph.head, weights, hub) < np.inf
        connected = to_hub[source] & from_hub[target]
        rest = np.flatnonzero(~connected)
        rest = rest[np.argsort(source[rest], kind="stable")]
        distance, _, _ = shortest_paths(
            graph.first, graph.tail, graph.head, weights, source[rest], target[rest]
        )
        connected[rest] = distance < np.inf
        return connected

    def _ruled_routes(self, weights: Floats, least: Floats) -> list[PathSet]:
        """Route the restricted demands, and fill in their part of `least`."""
        graph, demands = self._graph, self._demands
        parts = []
        for group in self._limited:
            one = group[0]
            least[group], start, arcs = limited_paths(
                graph.first,
                graph.head,
                np.where(self._open_arcs[demands.records[one].avoid], weights, np.inf),
                graph.length,
                demands.source[one],
                demands.target[group],
                demands.max_length[one] * (1 + ROUNDING),
                demands.max_hops[one],
                min(_MOST_LABELS, 1000 + 500 * graph.arc_count) + graph.arc_count,
            )
            parts.append(PathSet(group, np.ones(len(group)), start, arcs))
        if len(self._searched):
            ranking = self._ranked.rank(weights, np.ones(len(self._searched), np.int64))
            least[self._searched] = ranking.floor
            routes = ranking.paths.with_demand(self._searched[ranking.paths.demand])
            least[routes.demand] = routes.sums(weights)
            parts.append(routes)
        return parts


def suits_a_forest(graph: ArcGraph, demands: Demands) -> bool:
    """Say whether no demand has rules, and a tree for each source fits the memory."""
    parents = int(np.count_nonzero(np.bincount(demands.source))) * graph.node_count
    return 0 < parents <= _MOST_PARENTS and not demands.restricted.any()
