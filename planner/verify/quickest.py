"""Checks a schedule, and the prices behind its bound.

Close each capacity for as long as its price, at the right moment, and nothing arrives before
the least sum of transit times and prices along a path. While closed they could have passed
price times capacity. So if that is at most the demand, no flow over time is done any sooner.
"""

import numpy as np

from planner.model.columns import Ints
from planner.model.network import Network
from planner.model.result import Certificate, Result
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import (
    TOLERANCE,
    Effort,
    at_most,
    check_figures,
    each_equal,
    require,
    require_all,
    totals,
)
from planner.verify.ceilings import ceiling
from planner.verify.certificate import capacity_prices, worth_of
from planner.verify.k_splittable import check_path_counts
from planner.verify.proof import concluding
from planner.verify.routing import check_loads, check_unrouted, check_within_capacity, to_be_routed
from planner.verify.rules import Options
from planner.verify.topology import Topology
from planner.verify.walks import Routing


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    check_unrouted(topology, result.options, [entry.demand for entry in result.unrouted])
    require(bool(result.unrouted) == (result.status == "partial"), "its status is wrong")
    routing = Routing(topology, result.path_table, result.options)
    check_loads(topology, result, routing.loads)
    # Rates that fit all at once fit at every moment.
    check_within_capacity(topology, routing.loads)
    duration, size = routing.tag("duration"), topology.demands.size
    routing.require_each((duration > 0) & (duration < np.inf), "has no duration")
    sent = totals(routing.demand, routing.flow * duration, len(size))
    wanted = to_be_routed(topology, result)
    require_all(each_equal(sent, size) | ~wanted, lambda d: f"it sends {sent[d]} of {size[d]}")
    check_path_counts(routing, result.options)
    if result.certificate is not None:
        proven = _earliest(topology, np.flatnonzero(wanted), result.certificate)
        require(at_most(result.bound or 0.0, proven), f"its prices prove only {proven}")
    check_figures(result, float((duration + routing.length).max(initial=0.0)))
    if result.certificate is not None or not (result.bound and wanted.any()):
        return result.certificate is not None
    row, time = int(wanted.argmax()), result.bound * (1 - TOLERANCE)
    k = topology.demands.numbers("k", result.options.get("k", np.inf))[row]
    return any(shows(topology, result.options, row, k, time) for shows in (_by_one_path, _by_rates))


def _by_one_path(topology: Topology, options: Options, row: int, k: float, time: float) -> bool:
    """To be done in that time, some path delivers a k-th. The longer it is, the wider it must be,
    and the wider, the longer."""
    search, limits = CheapestPaths(topology, options, topology.length), topology.limits
    thin = np.zeros(len(limits), np.bool_)
    while (transit := search.bracket(np.array([row]), thin[topology.capacity]).low[0]) < time:
        thinner = limits < topology.demands.size[row] / k / (time - transit)
        if not (thinner & ~thin).any():
            return False
        thin |= thinner
    return True


def _by_rates(topology: Topology, _: Options, row: int, k: float, time: float) -> bool:
    """No link is of use for longer than the time less the shortest transit. Averaged over that
    span, a flow over time is a static one on the same paths."""
    span = time - topology.least(topology.length, np.array([row]))[0]
    if span <= 0:
        return True
    rate = topology.demands.size[row] / span
    return bool(ceiling(topology, row, k, "free", Effort(), rate) <= rate)


def _earliest(topology: Topology, demands: Ints, certificate: Certificate) -> float:
    prices = capacity_prices(topology, certificate)
    positive = all((entry.price or 0.0) > 0 for entry in certificate.prices)
    require(positive, "it has a price that is not positive")
    affordable = at_most(worth_of(prices, topology.limits), topology.demands.size[demands])
    require(affordable.all(), "its prices are worth more than the demand")
    delays = topology.length + prices[topology.capacity]
    return float(topology.least(delays, demands).min(initial=np.inf))
