"""Shortest-path trees of many sources at once.

Sources that lie close together reach the nodes in much the same order. So a grove of them shares
one label-correcting search, with a lane each in the processor's vector instructions.

Searching is then about a tenth of a backbone's solve, so the graph is not reduced: bridges, blocks
and chains cost the master no rows unless they fill up.
"""

import numpy as np
from numpy.typing import NDArray

from planner.compiling import inner
from planner.engine.arrays import Flags, Floats, Ints, kernel, starts_of
from planner.engine.graph import ArcGraph
from planner.engine.paths import PathSet
from planner.engine.shortest import NO_TARGET, grow_tree, new_workspace, with_room

Parents = NDArray[np.int32]

_LANES = 32


class Forest:
    """A tree for each source of some pairs, in the order of the nodes.

    parents[tree, node] is the arc that leads to the node, or -1. The pairs of a tree are
    members[member_start[tree] : member_start[tree + 1]].
    """

    def __init__(self, graph: ArcGraph, source: Ints, target: Ints) -> None:
        self._graph = graph
        self._target = target
        counts = np.bincount(source)
        self.roots = np.flatnonzero(counts)
        self.members = np.argsort(source, kind="stable")
        self.member_start = starts_of(counts[self.roots])
        self.targets = target[self.members]
        self.tree_of = (np.cumsum(counts > 0) - 1)[source]
        self.parents = np.empty((len(self.roots), graph.node_count), np.int32)

    def grow(self, weights: Floats) -> Floats:
        """Make every tree one of shortest paths, and return each pair's distance."""
        graph, lanes = self._graph, min(_LANES, len(self.roots))
        pairs = (self.member_start, self.members, self.targets)
        return _grow(graph.first, graph.head, weights, self.roots, lanes, *pairs, self.parents)

    def paths(self, pairs: Ints) -> PathSet:
        """Return the paths of these pairs, each with a flow of 1; quickest tree by tree."""
        ends = (self.tree_of[pairs], self._target[pairs])
        start, arcs = trace_paths(self._graph.tail, self.parents, *ends)
        return PathSet(pairs, np.ones(len(pairs)), start, arcs)


@kernel
def _grow(
    first: Ints,
    head: Ints,
    weight: Floats,
    roots: Ints,
    lanes: int,
    member_start: Ints,
    members: Ints,
    targets: Ints,
    parents: Parents,
) -> Floats:
    node_count = len(first) - 1
    space, found = new_workspace(node_count, len(head)), np.empty(len(members), np.float64)
    distance = np.empty((node_count, lanes), np.float64)
    parent = np.empty((node_count, lanes), np.int32)
    changed, grove = np.zeros(node_count, np.bool_), np.empty(lanes, np.int64)
    waiting = np.full(node_count, -1)  # the tree of each root that is still to grow
    for tree in range(len(roots)):
        waiting[roots[tree]] = tree
    order, centre = space[2], roots[0]
    while centre >= 0:
        reached = grow_tree(first, head, weight, centre, NO_TARGET, space)
        for node in range(node_count):
            if space[0][node] == np.inf:
                order[reached], reached = node, reached + 1
            for lane in range(lanes):
                distance[node, lane], parent[node, lane] = np.inf, -1
        count, centre = 0, -1
        for node in order:
            if waiting[node] >= 0:
                if count == lanes:
                    centre = node
                    break
                grove[count], distance[node, count], changed[node] = waiting[node], 0.0, True
                count, waiting[node] = count + 1, -1
        _correct_labels(first, head, weight, order, changed, distance, parent)
        for lane in range(count):
            tree = grove[lane]
            for node in range(node_count):
                parents[tree, node] = parent[node, lane]
            for member in range(member_start[tree], member_start[tree + 1]):
                found[members[member]] = distance[targets[member], lane]
    return found


@inner
def _correct_labels(
    first: Ints,
    head: Ints,
    weight: Floats,
    order: Ints,
    changed: Flags,
    distance: Floats,
    parent: Parents,
) -> None:
    """Go over the nodes inwards and outwards by turns, until no arc shortens any lane's way."""
    lanes, inwards, busy = distance.shape[1], True, True
    while busy:
        busy = False
        for turn in range(len(order)):
            node = order[len(order) - 1 - turn if inwards else turn]
            if not changed[node]:
                continue
            changed[node] = False
            for arc in range(first[node], first[node + 1]):
                after, step, shorter = head[arc], weight[arc], False
                for lane in range(lanes):
                    shorter |= distance[node, lane] + step < distance[after, lane]
                if shorter:
                    changed[after] = busy = True
                    for lane in range(lanes):
                        reach = distance[node, lane] + step
                        if reach < distance[after, lane]:
                            distance[after, lane], parent[after, lane] = reach, arc
        inwards = not inwards


@kernel
def trace_paths(tail: Ints, parents: Parents, tree_of: Ints, target: Ints) -> tuple[Ints, Ints]:
    """Return (start, arcs) of the path to each target. Neighbours of one tree share the work."""
    node_count = parents.shape[1]
    backwards, start = np.empty(node_count, np.int64), np.zeros(len(target) + 1, np.int64)
    arcs = np.empty(8 * len(target), np.int64)
    # For each node: the last tree whose way to it was written, and where that way lies in `arcs`.
    written = np.full((node_count, 3), -1)
    for pair in range(len(target)):
        tree, node, hops = tree_of[pair], target[pair], 0
        while written[node, 0] != tree and parents[tree, node] >= 0:
            backwards[hops], node, hops = node, tail[parents[tree, node]], hops + 1
        begin, known = written[node, 1], written[node, 2] if written[node, 0] == tree else 0
        at = start[pair]
        start[pair + 1] = at + known + hops
        if start[pair + 1] > len(arcs):
            arcs = with_room(arcs, start[pair + 1])
        for hop in range(known):
            arcs[at + hop] = arcs[begin + hop]
        for hop in range(known, known + hops):
            node = backwards[known + hops - 1 - hop]
            arcs[at + hop] = parents[tree, node]
            written[node, 0], written[node, 1], written[node, 2] = tree, at, hop + 1
    return start, arcs[: start[-1]]
