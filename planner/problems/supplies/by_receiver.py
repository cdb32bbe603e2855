"""Supplies under rules on paths. Each receiver is one demand, from a hub that feeds the senders.

A feeder is as wide as its supply, so this holds only where capacity is a hard limit.
"""

from dataclasses import replace

import numpy as np

from planner.engine.arrays import Ints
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
    priced = _without_hub(answer if problem.name != "one-flow" else Answer(), fed.graph, graph)
    if answer.unrouted and options.objective != "throughput":
        reason = f"no sender has an allowed path to {answer.unrouted[0].demand}"
        return instance, Answer(
            infeasible=True, reason=reason, proof=(np.zeros(len(graph.capacity)), 0.0)
        )
    if answer.value is None:
        return instance, replace(priced, infeasible=answer.infeasible, reason=answer.reason)
    paths = _without_feeders(answer.paths or PathSet.of([]), fed, graph)
    instance, paths = by_pairs(instance, paths)
    figures = {
        name: getattr(answer, name) for name in ("value", "bound", "guarantee", "by_theorem")
    }
    return instance, replace(priced, paths=paths, **figures)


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
    steps = _own_arcs(np.delete(paths.arcs, paths.start[:-1]), fed.graph, graph)
    receiver = fed.demands.records.target[paths.demand]
    return PathSet(receiver, paths.flow, paths.start - np.arange(len(paths.start)), steps)


def _without_hub(answer: Answer, fed: ArcGraph, graph: ArcGraph) -> Answer:
    """Return the proof by the resources of `graph`; a feeder's price is its sender's."""
    if answer.proof is None:
        return Answer()
    given, budget_price = answer.proof
    arcs, prices = fed.resource_arc[given > 0], np.zeros(len(graph.capacity))
    given, feeds = given[given > 0], fed.link[arcs] >= len(graph.links)
    prices[graph.resource[_own_arcs(arcs[~feeds], fed, graph)]] = given[~feeds]
    named = zip(fed.link[arcs[feeds]].tolist(), given[feeds].tolist(), strict=True)
    senders = [{"node": fed.links[link].target, "price": price} for link, price in named]
    return Answer(proof=(prices, budget_price), details={"sender_prices": senders})


def _own_arcs(arcs: Ints, fed: ArcGraph, graph: ArcGraph) -> Ints:
    ways = graph.link * graph.node_count + graph.tail
    order, taken = np.argsort(ways), fed.link[arcs] * graph.node_count + fed.tail[arcs]
    return order[np.searchsorted(ways, taken, sorter=order)]
