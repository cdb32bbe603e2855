"""Works out a result's bound, or its infeasibility, anew from its prices.

Put any prices >= 0 on the capacities and the budget. Every unit of a demand then pays at least
for its cheapest allowed path, and all flow together pays no more than the limits are worth.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.result import Certificate, LinkPrice, Result
from planner.verify.allowed import Bracket, CheapestPaths
from planner.verify.basics import at_most, borne_out, exceeds, rejection, require
from planner.verify.routing import to_be_routed
from planner.verify.topology import Topology
from planner.verify.walks import Routing

Pricing = Callable[[Ints, Floats], Bracket]
"""From demands and each step's weight to what a unit pays: inf without a route."""

_SOFT = ("congestion", "overload", "rounds")  # objectives under which loads may sum past capacity


def certificate_of(result: Result) -> Certificate:
    """Return the prices behind a bound, also where they prove it only with a further argument."""
    if result.certificate is not None or "bound_prices" not in result.details:
        return result.certificate or Certificate(())
    return as_certificate(result.details["bound_prices"])


def as_certificate(listed: Mapping[str, Any]) -> Certificate:
    """Read prices as `details` hold them, each as [link, source, target, price]."""
    prices = [LinkPrice(*entry) for entry in listed["prices"]]
    return Certificate(prices, listed.get("budget_price", 0.0))


def capacity_prices(topology: Topology, proof: Certificate) -> Floats:
    capacities = topology.capacities_of(proof.prices)
    require((capacities >= 0).all(), "it prices an unknown link")
    given = np.array([*(entry.price for entry in proof.prices), proof.budget_price], np.float64)
    require(np.isfinite(given).all(), "it has a price that is no number")
    require((given >= 0).all(), "it has a negative price")
    prices = np.zeros(len(topology.limits))
    prices[capacities] = given[:-1]
    return prices


def worth_of(prices: Floats, amounts: Floats) -> float:
    """Return the sum of price times amount, in which what is free may be unlimited."""
    priced = prices > 0
    return float((prices[priced] * amounts[priced]).sum())


def check_certificate(
    topology: Topology,
    result: Result,
    pricing: Pricing | None = None,
    routing: Routing | None = None,
) -> bool:
    """Say whether the prices prove it. They may not, if path rules make a search too costly.

    Such a demand pays no more than on its own paths in the `routing`.
    """
    proof, objective = result.certificate, result.objective
    if proof is None:
        raise rejection("it has no certificate")
    prices, budget = capacity_prices(topology, proof), result.options.get("budget", math.inf)
    capacity_worth = worth_of(prices, topology.limits)
    budget_worth = proof.budget_price and proof.budget_price * budget
    infeasible = result.status == "infeasible"
    weights = prices[topology.capacity]
    if cost_weight := proof.budget_price + (objective == "cost" and not infeasible):
        weights += cost_weight * topology.cost
    if budget == 0:
        weights[topology.cost > 0] = np.inf

    rows = np.flatnonzero(to_be_routed(topology, result))
    if pricing is None:
        unit = CheapestPaths(topology, result.options, weights).bracket(rows)
    else:
        unit = pricing(rows, weights)
    if routing is not None and (unit.low < unit.high).any():
        unit = Bracket(unit.low, np.minimum(unit.high, routing.lightest(weights)[rows]))
    size = topology.demands.size[rows]
    if infeasible:
        soft = proof.prices and objective in _SOFT
        hard_worth = budget_worth + (math.inf if soft else capacity_worth)
        low, high = (worth_of(each, size) for each in unit)
        return borne_out(exceeds(low, hard_worth), high > hard_worth, "it may well be feasible")
    if result.bound is None:
        return False
    require(objective != "overload" or (prices <= 1).all(), "a price exceeds that of overload")
    if reaches_bound(result, unit.low, size, capacity_worth, budget_worth)[0]:
        return True
    possibly, proven = reaches_bound(result, unit.high, size, capacity_worth, budget_worth)
    return borne_out(False, possibly, f"its prices prove only {proven}")


def reaches_bound(
    result: Result, unit: Floats, size: Floats, capacity_worth: float, other_worth: float
) -> tuple[bool, float]:
    """Say whether traffic that pays `unit` proves the result's bound, and what it does prove."""
    bound, objective = result.bound or 0.0, result.objective
    if objective == "throughput":
        proven = most_carried(unit, size, capacity_worth + other_worth)
        return at_most(proven, bound), proven
    paid, proven, noise = worth_of(unit, size), 0.0, 0.0
    if objective in ("cost", "overload"):
        proven, noise = paid - other_worth - capacity_worth, 1e-12 * paid
    elif objective == "congestion" and capacity_worth:
        proven = (paid - other_worth) / capacity_worth
    return at_most(bound, max(proven, 0.0), noise), proven


def most_carried(unit: Floats, size: Floats, worth: float) -> float:
    """Return the most that `worth` pays for: the cheapest demands whole, and a part of the next."""
    priced = np.flatnonzero((unit > 0) & (unit < np.inf))
    priced = priced[np.argsort(unit[priced])]
    spent = np.append(0.0, np.cumsum(unit[priced] * size[priced]))
    whole = int(np.searchsorted(spent, worth, "right")) - 1
    part = (worth - spent[whole]) / unit[priced[whole]] if whole < len(priced) else 0.0
    return float(size[unit == 0].sum() + size[priced[:whole]].sum() + part)
