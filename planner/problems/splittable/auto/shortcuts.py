"""Removing detours one path at a time, where an LP for least travel would take too long."""

import numpy as np

from planner.engine.arrays import Floats, Ints, kernel
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.detours import travel
from planner.engine.paths import PathSet
from planner.engine.shortest import grow_tree, new_workspace, shortest_paths, trace_path, with_room

_PASSES = 2
_ARC_VISITS_BETWEEN_CLOCK_READS = 20_000_000


def take_shortcuts(instance: Instance, paths: PathSet, room: Floats, control: Control) -> PathSet:
    """Move each path's whole flow to the shortest way that has room for it.

    `room` limits each capacity, and last the cost. Demands with a policy stay as they are.
    """
    graph, demands = instance.graph, instance.demands
    weights = graph.masked(travel(graph.length))
    by_source = np.argsort(demands.source, kind="stable")
    ends = (demands.source[by_source], demands.target[by_source])
    shortest = np.empty(len(demands))
    shortest[by_source] = shortest_paths(graph.first, graph.tail, graph.head, weights, *ends)[0]
    arc_flows = paths.arc_flows(graph.arc_count)
    spare = room - np.append(graph.loads(arc_flows), arc_flows @ graph.cost)
    arrays = (
        graph.first,
        graph.tail,
        graph.head,
        graph.resource,
        weights,
        graph.length,
        graph.cost,
    )
    batch = 1 + _ARC_VISITS_BETWEEN_CLOCK_READS // graph.arc_count
    for _ in range(_PASSES):
        roundabout = paths.sums(weights) > shortest[paths.demand] * (1 + 1e-9)
        roundabout &= ~demands.has_policy[paths.demand]
        parts, waiting = [paths.take(np.flatnonzero(~roundabout))], np.flatnonzero(roundabout)
        for begin in range(0, len(waiting), batch):
            part = paths.take(waiting[begin : begin + batch])
            if not control.expired:
                limits = (demands.max_length[part.demand], demands.max_hops[part.demand])
                moved = _shortcuts(*arrays, part.start, part.arcs, part.flow, *limits, spare)
                part = PathSet(part.demand, part.flow, *moved)
            parts.append(part)
        paths = PathSet.joined(parts)
    return paths.merged()


@kernel
def _shortcuts(
    first: Ints,
    tail: Ints,
    head: Ints,
    resource: Ints,
    weights: Floats,
    length: Floats,
    cost: Floats,
    start: Ints,
    arcs: Ints,
    flow: Floats,
    max_length: Floats,
    max_hops: Floats,
    spare: Floats,
) -> tuple[Ints, Ints]:
    space = new_workspace(len(first) - 1, len(head))
    open_weights = np.empty(len(head), np.float64)
    new_start, new_arcs = np.empty(len(start), np.int64), np.empty(len(arcs), np.int64)
    new_start[0] = 0
    for path in range(len(flow)):
        old, at, amount = arcs[start[path] : start[path + 1]], new_start[path], flow[path]
        for arc in range(len(head)):
            open_weights[arc] = weights[arc] if spare[resource[arc]] >= amount else np.inf
        old_weight, extra_cost, new_length = 0.0, 0.0, 0.0
        for arc in old:
            open_weights[arc] = weights[arc]
            old_weight, extra_cost = old_weight + weights[arc], extra_cost - cost[arc]
        grow_tree(first, head, open_weights, tail[old[0]], head[old[-1]], space)
        new_arcs = with_room(new_arcs, at + len(first))
        end = trace_path(tail, space[1], head[old[-1]], new_arcs, at)
        for arc in new_arcs[at:end]:
            extra_cost, new_length = extra_cost + cost[arc], new_length + length[arc]
        allowed = new_length <= max_length[path] and end - at <= max_hops[path]
        shorter = space[0][head[old[-1]]] < old_weight * (1 - 1e-9)
        if allowed and shorter and extra_cost * amount <= spare[-1]:
            spare[-1] -= extra_cost * amount
            for arc in old:
                spare[resource[arc]] += amount
            for arc in new_arcs[at:end]:
                spare[resource[arc]] -= amount
        else:
            end = at + len(old)
            for offset in range(len(old)):
                new_arcs[at + offset] = old[offset]
        new_start[path + 1] = end
    return new_start, new_arcs[: new_start[-1]]
