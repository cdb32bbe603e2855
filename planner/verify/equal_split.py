"""The checker's own ECMP: placing the traffic, and testing tables that claim to have."""

from collections.abc import Iterator

import numpy as np

from planner.compiling import in_place, kernel
from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import require, totals
from planner.verify.topology import Topology

_TIE = 1e-12
_IMBALANCE = 1e-9

_Steps = tuple[Ints, Ints, Floats, Flags, Flags]
"""(where each node's steps start, their ends and metrics, and the nodes' transit and lan)."""


def place_traffic(
    topology: Topology, usable: Flags, sizes: Floats | None = None
) -> tuple[Floats, Ints]:
    """Return the flow on each step without tunnels, and the demands that have no path."""
    demands, rows = topology.demands, np.flatnonzero(topology.real)
    sizes = demands.size if sizes is None else sizes
    rows = rows[np.argsort(demands.target[rows], kind="stable")]
    targets, nodes = demands.target[rows], len(topology.transit)
    flows, stranded = np.zeros(len(usable)), np.zeros(len(demands), np.bool_)
    metric = np.where(usable, topology.metric, np.inf)
    for chosen, distances in topology.distances(metric, np.unique(targets), inward=True):
        own = rows[slice(*np.searchsorted(targets, [chosen[0], chosen[-1] + 1]))]
        cells = np.searchsorted(chosen, demands.target[own]) * nodes + demands.source[own]
        stranded[own] = distances.take(cells) == np.inf
        traffic = totals(cells, sizes[own], distances.size).reshape(distances.shape)
        flows += place_towards(topology, usable, chosen, distances, traffic)
    return flows, np.flatnonzero(stranded)


def place_towards(
    topology: Topology, usable: Flags, targets: Ints, distances: Floats, traffic: Floats
) -> Floats:
    """Return the flow on each step. A target has a row of distances, and of traffic to use up."""
    first, steps = topology.by_node(usable)
    graph, flows = _graph(topology, first, steps, usable), np.zeros(len(steps))
    arrives = _follow(graph, targets, distances, np.argsort(-distances), traffic, flows)
    require(arrives, "some traffic has a path, but no next hop")
    return totals(steps, flows, len(usable))


def patterns_towards(
    topology: Topology, usable: Flags, targets: Ints
) -> Iterator[tuple[int, Floats]]:
    """Yield each target, and the flow on each step when every node sends it one unit."""
    first, steps = topology.by_node(usable)
    graph, metric = (
        _graph(topology, first, steps, usable),
        np.where(usable, topology.metric, np.inf),
    )
    for chosen, distances in topology.distances(metric, targets, inward=True):
        order, units = np.argsort(-distances), np.ones(distances.shape)
        for at, target in enumerate(chosen):
            own, flows = slice(at, at + 1), np.zeros(len(steps))
            arrives = _follow(graph, chosen[own], distances[own], order[own], units[own], flows)
            require(arrives, "some traffic has a path, but no next hop")
            yield target, totals(steps, flows, len(usable))


class ForwardingTables:
    """Tests each node's distance to each target, and its traffic to each next hop on the way.

    Only the true tables have each distance the least over its node's steps, and each node pass on
    what it gets. Rows are the nodes, and columns the targets in their order, no-transit ones last.
    """

    def __init__(self, topology: Topology) -> None:
        self._topology, self._rows = topology, np.flatnonzero(topology.real)
        demands, nodes = topology.demands.where(topology.real), len(topology.transit)
        targets = np.flatnonzero(np.bincount(demands.target))
        targets = targets[np.argsort(~topology.transit[targets], kind="stable")]
        self._first, self._steps = topology.by_node(topology.open)
        self._column = np.full(nodes, -1)
        self._column[targets] = np.arange(len(targets))
        self._cells = demands.source * len(targets) + self._column[demands.target]
        self._sent = totals(self._cells, demands.size, nodes * len(targets)).reshape(nodes, -1)

    def flows(self, usable: Flags, distance: Floats, share: Floats) -> tuple[Floats, Ints]:
        """Return the flow on each step, and the demands that have no path."""
        distance, share = distance[: len(self._sent)], share[: len(self._sent)]
        require(distance.shape == share.shape == self._sent.shape, "its tables are misshapen")
        steps, graph = self._steps, _graph(self._topology, self._first, self._steps, usable)
        flows, balance = np.empty(len(steps)), self._sent.copy()
        shortest = _test_tables(graph, self._column, distance, share, balance, flows)
        require(shortest, "its next hops are not those of the shortest paths")
        require(_is_even(self._column, distance, share, balance), "it does not split evenly")
        stranded = self._rows[:0]
        if distance.max(initial=0.0) == np.inf:
            stranded = self._rows[distance.take(self._cells) == np.inf]
        return totals(steps, flows, len(usable)), stranded


def _graph(topology: Topology, first: Ints, steps: Ints, usable: Flags) -> _Steps:
    metric = np.where(usable, topology.metric, np.inf)[steps]
    return first, topology.end[steps], metric, topology.transit, topology.lan


@in_place
def _leads_on(here: float, metric: float, there: float, from_lan: bool) -> bool:
    return (there + metric <= here * (1 + _TIE)) & (here < np.inf) & ((there < here) | from_lan)


@kernel
def _follow(
    graph: _Steps, targets: Ints, distances: Floats, order: Ints, traffic: Floats, flows: Floats
) -> bool:
    """Pass each target's traffic on, from router to router, the farthest first."""
    first, end, metric, transit, lan = graph
    # A next hop: the step to it, and the step out of the LAN that lies between, or the same.
    hops = np.empty((2 * len(end) + 1, 2), np.int64)
    for row in range(len(targets)):
        target, distance = targets[row], distances[row]
        for of_lans in (True, False):  # a LAN sends only what starts there
            for node in order[row]:
                if lan[node] != of_lans or node == target or distance[node] == np.inf:
                    continue
                count = 0
                for step in range(first[node], first[node + 1] if traffic[row, node] else 0):
                    to = end[step]
                    if not _leads_on(distance[node], metric[step], distance[to], of_lans):
                        continue
                    if to == target or (transit[to] and not lan[to]):
                        hops[count, 0], hops[count, 1], count = step, step, count + 1
                    elif transit[to]:
                        if count + first[to + 1] - first[to] + len(end) > len(hops):
                            hops = np.concatenate((hops, hops))
                        for port in range(first[to], first[to + 1]):
                            allowed = end[port] == target or transit[end[port]]
                            if allowed and _leads_on(distance[to], 0.0, distance[end[port]], True):
                                hops[count, 0], hops[count, 1], count = step, port, count + 1
                if traffic[row, node] and not count:
                    return False
                for hop in range(count):
                    step, last, amount = hops[hop, 0], hops[hop, 1], traffic[row, node] / count
                    flows[step] += amount
                    flows[last] += amount if last != step else 0.0
                    traffic[row, end[last]] += amount
    return True


@kernel
def _test_tables(
    graph: _Steps, column: Ints, distance: Floats, share: Floats, balance: Floats, flows: Floats
) -> bool:
    """Move the traffic in `balance` one hop, towards all targets at once; test the distances."""
    first, end, metric, transit, lan = graph
    width, sound = distance.shape[1], True
    least, moved, passed = np.empty(width), np.empty(width), np.empty(width)
    # The distance of a node to one who arrives there: no-transit nodes lead nowhere else.
    onward = distance if transit.all() else distance.copy()
    for node in range(len(transit)):
        for at in range(0 if transit[node] else width):
            onward[node, at] = 0.0 if at == column[node] else np.inf
    for node in range(len(transit)):
        for at in range(width):
            least[at], passed[at] = np.inf, 0.0
        for step in range(first[node], first[node + 1]):
            to, weight, from_lan = end[step], metric[step], lan[node]
            for at in range(width):
                least[at] = min(least[at], onward[to, at] + weight)
                leads_on = _leads_on(distance[node, at], weight, onward[to, at], from_lan)
                moved[at] = share[node, at] * leads_on
            for at in range(width if lan[to] else 0):
                routers = int(at == column[to])
                for port in range(first[to], first[to + 1]):
                    routers += _leads_on(onward[to, at], metric[port], onward[end[port], at], True)
                moved[at] *= routers
            for at in range(width):
                balance[to, at] += moved[at]
                passed[at] += moved[at]
            total = 0.0
            for at in range(width):
                total += moved[at]
            flows[step] = total
        if column[node] >= 0:
            least[column[node]] = 0.0 if transit[node] else distance[node, column[node]]
            sound &= share[node, column[node]] == 0
        for at in range(width):
            balance[node, at] -= passed[at]
            sound &= (least[at] == distance[node, at]) & (0 <= share[node, at] <= passed[at])
    return sound


@kernel
def _is_even(column: Ints, distance: Floats, share: Floats, balance: Floats) -> bool:
    """Say whether traffic stays only at its target, and where it has no path."""
    even = True
    for node in range(len(column)):
        for at in range(distance.shape[1]):
            stays = (distance[node, at] == np.inf) | (at == column[node])
            even &= stays | (abs(balance[node, at]) <= _IMBALANCE * share[node, at])
    return even
