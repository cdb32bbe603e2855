"""Theorem 4.25: an integral one-flow from one demand's thin paths, by a maximum flow.

Paths cross to a second copy of the graph on their last thin arc. A thin arc gets room for one
path, and every path needs one to cross, so no path can be used twice.
"""

import math
from collections import defaultdict

import numpy as np

from planner.engine.arrays import Flags
from planner.engine.graph import ArcGraph
from planner.engine.maxflow import decompose, max_flow
from planner.engine.paths import PathSet
from planner.problems.one_flow.shared.task import CappedTask, whole_units

_Copy = tuple[int, int]
"""An arc, and the layer in which it starts."""


def through_two_layers(task: CappedTask, graph: ArcGraph, flow: PathSet, thin: Flags) -> PathSet:
    """Round `flow`, each path of which has an arc that `thin` marks."""
    carried: dict[_Copy, float] = defaultdict(float)
    exits: set[_Copy] = set()
    for _, arcs, amount in flow:
        last = max(place for place, arc in enumerate(arcs) if thin[arc])
        for place, arc in enumerate(arcs):
            carried[arc, int(place > last)] += amount / task.cap
            if thin[arc]:
                exits.add((arc, int(place == last)))

    # Node v of layer l is l·n + v. Thin arc a has the midpoint 2n + a; the last node is a supply.
    n, tails, heads = graph.node_count, graph.tail.tolist(), graph.head.tolist()
    source, target = tails[flow.arcs[0]], n + heads[flow.arcs[-1]]
    supply = 2 * n + graph.arc_count
    layered = [(supply, source, int(task.needed[0]), -1)]
    layered += [(2 * n + arc, layer * n + heads[arc], 1, -1) for arc, layer in sorted(exits)]
    for (arc, layer), room in _whole_shares(task, graph, carried, thin).items():
        end = 2 * n + arc if thin[arc] else layer * n + heads[arc]
        layered.append((layer * n + tails[arc], end, room, arc))
    tail, head, capacity, original = zip(*layered, strict=True)
    value, sent, _ = max_flow(supply + 1, tail, head, capacity, supply, target)
    walks = decompose(tail, head, dict(enumerate(sent)), supply, {target: value})
    routes = (
        _without_loops(graph, [original[step] for step in walk if original[step] >= 0])
        for _, walk, _ in walks
    )
    return PathSet.of((0, route, task.cap) for route in dict.fromkeys(routes))


def _whole_shares(
    task: CappedTask, graph: ArcGraph, carried: dict[_Copy, float], thin: Flags
) -> dict[_Copy, int]:
    """Round each copy's flow up; where a capacity cannot bear that, the largest go down."""
    room = whole_units(task.resources.capacity, task.cap)
    shares = {copy: 1 if thin[copy[0]] else math.ceil(flow) for copy, flow in carried.items()}
    np.subtract.at(room, graph.resource[[arc for arc, _ in shares]], list(shares.values()))
    # The two ways of a thin shared link may have one unit between them: the fuller keeps it.
    for copy in sorted(shares, key=lambda copy: carried[copy] * (1 if thin[copy[0]] else -1)):
        if room[resource := graph.resource[copy[0]]] < 0:
            shares[copy] -= 1
            room[resource] += 1
    return shares


def _without_loops(graph: ArcGraph, walk: list[int]) -> tuple[int, ...]:
    """Laid over each other, the two layers' parts of a path may meet."""
    route: list[int] = []
    for arc in walk:
        route.append(arc)
        tails = graph.tail[route].tolist()
        if graph.head[arc] in tails:
            del route[tails.index(graph.head[arc]) :]
    return tuple(route)
