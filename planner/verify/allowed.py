"""Which paths a demand may take, and the cheapest of them."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from planner.model.demands import Avoid, Demand
from planner.verify.basics import at_most
from planner.verify.topology import Step, Topology

Options = Mapping[str, Any]
Weigh = Callable[[Step], float]

# The checker's searches are plain Python, so their effort on one result is limited.
_MOST_SEARCH_STEPS = 2_000_000
_LENGTH_ROUNDING = 1e-8


def limits(demand: Demand, options: Options) -> tuple[float, float]:
    """Return the demand's (longest length, most hops)."""
    length = options.get("max_length", math.inf) if demand.max_length is None else demand.max_length
    hops = options.get("max_hops", math.inf) if demand.max_hops is None else demand.max_hops
    return length, hops


def has_rules(demand: Demand, options: Options) -> bool:
    return (
        bool(demand.paths or demand.avoid or demand.via) or min(limits(demand, options)) < math.inf
    )


def broken_rule(
    demand: Demand, steps: Sequence[Step], options: Options, stretch: float = 1.0
) -> str | None:
    """Name a rule of the demand that this path breaks, if any."""
    max_length, max_hops = limits(demand, options)
    if len(steps) > max_hops:
        return "max_hops"
    if not at_most(sum(step.link.length for step in steps), max_length * stretch):
        return "max_length"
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


class CheapestPaths:
    """The least weight of an allowed path for each demand: inf without one, None if unknown."""

    def __init__(self, topology: Topology, options: Options, weigh: Weigh) -> None:
        self._topology = topology
        self._options = options
        self._weigh = weigh
        self._steps_left = _MOST_SEARCH_STEPS

    def of(self, demands: Sequence[Demand]) -> dict[str, float | None]:
        topology, least = self._topology, {}
        free: dict[str, list[Demand]] = defaultdict(list)
        limited: dict[tuple[str, Avoid | None, float, float], list[Demand]] = defaultdict(list)
        for demand in demands:
            if not has_rules(demand, self._options):
                free[demand.source].append(demand)
            elif demand.paths or demand.via:
                least[demand.id] = self._by_listing(demand)
            else:
                limited[(demand.source, demand.avoid, *limits(demand, self._options))].append(
                    demand
                )
        weights = [(step, self._weigh(step)) for step in topology.open_steps()]
        for source, row in topology.distances(weights, free):
            distance = row.tolist()
            least.update({d.id: distance[topology.position[d.target]] for d in free[source]})
        for rules, alike in limited.items():
            found = self._by_labels(*rules)
            for demand in alike:
                least[demand.id] = None if found is None else found.get(demand.target, math.inf)
        return least

    def _by_labels(
        self, source: str, avoid: Avoid | None, max_length: float, max_hops: float
    ) -> dict[str, float] | None:
        least: dict[str, float] = {}
        kept: dict[str, list[tuple[float, int]]] = defaultdict(list)
        heap = [(0.0, 0.0, 0, source)]
        while heap:
            weight, length, hops, node = heapq.heappop(heap)
            if any(other <= length and fewer <= hops for other, fewer in kept[node]):
                continue
            kept[node].append((length, hops))
            least.setdefault(node, weight)
            for step in self._topology.leaving[node]:
                self._steps_left -= 1
                longer = length + step.link.length if max_length < math.inf else 0.0
                more = hops + (max_hops < math.inf)
                fits = longer <= max_length * (1 + _LENGTH_ROUNDING) and more <= max_hops
                if fits and not (avoid and is_avoided(step, avoid)):
                    heapq.heappush(heap, (weight + self._weigh(step), longer, more, step.end))
            if self._steps_left < 0:
                return None
        return least

    def _by_listing(self, demand: Demand) -> float | None:
        max_length = limits(demand, self._options)[0] * (1 + _LENGTH_ROUNDING)
        for weight, steps in self._listed(demand) if demand.paths else self._simple(demand):
            short = sum(step.link.length for step in steps) <= max_length
            if short and broken_rule(demand, steps, self._options) is None:
                return weight
        return math.inf if demand.paths or self._steps_left >= 0 else None

    def _listed(self, demand: Demand) -> list[tuple[float, Sequence[Step]]]:
        found: list[tuple[float, Sequence[Step]]] = []
        for path in demand.paths:
            nodes, steps = [demand.source], []
            for link in path:
                step = self._topology.steps.get((link, nodes[-1]))
                if step is not None and step.link.capacity != 0 and step.end not in nodes:
                    nodes.append(step.end)
                    steps.append(step)
            if len(steps) == len(path) and nodes[-1] == demand.target:
                found.append((sum(map(self._weigh, steps)), steps))
        return sorted(found, key=lambda entry: entry[0])

    def _simple(self, demand: Demand) -> Iterator[tuple[float, Sequence[Step]]]:
        """Yield every simple path of the demand, lightest first."""
        order = itertools.count()
        heap: list[tuple[float, int, tuple[str, ...], tuple[Step, ...]]]
        heap = [(0.0, 0, (demand.source,), ())]
        while heap and self._steps_left >= 0:
            weight, _, nodes, steps = heapq.heappop(heap)
            if nodes[-1] == demand.target:
                yield weight, steps
                continue
            for step in self._topology.leaving[nodes[-1]]:
                self._steps_left -= 10
                if step.end not in nodes:
                    longer = ((*nodes, step.end), (*steps, step))
                    heapq.heappush(heap, (weight + self._weigh(step), next(order), *longer))
