"""The method `octopus`: reduce, grow the octopuses, reroute, and undo the reductions."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.papers.balanced import into_groups
from planner.problems.multiroute.papers.octopus.flows import Shipment, duplex, with_taxes
from planner.problems.multiroute.papers.octopus.reductions import reduce
from planner.problems.multiroute.papers.octopus.tentacles import grow
from planner.problems.multiroute.papers.octopus.trails import TrailGraph
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.groups import numbered_paths
from planner.problems.multiroute.shared.screening import Undecided, screen
from planner.problems.multiroute.shared.stubs import Stubs, refuse_binding


def solve(instance: Instance, options: MultirouteOptions, control: Control) -> Answer:
    instance = _with_every_node_passable(instance)
    graph, demands, h = instance.graph, instance.demands, options.h
    capacity = _uniform_capacity(instance)
    try:
        screening = screen(GroupFinder(instance, h, options.disjoint, control))
    except Undecided as doubt:
        return Answer(reason=str(doubt))
    if not len(screening.groups):
        return Answer(0.0, 0.0, PathSet.of([]), unrouted=screening.unrouted)
    demand_at = {int(demands.target[d]): d for d in screening.groups.demand[::-1].tolist()}
    trails = TrailGraph(graph, int(demands.source[0]))
    classical = trails.min_cut(demand_at)
    reduced = reduce(trails, list(demand_at), h, control)
    if reduced is None:
        return Answer()

    all_duplex = all(graph.links[link].direction == "duplex" for link in graph.link[graph.usable])
    both_ways = all_duplex and not options.half_integral
    octopuses = grow(trails, reduced, h, split_triples=both_ways)
    tax = Fraction(0 if options.half_integral and h > 2 else 1, 2 * h - 2)
    shipments = duplex(octopuses) if both_ways else with_taxes(octopuses, h, tax)
    tail, head = graph.tail.tolist(), graph.head.tolist()
    groups = PathSet.of(
        (demand_at[sink], group, float(amount) * capacity)
        for sink, flow in _in_network(trails, shipments).items()
        for group, amount in into_groups(tail, head, flow, trails.source, sink, h)
    )

    crossing = graph.usable & classical.near[graph.tail] & ~classical.near[graph.head]
    prices = graph.loads(crossing.astype(np.float64))
    return Answer(
        value=float(groups.flow.sum()),
        bound=classical.size * capacity,
        paths=numbered_paths(groups, graph, demands.target, h),
        proof=(prices, 0.0),
        guarantee=_guarantee(h, both_ways, options.half_integral),
        unrouted=screening.unrouted,
        details={"sinks_served": len(reduced.sinks)},
    )


def _with_every_node_passable(instance: Instance) -> Instance:
    """Return an instance with the same arcs and simple paths, but without no-transit nodes."""
    graph, demands = instance.graph, instance.demands
    own, idle, binding = Stubs.of(instance)
    refuse_binding(binding, instance, "octopus")
    graph = replace(graph, head=own[graph.head])
    graph = graph.without(graph.link[idle[graph.tail] | idle[graph.head]])
    return instance.with_graph(graph).with_demands(replace(demands, target=own[demands.target]))


def _uniform_capacity(instance: Instance) -> float:
    """Return the capacity of every link, or refuse an input that the theorems do not cover."""
    graph, demands = instance.graph, instance.demands
    links = [graph.links[link] for link in np.unique(graph.link[graph.usable])]
    if len(np.unique(demands.source)) > 1:
        raise Refused("method octopus needs all demands to have the same source")
    for link in links:
        if link.direction == "directed":
            raise Refused(f"method octopus needs links that go both ways; {link.id!r} is directed")
        if link.backward("capacity") != link.capacity:
            raise Refused(
                f"method octopus needs one capacity both ways; {link.id!r} has another in reverse"
            )
        if link.capacity is None or link.capacity != links[0].capacity:
            raise Refused(
                f"method octopus needs one finite capacity on all links; {link.id!r} has "
                + ("none" if link.capacity is None else f"another than {links[0].id!r}")
            )
    capacity = links[0].capacity or 0.0
    degree = np.bincount(graph.head[graph.usable], minlength=graph.node_count)
    for demand in np.flatnonzero(demands.size < capacity * degree[demands.target]).tolist():
        raise Refused(
            "method octopus sends as much as it can, and cannot keep to the size of demand "
            f"{demands.records[demand].id!r}: leave the sizes out"
        )
    return capacity


def _in_network(
    trails: TrailGraph, shipments: Iterable[Shipment]
) -> dict[int, dict[int, Fraction]]:
    """Undo the reductions: return each sink's net flow on the network's own arcs."""
    net: dict[int, dict[int, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for sink, steps, amount in shipments:
        for step in steps:
            net[sink][step] += amount
            net[sink][step ^ 1] -= amount
    return {
        sink: {arc: f for step, f in flow.items() if f > 0 for arc in trails.trail[step]}
        for sink, flow in net.items()
    }


def _guarantee(h: int, both_ways: bool, half_integral: bool) -> Guarantee:
    whole, halves = "It equals the unprotected maximum flow", "in halves of the links' capacity"
    if both_ways:
        limit = f"no link's two ways together carry over {2 - 2 / h:.4g} times its capacity"
        return Guarantee("Bruhn et al., Theorem 2.2", 1.0, f"{whole}, and {limit}.")
    if h == 2:
        return Guarantee("Bruhn et al., Corollary 2.3", 1.0, f"{whole}, {halves}.")
    ratio = 2.0 if half_integral else 2 - 2 / h
    statement = f"It is at least the unprotected maximum flow ÷ {ratio:.4g}"
    ending = f", {halves}." if half_integral else "."
    return Guarantee("Bruhn et al., Theorem 2.1", ratio, statement + ending)
