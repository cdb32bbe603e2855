"""Checks a schedule, and the prices behind its bound.

Close each capacity for as long as its price, at the right moment, and nothing arrives before
the least sum of transit times and prices along a path. While closed they could have passed
price times capacity. So if that is at most the demand, no flow over time is done any sooner.
"""

import math

from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Certificate, Result
from planner.verify.basics import at_most, check_figures, equal, require
from planner.verify.k_splittable import check_path_count
from planner.verify.routing import Routing, check_loads, check_unrouted, check_within_capacity
from planner.verify.topology import Topology


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    unrouted = {entry.demand for entry in result.unrouted}
    check_unrouted(topology, result.options, unrouted)
    require(bool(unrouted) == (result.status == "partial"), "its status is wrong")
    routing = Routing(topology, result.paths, result.options)
    loads = routing.loads()
    check_loads(topology, result, loads)
    # Rates that fit all at once fit at every moment.
    check_within_capacity(topology, loads)
    for demand in topology.real_demands():
        if demand.id not in unrouted:
            _check_delivery(routing, demand, result)
    arrivals = ((walk.path.duration or 0.0) + walk.length for walk in routing.walks)
    check_figures(result, max(arrivals, default=0.0))


def _check_delivery(routing: Routing, demand: Demand, result: Result) -> None:
    paths = [walk.path for walk in routing.by_demand[demand.id]]
    require(all(0 < (path.duration or 0) < math.inf for path in paths), "a path has no duration")
    sent = sum(path.flow * (path.duration or 0.0) for path in paths)
    require(equal(sent, demand.size or 0), f"it sends {sent} of {demand.size}")
    check_path_count(demand, paths, result.options)
    if result.certificate is not None:
        proven = _earliest(routing.topology, demand, result.certificate)
        require(at_most(result.bound or 0.0, proven), f"its prices prove only {proven}")


def _earliest(topology: Topology, demand: Demand, certificate: Certificate) -> float:
    prices = {(entry.link, entry.source): entry.price for entry in certificate.prices}
    require(prices.keys() <= topology.limits.keys(), "it prices an unknown link")
    require(all(price > 0 for price in prices.values()), "it has a price that is not positive")
    passed = sum(price * topology.limits[key] for key, price in prices.items())
    require(at_most(passed, demand.size or 0), "its prices are worth more than the demand")
    delays = [(s, s.link.length + prices.get(s.capacity, 0.0)) for s in topology.open_steps()]
    ((_, distances),) = topology.distances(delays, [demand.source])
    return float(distances[topology.position[demand.target]])
