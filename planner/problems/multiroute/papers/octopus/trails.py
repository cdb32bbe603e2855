"""An undirected graph of unit edges that remembers how to undo its reductions."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.engine.arrays import Flags, Ints
from planner.engine.graph import ArcGraph
from planner.problems.multiroute.shared.disjoint_paths import FlowGraph

Walk = list[int]
"""Steps in order. Step s ^ 1 is the other way along the edge of step s."""


class MinCut(NamedTuple):
    size: int
    near: Flags  # for each node: is it on the source's side, which is as small as it can be?


class TrailGraph:
    """Each step stands for a trail of the network's arcs, and no two edges have a link in common.

    So any flow here is one in the network, with the same load on each link of a trail.
    """

    def __init__(self, graph: ArcGraph, source: int) -> None:
        """Every usable link must go both ways."""
        self.source = source
        self._node_count = graph.node_count
        forward = np.flatnonzero(graph.usable & (np.arange(graph.arc_count) < graph.twin))
        arcs = np.column_stack([forward, graph.twin[forward]]).ravel()
        self.tail, self.head = graph.tail[arcs], graph.head[arcs]
        self.trail = [[arc] for arc in arcs.tolist()]
        self.steps = np.arange(len(arcs))

    def delete(self, steps: Sequence[int] | Ints) -> None:
        """Delete the edges of these steps."""
        self.steps = self.steps[~np.isin(self.steps >> 1, np.asarray(steps) >> 1)]

    def contract(self, cut: MinCut, sink: int) -> None:
        """Merge the far side into the sink. Each edge of the cut takes in the rest of its path."""
        inner = self.steps[~cut.near[self.tail[self.steps]] & ~cut.near[self.head[self.steps]]]
        for path in self.fewest_edges([sink], cut.size) if len(inner) else ():
            step, *beyond = [step for step in path if not cut.near[self.head[step]]]
            for onward in beyond:
                self.trail[step] = self.trail[step] + self.trail[onward]
                self.trail[step ^ 1] = self.trail[onward ^ 1] + self.trail[step ^ 1]
            self.head[step] = self.tail[step ^ 1] = sink
        self.delete(inner)

    def min_cut(self, sinks: Collection[int]) -> MinCut:
        """Return a smallest cut between the source and all these sinks."""
        drain, ends = self._node_count, np.array(self._ends(sinks), np.int32)
        edges = csr_array((np.ones(len(self.steps), np.int32), tuple(ends)), (drain + 1,) * 2)
        found = csgraph.maximum_flow(edges, self.source, drain)
        near = np.zeros(drain, np.bool_)
        near[csgraph.breadth_first_order(edges - found.flow > 0, self.source)[0]] = True
        return MinCut(int(found.flow_value), near)

    def fewest_edges(self, sinks: Collection[int], count: int) -> list[Walk]:
        """Return `count` edge-disjoint paths to the sinks that use the fewest edges in all."""
        tail, head = self._ends(sinks)
        drain = self._node_count
        graph = FlowGraph.of_arcs(drain + 1, tail, head, np.arange(len(tail)) ^ 1)
        ends = (np.array([self.source]), np.array([drain]))
        _, _, arcs = graph.lightest(np.ones(len(tail)), *ends, count, np.array([np.inf]))
        paths = np.split(self.steps[arcs], np.flatnonzero(head[arcs] == drain)[:-1] + 1)
        return [path.tolist() for path in paths]

    def _ends(self, sinks: Collection[int]) -> tuple[Ints, Ints]:
        """Return the steps' tails and heads, with all the sinks as one more node."""
        merged = np.arange(self._node_count)
        merged[list(sinks)] = self._node_count
        return merged[self.tail[self.steps]], merged[self.head[self.steps]]
