"""Lists a demand's allowed simple paths, lightest first, under any of its rules."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints
from planner.model.demands import Demand
from planner.verify.basics import Effort
from planner.verify.rules import LENGTH_ROUNDING, Options, limits, listed_paths, without_avoided
from planner.verify.topology import Topology

_MOST_EFFORT_AT_ONCE = 60_000_000  # bounds the memory of the partial paths
_EFFORT_OF_A_CALL = 3000
_EFFORT_OF_A_GUIDE = 30_000
_EFFORT_OF_A_PARTIAL_PATH = 40


class Ranked(NamedTuple):
    weights: list[float]
    last: Ints  # the steps of the last of those paths
    complete: bool  # else effort ran out, and there may be more


class _Guide(NamedTuple):
    """What leads a search through its stops: the waypoints, and then the target."""

    weight: Floats
    stop_at: Ints  # for each node, which stop it is, or -1
    to_go: Floats  # by weight, hops and length; by the next stop; by node


_NO_STEPS = np.zeros(0, np.int64)


class PathRanker:
    """Demands in a row with the same target, `via` and `avoid` share work."""

    def __init__(
        self, topology: Topology, options: Options, weights: Floats, effort: Effort
    ) -> None:
        self._topology, self._options = topology, options
        self._weights, self._effort = weights, effort
        first, self._steps = topology.by_node(topology.open)
        self._graph = first, topology.end[self._steps], topology.length[self._steps]
        self._guides: dict[object, _Guide] = {}

    def lightest(self, demand: Demand, count: int) -> Ranked:
        """Return the demand's `count` lightest paths, or all if it has fewer."""
        if demand.paths:
            return self._lightest_listed(demand, count)
        topology, effort = self._topology, self._effort
        nodes = itertools.groupby([demand.source, *demand.via, demand.target])
        source, *stops = [topology.position.get(node, -1) for node, _ in nodes]
        passable = -1 not in stops and all(topology.transit[stop] for stop in stops[:-1])
        if not passable or len({source, *stops}) <= len(stops):
            return Ranked([], _NO_STEPS, True)
        if not stops:
            return Ranked([0.0], _NO_STEPS, True)
        effort.left -= _EFFORT_OF_A_CALL
        if effort.left < 0:
            return Ranked([], _NO_STEPS, False)
        max_length, max_hops = limits(demand, self._options)
        if (key := (*stops, demand.avoid, max_length < math.inf)) not in self._guides:
            self._guides = {key: self._guide(demand, np.array(stops), max_length < math.inf)}
        asked = (source, max_length * LENGTH_ROUNDING, float(max_hops), count)
        graph, granted = (*self._graph, topology.transit), min(effort.left, _MOST_EFFORT_AT_ONCE)
        weights, last, left = _list_paths(graph, *self._guides[key], asked, granted)
        effort.left = effort.left - (granted - left) if left >= 0 else -1
        return Ranked(weights, self._steps[last], left >= 0)

    def _lightest_listed(self, demand: Demand, count: int) -> Ranked:
        paths = listed_paths(self._topology, demand, self._options)
        weighed = sorted((float(self._weights[steps].sum()), steps) for steps in paths)
        found = [entry for entry in weighed[:count] if entry[0] < math.inf]
        last = np.array(found[-1][1] if found else (), np.int64)
        return Ranked([weight for weight, _ in found], last, True)

    def _guide(self, demand: Demand, stops: Ints, length_counts: bool) -> _Guide:
        topology = self._topology
        weights = without_avoided(topology, self._weights, demand.avoid)
        to_go = np.zeros((3, len(stops), len(topology.transit)))
        figures = (weights, np.ones(len(weights)), topology.length)[: 2 + length_counts]
        for left, figure in zip(to_go, figures, strict=False):
            legs = topology.distances(np.where(weights < np.inf, figure, np.inf), stops, True)
            left[:] = np.concatenate([rows for _, rows in legs])
            for stop in reversed(range(len(stops) - 1)):
                left[stop] += left[stop + 1, stops[stop]]
            self._effort.left -= _EFFORT_OF_A_GUIDE + len(stops) * len(weights)
        stop_at = np.full(len(topology.transit), -1)
        stop_at[stops] = np.arange(len(stops))
        return _Guide(weights[self._steps], stop_at, to_go)


@kernel
def _list_paths(
    graph: tuple[Ints, Ints, Floats, Flags],
    weight: Floats,
    stop_at: Ints,
    to_go: Floats,
    asked: tuple[int, float, float, int],
    effort: int,
) -> tuple[list[float], Ints, int]:
    """Extend partial paths, the most promising first, and of equals the nearest to its end."""
    (first, end, length, transit), (source, max_length, max_hops, count) = graph, asked
    # Its node, the partial path before its last step, that step, its next stop, and its sums.
    partial = [(source, -1, -1, 0, 0, 0.0, 0.0)]
    heap, weights, last = [(0.0, 0.0, 0)], [0.0][:0], 0
    on_path = np.zeros(len(transit), np.int64)
    while heap and len(weights) < count and effort >= 0:
        own = -heapq.heappop(heap)[2]
        node, _, _, stop, hops, paid, far = partial[own]
        if stop == to_go.shape[1]:
            weights.append(paid)
            last = own
            continue
        earlier, effort = own, effort - hops
        while earlier >= 0:
            on_path[partial[earlier][0]], earlier = own + 1, partial[earlier][1]
        for step in range(first[node], first[node + 1]):
            there, heavier, farther = end[step], paid + weight[step], far + length[step]
            estimate, hops_left = heavier + to_go[0, stop, there], to_go[1, stop, there]
            if (
                on_path[there] != own + 1
                and (stop_at[there] == stop or (stop_at[there] < 0 and transit[there]))
                and estimate < np.inf
                and hops + 1 + hops_left <= max_hops
                and farther + to_go[2, stop, there] <= max_length
            ):
                # Twelve digits, so that rounding does not tell equal estimates apart.
                fraction, exponent = math.frexp(estimate)
                estimate = math.ldexp(float(round(fraction * 2.0**40)), exponent - 40)
                heapq.heappush(heap, (estimate, hops_left, -len(partial)))
                next_stop = stop + (stop_at[there] == stop)
                partial.append((there, own, step, next_stop, hops + 1, heavier, farther))
                effort -= _EFFORT_OF_A_PARTIAL_PATH
    steps = np.empty(partial[last][4], np.int64)
    while last:
        steps[partial[last][4] - 1], last = partial[last][2], partial[last][1]
    return weights, steps, effort
