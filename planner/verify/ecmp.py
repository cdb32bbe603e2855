"""Checks ECMP loads by placing the traffic again."""

import numpy as np

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_figures, require, totals
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.equal_split import place_traffic
from planner.verify.proof import concluding
from planner.verify.routing import check_loads, congestion, to_be_routed
from planner.verify.series import check_peaks, check_series, shares_of
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable
from planner.verify.tunnels import check_states, follow_tunnels


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    if network.times and len(result.unrouted) < topology.real.sum():
        shares = shares_of(topology.limits, ecmp_loads_over_time(topology))
        check_series(network, result, shares.max(axis=0))
        check_peaks(topology, result, network.times, shares)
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
    return True  # there is no other routing
