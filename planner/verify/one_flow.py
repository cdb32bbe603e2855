"""Checks a one-flow: its routing, the cap on each path, and the proof of its bound."""

import contextlib
import heapq
import itertools
import math
from collections.abc import Iterator

from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.allowed import Weigh, broken_rule, has_rules, is_avoided, limits
from planner.verify.basics import at_most, check_no_answer, require
from planner.verify.capped import (
    TooCostly,
    bills,
    check_caps,
    check_congestion_bound,
    check_paths_lacking,
    check_throughput_bound,
    least_paid,
    whole_caps,
)
from planner.verify.routing import Routing, check_routing, check_unrouted
from planner.verify.topology import Step, Topology

# The search is plain Python. Past this effort the flow is checked, but not the bound.
_MOST_SEARCH_STEPS = 1_500_000
_STEPS_FOR_ANY_RESULT = 200_000
_STEPS_FOR_A_PATH = 100


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    unrouted = {entry.demand for entry in result.unrouted}
    check_unrouted(topology, result.options, unrouted)
    demands = [demand for demand in topology.real_demands() if demand.id not in unrouted]
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        routing = Routing(topology, result.paths, result.options)
        check_routing(routing, result)
        check_caps(result)
    with contextlib.suppress(TooCostly):
        if result.certificate is not None:
            _check_prices(topology, demands, result)
        elif result.status == "infeasible":
            ranker = _Ranker(topology, result, lambda step: 1.0)
            ranked = [(ranker.weights(demand), demand.size or math.inf) for demand in demands]
            check_paths_lacking(ranked, result.options)
        else:
            require(result.options["integral"] or not demands, "it has no certificate")


def _check_prices(topology: Topology, demands: list[Demand], result: Result) -> None:
    assert result.certificate is not None
    options, budget_price = result.options, result.certificate.budget_price
    prices = {(entry.link, entry.source): entry.price for entry in result.certificate.prices}
    require(prices.keys() <= topology.limits.keys(), "it prices an unknown link")
    require(min([*prices.values(), budget_price]) >= 0, "it has a negative price")
    cap, throughput = options["path_cap"], result.objective == "throughput"
    step = cap if options["integral"] else None

    def usable(amount: float) -> float:
        return whole_caps(amount, cap) if step and throughput else amount

    def weigh(way: Step) -> float:
        unaffordable = options.get("budget") == 0 and way.link.cost
        if unaffordable or not usable(topology.limits[way.capacity]):
            return math.inf
        return prices.get(way.capacity, 0.0) + budget_price * way.link.cost

    ranker = _Ranker(topology, result, weigh)
    wanted = [bills(ranker.weights(d), usable(d.size or math.inf), cap) for d in demands]
    worth = sum(price * usable(topology.limits[key]) for key, price in prices.items() if price)
    budget_worth = budget_price and budget_price * options.get("budget", math.inf)
    if result.bound is None:
        over_budget = not (prices or throughput) and least_paid(wanted) > budget_worth
        require(over_budget, "its prices prove nothing")
    elif throughput:
        check_throughput_bound(result.bound, wanted, worth + budget_worth, step)
    elif result.bound > 0:
        paid = least_paid(wanted) - budget_worth
        check_congestion_bound(result.bound, paid, worth, topology.limits.values(), step)


class _Ranker:
    """Lists the weights of a demand's allowed simple paths, lightest first."""

    def __init__(self, topology: Topology, result: Result, weigh: Weigh) -> None:
        self._topology = topology
        self._options = result.options
        earned = _STEPS_FOR_ANY_RESULT + _STEPS_FOR_A_PATH * len(result.paths)
        self._effort = min(earned, _MOST_SEARCH_STEPS)
        self._weighed = [(s, w) for s in topology.open_steps() if (w := weigh(s)) < math.inf]
        self._leaving: dict[str, list[tuple[Step, float]]] = {
            node: [] for node in topology.position
        }
        for step, weight in self._weighed:
            self._leaving[step.start].append((step, weight))
        self._to_go: dict[tuple[str, str], dict[str, float]] = {}

    def weights(self, demand: Demand) -> Iterator[float]:
        ruled = has_rules(demand, self._options)
        for weight, steps in self._listed(demand) if demand.paths else self._simple(demand):
            if not ruled or self._keeps_rules(demand, steps):
                yield weight

    def _keeps_rules(self, demand: Demand, steps: tuple[Step, ...]) -> bool:
        length = sum(step.link.length for step in steps)
        short = length <= limits(demand, self._options)[0] * (1 + 1e-8)
        return short and broken_rule(demand, steps, self._options) is None

    def _listed(self, demand: Demand) -> list[tuple[float, tuple[Step, ...]]]:
        found = []
        for links in set(demand.paths):
            steps: list[Step] = []
            nodes, total = [demand.source], 0.0
            for link in links:
                for step, weight in self._leaving[nodes[-1]]:
                    if step.link.id == link and step.end not in nodes:
                        nodes, steps, total = [*nodes, step.end], [*steps, step], total + weight
            if len(steps) == len(links) and nodes[-1] == demand.target:
                found.append((total, tuple(steps)))
        return sorted(found, key=lambda entry: entry[0])

    def _simple(self, demand: Demand) -> Iterator[tuple[float, tuple[Step, ...]]]:
        """Extend partial paths, the most promising first, and of equals the nearest to its end."""
        max_length, max_hops = limits(demand, self._options)
        weight_left, hops_left = (self._still_to_go(demand.target, by) for by in ("weight", "hops"))
        length_left = self._still_to_go(demand.target, "length")
        order = itertools.count()
        heap: list[tuple[float, float, int, float, float, tuple[str, ...], tuple[Step, ...]]]
        heap = [(0.0, 0.0, 0, 0.0, 0.0, (demand.source,), ())]
        while heap:
            *_, weight, length, nodes, steps = heapq.heappop(heap)
            if nodes[-1] == demand.target:
                yield weight, steps
                continue
            self._effort -= len(self._leaving[nodes[-1]])
            if self._effort < 0:
                raise TooCostly
            for step, own in self._leaving[nodes[-1]]:
                end, longer = step.end, length + step.link.length
                if (
                    end not in nodes
                    and weight_left[end] < math.inf
                    and len(nodes) + hops_left[end] <= max_hops
                    and at_most(longer + length_left[end], max_length)
                    and not (demand.avoid and is_avoided(step, demand.avoid))
                ):
                    # Twelve digits, so that rounding does not tell equal estimates apart.
                    estimate = float(f"{weight + own + weight_left[end]:.12g}")
                    state = (weight + own, longer, (*nodes, end), (*steps, step))
                    heapq.heappush(heap, (estimate, hops_left[end], -next(order), *state))

    def _still_to_go(self, target: str, measure: str) -> dict[str, float]:
        if (target, measure) not in self._to_go:
            values = (
                (step, {"weight": weight, "hops": 1.0, "length": step.link.length}[measure])
                for step, weight in self._weighed
            )
            [(_, row)] = self._topology.distances(values, [target], inward=True)
            self._to_go[target, measure] = dict(zip(self._leaving, row.tolist(), strict=True))
        return self._to_go[target, measure]
