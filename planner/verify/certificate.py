"""Works out a result's bound, or its infeasibility, anew from its prices.

Put any prices >= 0 on the capacities and the budget. Every unit of a demand then pays at least
for its cheapest allowed path, and all flow together pays no more than the limits are worth.
"""

import math
from collections.abc import Callable, Mapping, Sequence

from planner.model.demands import Demand
from planner.model.result import Result
from planner.verify.allowed import CheapestPaths, Weigh
from planner.verify.basics import at_most, rejection, require
from planner.verify.topology import Step, Topology

Pricing = Callable[[Sequence[Demand], Weigh], Mapping[str, float | None]]
"""Gives each demand's least weight for one unit: inf without a route, None if unknown."""

_SOFT = ("congestion", "overload")  # objectives under which capacity is no hard limit


def check_certificate(topology: Topology, result: Result, pricing: Pricing | None = None) -> None:
    """Check the bound, unless the path rules make that too costly for the checker's searches."""
    proof, objective = result.certificate, result.objective
    if proof is None:
        raise rejection("it has no certificate")
    prices = {(entry.link, entry.source): entry.price for entry in proof.prices}
    require(prices.keys() <= topology.limits.keys(), "it prices an unknown link")
    require(min([*prices.values(), proof.budget_price]) >= 0, "it has a negative price")
    capacity_worth = sum(price * topology.limits[key] for key, price in prices.items() if price)
    budget_worth = proof.budget_price and proof.budget_price * result.options.get(
        "budget", math.inf
    )
    infeasible = result.status == "infeasible"
    cost_weight = proof.budget_price + (objective == "cost" and not infeasible)
    penniless = result.options.get("budget") == 0

    def weigh(step: Step) -> float:
        if penniless and step.link.cost:
            return math.inf
        return prices.get(step.capacity, 0.0) + cost_weight * step.link.cost

    unrouted = {entry.demand for entry in result.unrouted}
    demands = [demand for demand in topology.real_demands() if demand.id not in unrouted]
    least: Mapping[str, float | None]
    if pricing is None:
        least = CheapestPaths(topology, result.options, weigh).of(demands)
    else:
        least = pricing(demands, weigh)
    bills = [(unit, d.size or math.inf) for d in demands if (unit := least[d.id]) is not None]
    if len(bills) < len(demands):
        return
    if infeasible:
        hard_worth = budget_worth + (math.inf if prices and objective in _SOFT else capacity_worth)
        require(sum(unit * size for unit, size in bills) > hard_worth, "it may well be feasible")
    elif result.bound is not None:
        _check_bound(result, bills, capacity_worth, budget_worth)


def _check_bound(
    result: Result, bills: list[tuple[float, float]], capacity_worth: float, budget_worth: float
) -> None:
    assert result.bound is not None and result.certificate is not None
    if result.objective == "throughput":
        proven = _most_carried(bills, capacity_worth + budget_worth)
        require(at_most(proven, result.bound), f"its prices prove only the bound {proven}")
        return
    paid = sum(unit * size for unit, size in bills)
    if result.objective == "congestion":
        proven, noise = (paid - budget_worth) / capacity_worth if capacity_worth else 0.0, 0.0
    else:
        proven, noise = paid - budget_worth - capacity_worth, 1e-12 * paid
    if result.objective == "overload":
        dearest = max((entry.price for entry in result.certificate.prices), default=0.0)
        require(dearest <= 1, "a price exceeds that of overload itself")
    require(at_most(result.bound, max(proven, 0.0), noise), f"its prices prove only {proven}")


def _most_carried(bills: list[tuple[float, float]], worth: float) -> float:
    carried = 0.0
    for unit, size in sorted(bill for bill in bills if bill[0] < math.inf):
        amount = min(size, max(worth, 0.0) / unit) if unit else size
        carried += amount
        worth -= amount * unit if unit else 0.0
    return carried
