"""Checks results whose goals come one after another, and each goal's bound that prices prove.

A class's bound holds while each earlier class gets no less. A certificate gives each earlier
class a reward for a unit of it, or None if all its demands are carried in full.
"""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.model.columns import Flags, Floats, Ints, amended
from planner.model.network import Network
from planner.model.result import OPTIMAL_GAP, Result
from planner.verify import by_problem
from planner.verify.allowed import Bracket, CheapestPaths
from planner.verify.as_routing import Check, check_as_routing
from planner.verify.basics import at_most, borne_out, check_figures, equal, require
from planner.verify.certificate import as_certificate, capacity_prices, most_carried, worth_of
from planner.verify.multiroute import group_pricing
from planner.verify.proof import concluding
from planner.verify.routing import to_be_routed
from planner.verify.topology import Topology
from planner.verify.walks import Routing

Proof = Mapping[str, Any] | None

_ROUNDING = 2e-7  # of the earlier classes' flow


@concluding
def check_priorities(network: Network, result: Result, own_check: Check) -> bool:
    ranking = _Ranking(network, result, own_check)
    numbers = np.full(len(network.demand_table), np.inf)
    for row, extra in network.demand_table.given("attributes").items():
        if extra.get(result.options["priority"]) not in (None, ""):
            numbers[row] = float(extra[result.options["priority"]])
    distinct, rank = np.unique(numbers[ranking.rows], return_inverse=True)
    classes, proofs = result.details["priorities"], result.details["certificates"]
    listed = [_or_inf(entry["priority"]) for entry in classes]
    require(listed == distinct.tolist() and len(proofs) == len(listed), "it lists other priorities")
    total, proven = 0.0, True
    for at, (entry, proof) in enumerate(zip(classes, proofs, strict=True)):
        bound = _or_inf(entry["bound"])
        total += bound if proven else ranking.size[rank == at].sum()
        proven &= ranking.check_most(rank, at, entry["carried"], bound, proof)
    require(at_most(total, _or_inf(result.bound)), f"its classes prove only the bound {total}")
    require(proven or result.status != "optimal", "it is optimal, yet a class might get more")
    check_figures(result, ranking.carried.sum())
    return ranking.worked_out


@concluding
def check_cheapest(network: Network, result: Result, own_check: Check) -> bool:
    """An infeasible result is about the demands with a size alone, and so is its `network`."""
    if result.status == "infeasible":
        return own_check(network, result)
    ranking, details = _Ranking(network, result, own_check), result.details
    rank, (of_flow, of_cost) = np.isinf(ranking.size).astype(np.int64), details["certificates"]
    proven = ranking.check_most(rank, 1, details["flow"], _or_inf(details["flow_bound"]), of_flow)
    require(proven or result.status != "optimal", "it is optimal, yet more might be carried")
    check_figures(result, ranking.cost)
    if result.bound and ranking.rests_on(of_cost):
        assert of_cost is not None
        bracket, worth = ranking.priced(of_cost, with_cost=True)
        paid = [
            worth_of(unit[rank == 0], ranking.size[rank == 0])
            + (details["flow"] and details["flow"] * unit[rank == 1].min())
            for unit in bracket
        ]
        low, high = (at_most(result.bound, each - worth, _ROUNDING * each) for each in paid)
        ranking.worked_out &= borne_out(low, high, f"its prices prove only {paid[1] - worth}")
    return ranking.worked_out


def _or_inf(number: float | None) -> float:
    return math.inf if number is None else number


class _Ranking:
    """A routing that its problem's checker has accepted, by the demands that have a route."""

    def __init__(self, network: Network, result: Result, own_check: Check) -> None:
        self._topology, self._result = Topology(network), result
        self._routing = routing = Routing(self._topology, result.path_table, result.options)
        self.worked_out = check_as_routing(own_check, network, result, routing.carried)
        self.rows = np.flatnonzero(to_be_routed(self._topology, result))
        self.size, self.carried = network.demand_table.size[self.rows], routing.carried[self.rows]
        self.cost = routing.cost

    def rests_on(self, proof: Proof) -> bool:
        """Without prices, a bound comes from a search, which splittable routing never needs."""
        require(proof or self._result.problem != "splittable", "a bound has no certificate")
        self.worked_out &= proof is not None
        return proof is not None

    def priced(self, proof: Mapping[str, Any], with_cost: bool = False) -> tuple[Bracket, float]:
        """Return what a unit of each demand pays at least, and what the limits are worth."""
        topology, result, budget_price = self._topology, self._result, proof["budget_price"]
        given = as_certificate(proof)
        prices, budget = capacity_prices(topology, given), result.options.get("budget", math.inf)
        weights = prices[topology.capacity] + (budget_price + with_cost) * topology.cost
        if budget == 0:
            weights[topology.cost > 0] = np.inf
        if result.problem == "multiroute":
            unit = group_pricing(self._routing, result)(self.rows, weights)
        else:
            unit = CheapestPaths(topology, result.options, weights).bracket(self.rows)
        return unit, worth_of(prices, topology.limits) + (budget_price and budget_price * budget)

    def check_most(self, rank: Ints, at: int, carried: float, bound: float, proof: Proof) -> bool:
        """Check one class's figures, and say whether they prove that it gets the most."""
        own, noise = rank == at, _ROUNDING * self.carried[rank < at].sum()
        require(equal(carried, self.carried[own].sum()), "it misstates what a class gets")
        require(at_most(carried, bound), "a class gets more than its bound")
        limited = not at_most(self.size[own].sum(), bound)
        if limited and proof and "together" in proof:
            total, earlier = proof["bound"], self.carried[rank < at].sum()
            follows = at_most(total - earlier, bound, noise)
            self.worked_out &= follows and self._bounds_all(rank <= at, total, proof["together"])
        elif limited and self.rests_on(proof):
            assert proof is not None
            bracket, worth = self.priced(proof)
            reached = [self._most(rank, own, proof, unit, worth) for unit in bracket]
            low, high = (at_most(most, bound, noise + rounding) for most, rounding in reached)
            complaint = f"its prices prove only that a class gets at most {reached[1][0]}"
            self.worked_out &= borne_out(low, high, complaint)
        return bound < math.inf and bool(bound - carried <= OPTIMAL_GAP * bound + noise)

    def _bounds_all(self, chosen: Flags, bound: float, evidence: Mapping[str, Any]) -> bool:
        """Say whether these demands together can get no more than the bound."""
        topology = copy.copy(self._topology)
        topology.real = np.isin(np.arange(len(topology.real)), self.rows[chosen])
        options = {**self._result.options, "objective": "throughput"}
        result = amended(self._result, objective="throughput", options=options, bound=bound)
        return by_problem.shows_bound(topology, result, evidence)

    def _most(
        self, rank: Ints, own: Flags, proof: Mapping[str, Any], unit: Floats, worth: float
    ) -> tuple[float, float]:
        """Return the most that the prices leave for a class, and how far rounding may move it."""
        reward, owed = own.astype(np.float64), 0.0
        rounding = _ROUNDING * worth
        require(len(proof["rewards"]) == rank[own][0], "it rewards other classes than the earlier")
        for earlier, each in enumerate(proof["rewards"]):
            members = rank == earlier
            if each is None:
                worth -= worth_of(unit[members], self.size[members])
                in_full = at_most(self.size[members].sum(), self.carried[members].sum())
                require(in_full, "it takes a class to be carried in full that is not")
            else:
                require(0 <= each < math.inf, "a class's reward is no number >= 0")
                reward[members] = each
                owed += each * self.carried[members].sum()
        earns = reward > 0
        unit, size = unit[earns] / reward[earns], self.size[earns] * reward[earns]
        return most_carried(unit, size, max(worth, 0.0)) - owed, rounding + _ROUNDING * owed
