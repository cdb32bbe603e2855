"""Columns that each route all the demands of one source, along a shortest-path tree.

Trees hand over once the master has more rows than there are sources, once a round would cost more
than one on routes, or once eight rounds have not halved the gap.
"""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, kernel, starts_of
from planner.engine.forest import Forest, Parents, trace_paths
from planner.engine.graph import ArcGraph
from planner.engine.instance import Demands
from planner.engine.paths import PathSet


class TreeColumns:
    """A bundle is a source, of size 1. The demands must be free of rules and have paths.

    Where few links bind, this keeps the master tiny however many demands there are.
    """

    def __init__(self, graph: ArcGraph, demands: Demands) -> None:
        self._graph = graph
        self._forest = forest = Forest(graph, demands.source, demands.target)
        self._sizes = demands.size[forest.members]
        self._adopted: list[tuple[Ints, Parents]] = []
        self.size = np.ones(len(forest.roots))
        self.volume = np.add.reduceat(self._sizes, forest.member_start[:-1])

    def price(self, weights: Floats) -> tuple[Floats, Floats]:
        forest = self._forest
        paid = forest.grow(weights)[forest.members] * self._sizes
        totals = np.add.reduceat(paid, forest.member_start[:-1])
        return totals, totals

    def adopt(self, bundles: Ints) -> sparse.csr_array:
        return self._add(bundles, self._forest.parents[bundles])

    def restart(self, kept: Ints) -> sparse.csr_array:
        """Forget all columns but the `kept` ones, which become the first; return their flows."""
        bundles, parents = self._columns(kept)
        self._adopted = []
        return self._add(bundles, parents)

    def routes(self, amounts: Floats) -> PathSet:
        """Return the paths of the trees in use, with equal paths of a demand merged."""
        forest, used = self._forest, np.flatnonzero(amounts > 0)
        bundles, parents = self._columns(used)
        counts = np.diff(forest.member_start)[bundles]
        column = np.repeat(np.arange(len(used)), counts)
        member = (
            np.arange(len(column)) + (forest.member_start[bundles] - starts_of(counts)[:-1])[column]
        )
        start, arcs = trace_paths(self._graph.tail, parents, column, forest.targets[member])
        flow = amounts[used][column] * self._sizes[member]
        return PathSet(forest.members[member], flow, start, arcs).merged()

    def _columns(self, chosen: Ints) -> tuple[Ints, Parents]:
        bundles, parents = zip(*self._adopted, strict=True)
        return np.concatenate(bundles)[chosen], np.concatenate(parents)[chosen]

    def _add(self, bundles: Ints, parents: Parents) -> sparse.csr_array:
        self._adopted.append((bundles, parents))
        members = (self._forest.member_start, self._forest.targets, self._sizes)
        entries = _tree_flows(self._graph.tail, parents, bundles, *members)
        return sparse.csr_array(entries, (len(bundles), self._graph.arc_count))


@kernel
def _tree_flows(
    tail: Ints, parents: Parents, bundles: Ints, member_start: Ints, targets: Ints, sizes: Floats
) -> tuple[Floats, Ints, Ints]:
    """Return each tree's flows as sparse rows: from the leaves up, a node passes on its own."""
    node_count = parents.shape[1]
    flows, arcs = np.empty(parents.size, np.float64), np.empty(parents.size, np.int64)
    start, count = np.zeros(len(bundles) + 1, np.int64), 0
    inflow, children = np.empty(node_count, np.float64), np.empty(node_count, np.int64)
    for tree, bundle in enumerate(bundles):
        for node in range(node_count):
            inflow[node], children[node] = 0.0, 0
        for member in range(member_start[bundle], member_start[bundle + 1]):
            inflow[targets[member]] += sizes[member]
        for arc in parents[tree]:
            if arc >= 0:
                children[tail[arc]] += 1
        for leaf in range(node_count):
            node = leaf
            while children[node] == 0 and parents[tree, node] >= 0:
                arc, children[node] = parents[tree, node], -1
                flows[count], arcs[count] = inflow[node], arc
                count += inflow[node] > 0
                inflow[tail[arc]] += inflow[node]
                node = tail[arc]
                children[node] -= 1
        start[tree + 1] = count
    return flows[:count], arcs[:count], start
