"""The rules on one demand's paths, and a search that lists the allowed ones in order."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.instance import Demands
from planner.model.demands import Avoid, Demand

Route = tuple[int, ...]
"""The arcs of one path."""

_STEPS_BETWEEN_CLOCK_READS = 256


@dataclass(frozen=True, eq=False)
class PathRules:
    """Which paths one demand may take, by index."""

    graph: ArcGraph
    source: int
    target: int
    open_arcs: Flags  # usable, and not avoided
    max_length: float  # with room for rounding
    max_hops: float
    via: tuple[int, ...]  # to be passed in this order; -1 is a node that is gone
    listed: tuple[Route, ...] | None  # if set, no other path is allowed

    @classmethod
    def of(cls, graph: ArcGraph, demands: Demands, index: int) -> "PathRules":
        record = demands.records[index]
        waypoints = [node for node, _ in itertools.groupby(record.via)]
        target = int(demands.target[index])
        return cls(
            graph,
            int(demands.source[index]),
            target,
            open_arcs(graph, record.avoid),
            float(demands.max_length[index]) * (1 + ROUNDING),
            float(demands.max_hops[index]),
            tuple(target if x == record.target else graph.node_index.get(x, -1) for x in waypoints),
            tuple(dict.fromkeys(_listed_routes(graph, record))) if record.paths else None,
        )

    def allows(self, route: Sequence[int]) -> bool:
        """Say whether a simple path from the source to the target keeps every rule."""
        arcs = list(route)
        nodes = iter([self.source, *self.graph.head[arcs].tolist()])
        return bool(
            len(arcs) <= self.max_hops
            and self.open_arcs[arcs].all()
            and self.graph.length[arcs].sum() <= self.max_length
            and all(waypoint in nodes for waypoint in self.via)
            and (self.listed is None or tuple(arcs) in self.listed)
        )


def open_arcs(graph: ArcGraph, avoid: Avoid | None) -> Flags:
    """Return the arcs that can carry flow and that `avoid` leaves."""
    if avoid is None:
        return graph.usable
    links, srlgs = set(avoid.links), set(avoid.srlgs)
    shunned = [link.id in links or not srlgs.isdisjoint(link.srlgs) for link in graph.links]
    nodes = [graph.node_index[node] for node in avoid.nodes if node in graph.node_index]
    touches = np.isin(graph.tail, nodes) | np.isin(graph.head, graph.arrival[nodes])
    return graph.usable & ~np.array(shunned, np.bool_)[graph.link] & ~touches


def _listed_routes(graph: ArcGraph, demand: Demand) -> Iterator[Route]:
    for path in demand.paths:
        nodes, arcs = [graph.node_index[demand.source]], []
        for link in path:
            outgoing = range(graph.first[nodes[-1]], graph.first[nodes[-1] + 1])
            along = [arc for arc in outgoing if graph.links[graph.link[arc]].id == link]
            if not along:
                break
            arcs.append(along[0])
            nodes.append(int(graph.head[along[0]]))
        simple = len(set(nodes)) == len(path) + 1
        if simple and graph.node_ids[nodes[-1]] == demand.target:
            yield tuple(arcs)


class PathSearch:
    """Lists a demand's allowed simple paths as (weight, route), cheapest first.

    This is a best-first search, exponential at worst, so it gives up after `most_steps` or when
    `control` expires. `floor` is always a lower bound on the weight of the paths not yet
    listed, and infinite once there are none.
    """

    def __init__(
        self, rules: PathRules, weights: Floats, control: Control, most_steps: int = 200_000
    ) -> None:
        self.floor = 0.0
        self._rules = rules
        self._weights = np.where(rules.open_arcs, weights, np.inf)
        self._control = control
        self._most_steps = most_steps

    def __iter__(self) -> Iterator[tuple[float, Route]]:
        rules = self._rules
        if rules.listed is not None:
            allowed = [route for route in rules.listed if rules.allows(route)]
            for weight, route in sorted((self._weights[list(r)].sum(), r) for r in allowed):
                if weight < math.inf:
                    self.floor = float(weight)
                    yield self.floor, route
            self.floor = math.inf
        elif -1 in rules.via:
            self.floor = math.inf
        else:
            yield from self._search()

    def _search(self) -> Iterator[tuple[float, Route]]:
        rules, graph = self._rules, self._rules.graph
        stops = [node for node, _ in itertools.groupby([rules.source, *rules.via, rules.target])]
        rank = {node: position for position, node in enumerate(stops)}
        if len(rank) < len(stops):
            self.floor = math.inf
            return
        weight_left = self._still_to_go(stops, self._weights)
        length_left = self._still_to_go(stops, graph.length)
        hops_left = self._still_to_go(stops, np.ones(graph.arc_count))
        first, head = graph.first.tolist(), graph.head.tolist()
        weights, lengths = self._weights.tolist(), graph.length.tolist()

        # Among equal estimates the path nearest to its end goes first. `seen` is a set of bits.
        heap: list[tuple[float, float, Route, int, int, float, float, int]] = [
            (0.0, 0, (), rules.source, 1, 0.0, 0.0, 1 << rules.source)
        ]
        for step in itertools.count(1):
            if not heap:
                self.floor = math.inf
                return
            self.floor, _, route, node, stage, weight, length, seen = heapq.heappop(heap)
            if step % _STEPS_BETWEEN_CLOCK_READS == 0 and self._control.expired:
                return
            if node == rules.target:
                yield weight, route
                continue
            if step > self._most_steps:
                return
            for arc in range(first[node], first[node + 1]):
                after, heavier, longer = head[arc], weight + weights[arc], length + lengths[arc]
                estimate, hops = heavier + weight_left[stage][after], hops_left[stage][after]
                if (
                    estimate < math.inf
                    and not seen >> after & 1
                    and rank.get(after, stage) == stage
                    and longer + length_left[stage][after] <= rules.max_length
                    and len(route) + 1 + hops <= rules.max_hops
                ):
                    state = (after, stage + (after in rank), heavier, longer, seen | 1 << after)
                    heapq.heappush(heap, (estimate, hops, (*route, arc), *state))

    def _still_to_go(self, stops: list[int], values: Floats) -> dict[int, list[float]]:
        """For each stage and node: the least sum of `values` through the remaining stops."""
        graph = self._rules.graph
        values = np.where(self._weights < np.inf, values, np.inf)
        left, beyond = {}, 0.0
        for stage in range(len(stops) - 1, 0, -1):
            enters_other_stop = np.isin(graph.head, stops) & (graph.head != stops[stage])
            leg = graph.distances_to(stops[stage], np.where(enters_other_stop, np.inf, values))
            left[stage] = (leg + beyond).tolist()
            beyond = left[stage][stops[stage - 1]]
        return left


def all_routes(rules: PathRules, most: int, control: Control) -> list[Route] | None:
    """Return every allowed path, fewest hops first; None if there may be more than `most`."""
    steps = 1000 + 20 * most
    search = PathSearch(rules, np.ones(rules.graph.arc_count), control, steps)
    routes = [route for _, route in itertools.islice(search, most + 1)]
    return routes if search.floor == math.inf else None
