"""Routings as flows by source: a row for each source, a column for each arc."""

import math

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.instance import Demands, Instance
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.generation import Generation
from planner.engine.lp.trees import TreeColumns
from planner.engine.paths import PathSet

_MOST_ENTRIES = 20_000_000
_NEW_TREES_AT_A_TIME = 40
# Past these, too many links bind for trees, and the path LP is quicker.
_MOST_ROUNDS = 40
_MOST_LINKS_IN_PLAY = 150


def suits_source_flows(instance: Instance) -> bool:
    """Say whether flows by source can stand for paths: no demand has rules, and they fit."""
    graph, demands = instance.graph, instance.demands
    ends = max(len(np.unique(demands.source)), len(np.unique(demands.target)))
    entries = ends * max(graph.arc_count, graph.node_count)
    return 0 < entries <= _MOST_ENTRIES and not demands.restricted.any()


class SourceFlows:
    """The rows are the sources of `demands`, in the order of the nodes."""

    def __init__(self, graph: ArcGraph, demands: Demands) -> None:
        self.sources, self.row_of_demand = np.unique(demands.source, return_inverse=True)
        self.shape = (len(self.sources), graph.arc_count)
        forward = graph.resource_arc[np.searchsorted(graph.resource_link, graph.link)]
        # The arcs as the checker numbers them: link by link, each forward and then backward.
        self.by_link = np.lexsort((forward != np.arange(graph.arc_count), graph.link))

    def of(self, paths: PathSet) -> Floats:
        places = np.repeat(self.row_of_demand[paths.demand] * self.shape[1], paths.hops)
        flows = sum_by(
            places + paths.arcs, np.repeat(paths.flow, paths.hops), math.prod(self.shape)
        )
        return flows.reshape(self.shape)

    def rows(self, demands: Ints) -> Ints:
        """Return the rows that hold any of these demands."""
        return np.flatnonzero(np.bincount(self.row_of_demand[demands]))


class _KeptTrees(TreeColumns):
    """Keeps the arc flows of the columns, of which the master holds only the loads."""

    def __init__(self, graph: ArcGraph, demands: Demands, start: sparse.csr_array) -> None:
        super().__init__(graph, demands)
        self.flows = [start]

    def adopt(self, bundles: Ints) -> sparse.csr_array:
        self.flows.append(super().adopt(bundles))
        return self.flows[-1]


def improved_by_trees(
    graph: ArcGraph,
    demands: Demands,
    formulation: Formulation,
    flows: sparse.csr_array,
    control: Control,
) -> sparse.csr_array:
    """Return the best flows that a short run on tree columns makes of these; maybe not optimal."""
    trees = _KeptTrees(graph, demands, flows)
    generation = Generation(formulation, trees, np.arange(len(trees.size)), flows, trees.size)
    for _ in range(_MOST_ROUNDS):
        if not generation.step(control, _NEW_TREES_AT_A_TIME):
            break
        if generation.master.limits_in_play > _MOST_LINKS_IN_PLAY:
            break
    columns, used = sparse.vstack(trees.flows, "csr"), np.flatnonzero(generation.amounts)
    mix = (generation.amounts[used], (generation.master.bundle[used], used))
    return sparse.csr_array(mix, (flows.shape[0], columns.shape[0])) @ columns
