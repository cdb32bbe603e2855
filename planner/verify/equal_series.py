"""The checker's own ECMP at every time of a series."""

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import require, totals
from planner.verify.equal_split import patterns_towards
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable
from planner.verify.tunnels import ecmp_loads, follow_tunnels


def ecmp_loads_over_time(topology: Topology, usable: Flags | None = None) -> Floats:
    """Return the loads by capacity and time. `usable` marks the steps that are up."""
    usable, demands = topology.open if usable is None else usable, topology.demands
    if not demands.times:
        return ecmp_loads(topology, usable)[0][:, np.newaxis]
    if topology.tunnels:
        table, count = TunnelTable(topology), len(topology.limits)
        followed = (follow_tunnels(topology, table, usable, x.copy()) for x in demands.sizes.T)
        return np.column_stack([totals(topology.capacity, x.flows, count) for x in followed])
    rows = np.flatnonzero(topology.real)
    rows = rows[np.argsort(demands.target[rows], kind="stable")]
    targets, sizes = demands.target[rows], np.ascontiguousarray(demands.sizes)
    loads = np.zeros((len(topology.limits), sizes.shape[1]))
    steps = (*topology.by_node(usable), topology.end, topology.capacity)
    # A unit from every node shows how each divides whatever passes it.
    for target, pattern in patterns_towards(topology, usable, np.unique(targets)):
        own = rows[slice(*np.searchsorted(targets, [target, target + 1]))]
        arrives = _divide(steps, pattern, own, demands.source, sizes, loads)
        require(arrives, "some traffic runs in a circle")
    return loads


@kernel
def _divide(
    graph: tuple[Ints, Ints, Ints, Ints],
    pattern: Floats,
    rows: Ints,
    source: Ints,
    sizes: Floats,
    loads: Floats,
) -> bool:
    """Send these demands on in the proportions of `pattern`, from each node once all has come."""
    first, steps, end, capacity = graph
    nodes, times = len(first) - 1, sizes.shape[1]
    held, awaited = np.zeros((nodes, times)), np.zeros(nodes, np.int64)
    for row in rows:
        here, sent = held[source[row]], sizes[row]
        for time in range(times):
            here[time] += sent[time]
    for step in steps:
        awaited[end[step]] += pattern[step] > 0
    ready = [node for node in range(nodes) if awaited[node] == 0]
    while ready:
        node = ready.pop()
        leaving, here, whole = steps[first[node] : first[node + 1]], held[node], 0.0
        for step in leaving:
            whole += pattern[step]
        for step in leaving:
            if pattern[step] > 0:
                there, load, part = held[end[step]], loads[capacity[step]], pattern[step] / whole
                for time in range(times):
                    there[time] += part * here[time]
                    load[time] += part * here[time]
                awaited[end[step]] -= 1
                if awaited[end[step]] == 0:
                    ready.append(end[step])
    return not awaited.any()
