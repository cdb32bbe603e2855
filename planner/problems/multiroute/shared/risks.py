"""What the paths of one group may not share."""

import math
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, sum_by
from planner.engine.graph import ArcGraph
from planner.engine.paths import PathSet
from planner.engine.rules import Route


class Risks:
    """A risk fails as one: each link, and as `disjoint` asks, each node and shared-risk group.

    The overlap of some paths counts, over all risks, the pairs of them that both run it.
    """

    def __init__(self, graph: ArcGraph, disjoint: Collection[str]) -> None:
        self._graph = graph
        self.has_nodes = "node" in disjoint
        self.names = [("link", link.id) for link in graph.links]
        self.of_arc = [[link] for link in graph.link.tolist()]
        if self.has_nodes:
            self.names += [("node", node) for node in graph.node_ids]
            for risks, head in zip(self.of_arc, graph.head.tolist(), strict=True):
                risks.append(self.of_node(head))
        self._first_srlg = len(self.names)
        if "srlg" in disjoint:
            srlgs = sorted({srlg for link in graph.links for srlg in link.srlgs})
            index = {srlg: len(self.names) + at for at, srlg in enumerate(srlgs)}
            self.names += [("risk group", srlg) for srlg in srlgs]
            for risks in self.of_arc:
                risks += sorted({index[srlg] for srlg in graph.links[risks[0]].srlgs})
        runs = PathSet.of((0, risks, 0.0) for risks in self.of_arc)
        shape = (graph.arc_count, len(self.names))
        self._matrix = sparse.csr_array((np.ones(len(runs.arcs)), runs.arcs, runs.start), shape)
        by_risk = self._matrix.tocsc()
        self.arcs = np.split(by_risk.indices.astype(np.int64), by_risk.indptr[1:-1])

    @property
    def has_srlgs(self) -> bool:
        return len(self.names) > self._first_srlg

    def of_node(self, node: int) -> int:
        return len(self._graph.links) + node

    def along(self, path: Route) -> frozenset[int]:
        """Return the risks that a path runs. Its ends are none: all paths share them."""
        risks = {risk for arc in path for risk in self.of_arc[arc]}
        if self.has_nodes:
            risks.remove(self.of_arc[path[-1]][1])
        return frozenset(risks)

    def srlg_overlaps(self, paths: PathSet, h: int) -> Floats:
        """Return, for each h paths in a row, their overlap in shared-risk groups alone."""
        shape = (len(paths), self._graph.arc_count)
        uses = sparse.csr_array((np.ones(len(paths.arcs)), paths.arcs, paths.start), shape)
        path, srlg = (uses @ self._matrix[:, self._first_srlg :]).nonzero()
        place = path.astype(np.int64) // h * len(self.names) + srlg
        places, count = np.unique(place, return_counts=True)
        return sum_by(places // len(self.names), count * (count - 1) / 2, len(paths) // h)


def overlap_of(paths: Iterable[frozenset[int]]) -> int:
    """Return the overlap of paths that are given by their risks."""
    uses = Counter(risk for risks in paths for risk in risks)
    return sum(math.comb(count, 2) for count in uses.values())
