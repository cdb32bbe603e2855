"""The checker's own prices of segments, and of lists of them. A list may cross a link twice."""

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints, starts_of
from planner.verify.topology import Topology

_TIE = 1e-12

_Hops = tuple[Ints, Ints, Floats, Floats]
"""(where each node's hops start, and their ends, metrics and weights)."""


def segment_prices(topology: Topology, weights: Floats) -> Floats:
    """Return what a unit pays under ECMP from each node to each other; inf without a path."""
    hops, nodes = _hops(topology, weights), np.arange(len(topology.transit))
    prices, routers = np.full((len(nodes), len(nodes)), np.inf), topology.transit & ~topology.lan
    for targets, distances in topology.distances(topology.metric, nodes, inward=True):
        for target, distance in zip(targets.tolist(), distances, strict=True):
            order = np.lexsort((distance, topology.lan))  # a LAN is as near as its routers
            _average(hops, routers, target, distance, order, prices[target])
    return np.ascontiguousarray(prices.T)


@kernel
def cheapest_lists(price: Floats, stops: Ints, source: int, segments: int) -> Floats:
    """Return the least price to each node, in at most so many segments that meet at `stops`."""
    least = price[source].copy()
    for _ in range(segments - 1):
        before = least.copy()
        for stop in stops:
            for node in range(len(least)):
                least[node] = min(least[node], before[stop] + price[stop, node])
    return least


def _hops(topology: Topology, weights: Floats) -> _Hops:
    """A hop is a step, or a step into a LAN and one out of it."""
    first, steps = topology.by_node(topology.open)
    bridging = topology.lan & topology.transit
    crossings = [
        (step, port)
        for step in steps[bridging[topology.end[steps]]].tolist()
        for port in steps[first[topology.end[step]] : first[topology.end[step] + 1]].tolist()
    ]
    into, out = np.array(crossings, np.int64).reshape(-1, 2).T
    begun, ended = np.append(steps, into), np.append(steps, out)
    weight = np.append(weights[steps], weights[into] + weights[out])
    order, nodes = np.argsort(topology.start[begun], kind="stable"), len(bridging)
    first = starts_of(np.bincount(topology.start[begun], minlength=nodes))
    return first, topology.end[ended][order], topology.metric[begun][order], weight[order]


@kernel
def _average(
    hops: _Hops, passes_on: Flags, target: int, distance: Floats, order: Ints, price: Floats
) -> None:
    """A node pays the mean over its next hops, which come before it in `order`."""
    first, end, metric, weight = hops
    price[target] = 0.0
    for node in order:
        total, count = 0.0, 0
        for hop in range(first[node], first[node + 1] if node != target else 0):
            to = end[hop]
            shortest = distance[to] + metric[hop] <= distance[node] * (1 + _TIE)
            nearer = distance[to] < distance[node] or metric[hop] == 0
            if shortest and nearer and (passes_on[to] or to == target):
                total, count = total + weight[hop] + price[to], count + 1
        if count:
            price[node] = total / count
