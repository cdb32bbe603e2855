"""Which links and nodes some node needs in order to reach another.

A loss parts two nodes only if it parts two neighbours of what is lost. Most losses are settled
for a whole component at once, and only the rest by a search.
"""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import networkx as nx

from planner.inspection.cores import Cores
from planner.inspection.spare_trees import Edge
from planner.model.network import Link, Network

Way = tuple[str, str]


def ways_of(link: Link) -> list[Way]:
    """Return the (from, to) pairs that the link can carry traffic between."""
    ways = [(link.source, link.target)] if link.in_service and link.capacity != 0 else []
    if link.in_service and link.direction != "directed" and link.backward("capacity") != 0:
        ways.append((link.target, link.source))
    return ways


class Reach:
    """Ways enter a no-transit node at a node of their own, which none leaves."""

    def __init__(self, network: Network, ways: Iterable[Way]) -> None:
        self._names = [node.id for node in network.nodes]
        self._arrival = {node.id: (node.id,) for node in network.nodes if node.no_transit}
        self.count = Counter(ways)  # how many links go each way
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from([*self._names, *self._arrival.values()])
        self._graph.add_edges_from(map(self._edge, self.count))
        self._cores = Cores(self._graph)

    def _edge(self, way: Way) -> Edge:
        return way[0], self._arrival.get(way[1], way[1])

    def components(self) -> list[list[str]]:
        """Return the groups in which each node reaches every other, the largest first.

        A no-transit node joins no groups together: it is in each that it is linked to both ways.
        """
        graph, number = self._graph, self._cores.number
        groups: dict[Hashable, list[str]] = {}
        homes: dict[str, set[Hashable]] = {}
        for name in self._names:
            homes[name] = {number[name]}
            if name in self._arrival:
                sent, received = graph.succ[name], graph.pred[self._arrival[name]]
                homes[name] = {number[end] for end in sent} & {number[end] for end in received}
        for one, other in self.count:
            stubs = one in self._arrival and other in self._arrival
            if stubs and (other, one) in self.count and homes[one].isdisjoint(homes[other]):
                homes[one].add((one, other))
                homes[other].add((one, other))
        for name in self._names:
            for home in sorted(homes[name], key=str) or [number[name]]:
                groups.setdefault(home, []).append(name)
        return sorted(groups.values(), key=len, reverse=True)

    def needs_link(self, ways: Sequence[Way]) -> bool:
        """`ways` are those of one link."""
        for way in ways:
            if self.count[way] == 1:
                edge = self._edge(way)
                if edge in self._cores.bridges or not (
                    self._cores.together(*edge) or self._joined([edge], [edge], intact=True)
                ):
                    return True
        return False

    def needs_links(self, ways: Iterable[Way]) -> bool:
        """`ways` has a way once for each link that it is lost with."""
        lost = [self._edge(way) for way, count in Counter(ways).items() if count == self.count[way]]
        inner = {edge for edge in lost if self._cores.together(*edge)}
        if split := self._cores.are_split(inner):
            return True
        intact = split is not None
        return not self._joined((e for e in lost if not (intact and e in inner)), lost, intact)

    def needs_node(self, node: str) -> bool:
        graph, cores = self._graph, self._cores
        if node in self._arrival or node in cores.cut_nodes:
            return node in cores.cut_nodes
        before, after = list(graph.pred[node]), list(graph.succ[node])
        # The rest of its core holds together, so one of them stands for all.
        hub = next((other for other in after if cores.together(node, other)), None)
        pairs: Iterable[Edge] = itertools.product(before, after)
        if hub is not None:
            pairs = [(other, hub) for other in before if not cores.together(node, other)]
            pairs += [(hub, other) for other in after if not cores.together(node, other)]
            if not pairs:
                return False
        lost = [*((other, node) for other in before), *((node, other) for other in after)]
        apart = ((u, v) for u, v in pairs if v not in (u, (u,)))
        return not self._joined(apart, lost, intact=True)

    def _joined(self, pairs: Iterable[Edge], lost: Sequence[Edge], intact: bool) -> bool:
        """Say whether each pair has a path without `lost`. With `intact`, no core is split."""
        graph, together, gone = self._graph, self._cores.together, set(lost)

        def is_plain(u: Hashable, v: Hashable) -> bool:
            return any(together(x, v) and (u, x) not in gone for x in graph.succ[u]) or any(
                together(u, x) and (x, v) not in gone for x in graph.pred[v]
            )

        doubtful = (pair for pair in pairs if not (intact and is_plain(*pair)))
        if (first := next(doubtful, None)) is None:
            return True
        graph.remove_edges_from(lost)
        joined = all(nx.has_path(graph, *pair) for pair in itertools.chain([first], doubtful))
        graph.add_edges_from(lost)
        return joined
