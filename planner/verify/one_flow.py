"""Checks a one-flow: its routing, the cap on each path, and the proof of its bound."""

import contextlib
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner.model.columns import Floats
from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.allowed import is_avoided, keeps_rules, limits, listed_paths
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
from planner.verify.certificate import capacity_prices, worth_of
from planner.verify.routing import check_routing, check_unrouted, to_be_routed
from planner.verify.topology import Step, Topology
from planner.verify.walks import Routing

# The search is plain Python. Past this effort the flow is checked, but not the bound.
_MOST_SEARCH_STEPS = 1_500_000
_STEPS_FOR_ANY_RESULT = 200_000
_STEPS_FOR_A_PATH = 100


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    check_unrouted(topology, result.options, [entry.demand for entry in result.unrouted])
    demands = list(topology.demands.where(to_be_routed(topology, result)))
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        routing = Routing(topology, result.path_table, result.options)
        check_routing(routing, result)
        check_caps(result)
    with contextlib.suppress(TooCostly):
        if result.certificate is not None:
            _check_prices(topology, demands, result)
        elif result.status == "infeasible":
            ranker = _Ranker(topology, result, np.ones(len(topology.link)))
            ranked = [(ranker.weights(demand), demand.size or math.inf) for demand in demands]
            check_paths_lacking(ranked, result.options)
        else:
            require(result.options["integral"] or not demands, "it has no certificate")


def _check_prices(topology: Topology, demands: list[Demand], result: Result) -> None:
    assert result.certificate is not None
    options, budget_price = result.options, result.certificate.budget_price
    prices = capacity_prices(topology, result.certificate)
    cap, throughput = options["path_cap"], result.objective == "throughput"
    step = cap if options["integral"] else None

    def usable(amount: float) -> float:
        return whole_caps(amount, cap) if step and throughput else amount

    room = np.array([usable(limit) for limit in topology.limits.tolist()])
    closed = (room[topology.capacity] == 0) | ((options.get("budget") == 0) & (topology.cost > 0))
    weights = prices[topology.capacity] + budget_price * topology.cost
    ranker = _Ranker(topology, result, np.where(closed, np.inf, weights))
    wanted = [bills(ranker.weights(d), usable(d.size or math.inf), cap) for d in demands]
    worth = worth_of(prices, room)
    budget_worth = budget_price and budget_price * options.get("budget", math.inf)
    if result.bound is None:
        over_budget = not (prices.any() or throughput) and least_paid(wanted) > budget_worth
        require(over_budget, "its prices prove nothing")
    elif throughput:
        check_throughput_bound(result.bound, wanted, worth + budget_worth, step)
    elif result.bound > 0:
        paid = least_paid(wanted) - budget_worth
        check_congestion_bound(result.bound, paid, worth, topology.limits.tolist(), step)


class _Ranker:
    """Lists the weights of a demand's allowed simple paths, lightest first."""

    def __init__(self, topology: Topology, result: Result, weights: Floats) -> None:
        self._topology = topology
        self._options = result.options
        earned = _STEPS_FOR_ANY_RESULT + _STEPS_FOR_A_PATH * len(result.path_table)
        self._effort = min(earned, _MOST_SEARCH_STEPS)
        self._weights = weights
        self._weight_of = weights.tolist()
        self._to_go: dict[tuple[str, str], dict[str, float]] = {}

    def weights(self, demand: Demand) -> Iterator[float]:
        listed = listed_paths(self._topology, demand, self._weight_of)
        for weight, steps in listed if demand.paths else self._simple(demand):
            if keeps_rules(demand, steps, self._options):
                yield weight

    def _simple(self, demand: Demand) -> Iterator[tuple[float, Sequence[Step]]]:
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
            onward = self._topology.onward(nodes[-1], demand.source)
            self._effort -= len(onward)
            if self._effort < 0:
                raise TooCostly
            for step in onward:
                end, longer, own = step.end, length + step.length, self._weight_of[step.number]
                if (
                    end not in nodes
                    and own + weight_left[end] < math.inf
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
            topology = self._topology
            figure = {
                "weight": self._weights,
                "hops": np.ones(len(topology.link)),
                "length": topology.length,
            }[measure]
            weights = np.where(self._weights < np.inf, figure, np.inf)
            [(_, [row])] = topology.distances(weights, np.array([topology.position[target]]), True)
            self._to_go[target, measure] = dict(zip(topology.node_ids, row.tolist(), strict=True))
        return self._to_go[target, measure]
