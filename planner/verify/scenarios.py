"""Checks one scenario of a study from evidence in arrays, quickly enough to check them all.

Loads and prices have an entry for each capacity, and flows a column for each way along a link:
link by link, forward and then backward. Flows have a row for each source, in the nodes' order.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from planner.model.network import Network
from planner.verify.basics import TOLERANCE, at_most, equal, rejection, require
from planner.verify.topology import Topology

Record = Mapping[str, Any]
Numbers = NDArray[np.float64]
Indices = NDArray[np.intp]

_ROUNDING = 1e-12


def links_by_change(network: Network) -> dict[tuple[str, str], set[str]]:
    """Return the links that go down with each ("link" | "node" | "srlg", name)."""
    down: dict[tuple[str, str], set[str]] = defaultdict(set)
    down.update((("node", node.id), set()) for node in network.nodes)
    for link in network.links:
        ends = [("node", link.source), ("node", link.target)]
        for part in [("link", link.id), *ends, *(("srlg", name) for name in link.srlgs)]:
            down[part].add(link.id)
    return dict(down)


def failed_parts(changes: Sequence[Record]) -> list[tuple[str, str]]:
    kinds = [change["op"].removeprefix("fail_") for change in changes]
    return [(kind, change[kind]) for kind, change in zip(kinds, changes, strict=True)]


class ScenarioChecker:
    """Each check takes a scenario's entry in the result, and the loads said to arise in it."""

    def __init__(self, network: Network) -> None:
        topology = Topology(network)
        steps, demands = topology.link, topology.demands.where(topology.real)
        self._node_count = len(topology.position)
        self._links_down = links_by_change(network)
        self._ways: dict[str, list[int]] = defaultdict(list)
        for index, link in enumerate(steps.tolist()):
            self._ways[topology.links[link].id].append(index)
        self._limits, self._capacity = topology.limits, topology.capacity
        self._start, self._end, self._metric = topology.start, topology.end, topology.metric
        ones, shape = np.ones(len(steps)), (self._node_count, len(steps))
        self._leaving = csr_array((ones, (self._start, np.arange(len(steps)))), shape)
        self._entering = csr_array((ones, (self._end, np.arange(len(steps)))), shape)

        self._demand = demands.row_of
        self._size, self._source, self._target = demands.size, demands.source, demands.target
        self._sources, self._source_row = np.unique(self._source, return_inverse=True)
        self._targets, self._target_row = np.unique(self._target, return_inverse=True)

    def check_flows(
        self, scenario: Record, loads: Numbers, flows: Numbers, prices: Numbers | None = None
    ) -> None:
        """Check a splittable routing of demands without rules, and the prices behind its bound."""
        closed, (size, unrouted) = self._closed(scenario), self._carried(scenario)
        require(flows.shape == (len(self._sources), len(closed)), "its flows are misshapen")
        require(flows.min(initial=0.0) >= 0, "it has a negative flow")
        wanted = self._by_node(self._source_row, self._target, size, len(flows)).T
        arriving, leaving = self._entering @ flows.T, self._leaving @ flows.T
        # The source makes up the balance. Any flow that is in balance elsewhere splits into paths.
        astray = abs(arriving - leaving - wanted) - TOLERANCE * wanted - _ROUNDING * arriving
        astray[self._sources, np.arange(len(flows))] = 0.0
        if not astray.max(initial=0.0) <= _ROUNDING * size.max(initial=0.0):
            raise rejection(f"without {scenario['failed']}, its flows do not deliver the demands")
        self._check_loads(scenario, loads, flows.sum(axis=0), closed)

        if prices is None:
            prices = np.zeros(len(self._limits))
        require(prices.min(initial=0.0) >= 0, "it has a negative price")
        weights = np.where(closed, np.inf, prices[self._capacity])
        least = self._distances(self._start, self._end, weights, self._sources)
        least = least[self._source_row, self._target]
        require(np.isinf(least[unrouted]).all(), "an unrouted demand has a path")
        priced = np.unique(self._capacity[~closed & (weights > 0)])
        worth, paid = prices[priced] @ self._limits[priced], size[size > 0] @ least[size > 0]
        proven = paid / worth if worth else 0.0
        require(at_most(scenario.get("bound", 0.0), proven), f"its prices prove only {proven}")

    def check_equal_split(self, scenario: Record, loads: Numbers) -> None:
        """Check ECMP loads by placing the traffic again, towards all targets at once."""
        closed, (size, unrouted) = self._closed(scenario), self._carried(scenario)
        metric = np.where(closed, np.inf, self._metric)
        distance = self._distances(self._end, self._start, metric, self._targets)
        stranded = np.flatnonzero(np.isinf(distance[self._target_row, self._source]))
        require(np.array_equal(stranded, np.sort(unrouted)), "its unrouted demands are wrong")

        here, onward = distance[:, self._start], distance[:, self._end]
        shortest = (onward < here) & (onward + metric <= here * (1 + _ROUNDING)) & (here < np.inf)
        row, way = np.nonzero(shortest)
        start, end = (row * self._node_count + ends[way] for ends in (self._start, self._end))
        share = 1 / np.bincount(start)[start]
        one_hop = csr_array((share, (end, start)), (distance.size, distance.size))
        moving = self._by_node(self._target_row, self._source, size, len(distance)).ravel()
        passing = moving.copy()
        while (moving := one_hop @ moving).any():
            passing += moving
        by_way = np.bincount(way, share * passing[start], len(closed)).astype(float)
        self._check_loads(scenario, loads, by_way, closed)

    def _closed(self, scenario: Record) -> NDArray[np.bool_]:
        closed = self._limits[self._capacity] == 0
        for part in failed_parts(scenario["changes"]):
            for link in self._links_down[part]:
                closed[self._ways[link]] = True
        return closed

    def _carried(self, scenario: Record) -> tuple[Numbers, Indices]:
        """Return what is carried of each demand, and which are said to be unrouted."""
        unrouted = np.array([self._demand[name] for name in scenario["unrouted"]], np.intp)
        size = self._size.copy()
        size[unrouted] = 0.0
        return size, unrouted

    def _by_node(self, row: Indices, node: Indices, size: Numbers, rows: int) -> Numbers:
        totals = np.bincount(row * self._node_count + node, size, rows * self._node_count)
        return totals.astype(float, copy=False).reshape(rows, self._node_count)

    def _distances(
        self, start: Indices, end: Indices, weights: Numbers, origins: Indices
    ) -> Numbers:
        count, usable = self._node_count, np.flatnonzero(weights < np.inf)
        usable = usable[np.argsort(weights[usable])]
        # Of parallel ways, only the lightest counts.
        ways = usable[np.unique(start[usable] * count + end[usable], return_index=True)[1]]
        places = (start[ways].astype(np.int32), end[ways].astype(np.int32))
        return csgraph.dijkstra(csr_array((weights[ways], places), (count, count)), indices=origins)

    def _check_loads(
        self, scenario: Record, loads: Numbers, by_way: Numbers, closed: NDArray[np.bool_]
    ) -> None:
        where = f"without {scenario['failed']}"
        require(not by_way[closed].any(), f"{where}, a link that is down carries flow")
        own = np.bincount(self._capacity, by_way, len(self._limits))
        require(np.allclose(own, loads, TOLERANCE, 0.0), f"{where}, its loads are misstated")
        value = float((own[own > 0] / self._limits[own > 0]).max(initial=0.0))
        require(equal(value, scenario["value"]), f"{where}, its routing gives {value}")
