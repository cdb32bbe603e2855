"""The compiled loops of every check. They test no index, so their callers must."""

import numpy as np
from numpy.typing import NDArray

from planner.compiling import inner, kernel
from planner.model.columns import Flags, Floats, Ints

NO_SUCH_STEP, ASTRAY, LOOP, TRANSIT = range(1, 5)

Wanted = tuple[Ints, Ints]
"""(start, nodes): search i stops once it has nodes[start[i] : start[i + 1]], if there are any."""


def every_node(searches: int) -> Wanted:
    return np.zeros(searches + 1, np.int64), np.zeros(0, np.int64)


@kernel
def walk(
    rows: Ints,
    nodes: tuple[Ints, Ints, NDArray[np.int32]],
    links: tuple[Ints, Ints, NDArray[np.int32]],
    ends: tuple[Ints, Ints],
    network: tuple[Ints, Ints, Ints, Flags],
    steps: Ints,
) -> tuple[int, int]:
    """Write the steps of these paths end to end. Return (fault, row) of a wrong one, or (0, 0).

    `nodes` and `links` are a path table's, with positions for names: -1 for an unknown one.
    """
    (node_of, node_start, node_entries), (link_of, link_start, link_entries) = nodes, links
    (source, target), (first_step, start, end, transit) = ends, network
    last_visitor = np.empty(len(transit), np.int64)
    last_visitor[:] = -1
    written = 0
    for row in rows:
        at, hops = node_start[row], link_start[row + 1] - link_start[row]
        if node_start[row + 1] - at != hops + 1:
            return ASTRAY, row
        here = node_of[node_entries[at]]
        if here != source[row]:
            return ASTRAY, row
        last_visitor[here] = row
        for hop in range(hops):
            link = link_of[link_entries[link_start[row] + hop]]
            if link < 0:
                return NO_SUCH_STEP, row
            step = first_step[link] + (start[first_step[link]] != here)
            if step == first_step[link + 1] or start[step] != here:
                return NO_SUCH_STEP, row
            if hop > 0 and not transit[here]:
                return TRANSIT, row
            here = end[step]
            if here != node_of[node_entries[at + hop + 1]]:
                return ASTRAY, row
            if last_visitor[here] == row:
                return LOOP, row
            last_visitor[here] = row
            steps[written] = step
            written += 1
        if here != target[row]:
            return ASTRAY, row
    return 0, 0


@kernel
def fill_distances(
    graph: tuple[Ints, Ints, Floats, Flags], origins: Ints, wanted: Wanted, rows: Floats
) -> None:
    """Lower each origin's row of distances from inf, by Dijkstra's search.

    Most prices are 0, so a node that is as near as the one in hand goes past the heap.
    """
    (first, end, weight, transit), (wanted_start, wanted_nodes) = graph, wanted
    keys, nodes = np.empty(len(end) + 2), np.empty(len(end) + 2, np.int64)
    as_near = np.empty(len(transit), np.int64)
    for row in range(len(origins)):
        distance, pending, done = rows[row], wanted_start[row], wanted_start[row + 1]
        distance[origins[row]], keys[1], nodes[1], size = 0.0, 0.0, origins[row], 1
        while size:
            here, as_near[0] = keys[1], nodes[1]
            while pending < done and distance[wanted_nodes[pending]] <= here:
                pending += 1
            if wanted_start[row] < pending == done:
                break
            size = _drop_least(keys, nodes, size)
            waiting = 1 if here == distance[as_near[0]] else 0
            while waiting:
                waiting -= 1
                node = as_near[waiting]
                if not transit[node] and node != origins[row]:
                    continue
                for step in range(first[node], first[node + 1]):
                    there = here + weight[step]
                    if there < distance[end[step]]:
                        distance[end[step]] = there
                        if there == here:
                            as_near[waiting], waiting = end[step], waiting + 1
                        else:
                            size = _add(keys, nodes, size, there, end[step])


# A binary heap from place 1 on. With it a search takes a third of the time that it does with heapq.
@inner
def _add(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> int:
    at = size + 1
    while at > 1 and keys[at >> 1] > key:
        keys[at], nodes[at], at = keys[at >> 1], nodes[at >> 1], at >> 1
    keys[at], nodes[at] = key, node
    return size + 1


@inner
def _drop_least(keys: Floats, nodes: Ints, size: int) -> int:
    key, node, at = keys[size], nodes[size], 1
    keys[size] = np.inf
    while 2 * at < size:
        child = 2 * at + (keys[2 * at + 1] < keys[2 * at])
        if keys[child] >= key:
            break
        keys[at], nodes[at], at = keys[child], nodes[child], child
    keys[at], nodes[at] = key, node
    return size - 1
