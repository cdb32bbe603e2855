"""Works out anew a bound on a multiroute cut from supplies that survive any h − 1 losses.

After a cut, a hub's sinks lie in disjoint regions that fewer than h links leave (Gomory and Hu).
So the cut links have room for all the supplies, and no way along a link serves two regions.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints, positions, starts_of
from planner.verify.basics import require
from planner.verify.topology import Topology

_MOST_LOSSES = 300_000
_GRAINS = 2.0**44  # to all the supplies


def bound_by_supplies(
    topology: Topology, cost: Floats, routes: Flags, h: int, entry: Mapping[str, Any]
) -> float:
    """The entry has a `hub`, `supplies` by sink, and `room` as (link, from node, amount)."""
    [hub], sinks = (positions(n, topology.position) for n in ([entry["hub"]], [*entry["supplies"]]))
    source, target = topology.demands.source[topology.real], topology.demands.target[topology.real]
    partners = np.r_[target[source == hub], source[target == hub]]
    require(np.isin(sinks, partners).all(), "it supplies a node that has no demand with the hub")
    names, starts, amounts = zip(*entry["room"], strict=True)
    link, start = positions(names, topology.link_position), positions(starts, topology.position)
    supply, room = np.array([*entry["supplies"].values()], float), np.array(amounts, float)
    figures = np.r_[supply, room]
    require(((figures >= 0) & (figures < np.inf)).all(), "it has an amount that is no number >= 0")
    require((link >= 0).all(), "it gives room to an unknown link")

    links, own = np.unique(link, return_inverse=True)
    tail, head = (ends[topology.first_step[links]] for ends in (topology.start, topology.end))
    require(((start == tail[own]) | (start == head[own])).all(), "it gives room to no link's end")
    passable = topology.transit | (np.arange(len(topology.transit)) == hub)
    two_way = np.bincount(topology.link[routes], minlength=len(cost))[links] == 2
    lost = min(h - 1, len(links))
    if not (two_way & passable[tail] & passable[head]).all() or not supply.any():
        return 0.0
    if math.comb(len(links), lost) > _MOST_LOSSES:
        return 0.0

    # Way 2i leads along link i, and way 2i + 1 back.
    grain, ways = supply.sum() / _GRAINS, np.column_stack([tail, head]).ravel()
    by_way = np.bincount(2 * own + (start != tail[own]), room, len(ways))
    free = np.ceil(np.minimum(by_way / grain, _GRAINS)).astype(np.int64)
    excess = np.bincount(sinks, np.floor(supply / grain), len(passable)).astype(np.int64)
    excess[hub] -= (total := excess.sum())
    graph = (starts_of(np.bincount(ways, minlength=len(passable))), np.argsort(ways), ways)
    losses = np.array([*itertools.combinations(range(len(links)), lost)], np.int64)
    if not _survives(graph, free, excess, losses):
        return 0.0
    overpaid = np.maximum(free.reshape(-1, 2).sum(axis=1) * grain - cost[links], 0.0)
    return float(total * grain - overpaid.sum())


@kernel
def _survives(graph: tuple[Ints, Ints, Ints], room: Ints, excess: Ints, losses: Ints) -> bool:
    """Find a flow, and then, for each row of lost links, a way around them for what they carry."""
    first, leaving, start = graph
    intact, free = room.copy(), room.copy()
    came_by, queue = np.full(len(excess), -1), np.empty(len(excess), np.int64)
    uneven = np.arange(len(excess))
    for row in range(-1, len(losses)):
        if row >= 0:
            for way in range(len(free)):
                free[way] = intact[way]
            for at in range(len(uneven)):
                way = 2 * losses[row, at // 2] + at % 2
                excess[start[way]] += room[way] - free[way]
                free[way], uneven[at] = 0, start[way]
        for origin in uneven:
            while excess[origin] > 0:
                queue[0], came_by[origin], done, waiting = origin, 0, 0, 1
                while done < waiting and excess[queue[done]] >= 0:
                    for at in range(first[queue[done]], first[queue[done] + 1]):
                        node = start[leaving[at] ^ 1]
                        if free[leaving[at]] and came_by[node] < 0:
                            came_by[node], queue[waiting], waiting = leaving[at], node, waiting + 1
                    done += 1
                if done == waiting:
                    return False
                _augment(start, came_by, free, excess, int(origin), queue[done])
                for at in range(waiting):
                    came_by[queue[at]] = -1
        if row < 0:
            intact, uneven = free.copy(), np.empty(2 * losses.shape[1], np.int64)
    return True


@kernel
def _augment(start: Ints, came_by: Ints, free: Ints, excess: Ints, origin: int, end: int) -> None:
    amount, node = min(excess[origin], -excess[end]), end
    while node != origin:
        amount, node = min(amount, free[came_by[node]]), start[came_by[node]]
    excess[origin] -= amount
    excess[end] += amount
    while end != origin:
        free[came_by[end]] -= amount
        free[came_by[end] ^ 1] += amount
        end = start[came_by[end]]
