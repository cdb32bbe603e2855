"""The least weight of h paths that share no link or node, as a minimum-cost flow in integers."""

import heapq
import math
from collections import defaultdict
from fractions import Fraction

from planner.model.columns import Floats
from planner.model.demands import Avoid, Demand
from planner.verify.allowed import Options, have_rules, is_avoided
from planner.verify.topology import Topology

_SIGNIFICANT_BITS = 50


class GroupFlows:
    """Heeds no shared-risk group, and of a demand's rules only `avoid`: else it gives a floor."""

    def __init__(self, topology: Topology, options: Options, weights: Floats) -> None:
        self._options = options
        self._position = topology.position
        self._has_srlgs = options["disjoint"] == "srlg" and any(
            link.srlgs for link in topology.links
        )
        weighed = [
            (s, w)
            for s, w in zip(topology.steps, weights.tolist(), strict=True)
            if w < math.inf and topology.open[s.number]
        ]
        self._ruled = set(topology.demands.ids[have_rules(topology.demands, options)])
        lightest = min((weight for _, weight in weighed if weight), default=1.0)
        self._unit = Fraction(lightest) / 2**_SIGNIFICANT_BITS
        self._steps = [(step, Fraction(weight) // self._unit) for step, weight in weighed]
        self._penalty = options["h"] * sum(weight for _, weight in self._steps) + 1
        self._exit = len(self._position) if options["disjoint"] == "node" else 0
        self._networks: dict[Avoid | None, _Network] = {}

    def is_exact(self, demand: Demand) -> bool:
        return not (self._has_srlgs or demand.id in self._ruled)

    def lightest_path(self, demand: Demand) -> float:
        """Return a floor on the weight of any one path of the demand."""
        weight = self._network(demand.avoid).distance(*self._ends(demand))
        return math.inf if weight is None else self._as_float(weight)

    def lightest(self, demand: Demand, overlap: int) -> float:
        """Return a floor on the weight of the demand's groups with at most this overlap."""
        total = self._network(demand.avoid).least_cost(*self._ends(demand), self._options["h"])
        if total is None or total // self._penalty > overlap:
            return math.inf
        least_overlap, weight = divmod(total, self._penalty)
        return self._as_float(weight) if least_overlap == overlap else 0.0

    def _ends(self, demand: Demand) -> tuple[int, int]:
        return self._position[demand.source] + self._exit, self._position[demand.target]

    def _as_float(self, weight: int) -> float:
        return weight * self._unit.numerator / self._unit.denominator

    def _network(self, avoid: Avoid | None) -> "_Network":
        if avoid not in self._networks:
            arcs = [(node, node + self._exit, 0) for node in range(self._exit)]
            arcs += [
                (self._position[step.start] + self._exit, self._position[step.end], weight)
                for step, weight in self._steps
                if not (avoid and is_avoided(step, avoid))
            ]
            self._networks[avoid] = _Network(arcs, self._penalty)
        return self._networks[avoid]


class _Network:
    """Each unit on an arc pays its weight, and a penalty for each unit already there.

    The two ways of a link are apart, since a cheapest flow gains nothing by using both.
    """

    def __init__(self, arcs: list[tuple[int, int, int]], penalty: int) -> None:
        self._arcs = arcs
        self._penalty = penalty
        self._leaving: dict[int, list[int]] = defaultdict(list)
        self._entering: dict[int, list[int]] = defaultdict(list)
        for arc, (tail, head, _) in enumerate(arcs):
            self._leaving[tail].append(arc)
            self._entering[head].append(arc)
        self._source = -1
        self._distance: dict[int, int] = {}
        self._depth: dict[int, int] = {}

    def distance(self, source: int, target: int) -> int | None:
        if source != self._source:
            self._measure_from(source)
        return self._distance.get(target)

    def least_cost(self, source: int, target: int, units: int) -> int | None:
        if self.distance(source, target) is None:
            return None
        flow: dict[int, int] = {}
        potential, total = dict(self._distance), 0
        for _ in range(units):
            onward, node = self._shortest_steps(target, flow, potential), source
            total += potential[target]
            while node != target:
                node, arc, change = onward[node]
                flow[arc] = flow.get(arc, 0) + change
        return total

    def _measure_from(self, source: int) -> None:
        self._source, self._distance, self._depth = source, {}, {}
        heap = [(0, 0, source)]
        while heap:
            distance, depth, node = heapq.heappop(heap)
            if node not in self._distance:
                self._distance[node], self._depth[node] = distance, depth
                for arc in self._leaving[node]:
                    _, head, weight = self._arcs[arc]
                    heapq.heappush(heap, (distance + weight, depth + 1, head))

    def _shortest_steps(
        self, target: int, flow: dict[int, int], potential: dict[int, int]
    ) -> dict[int, tuple[int, int, int]]:
        """Search back from the target; return each node's (next node, arc, change of flow)."""
        arcs, penalty, depth = self._arcs, self._penalty, self._depth
        reached: dict[int, int] = {}
        onward = {}
        heap = [(0, 0, target, (target, 0, 0))]
        while self._source not in reached:
            distance, _, node, step = heapq.heappop(heap)
            if node in reached:
                continue
            reached[node], onward[node] = distance, step
            ways = [(arcs[arc][0], arc, 1) for arc in self._entering[node]]
            ways += [(arcs[arc][1], arc, -1) for arc in self._leaving[node] if flow.get(arc)]
            base = distance - potential[node]
            for before, arc, change in ways:
                if before in potential and before not in reached:
                    cost = change * (arcs[arc][2] + penalty * (flow.get(arc, 0) - (change < 0)))
                    reach = base + cost + potential[before]
                    heapq.heappush(heap, (reach, depth[before], before, (node, arc, change)))
        for node, distance in reached.items():
            potential[node] += reached[self._source] - distance
        return onward
