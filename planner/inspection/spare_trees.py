"""Shows without a search that most losses leave strongly connected parts as they are."""

import functools
import operator
from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np
from scipy.sparse import csgraph, csr_array

Edge = tuple[Hashable, Hashable]

_TREES = 32


class SpareTrees:
    """Random spanning trees of each core, out of a root and into it. An edge has a bit for each.

    `edges` are those within cores, and `core` says which each node is in.
    """

    def __init__(self, edges: Sequence[Edge], core: Mapping[Hashable, Hashable]) -> None:
        index = {node: at for at, node in enumerate(core)}
        roots = list({core[node]: at for node, at in index.items()}.values())
        tail, head = np.array([(index[u], index[v]) for u, v in edges], np.int32).T
        draw = np.random.default_rng(0)
        self._trees_with: list[dict[Edge, int]] = []
        for start, end in ((tail, head), (head, tail)):
            bits = np.zeros(len(edges), np.int64)
            for tree in range(_TREES):
                weights = draw.lognormal(size=len(edges))
                graph = csr_array((weights, (start, end)), (len(index), len(index)))
                _, parent, _ = csgraph.dijkstra(
                    graph, indices=roots, return_predecessors=True, min_only=True
                )
                bits[parent[end] == start] |= 1 << tree
            self._trees_with.append(dict(zip(edges, bits.tolist(), strict=True)))

    def outlast(self, lost: Collection[Edge]) -> bool:
        """Say whether some tree each way has none of these edges."""
        return all(
            functools.reduce(operator.or_, map(trees.__getitem__, lost)).bit_count() < _TREES
            for trees in self._trees_with
        )
