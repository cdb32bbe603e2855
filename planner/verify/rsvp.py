"""The checker's own signalling of RSVP tunnels."""

import numpy as np

from planner.compiling import inner, kernel
from planner.model.columns import Flags, Floats, Ints
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable

_TIE = 1e-12
_FITS = 1 + 1e-8

_Steps = tuple[Ints, Ints, Ints, Ints, Floats, Flags]
"""(where the steps into each node start; those steps; each step's start, end and metric; and each
node's transit)."""


def signal(
    topology: Topology, table: TunnelTable, usable: Flags, traffic: Floats, up: Flags
) -> tuple[Floats, Ints]:
    """Mark the tunnels that come up. Return their reservations, and rows of (tunnel, step)."""
    offered = usable & (table.reservable > 0)[topology.capacity]
    first, steps = topology.by_node(offered, inward=True)
    graph = (first, steps, topology.start, topology.end, topology.metric, topology.transit)
    limits = np.where(table.reservable > 0, topology.limits, 0.0) * table.reservable * _FITS
    asked = (table.source, table.target, table.pair, table.signalled, table.bandwidth)
    order = np.argsort(table.pair, kind="stable")
    return _signal(graph, topology.capacity, limits, asked, order, traffic, up)


@kernel
def _signal(
    graph: _Steps,
    capacity: Ints,
    limits: Floats,
    asked: tuple[Ints, Ints, Ints, Flags, Floats],
    order: Ints,
    traffic: Floats,
    up: Flags,
) -> tuple[Floats, Ints]:
    source, target, pair, signalled, bandwidth = asked
    taken, held = np.zeros(len(limits)), np.zeros(len(up))
    paths = [np.empty(0, np.int64) for _ in up]
    unhindered = [np.empty(0, np.int64) for _ in graph[5]]
    listed, begin = np.bincount(pair), 0
    for number in range(len(listed)):
        own, begin = order[begin : begin + listed[number]], begin + listed[number]
        waiting, among = own[signalled[own]], len(own)
        for _ in range(2):
            for t in waiting:
                wanted = traffic[number] / among if np.isnan(bandwidth[t]) else bandwidth[t]
                taken[capacity[paths[t]]] -= held[t]
                if not len(unhindered[target[t]]):
                    unhindered[target[t]] = _onward(graph, capacity >= 0, target[t])
                path = _walk(graph, unhindered[target[t]], source[t])
                if (taken[capacity[path]] + wanted > limits[capacity[path]]).any():
                    fits = (taken + wanted <= limits)[capacity]
                    path = _walk(graph, _onward(graph, fits, target[t]), source[t])
                if len(path):
                    paths[t], held[t], up[t] = path, wanted, True
                taken[capacity[paths[t]]] += held[t]
            among = up[own].sum()
            waiting = waiting[up[waiting] & np.isnan(bandwidth[waiting]) & (among < len(own))]
    rows = [(t, step) for t in range(len(up)) for step in paths[t]]
    return held, np.array(rows).reshape(-1, 2) if rows else np.empty((0, 2), np.int64)


@inner
def _onward(graph: _Steps, fits: Flags, target: int) -> Ints:
    """Return each node's step to `target`: by metric, then by count, then by number."""
    _, steps, start, end, metric, transit = graph
    weight = np.where(fits, metric, np.inf)
    far = _distances(graph, weight, target)
    weight = np.where(far[end] + weight <= far[start] * (1 + _TIE), 1.0, np.inf)
    count, onward = _distances(graph, weight, target), np.full(len(transit), -1)
    for step in steps:
        here, there = start[step], end[step]
        leads_on = far[here] < np.inf and count[there] + weight[step] == count[here] < np.inf
        if leads_on and (there == target or transit[there]) and not 0 <= onward[here] < step:
            onward[here] = step
    return onward


@inner
def _distances(graph: _Steps, weight: Floats, target: int) -> Floats:
    """Bellman and Ford's method, with a queue."""
    first, steps, start, _, _, transit = graph
    far, queued = np.full(len(transit), np.inf), np.zeros(len(transit), np.bool_)
    ring, done, count = np.full(len(transit), target), 0, 1
    far[target] = 0.0
    while done < count:
        node, done = ring[done % len(ring)], done + 1
        queued[node] = False
        for at in range(first[node], first[node + 1]):
            before = start[steps[at]]
            if far[node] + weight[steps[at]] < far[before]:
                far[before] = far[node] + weight[steps[at]]
                if transit[before] and not queued[before]:
                    ring[count % len(ring)], count, queued[before] = before, count + 1, True
    return far


@inner
def _walk(graph: _Steps, onward: Ints, node: int) -> Ints:
    path, count = np.empty(len(onward), np.int64), 0
    while onward[node] >= 0:
        path[count], count, node = onward[node], count + 1, graph[3][onward[node]]
    return path[:count].copy()
