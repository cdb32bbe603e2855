"""The least weight of h paths that share no link or node, as a minimum-cost flow."""

import heapq

import numpy as np

from planner.compiling import inner, kernel
from planner.model.columns import Flags, Floats, Ints, starts_of
from planner.verify.basics import runs_of
from planner.verify.kernels import every_node, fill_distances
from planner.verify.risks import Risks
from planner.verify.rules import Options, by_avoid, have_rules, without_avoided
from planner.verify.topology import Topology

_Arcs = tuple[Ints, Ints, Ints, Ints, Ints, Floats]
"""Sorted by tail: where each node's begin, tail, head, the same by head, and weight."""


class GroupFlows:
    """Heeds no shared-risk group, and of a demand's rules only `avoid`: else it gives a floor."""

    def __init__(self, topology: Topology, options: Options, risks: Risks, weights: Floats) -> None:
        self._topology, self._h, self._weights = topology, options["h"], weights
        self.exact: Flags = ~(have_rules(topology.demands, options) | risks.has_srlgs)
        # Paths leave a node by its exit. An arc leads there from a risk that may be passed.
        apart = ~topology.transit | risks.has_nodes
        self._exit = np.arange(len(apart))
        self._exit[apart] = len(apart) + np.arange(apart.sum())
        self._passed = np.flatnonzero(apart & topology.transit)
        self._node_count = len(apart) + int(apart.sum())

    def lightest(self, rows: Ints, overlap: Ints) -> Floats:
        """Return a floor on the weight of each demand's groups with at most its overlap."""
        demands, count = self._topology.demands, self._node_count
        least_overlap, weight = np.empty(len(rows)), np.empty(len(rows))
        for avoid, alike in by_avoid(demands, rows):
            arcs = self._arcs(without_avoided(self._topology, self._weights, avoid))
            first, _, head, _, _, weights = arcs
            graphs = [
                (first, head, x, np.ones(count, np.bool_)) for x in (weights, 0 * weights + 1)
            ]
            for source, places in runs_of(self._exit[demands.source[rows[alike]]]):
                own, ahead = alike[places], np.full((2, 1, count), np.inf)
                for graph, row in zip(graphs, ahead, strict=True):
                    fill_distances(graph, np.array([source]), every_node(1), row)
                least_overlap[own], weight[own] = _lightest_groups(
                    arcs, source, demands.target[rows[own]], ahead[0, 0], ahead[1, 0], self._h
                )
        # More overlap than the least may weigh anything less.
        return np.select([least_overlap > overlap, least_overlap == overlap], [np.inf, weight], 0.0)

    def _arcs(self, weights: Floats) -> _Arcs:
        topology, count = self._topology, self._node_count
        steps = np.flatnonzero(topology.open & (weights < np.inf))
        tail = np.append(self._exit[topology.start[steps]], self._passed)
        order = np.argsort(tail, kind="stable")
        head = np.append(topology.end[steps], self._exit[self._passed])[order]
        weight = np.append(weights[steps], np.zeros(len(self._passed)))[order]
        first, first_in = (starts_of(np.bincount(ends, minlength=count)) for ends in (tail, head))
        return first, tail[order], head, first_in, np.argsort(head, kind="stable"), weight


@kernel
def _lightest_groups(
    arcs: _Arcs, source: int, targets: Ints, distance: Floats, depth: Floats, h: int
) -> tuple[Floats, Floats]:
    """Return each target's least overlap, or inf, and the least weight with that overlap.

    A unit on an arc adds its weight, and an overlap for each unit already there. The two ways of
    a link are apart, since a cheapest flow gains nothing by using both.
    """
    _, tail, head, _, _, weight = arcs
    overlap, total = np.zeros(len(targets)), np.zeros(len(targets))
    flow, onward = np.zeros(len(weight), np.int64), np.empty(len(distance), np.int64)
    potential = np.empty((len(distance), 2))
    for at, target in enumerate(targets):
        if distance[target] == np.inf:
            overlap[at] = np.inf
            continue
        for node in range(len(distance)):
            potential[node, 0], potential[node, 1] = 0.0, distance[node]
        for _ in range(h):
            _search_back(arcs, flow, potential, depth, source, target, onward)
            node = source
            while node != target:
                arc, change = (onward[node], 1) if onward[node] >= 0 else (~onward[node], -1)
                node = head[arc] if change > 0 else tail[arc]
                flow[arc] += change
        for arc in range(len(flow)):
            if flow[arc]:
                overlap[at] += flow[arc] * (flow[arc] - 1) // 2
                total[at] += flow[arc] * weight[arc]
                flow[arc] = 0
    return overlap, total


@inner
def _search_back(
    arcs: _Arcs,
    flow: Ints,
    potential: Floats,
    depth: Floats,
    source: int,
    target: int,
    onward: Ints,
) -> None:
    """Set each node's arc on the cheapest way for one more unit, where ~a undoes arc a.

    Costs and potentials are pairs (overlap, weight), compared in that order, so that no penalty
    drowns a small weight. Of equals, the node with fewest hops from the source goes first.
    """
    first, tail, head, first_in, entering, weight = arcs
    settled, reached = np.zeros(len(depth), np.bool_), [(0.0, 0.0, 0)][:0]
    least_shared, least_paid = np.full(len(depth), np.inf), np.zeros(len(depth))
    heap = [(0.0, 0.0, 0.0, target)]
    while not settled[source]:
        shared, paid, _, node = heapq.heappop(heap)
        if settled[node]:
            continue
        settled[node] = True
        reached.append((shared, paid, node))
        ins = first_in[node + 1] - first_in[node]
        for slot in range(ins + first[node + 1] - first[node]):
            if slot < ins:
                arc = way = entering[first_in[node] + slot]
                before, more, dearer = tail[arc], flow[arc], weight[arc]
            else:
                arc = first[node] + slot - ins
                way, before, more, dearer = ~arc, head[arc], 1 - flow[arc], -weight[arc]
            if (way >= 0 or flow[arc]) and not settled[before] and depth[before] < np.inf:
                extra = more + potential[before, 0] - potential[node, 0]
                dearer += potential[before, 1] - potential[node, 1]
                dearer = dearer if extra else max(dearer, 0.0)
                total = (shared + extra, paid + dearer)
                if total < (least_shared[before], least_paid[before]):
                    least_shared[before], least_paid[before] = total
                    onward[before] = way
                    heapq.heappush(heap, (total[0], total[1], depth[before], before))
    for shared, paid, node in reached:
        potential[node, 0] += reached[-1][0] - shared
        potential[node, 1] += reached[-1][1] - paid
