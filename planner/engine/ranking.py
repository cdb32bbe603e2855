"""Each demand's paths in order of weight."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, starts_of
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.instance import Demands
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules, PathSearch, open_arcs
from planner.engine.yen import YenSearch
from planner.model.demands import Avoid


@dataclass(frozen=True, eq=False)
class Ranking:
    """Distinct paths with a flow of 1. Those of a demand lie together, the lightest first.

    `floor` has, for each demand, a proven lower bound on the weight of its other paths: inf
    once there are none. A search that gives up lists fewer paths and leaves it finite.
    """

    paths: PathSet
    floor: Floats

    @property
    def counts(self) -> Ints:
        return np.bincount(self.paths.demand, minlength=len(self.floor))

    @property
    def complete(self) -> bool:
        return bool(np.isinf(self.floor).all())

    def gave_up(self, counts: Ints) -> bool:
        """Say whether some search listed fewer than these counts, though more paths may exist."""
        return bool(((self.counts < counts) & np.isfinite(self.floor)).any())


def places_of(demand: Ints) -> Ints:
    """For paths that lie together by demand: how many of its own come before each."""
    first = np.flatnonzero(np.diff(demand, prepend=-1))
    return np.arange(len(demand)) - np.repeat(first, np.diff(first, append=len(demand)))


class RankedPaths(Protocol):
    def rank(self, weights: Floats, counts: Ints) -> Ranking:
        """List up to counts[d] of each demand's lightest paths; an infinite weight bars its arc."""


class GraphPaths:
    """Simple paths in a graph, under each demand's own limits and policy."""

    def __init__(self, graph: ArcGraph, demands: Demands, control: Control) -> None:
        self._graph = graph
        self._demands = demands
        self._control = control
        self._yen = YenSearch(graph.node_count, control)
        self._listed: dict[int, PathRules] = {}
        alike: dict[tuple[int, Avoid | None, tuple[str, ...]], list[int]] = defaultdict(list)
        for index, target in enumerate(demands.target.tolist()):
            if not demands.has_policy[index]:
                alike[target, None, ()].append(index)
            elif (record := demands.records[index]).paths:
                self._listed[index] = PathRules.of(graph, demands, index)
            else:
                stops = itertools.groupby([record.source, *record.via, record.target])
                via = tuple(stop for stop, _ in stops)[1:-1]
                alike[target, record.avoid, via].append(index)
        self._groups = [(_Approach.of(graph, *rules), group) for rules, group in alike.items()]

    def rank(self, weights: Floats, counts: Ints) -> Ranking:
        floor, none = np.zeros(len(counts)), np.zeros(0, np.int64)
        owners, hops, arcs = [], [none], [none]
        for demand, own_hops, own_arcs, least in self._by_yen(weights, counts.tolist()):
            floor[demand] = least
            owners += [demand] * len(own_hops)
            hops.append(own_hops)
            arcs.append(own_arcs)
        start, steps = starts_of(np.concatenate(hops)), np.concatenate(arcs) % len(weights)
        searched = PathSet(np.array(owners, np.int64), np.ones(len(owners)), start, steps)
        np.maximum.at(floor, searched.demand, searched.sums(weights))
        listed = []
        for demand, rules in self._listed.items():
            search = PathSearch(rules, weights, self._control)
            listed += [(demand, arcs, 1.0) for _, arcs in itertools.islice(search, counts[demand])]
            floor[demand] = search.floor
        return Ranking(PathSet.joined([searched, PathSet.of(listed)]), floor)

    def _by_yen(
        self, weights: Floats, counts: list[int]
    ) -> Iterator[tuple[int, Ints, Ints, float]]:
        demands = self._demands
        for approach, group in self._groups:
            asked = [demand for demand in group if counts[demand]]
            if not asked or self._control.expired:
                continue
            graph, target = approach.graph, approach.target
            own = np.where(approach.open_arcs, np.resize(weights, graph.arc_count), np.inf)
            distance = graph.distances_to(target, own)
            with np.errstate(invalid="ignore"):
                detour = np.maximum(own + distance[graph.head] - distance[graph.tail], 0.0)
            detour[np.isnan(detour)] = np.inf
            for demand in asked:
                source, longest = demands.source[demand], demands.max_length[demand]
                limit = (longest * (1 + ROUNDING), demands.max_hops[demand], *approach.still_to_go)
                found = self._yen.run(graph, detour, source, target, limit, counts[demand])
                yield demand, found[0], found[1], distance[source] + found[2]


@dataclass(frozen=True, eq=False)
class _Approach:
    """The ways to one target. Each waypoint leads into the next layer: a copy of the graph."""

    graph: ArcGraph  # only its shape and lengths are layered
    target: int
    open_arcs: Flags

    @classmethod
    def of(
        cls, graph: ArcGraph, target: int, avoid: Avoid | None, via: tuple[str, ...]
    ) -> "_Approach":
        stops = np.array([*(graph.node_index.get(node, -1) for node in via), target])
        sites, layer = graph.node_count, np.repeat(np.arange(len(stops)), graph.arc_count)
        tail, head = np.tile(graph.tail, len(stops)), np.tile(graph.head, len(stops))
        arrives = head == stops[layer]
        in_turn = (arrives | ~np.isin(head, stops)) & (tail != target)
        allowed = np.tile(open_arcs(graph, avoid), len(stops)) & in_turn
        if via:
            tail = tail + layer * sites
            graph = replace(
                graph,
                node_ids=[*graph.node_ids] * len(stops),
                first=np.searchsorted(tail, np.arange(len(stops) * sites + 1)),
                tail=tail,
                head=head + np.minimum(layer + arrives, len(via)) * sites,
                length=np.tile(graph.length, len(stops)),
            )
        return cls(graph, target + len(via) * sites, allowed)

    @cached_property
    def still_to_go(self) -> tuple[Floats, Floats]:
        """From each node, the least length and the least hops to the target."""
        graph, barred = self.graph, np.where(self.open_arcs, 0.0, np.inf)
        length = graph.distances_to(self.target, barred + graph.length)
        return length, graph.distances_to(self.target, barred + 1)
