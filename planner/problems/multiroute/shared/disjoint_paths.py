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
    new_workspace,
    trace_path,
    with_room,
)

BLOCKED = -1
"""Stands for the overlap of a pair that has no h paths."""


class Arcs(NamedTuple):
    """Arcs sorted by tail."""

    first: Ints
    tail: Ints
    head: Ints
    twin: Ints


class Steps(NamedTuple):
    """The residual graph, turned round. The steps into node v are first[v] .. first[v + 1] - 1."""

    first: Ints
    start: Ints
    arc: Ints  # ~a for the step that undoes arc a
    along: Ints  # for each arc, its own step
    against: Ints  # and the one that undoes it


@dataclass(frozen=True, eq=False)
class FlowGraph:
    """A graph in which paths are disjoint exactly if they share no arc or pair of twins.

    `origin` numbers the arcs as they were given. For node-disjoint paths each node is split into
    an entrance, which keeps its index, and an exit; the arcs between the two are given last.
    """

    arcs: Arcs
    steps: Steps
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
        tail, head, own = tail[origin], head[origin], np.arange(len(tail))
        end = np.append(head, tail)
        order = np.argsort(end, kind="stable")
        first, first_step = (starts_of(np.bincount(e, minlength=node_count)) for e in (tail, end))
        start, arc = np.append(tail, head)[order], np.append(own, ~own)[order]
        steps = Steps(first_step, start, arc, *np.split(np.argsort(order), 2))
        return cls(Arcs(first, tail, head, twin), steps, origin, exit_shift)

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
            self.arcs,
            self.steps,
            self.spread(weights, 0.0),
            source + self.exit_shift,
            target,
            h,
            penalty,
        )
        return overlap, start, self.origin[arcs]


@kernel
def _lightest_groups(
    arcs: Arcs, steps: Steps, weight: Floats, source: Ints, target: Ints, h: int, penalty: Floats
) -> tuple[Ints, Ints, Ints]:
    """Successive shortest paths. The source's tree gives the first path and the potentials.

    Searches run back from the target: the source's tree weighs nothing after reduction, so a
    search from the source would visit nearly all of it.
    """
    pairs, node_count, arc_count = len(source), len(arcs.first) - 1, len(weight)
    tree, space = new_workspace(node_count, arc_count), new_workspace(node_count, 2 * arc_count)
    potential, flow = np.empty(node_count, np.float64), np.zeros(arc_count, np.int64)
    unloaded, reduced = np.full(2 * arc_count, np.inf), np.empty(2 * arc_count, np.float64)
    overlap, start = np.empty(pairs, np.int64), np.empty(pairs + 1, np.int64)
    found = np.empty(8 * pairs, np.int64)
    first_path = np.empty(node_count, np.int64)
    start[0], stale = 0, True
    for pair in range(pairs):
        origin, goal, toll = source[pair], target[pair], penalty[pair]
        for arc in range(arc_count):
            flow[arc] = 0
        if pair == 0 or origin != source[pair - 1]:
            grow_tree(arcs.first, arcs.head, weight, origin, NO_TARGET, tree)
            stale = True
            for arc in range(arc_count):
                rise = tree[0][arcs.head[arc]] - tree[0][arcs.tail[arc]]
                unloaded[steps.along[arc]] = _reduced(weight, toll, flow, arc, rise)
        overlap[pair], start[pair + 1] = BLOCKED, start[pair]
        if tree[0][goal] == np.inf:
            continue
        if stale:
            for node in range(node_count):
                potential[node] = tree[0][node]
            for step in range(2 * arc_count):
                reduced[step] = unloaded[step]
        stale = h > 2  # only a third path moves the potentials
        hops = trace_path(arcs.tail, tree[1], goal, first_path, start[0])
        for arc in first_path[:hops]:
            flow[arc], reduced[steps.along[arc]], reduced[steps.against[arc]] = 1, toll, 0.0
        paths, shared = 1, 0
        while paths < h:
            settled = grow_tree(steps.first, steps.start, reduced, goal, origin, space)
            if space[0][origin] == np.inf:
                break
            paths, shared = paths + 1, shared + _augment(arcs, steps, flow, space[1], origin, goal)
            if paths < h:
                _move_potentials(steps, weight, toll, flow, potential, space, settled, reduced)
        for arc in first_path[:hops]:
            reduced[steps.along[arc]], reduced[steps.against[arc]] = 0.0, np.inf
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
def _reduced(weight: Floats, penalty: float, flow: Ints, arc: int, rise: float) -> float:
    """Return the weight of a step, less the `rise` of the potentials along it."""
    if arc >= 0:
        return max(weight[arc] + (penalty * flow[arc] if flow[arc] else 0.0) - rise, 0.0)
    if not flow[~arc]:
        return np.inf
    return max(-weight[~arc] - (penalty * (flow[~arc] - 1) if flow[~arc] > 1 else 0.0) - rise, 0.0)


@kernel
def _move_potentials(
    steps: Steps,
    weight: Floats,
    penalty: float,
    flow: Ints,
    potential: Floats,
    space: Workspace,
    settled: int,
    reduced: Floats,
) -> None:
    """After a search, which changes only the steps at the nodes that it settled."""
    distance, order = space[0], space[2]
    for index in range(settled):
        potential[order[index]] += distance[order[settled - 1]] - distance[order[index]]
    for index in range(settled):
        node = order[index]
        for step in range(steps.first[node], steps.first[node + 1]):
            arc, rise = steps.arc[step], potential[node] - potential[steps.start[step]]
            back = steps.against[arc] if arc >= 0 else steps.along[~arc]
            reduced[step] = _reduced(weight, penalty, flow, arc, rise)
            reduced[back] = _reduced(weight, penalty, flow, ~arc, -rise)


@kernel
def _augment(arcs: Arcs, steps: Steps, flow: Ints, parent: Ints, source: int, target: int) -> int:
    """Send one more unit along the search's path, and return the change in overlap."""
    node, change = source, 0
    while node != target:
        arc = steps.arc[parent[node]]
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
