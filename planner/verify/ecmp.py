"""Checks ECMP loads by placing the traffic again."""

from collections import defaultdict
from collections.abc import Iterable

from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_figures, require
from planner.verify.routing import check_loads, check_unrouted, congestion
from planner.verify.topology import Capacity, Topology


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    unrouted = {entry.demand for entry in result.unrouted}
    check_unrouted(topology, result.options, unrouted)
    require(bool(unrouted) == (result.status == "partial"), "its status is wrong")
    loads = equal_split_loads(
        topology, [d for d in topology.real_demands() if d.id not in unrouted]
    )
    check_loads(topology, result, loads)
    check_figures(result, congestion(topology, loads))


def equal_split_loads(topology: Topology, demands: Iterable[Demand]) -> dict[Capacity, float]:
    """Return the loads of these demands, each of which must have a path."""
    waiting: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for demand in demands:
        waiting[demand.target][demand.source] += demand.size or 0.0
    loads = dict.fromkeys(topology.limits, 0.0)
    metrics = [(step, step.link.metric) for step in topology.open_steps()]
    for target, row in topology.distances(metrics, waiting, inward=True):
        distance, traffic = dict(zip(topology.position, row.tolist(), strict=True)), waiting[target]
        for node in sorted(distance, key=distance.__getitem__, reverse=True):
            if node == target or not traffic.get(node):
                continue
            here = distance[node]
            onward = [
                step
                for step in topology.leaving[node]
                if distance[step.end] < here
                and distance[step.end] + step.link.metric - here <= 1e-12 * here < float("inf")
            ]
            require(onward, f"traffic from {node!r} cannot reach {target!r}")
            for step in onward:
                loads[step.capacity] += traffic[node] / len(onward)
                traffic[step.end] += traffic[node] / len(onward)
    return loads
