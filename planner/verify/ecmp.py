"""Checks ECMP loads by placing the traffic again."""

from collections.abc import Sequence

import numpy as np

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_figures, equal, require, totals
from planner.verify.equal_split import place_traffic
from planner.verify.routing import check_loads, congestion, to_be_routed
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable
from planner.verify.tunnels import check_states, ecmp_loads, follow_tunnels


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    if network.times and len(result.unrouted) < topology.real.sum():
        shares = (ecmp_loads(topology, sizes=sizes.copy())[0] for sizes in topology.demands.sizes.T)
        check_series(network, result, [congestion(topology, loads) for loads in shares])
        topology.demands = topology.demands.at(result.time)
    if network.tunnels:
        followed = follow_tunnels(topology, TunnelTable(topology), topology.open)
        by_step, stranded = followed.flows, followed.stranded
        if len(stranded) < topology.real.sum():  # else nothing is placed
            check_states(topology, followed, result.tunnels)
    else:
        by_step, stranded = place_traffic(topology, topology.open)
    unrouted = np.flatnonzero(topology.real & ~to_be_routed(topology, result))
    listed = np.array_equal(stranded, unrouted) and len(unrouted) == len(result.unrouted)
    require(listed, "its unrouted demands are not those without a path")
    require(bool(result.unrouted) == (result.status == "partial"), "its status is wrong")
    loads = totals(topology.capacity, by_step, len(topology.limits))
    check_loads(topology, result, loads)
    check_figures(result, congestion(topology, loads))


def check_series(network: Network, result: Result, values: Sequence[float]) -> None:
    """`values` has the checker's own congestion at each time."""
    stated = {entry["time"]: entry["value"] for entry in result.series}
    require(list(stated) == list(network.times), "its series does not have the network's times")
    require(all(map(equal, stated.values(), values)), "its series is misstated")
    is_worst = result.time in stated and equal(stated[result.time], max(values))
    require(is_worst, "its time is not the worst")
