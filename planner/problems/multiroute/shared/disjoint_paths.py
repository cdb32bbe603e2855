"""The lightest h disjoint paths of many pairs, as compiled minimum-cost flows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Floats, Ints, kernel, starts_of
from planner.engine.graph import ArcGraph
from planner.engine.shortest import (
    NO_TARGET,
    Workspace,
    grow_tree,
    heap_drop_top,
    heap_push,
    new_workspace,
    with_room,
)

BLOCKED = -1
"""Stands for the overlap of a pair that has no h paths."""


class Arcs(NamedTuple):
    """Arcs sorted by tail. Those into node v are entering[first_in[v] : first_in[v + 1]]."""

    first: Ints
    tail: Ints
    head: Ints
    twin: Ints
    first_in: Ints
    entering: Ints


@dataclass(frozen=True, eq=False)
class FlowGraph:
    """A graph in which paths are disjoint exactly if they share no arc or pair of twins.

    `origin` numbers the arcs as they were given. For node-disjoint paths each node is split into
    an entrance, which keeps its index, and an exit; the arcs between the two are given last.
    """

    arcs: Arcs
    origin: Ints
    exit_shift: int = 0

    @classmethod
    def of(cls, graph: ArcGraph, split_nodes: bool) -> "FlowGraph":
        count = graph.node_count
        if not split_nodes:
            return cls.of_arcs(count, graph.tail, graph.head, graph.twin)
        nodes = np.arange(count)
        tail, head = np.append(graph.tail + count, nodes), np.append(graph.head, nodes + count)
        return cls.of_arcs(2 * count, tail, head, np.full(len(tail), -1), count)

    @classmethod
    def of_arcs(
        cls, node_count: int, tail: Ints, head: Ints, twin: Ints, exit_shift: int = 0
    ) -> "FlowGraph":
        origin = np.argsort(tail, kind="stable")
        twin = np.where(twin >= 0, np.argsort(origin)[twin], -1)[origin]
        first, first_in = (starts_of(np.bincount(e, minlength=node_count)) for e in (tail, head))
        entering = np.argsort(head[origin], kind="stable")
        arcs = Arcs(first, tail[origin], head[origin], twin, first_in, entering)
        return cls(arcs, origin, exit_shift)

    def spread(self, values: Floats, at_nodes: float) -> Floats:
        """Return the given arcs' values in this graph's order, with one for the split nodes."""
        return np.append(values, np.full(self.exit_shift, at_nodes))[self.origin]

    def lightest(
        self, weights: Floats, source: Ints, target: Ints, h: int, penalty: Floats
    ) -> tuple[Ints, Ints, Ints]:
        """Return (overlap, start, arcs as given): for each pair, h paths laid end to end.

        Any two paths on one arc add 1 to the overlap and the pair's `penalty` to the weight.
        A pair that is BLOCKED has a smallest cut in place of its paths. Neighbouring pairs of
        one source share work.
        """
        overlap, start, arcs = _lightest_groups(
            self.arcs, self.spread(weights, 0.0), source + self.exit_shift, target, h, penalty
        )
        return overlap, start, self.origin[arcs]


@kernel
def _lightest_groups(
    arcs: Arcs, weight: Floats, source: Ints, target: Ints, h: int, penalty: Floats
) -> tuple[Ints, Ints, Ints]:
    """Successive shortest paths. The source's tree gives the first path and the potentials."""
    pairs, node_count, arc_count = len(source), len(arcs.first) - 1, len(weight)
    tree, space = new_workspace(node_count, arc_count), new_workspace(node_count, 2 * arc_count)
    potential, flow = np.empty(node_count, np.float64), np.empty(arc_count, np.int64)
    overlap, start = np.empty(pairs, np.int64), np.empty(pairs + 1, np.int64)
    found = np.empty(8 * pairs, np.int64)
    start[0] = 0
    for pair in range(pairs):
        origin, goal = source[pair], target[pair]
        if pair == 0 or origin != source[pair - 1]:
            grow_tree(arcs.first, arcs.head, weight, origin, NO_TARGET, tree)
        overlap[pair], start[pair + 1] = BLOCKED, start[pair]
        if tree[0][goal] == np.inf:
            continue
        for node in range(node_count):
            potential[node] = tree[0][node]
        for arc in range(arc_count):
            flow[arc] = 0
        arc = tree[1][goal]
        while arc >= 0:
            flow[arc], arc = 1, tree[1][arcs.tail[arc]]
        paths, shared = 1, 0
        while paths < h and _search(
            arcs, weight, penalty[pair], flow, potential, origin, goal, space
        ):
            paths, shared = paths + 1, shared + _augment(arcs, flow, space[1], origin, goal)
        found = with_room(found, start[pair] + h * node_count)
        end = start[pair]
        if paths == h:
            overlap[pair] = shared
            for _ in range(h):
                end = _take_path(arcs, flow, origin, goal, found, end)
        else:
            for arc in range(arc_count):
                if flow[arc] and space[0][arcs.head[arc]] < space[0][arcs.tail[arc]] == np.inf:
                    found[end], end = arc, end + 1
        start[pair + 1] = end
    return overlap, start, found[: start[pairs]]


@kernel
def _search(
    arcs: Arcs,
    weight: Floats,
    penalty: float,
    flow: Ints,
    potential: Floats,
    source: int,
    target: int,
    space: Workspace,
) -> bool:
    """Seek a shortest augmenting path, and update the potentials. A step ~a undoes arc a.

    It runs back from the target: the source's tree weighs nothing after reduction, so a search
    from the source would visit nearly all of it.
    """
    distance, step, order, keys, items = space
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[target], keys[0], items[0] = 0.0, 0.0, target
    size, settled = 1, 0
    while size:
        key, node = keys[0], items[0]
        heap_drop_top(keys, items, size)
        size -= 1
        if key > distance[node]:
            continue
        if key >= distance[source]:
            for index in range(settled):
                potential[order[index]] += key - distance[order[index]]
            return True
        order[settled], settled = node, settled + 1
        for slot in range(arcs.first_in[node], arcs.first_in[node + 1]):
            arc = arcs.entering[slot]
            before = arcs.tail[arc]
            extra = weight[arc] + (penalty * flow[arc] if flow[arc] else 0.0)
            reach = key + max(extra + potential[before] - potential[node], 0.0)
            if reach < distance[before]:
                distance[before], step[before] = reach, arc
                heap_push(keys, items, size, reach, before)
                size += 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            if flow[arc]:
                before = arcs.head[arc]
                saved = weight[arc] + (penalty * (flow[arc] - 1) if flow[arc] > 1 else 0.0)
                reach = key + max(potential[before] - saved - potential[node], 0.0)
                if reach < distance[before]:
                    distance[before], step[before] = reach, ~arc
                    heap_push(keys, items, size, reach, before)
                    size += 1
    return False


@kernel
def _augment(arcs: Arcs, flow: Ints, step: Ints, source: int, target: int) -> int:
    """Send one more unit along the steps, and return the change in overlap."""
    node, change = source, 0
    while node != target:
        arc = step[node]
        if arc >= 0 and arcs.twin[arc] >= 0 and flow[arcs.twin[arc]]:
            arc = ~arcs.twin[arc]
        if arc >= 0:
            node, change = arcs.head[arc], change + flow[arc]
            flow[arc] += 1
        else:
            flow[~arc] -= 1
            node, change = arcs.tail[~arc], change - flow[~arc]
    return change


@kernel
def _take_path(arcs: Arcs, flow: Ints, source: int, target: int, out: Ints, at: int) -> int:
    """Move one path from the flow to out[at:], without its loops; return where it ends."""
    node, end = source, at
    while node != target:
        arc = arcs.first[node]
        while not flow[arc]:
            arc += 1
        flow[arc] -= 1
        node, out[end], end = arcs.head[arc], arc, end + 1
        for slot in range(at, end):
            if arcs.tail[out[slot]] == node:
                end = slot
                break
    return end
