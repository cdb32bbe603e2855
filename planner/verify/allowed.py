"""Which paths a demand may take, and the cheapest of them."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from planner.model.columns import Flags, Floats, Ints, positions
from planner.model.demands import Avoid, Demand, DemandTable
from planner.verify.kernels import fill_least_within
from planner.verify.topology import Step, Topology

Options = Mapping[str, Any]
Weighed = tuple[float, Sequence[Step]]

POLICIES = ("paths", "avoid", "via")
LENGTH_ROUNDING = 1 + 1e-8

# Both searches can take exponential time, so their effort on one result is limited.
_MOST_LABEL_STEPS = 400_000_000
_MOST_LISTING_STEPS = 200_000


def limits(demand: Demand, options: Options) -> tuple[float, float]:
    """Return the demand's (longest length, most hops)."""
    length = options.get("max_length", math.inf) if demand.max_length is None else demand.max_length
    hops = options.get("max_hops", math.inf) if demand.max_hops is None else demand.max_hops
    return length, hops


def limit_columns(demands: DemandTable, options: Options) -> list[Floats]:
    """Return every demand's longest length, and its most hops."""
    return [demands.numbers(n, options.get(n, math.inf)) for n in ("max_length", "max_hops")]


def have_rules(demands: DemandTable, options: Options) -> Flags:
    return demands.gives(*POLICIES) | (np.minimum(*limit_columns(demands, options)) < np.inf)


def keeps_rules(demand: Demand, steps: Sequence[Step], options: Options) -> bool:
    max_length, max_hops = limits(demand, options)
    short = sum(step.length for step in steps) <= max_length * LENGTH_ROUNDING
    return short and len(steps) <= max_hops and broken_policy(demand, steps) is None


def broken_policy(demand: Demand, steps: Sequence[Step]) -> str | None:
    """Name one of the demand's POLICIES that this path breaks, if any."""
    if demand.paths and tuple(step.link.id for step in steps) not in demand.paths:
        return "paths"
    if demand.avoid and any(is_avoided(step, demand.avoid) for step in steps):
        return "avoid"
    if demand.via:
        order = {node: at for at, node in enumerate([demand.source, *(s.end for s in steps)])}
        places = [order.get(node, -1) for node in demand.via]
        if -1 in places or places != sorted(places):
            return "via"
    return None


def is_avoided(step: Step, avoid: Avoid) -> bool:
    return (
        step.link.id in avoid.links
        or step.start in avoid.nodes
        or step.end in avoid.nodes
        or any(srlg in avoid.srlgs for srlg in step.link.srlgs)
    )


def without_avoided(topology: Topology, weights: Floats, avoid: Avoid | None) -> Floats:
    """Return the weights, with inf for each step that is to be avoided."""
    if avoid is None:
        return weights
    nodes, groups = positions(avoid.nodes, topology.position), set(avoid.srlgs)
    risky = [x.id for x in topology.links if not groups.isdisjoint(x.srlgs)] if groups else []
    touching = np.isin(topology.start, nodes) | np.isin(topology.end, nodes)
    return np.where(touching | topology.steps_of_links([*avoid.links, *risky]), np.inf, weights)


def by_avoid(demands: DemandTable, rows: Ints) -> Iterator[tuple[Avoid | None, Ints]]:
    """Yield each `avoid` of these demands, with the places in `rows` of those that give it."""
    gives, alike = demands.gives("avoid")[rows], defaultdict(list)
    if not gives.all():
        yield None, np.flatnonzero(~gives)
    for at in np.flatnonzero(gives).tolist():
        alike[demands.given("avoid")[rows[at]]].append(at)
    yield from ((avoid, np.array(places)) for avoid, places in alike.items())


def listed_paths(topology: Topology, demand: Demand, weights: Sequence[float]) -> list[Weighed]:
    """Return those of the demand's own `paths` that can be walked, lightest first."""
    found: list[Weighed] = []
    for path in set(demand.paths):
        nodes, steps = [demand.source], []
        for link in path:
            for step in topology.onward(nodes[-1], demand.source):
                if step.link.id == link and step.end not in nodes:
                    nodes.append(step.end)
                    steps.append(step)
        if len(steps) == len(path) and nodes[-1] == demand.target:
            found.append((sum(weights[step.number] for step in steps), steps))
    return sorted(found, key=lambda entry: entry[0])


class CheapestPaths:
    """The least weight of an allowed path for each demand: inf without one, NaN if unknown."""

    def __init__(self, topology: Topology, options: Options, weights: Floats) -> None:
        self._topology = topology
        self._options = options
        self._weights = weights
        self._label_steps = _MOST_LABEL_STEPS
        self._listing_steps = _MOST_LISTING_STEPS

    def of(self, rows: Ints) -> Floats:
        topology, demands = self._topology, self._topology.demands
        max_length, max_hops = limit_columns(demands, self._options)
        limited = np.minimum(max_length, max_hops) < np.inf
        least, listed = np.empty(len(rows)), demands.gives("paths", "via")[rows]
        searched = np.flatnonzero(~listed)
        for avoid, alike in by_avoid(demands, rows[searched]):
            weights, places = without_avoided(topology, self._weights, avoid), searched[alike]
            free, bound = places[~limited[rows[places]]], places[limited[rows[places]]]
            least[free] = topology.least(weights, rows[free])
            if len(own := rows[bound]):
                least[bound] = self._by_labels(weights, own, max_length[own], max_hops[own])
        step_weights = self._weights.tolist()
        for at in np.flatnonzero(listed).tolist():
            least[at] = self._by_listing(demands[int(rows[at])], step_weights)
        return least

    def _by_labels(
        self, weights: Floats, rows: Ints, max_length: Floats, max_hops: Floats
    ) -> Floats:
        topology, demands = self._topology, self._topology.demands
        first, steps = topology.by_node(topology.open & (weights < np.inf))
        graph = first, topology.end[steps], weights[steps], topology.length[steps], topology.transit
        least, order = np.full(len(rows), np.nan), np.argsort(demands.source[rows], kind="stable")
        sources, starts = np.unique(demands.source[rows[order]], return_index=True)
        for source, own in zip(sources.tolist(), np.split(order, starts[1:]), strict=True):
            asked = (demands.target[rows[own]], max_length[own] * LENGTH_ROUNDING, max_hops[own])
            found = np.full(len(own), np.inf)
            self._label_steps = fill_least_within(graph, source, asked, found, self._label_steps)
            if self._label_steps < 0:
                break
            least[own] = found
        return least

    def _by_listing(self, demand: Demand, weights: Sequence[float]) -> float:
        paths = listed_paths(self._topology, demand, weights)
        for weight, steps in paths if demand.paths else self._simple(demand, weights):
            if keeps_rules(demand, steps, self._options):
                return weight
        return math.inf if demand.paths or self._listing_steps >= 0 else math.nan

    def _simple(self, demand: Demand, weights: Sequence[float]) -> Iterator[Weighed]:
        """Yield every simple path of the demand, lightest first."""
        order = itertools.count()
        heap: list[tuple[float, int, tuple[str, ...], tuple[Step, ...]]]
        heap = [(0.0, 0, (demand.source,), ())]
        while heap and self._listing_steps >= 0:
            weight, _, nodes, steps = heapq.heappop(heap)
            if nodes[-1] == demand.target:
                yield weight, steps
                continue
            for step in self._topology.onward(nodes[-1], demand.source):
                self._listing_steps -= 1
                if step.end not in nodes:
                    longer = ((*nodes, step.end), (*steps, step))
                    heapq.heappush(heap, (weight + weights[step.number], next(order), *longer))
