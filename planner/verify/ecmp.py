"""Checks ECMP loads by placing the traffic again."""

import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_figures, require, totals
from planner.verify.routing import check_loads, check_unrouted, congestion, to_be_routed
from planner.verify.topology import Topology


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    unrouted = [entry.demand for entry in result.unrouted]
    check_unrouted(topology, result.options, unrouted)
    require(bool(unrouted) == (result.status == "partial"), "its status is wrong")
    loads = equal_split_loads(topology, np.flatnonzero(to_be_routed(topology, result)))
    check_loads(topology, result, loads)
    check_figures(result, congestion(topology, loads))


def equal_split_loads(topology: Topology, rows: Ints) -> Floats:
    """Return the loads of these demands, each of which must have a path."""
    demands, names, metric = topology.demands.take(rows), topology.node_ids, topology.metric
    loads, (first, steps) = np.zeros(len(topology.limits)), topology.by_node(topology.open)
    for targets, block in topology.distances(metric, np.unique(demands.target), inward=True):
        for target, distance in zip(targets, block, strict=True):
            own = demands.target == target
            traffic = totals(demands.source[own], demands.size[own], len(names))
            here, there = distance[topology.start], distance[topology.end]
            shortest = (there < here) & (there + metric <= here * (1 + 1e-12)) & (here < np.inf)
            for node in np.argsort(-distance).tolist():
                if node != target and traffic[node]:
                    onward = steps[first[node] : first[node + 1]]
                    onward = onward[shortest[onward]]
                    require(len(onward), f"{names[node]!r} cannot reach {names[target]!r}")
                    loads[topology.capacity[onward]] += traffic[node] / len(onward)
                    np.add.at(traffic, topology.end[onward], traffic[node] / len(onward))
    return loads
