"""Supplies under rules on paths. Each receiver is one demand, from a hub that feeds the senders.

A feeder is as wide as its supply, so this holds only where capacity is a hard limit.
"""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control, checking
from planner.engine.graph import ArcGraph
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.demands import Demand
from planner.model.network import Link, Network, Node
from planner.problems.answer import Answer
from planner.problems.runner import checked_result, solve_instance
from planner.problems.spec import Options, Problem
from planner.problems.supplies.pairs import by_pairs, unused_name


def solve(
    problem: Problem, instance: Instance, options: Options, control: Control
) -> tuple[Instance, Answer]:
    """The problem's own checker judges the answer, and its bound, while the hub is still there."""
    network, graph = _with_hub(instance.network), instance.graph
    options = options.model_copy(update={"max_hops": options.max_hops and options.max_hops + 1})
    fed = Instance.of(network, options.max_length, options.max_hops)
    fed, answer = solve_instance(problem, fed, options, control)
    with checking():
        checked_result(problem, fed, options, answer, 0.0)
    if answer.unrouted and options.objective != "throughput":
        reason = f"no sender has an allowed path to {answer.unrouted[0].demand}"
        return instance, Answer(infeasible=True, reason=reason)
    if answer.value is None:
        return instance, Answer(infeasible=answer.infeasible, reason=answer.reason)
    paths = _without_feeders(answer.paths or PathSet.of([]), fed, graph)
    instance, paths = by_pairs(instance, paths)
    return instance, Answer(answer.value, answer.bound, paths, guarantee=answer.guarantee)


def _with_hub(network: Network) -> Network:
    hub = unused_name(network)
    senders = {node.id: node for node in network.nodes if node.supply > 0}
    stubs = {name for name, node in senders.items() if node.no_transit}
    nodes = [
        replace(node, no_transit=False) if node.id in stubs else node for node in network.nodes
    ]
    links = [_never_into(stubs, link) for link in network.links]
    links += [
        Link(hub + name, hub, name, node.supply, "directed", cost=0, length=0)
        for name, node in senders.items()
    ]
    demands = [Demand(node.id, hub, node.id, -node.supply) for node in nodes if node.supply < 0]
    return Network([*nodes, Node(hub)], links, demands)


def _never_into(stubs: set[str], link: Link) -> Link:
    """A no-transit sender must let the hub's flow pass, so all its other ways in are closed."""
    if link.source in stubs:
        link = replace(link, direction="directed", reverse={})
    if link.target not in stubs:
        return link
    if link.direction == "directed":
        return replace(link, capacity=0)
    back = {name: link.backward(name) for name in ("capacity", "cost", "length")}
    turned = replace(link, source=link.target, target=link.source, reverse={})
    return replace(turned, direction="directed", **back)


def _without_feeders(paths: PathSet, fed: Instance, graph: ArcGraph) -> PathSet:
    """Return the paths by the arcs of `graph`, each with its receiver as its demand."""
    steps = np.delete(paths.arcs, paths.start[:-1])
    ways = graph.link * graph.node_count + graph.tail
    order = np.argsort(ways)
    taken = fed.graph.link[steps] * graph.node_count + fed.graph.tail[steps]
    receiver = fed.demands.records.target[paths.demand]
    start = paths.start - np.arange(len(paths.start))
    return PathSet(receiver, paths.flow, start, order[np.searchsorted(ways, taken, sorter=order)])
