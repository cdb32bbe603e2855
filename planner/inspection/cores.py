"""The strongly connected parts of a graph, and the single losses that split one."""

import random
from collections.abc import Hashable, Set
from functools import cached_property

import networkx as nx

from planner.inspection.spare_trees import Edge, SpareTrees

_LABEL_BITS = 512


class Cores:
    """`bridges` and `cut_nodes` are the edges and nodes whose loss splits their own core."""

    def __init__(self, graph: nx.DiGraph) -> None:
        cores = list(nx.strongly_connected_components(graph))
        number = {node: at for at, core in enumerate(cores) for node in core}
        self.number: dict[Hashable, Hashable] = dict(number)
        self.bridges: set[Edge] = set()
        self.cut_nodes: set[Hashable] = set()
        self._inner = inner = [(u, v) for u, v in graph.edges if number[u] == number[v]]
        lopsided = {number[u] for u, v in inner if not graph.has_edge(v, u)}
        self._two_way = nx.Graph()
        self._two_way.add_edges_from(
            (u, v) for u, v in inner if u < v and number[u] not in lopsided
        )
        self._split_two_way()
        for at in lopsided:
            edges = ((u, v) for u in cores[at] for v in graph.succ[u] if number[v] == at)
            self._split_by_dominators(nx.DiGraph(edges))

    def together(self, one: Hashable, other: Hashable) -> bool:
        return self.number[one] == self.number[other]

    def _split_two_way(self) -> None:
        seen: set[Hashable] = set()
        for block in nx.biconnected_components(self._two_way):
            self.cut_nodes |= seen & block
            seen |= block
            if len(block) == 2:
                one, other = block
                self.bridges |= {(one, other), (other, one)}

    def _split_by_dominators(self, core: nx.DiGraph) -> None:
        """What splits a core lies on every path from a root to some node, or on every path back."""
        root = next(iter(core))
        for graph in (core, core.reverse(copy=False)):
            dominator = {v: u for v, u in nx.immediate_dominators(graph, root).items() if v != root}
            self.cut_nodes |= set(dominator.values()) - {root}
            tree = nx.DiGraph((u, v) for v, u in dominator.items())
            first = {node: at for at, node in enumerate(nx.dfs_preorder_nodes(tree, root))}
            last = {node: at for at, node in enumerate(nx.dfs_postorder_nodes(tree, root))}
            for v in dominator:
                entries = [u for u in graph.pred[v] if first[u] < first[v] or last[u] > last[v]]
                if len(entries) == 1:
                    self.bridges.add((entries[0], v) if graph is core else (v, entries[0]))
        core.remove_node(root)
        if not nx.is_strongly_connected(core):
            self.cut_nodes.add(root)

    def are_split(self, lost: Set[Edge]) -> bool | None:
        """Say whether the loss of these edges within cores splits one; None if a search must tell.

        Each link is labelled by the cycles through it, and a cycle crosses a cut an even number
        of times. So the labels of a cut cancel out; others do with a chance below 2^-128.
        """
        if not self.bridges.isdisjoint(lost):
            return True
        if len(lost) <= 1:
            return False
        two_way = all(self._two_way.has_edge(u, v) and (v, u) in lost for u, v in lost)
        if not two_way or len(links := set(map(frozenset, lost))) > _LABEL_BITS - 128:
            return False if self._spare_trees.outlast(lost) else None
        basis: list[int] = []
        for link in links:
            label = self._labels[link]
            for known in basis:
                label = min(label, label ^ known)
            if not label:
                return True
            basis.append(label)
        return False

    @cached_property
    def _spare_trees(self) -> SpareTrees:
        return SpareTrees(self._inner, self.number)

    @cached_property
    def _labels(self) -> dict[frozenset[Hashable], int]:
        graph, draw = self._two_way, random.Random(0)
        tree = list(nx.dfs_edges(graph))
        labels = dict.fromkeys(map(frozenset, tree), 0)
        leaving = dict.fromkeys(graph, 0)
        for u, v in graph.edges:
            if (link := frozenset((u, v))) not in labels:
                labels[link] = label = draw.getrandbits(_LABEL_BITS)
                leaving[u] ^= label
                leaving[v] ^= label
        for parent, child in reversed(tree):
            labels[frozenset((parent, child))] = leaving[child]
            leaving[parent] ^= leaving[child]
        return labels
