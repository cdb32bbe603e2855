"""The best allowed path for one lifted demand, under the search's tolls and penalties."""

from typing import NamedTuple

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Floats, Ints
from planner.engine.labels import limited_paths
from planner.engine.shortest import NO_TARGET, Workspace, grow_tree, heap_drop_top, heap_push
from planner.problems.unsplittable.auto.local_search.state import (
    Layout,
    Roads,
    Terms,
    Traffic,
    overflow,
)

_ROUNDS_TRIED = 6
_LABELS_AN_ARC = 20


class Scratch(NamedTuple):
    """Working memory. Row r of `toll_to_go` holds the least tolls to node `heading[r]`."""

    space: Workspace
    weight: Floats
    toll_in: Floats  # the tolls in the order of `Roads.arc_in`
    toll_to_go: Floats
    heading: Ints
    found: Ints
    random: Ints  # one number: the generator's state


@inner
def draw(scratch: Scratch, count: int) -> int:
    """Return a random number below `count`, by a 64-bit linear congruential generator."""
    scratch.random[0] = scratch.random[0] * 6364136223846793005 + 1442695040888963407
    return ((scratch.random[0] >> 33) & 0x7FFFFFFF) % count


@inner
def best_route(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    demand: int,
    barred: int,
    ceiling: float,
    route: Ints,
) -> float:
    """Write the best path that avoids the bin `barred` into `route`, and return its score.

    Returns inf, and leaves `route` alone, if no path scores below `ceiling`.
    """
    best, found = np.inf, scratch.found
    first_round = draw(scratch, roads.rounds)
    for turn in range(min(roads.rounds, _ROUNDS_TRIED)):
        round = layout.round[demand] if turn == _ROUNDS_TRIED - 1 else first_round + turn
        round %= roads.rounds
        offset = round * roads.resources
        if traffic.menu[demand] < traffic.menu[demand + 1]:
            _weigh_arcs(roads, traffic, layout, terms, scratch, demand, offset, barred)
            score, hops = _from_menu(traffic, scratch, demand)
        else:
            score, hops = _guided_search(
                roads, traffic, layout, terms, scratch, demand, offset, barred, ceiling
            )
            length = 0.0
            for hop in range(hops):
                length += roads.length[found[hop]]
            if hops > traffic.max_hops[demand] or length > traffic.max_length[demand]:
                _weigh_arcs(roads, traffic, layout, terms, scratch, demand, offset, barred)
                score, hops = _within_limits(roads, traffic, scratch, demand)
        if score < ceiling and 0 < hops <= layout.arcs.shape[1]:
            best, ceiling, route[0], route[1] = score, score, hops, round
            for hop in range(hops):
                route[2 + hop] = found[hop]
    return best


@inner
def _guided_search(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    demand: int,
    offset: int,
    barred: int,
    ceiling: float,
) -> tuple[float, int]:
    """Run A*; the tolls alone never overstate what the rest of a path scores."""
    source, target, size = traffic.source[demand], traffic.target[demand], traffic.size[demand]
    distance, parent, _, keys, items = scratch.space
    row = target % len(scratch.heading)
    to_go, is_open = scratch.toll_to_go[row], traffic.open_arcs[traffic.policy[demand]]
    if scratch.heading[row] != target:
        grow_tree(roads.first_in, roads.tail_in, scratch.toll_in, target, NO_TARGET, scratch.space)
        scratch.heading[row] = target
        for node in range(len(distance)):
            to_go[node] = distance[node]
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[source], keys[0], items[0] = 0.0, 0.0, source
    waiting = 1
    while waiting and items[0] != target:
        node = items[0]
        heap_drop_top(keys, items, waiting)
        waiting -= 1
        so_far = distance[node]
        if so_far < 0:
            continue
        distance[node] = -1.0  # settled
        for arc in range(roads.first[node], roads.first[node + 1]):
            after, bin = roads.head[arc], offset + roads.resource[arc]
            above = overflow(layout.load[bin], terms.limit[bin], size)
            reach = so_far + size * terms.toll[arc] + terms.penalty[bin] * above
            if reach < distance[after] and is_open[arc] and bin != barred:
                estimate = reach + size * to_go[after]
                if estimate < ceiling:
                    distance[after], parent[after] = reach, arc
                    heap_push(keys, items, waiting, estimate, after)
                    waiting += 1
    if not waiting:
        return np.inf, 0
    hops, node = 0, target
    while node != source:
        hops, node = hops + 1, roads.tail[parent[node]]
    node = target
    for hop in range(hops - 1, -1, -1):
        scratch.found[hop], node = parent[node], roads.tail[parent[node]]
    return distance[target], hops


@inner
def _weigh_arcs(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    demand: int,
    offset: int,
    barred: int,
) -> None:
    size, is_open = traffic.size[demand], traffic.open_arcs[traffic.policy[demand]]
    for arc in range(len(roads.head)):
        bin = offset + roads.resource[arc]
        above = overflow(layout.load[bin], terms.limit[bin], size)
        weight = size * terms.toll[arc] + terms.penalty[bin] * above
        scratch.weight[arc] = weight if is_open[arc] and bin != barred else np.inf


@inner
def _from_menu(traffic: Traffic, scratch: Scratch, demand: int) -> tuple[float, int]:
    best, hops = np.inf, 0
    for entry in range(traffic.menu[demand], traffic.menu[demand + 1]):
        begin, end, score = traffic.menu_start[entry], traffic.menu_start[entry + 1], 0.0
        for at in range(begin, end):
            score += scratch.weight[traffic.menu_arcs[at]]
        if score < best:
            best, hops = score, end - begin
            for hop in range(hops):
                scratch.found[hop] = traffic.menu_arcs[begin + hop]
    return best, hops


@inner
def _within_limits(
    roads: Roads, traffic: Traffic, scratch: Scratch, demand: int
) -> tuple[float, int]:
    least, _, arcs = limited_paths(
        roads.first,
        roads.head,
        scratch.weight,
        roads.length,
        traffic.source[demand],
        traffic.target[demand : demand + 1],
        traffic.max_length[demand],
        traffic.max_hops[demand],
        1000 + _LABELS_AN_ARC * len(roads.head),
    )
    for hop in range(len(arcs)):
        scratch.found[hop] = arcs[hop]
    return least[0], len(arcs)
