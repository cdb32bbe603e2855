"""The checker's own ECMP over a network's tunnels."""

from itertools import pairwise

import numpy as np

from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import require, totals
from planner.verify.equal_split import place_pairs
from planner.verify.topology import Topology


def ecmp_loads(
    topology: Topology, usable: Flags | None = None, sizes: Floats | None = None
) -> tuple[Floats, Ints]:
    """Return the load on each capacity, tunnels followed, and the demands that have no path.

    `usable` marks the steps that are up, and `sizes` stands in for the demands' own.
    """
    usable = topology.open if usable is None else usable
    demands, rows = topology.demands, np.flatnonzero(topology.real)
    sizes = demands.size if sizes is None else sizes
    nodes = len(topology.transit)
    pairs, pair_of = np.unique(
        demands.source[rows] * nodes + demands.target[rows], return_inverse=True
    )
    sent = dict(zip(pairs.tolist(), totals(pair_of, sizes[rows], len(pairs)).tolist(), strict=True))
    require(all(t.kind == "waypoints" for t in topology.tunnels), "it has other tunnels")
    stops = [[topology.position[name] for name in tunnel.stops] for tunnel in topology.tunnels]
    reach = np.zeros((nodes, nodes), np.bool_)
    for chosen, far in topology.distances(np.where(usable, 1.0, np.inf), np.arange(nodes)):
        reach[chosen] = far < np.inf
    up: dict[int, list[list[int]]] = {}
    for way in stops:
        if all(topology.transit[v] for v in way[1:-1]) and all(reach[leg] for leg in pairwise(way)):
            up.setdefault(way[0] * nodes + way[-1], []).append(way)
    for pair, amount in [(pair, sent.pop(pair)) for pair in up if pair in sent]:
        for a, b in (leg for way in up[pair] for leg in pairwise(way)):
            sent[a * nodes + b] = sent.get(a * nodes + b, 0.0) + amount / len(up[pair])
    cells = np.fromiter(sent, np.int64)
    amounts = np.fromiter(sent.values(), np.float64)
    by_step = place_pairs(topology, usable, cells // nodes, cells % nodes, amounts)[0]
    stranded = rows[~reach[demands.source[rows], demands.target[rows]]]
    return totals(topology.capacity, by_step, len(topology.limits)), stranded
