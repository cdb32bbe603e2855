"""Checks a one-flow: its routing, the cap on each path, and the proof of its bound."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import Effort, at_most, check_no_answer, exceeds, require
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
from planner.verify.proof import concluding
from planner.verify.ranking import PathRanker
from planner.verify.routing import check_left_out, check_routing, to_be_routed
from planner.verify.topology import Topology
from planner.verify.walks import Routing


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    settled = check_left_out(topology, result)
    used = None
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        routing = Routing(topology, result.path_table, result.options)
        check_routing(routing, result)
        check_caps(result)
        cap, stated = result.options["path_cap"], result.details.get("paths_at_cap")
        full = range(np.sum(routing.flow >= cap), np.sum(at_most(cap, routing.flow)) + 1)
        require(stated is None or stated in full, "its paths at the cap are miscounted")
        used = routing.path_count
    return shows_bound(topology, result, used) and settled


def shows_bound(topology: Topology, result: Result, path_count: Ints | None = None) -> bool:
    rows = np.flatnonzero(to_be_routed(topology, result))
    rows = rows[np.argsort(topology.demands.target[rows], kind="stable")]
    used = np.zeros(len(rows), np.int64) if path_count is None else path_count[rows]
    # Past the search's effort the flow is checked, but not the bound.
    with contextlib.suppress(TooCostly):
        if result.certificate is not None:
            _check_prices(topology, result, rows, used)
            return True
        if result.status == "infeasible":
            ranked = _ranked(topology, result, rows, used, np.ones(len(topology.link)))
            check_paths_lacking(list(ranked), result.options)
            return True
        require(result.options["integral"] or not len(rows), "it has no certificate")
    return not len(rows)


def _check_prices(topology: Topology, result: Result, rows: Ints, used: Ints) -> None:
    assert result.certificate is not None
    options, budget_price = result.options, result.certificate.budget_price
    prices = capacity_prices(topology, result.certificate)
    cap, throughput = options["path_cap"], result.objective == "throughput"
    step = cap if options["integral"] else None

    def usable(amount: float) -> float:
        return whole_caps(amount, cap) if step and throughput else amount

    room = np.array([usable(limit) for limit in topology.limits.tolist()])
    weights = prices[topology.capacity] + budget_price * topology.cost
    weights[room[topology.capacity] == 0] = np.inf
    if options.get("budget") == 0:
        weights[topology.cost > 0] = np.inf
    ranked = _ranked(topology, result, rows, used, weights)
    wanted = (bills(own, usable(size), cap) for own, size in ranked)
    worth = worth_of(prices, room)
    budget_worth = budget_price and budget_price * options.get("budget", math.inf)
    if result.bound is None or result.status == "infeasible":
        over_budget = not (prices.any() or throughput) and exceeds(least_paid(wanted), budget_worth)
        require(over_budget, "its prices prove nothing")
    elif throughput:
        check_throughput_bound(result.bound, wanted, worth + budget_worth, step)
    elif result.bound > 0:
        paid = least_paid(wanted) - budget_worth
        check_congestion_bound(result.bound, paid, worth, topology.limits.tolist(), step)


def _ranked(
    topology: Topology, result: Result, rows: Ints, used: Ints, weights: Floats
) -> Iterator[tuple[Iterator[float], float]]:
    """Yield, for each demand, its allowed paths' weights from the lightest on, and its size.

    The paths that it `used` in the result hint at how many will be asked for.
    """
    ranker, size = PathRanker(topology, result.options, weights, Effort()), topology.demands.size

    def rising(row: int, count: int) -> Iterator[float]:
        given = 0
        while True:
            ranked = ranker.lightest(topology.demands[row], count)
            yield from ranked.weights[given:]
            if not ranked.complete:
                raise TooCostly
            if len(ranked.weights) < count:
                return
            given, count = count, 2 * count

    counts = np.minimum(np.ceil(size[rows] / result.options["path_cap"]), used + 1)
    for row, count in zip(rows.tolist(), counts.tolist(), strict=True):
        yield rising(row, int(count)), float(size[row])
