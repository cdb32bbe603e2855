"""The compiled loops of every check. They test no index, so their callers must."""

import heapq

import numpy as np
from numpy.typing import NDArray

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints

NO_SUCH_STEP, ASTRAY, LOOP, TRANSIT = range(1, 5)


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
    first: Ints, end: Ints, weight: Floats, transit: Flags, origins: Ints, distances: Floats
) -> None:
    """Lower each origin's row of `distances` from inf, by Dijkstra's search.

    Most prices are 0, so a node that is as near as the one in hand goes past the heap.
    """
    as_near = np.empty(len(transit), np.int64)
    for row in range(len(origins)):
        distance = distances[row]
        distance[origins[row]] = 0.0
        heap = [(0.0, origins[row])]
        while heap:
            here, as_near[0] = heapq.heappop(heap)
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
                            as_near[waiting] = end[step]
                            waiting += 1
                        else:
                            heapq.heappush(heap, (there, end[step]))
