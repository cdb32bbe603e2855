"""The checker's own measure of the longest path that routers give each demand."""

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import require, totals
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable
from planner.verify.tunnels import follow_tunnels

_TIE = 1e-12


def longest_used(topology: Topology) -> Floats:
    """Return the length of each demand's longest path, tunnels followed; -inf without a path."""
    demands = topology.demands
    longest = _by_metrics(topology, demands.source, demands.target)
    if not topology.tunnels:
        return longest
    require(not topology.shortcuts.any(), "lengths through IGP shortcuts cannot be checked")
    table, count = TunnelTable(topology), len(topology.tunnels)
    followed, (owner, start, end) = follow_tunnels(topology, table, topology.open), table.legs.T
    lengths = totals(owner, _by_metrics(topology, start, end), count)
    lengths += totals(followed.paths[:, 0], topology.length[followed.paths[:, 1]], count)
    by_pair, used = np.full(table.pair_count + 1, -np.inf), followed.traffic > 0
    np.maximum.at(by_pair, table.pair[used], lengths[used])
    tunnelled = by_pair[table.pair_of_demand]
    return np.where(tunnelled > -np.inf, tunnelled, longest)


def _by_metrics(topology: Topology, source: Ints, target: Ints) -> Floats:
    longest, steps = np.empty(len(source)), np.flatnonzero(topology.open)
    start, end = topology.start[steps], topology.end[steps]
    metric, length = topology.metric[steps], topology.length[steps]
    for chosen, distances in topology.distances(topology.metric, np.unique(target), inward=True):
        rows = _stretch(start, end, metric, length, topology.transit, chosen, distances)
        own = np.flatnonzero((chosen[0] <= target) & (target <= chosen[-1]))
        longest[own] = rows[np.searchsorted(chosen, target[own]), source[own]]
    return longest


@kernel
def _stretch(
    start: Ints,
    end: Ints,
    metric: Floats,
    length: Floats,
    transit: Flags,
    targets: Ints,
    distances: Floats,
) -> Floats:
    """Bellman and Ford's method over the steps that lie on shortest paths, which form no cycle."""
    longest = np.full(distances.shape, -np.inf)
    for row in range(len(targets)):
        distance, own = distances[row], longest[row]
        own[targets[row]] = 0.0
        for _ in range(len(transit)):
            grew = False
            for step in range(len(start)):
                here, to = start[step], end[step]
                leads_on = distance[to] + metric[step] <= distance[here] * (1 + _TIE)
                allowed = here != targets[row] and (transit[to] or to == targets[row])
                if leads_on and allowed and own[to] + length[step] > own[here]:
                    own[here], grew = own[to] + length[step], True
            if not grew:
                break
    return longest
