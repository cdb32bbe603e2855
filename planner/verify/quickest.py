"""Checks a schedule, and the prices behind its bound.

Close each capacity for as long as its price, at the right moment, and nothing arrives before
the least sum of transit times and prices along a path. While closed they could have passed
price times capacity. So if that is at most the demand, no flow over time is done any sooner.
"""

import numpy as np

from planner.model.columns import Ints
from planner.model.network import Network
from planner.model.result import Certificate, Result
from planner.verify.basics import at_most, check_figures, each_equal, require, require_all, totals
from planner.verify.certificate import capacity_prices, worth_of
from planner.verify.k_splittable import check_path_counts
from planner.verify.proof import concluding
from planner.verify.routing import check_loads, check_unrouted, check_within_capacity, to_be_routed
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
    return result.certificate is not None


def _earliest(topology: Topology, demands: Ints, certificate: Certificate) -> float:
    prices = capacity_prices(topology, certificate)
    positive = all(entry.price > 0 for entry in certificate.prices)
    require(positive, "it has a price that is not positive")
    affordable = at_most(worth_of(prices, topology.limits), topology.demands.size[demands])
    require(affordable.all(), "its prices are worth more than the demand")
    delays = topology.length + prices[topology.capacity]
    return float(topology.least(delays, demands).min(initial=np.inf))
