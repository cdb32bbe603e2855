"""The maximum h-route flow of one demand, by the method of Kishimoto and Takeuchi.

By Theorem 1.1 a flow of h·x is an h-route flow if no link carries more than x. So cap every
capacity at x. If the maximum flow falls short of h·x, its minimum cut gives the next, smaller x.
Each such cut has fewer capped links than the last, so h + 1 maximum flows are enough.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.engine.control import Control
from planner.engine.exact import as_fraction, as_integers
from planner.engine.instance import Instance
from planner.engine.maxflow import max_flow
from planner.engine.paths import PathSet
from planner.model.errors import InputError, Refused
from planner.model.messages import option
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.papers.balanced import into_groups
from planner.problems.multiroute.shared.disjoint_paths import FlowGraph
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.groups import numbered_paths
from planner.problems.multiroute.shared.screening import screen

_GUARANTEE = Guarantee("Bruhn et al., Theorem 1.1", 1.0, "No h-route flow is larger.")


class _Capped(NamedTuple):
    """A largest h-balanced flow. With the `uncapped` arcs of its last cut, it proves itself."""

    flow: dict[int, Fraction]
    uncapped: list[int]
    max_flows: int


def solve(instance: Instance, options: MultirouteOptions, control: Control) -> Answer:
    graph, demands, h = instance.graph, instance.demands, options.h
    if len(demands) != 1:
        raise Refused(
            f"method kishimoto routes one demand, not {len(demands)}: "
            f"give {option('source')} and {option('target')}"
        )
    finder = GroupFinder(instance, h, options.disjoint, control)
    if unrouted := screen(finder).unrouted:
        return Answer(0.0, 0.0, PathSet.of([]), unrouted=unrouted)
    split = FlowGraph.of(graph, finder.risks.has_nodes)
    capacity = split.spread(np.where(finder.rules(0).open_arcs, graph.arc_capacity, 0.0), np.inf)
    source, target = int(demands.source[0]) + split.exit_shift, int(demands.target[0])
    found = _largest_balanced_flow(split, capacity.tolist(), source, target, demands.size[0], h)

    groups, origin = [], split.origin.tolist()
    tail, head = split.arcs.tail.tolist(), split.arcs.head.tolist()
    for group, amount in into_groups(tail, head, found.flow, source, target, h):
        groups.append((0, [origin[arc] for arc in group if origin[arc] < graph.arc_count], amount))
        if control.expired:
            return Answer()
    prices = np.zeros(len(graph.capacity))
    prices[graph.resource[split.origin[found.uncapped]]] = 1.0
    value = float(sum(amount for _, _, amount in groups))
    paths = numbered_paths(PathSet.of(groups), graph, demands.target, h)
    if found.uncapped:
        prices *= value / (prices @ np.where(prices, graph.capacity, 0.0))
    return Answer(
        value,
        value,
        paths,
        prices=prices,
        proof=(prices, 0.0),
        guarantee=_GUARANTEE,
        details={"max_flows": found.max_flows},
    )


def _largest_balanced_flow(
    graph: FlowGraph, capacities: list[float], source: int, target: int, size: float, h: int
) -> _Capped:
    tail, head = graph.arcs.tail.tolist(), graph.arcs.head.tolist()
    whole, scale = as_integers(0 if limit == np.inf else limit for limit in capacities)
    beyond_any_cut = Fraction(sum(whole) + 1)
    cap = beyond_any_cut if size == np.inf else as_fraction(size) * scale / h
    limits = [np.inf if limit == np.inf else n for n, limit in zip(whole, capacities, strict=True)]
    uncapped: list[int] = []
    max_flows = 0
    while True:
        capped = [min(limit * cap.denominator, cap.numerator) for limit in limits]
        # One arc ahead of the source stops the flow at h times the cap.
        gate = len(graph.arcs.first) - 1
        value, flow, near = max_flow(
            gate + 1, [*tail, gate], [*head, source], [*capped, h * cap.numerator], gate, target
        )
        max_flows += 1
        if value == h * cap.numerator:
            break
        cut = [
            arc for arc, n in enumerate(capped) if n and tail[arc] in near and head[arc] not in near
        ]
        uncapped = [arc for arc in cut if limits[arc] < cap]
        cap = Fraction(sum(whole[arc] for arc in uncapped), h - (len(cut) - len(uncapped)))
    if size == np.inf and cap == beyond_any_cut:
        raise InputError(
            f"the throughput is unbounded: the demand has {h} disjoint paths of unlimited links; "
            "give it a size, or the links a capacity"
        )
    unit = scale * cap.denominator
    by_arc = {arc: Fraction(amount, unit) for arc, amount in enumerate(flow[:-1]) if amount}
    return _Capped(by_arc, uncapped, max_flows)
