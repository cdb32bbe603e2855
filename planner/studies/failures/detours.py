"""Moving the flow of broken paths to ways around a failure."""

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.shortest import NO_TARGET, grow_tree, new_workspace

_CRUMB = 1e-13


@kernel
def go_around(
    graph: tuple[Ints, Ints, Ints],
    weight: Floats,
    paths: tuple[Ints, Floats, Ints, Ints],
    broken: Ints,
    sources: Ints,
    flows: Floats,
) -> Flags:
    """Move the flow of the `broken` paths to the lightest ones; say which have none to go to.

    `graph` is (first, tail, head), and `paths` are (row, flow, start, arcs), sorted by row.
    """
    (first, tail, head), (row_of, amount, start, taken) = graph, paths
    space = new_workspace(len(first) - 1, len(weight))
    distance, parent, order = space[0], space[1], space[2]
    lost, before = np.zeros(len(broken), np.bool_), np.empty(len(weight))
    at = 0
    while at < len(broken):
        row = row_of[broken[at]]
        own, wanted = flows[row], np.zeros(len(distance))
        settled = grow_tree(first, head, weight, sources[row], NO_TARGET, space)
        for arc in range(len(own)):
            before[arc] = own[arc]
        while at < len(broken) and row_of[broken[at]] == row:
            path = broken[at]
            for place in range(start[path], start[path + 1]):
                own[taken[place]] -= amount[path]
            target = head[taken[start[path + 1] - 1]]
            wanted[target] += amount[path]
            lost[at] = distance[target] == np.inf
            at += 1
        for arc in range(len(own)):
            if own[arc] <= _CRUMB * before[arc] or weight[arc] == np.inf:
                own[arc] = 0.0
        for position in range(settled - 1, 0, -1):
            arc = parent[order[position]]
            own[arc] += wanted[order[position]]
            wanted[tail[arc]] += wanted[order[position]]
    return lost
