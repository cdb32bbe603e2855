"""The checker's own ECMP over a network's tunnels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import each_equal, require, totals
from planner.verify.equal_split import place_towards, place_traffic
from planner.verify.rsvp import signal
from planner.verify.shortcuts import place_with_shortcuts
from planner.verify.topology import Topology
from planner.verify.tunnel_table import TunnelTable

_TIE = 1e-12


class Followed(NamedTuple):
    flows: Floats  # on each step
    stranded: Ints  # the demands that have no path
    # For each tunnel:
    up: Flags
    traffic: Floats
    reserved: Floats
    paths: Ints  # rows of (tunnel, step)


def ecmp_loads(
    topology: Topology, usable: Flags | None = None, sizes: Floats | None = None
) -> tuple[Floats, Ints]:
    """Return the load on each capacity, tunnels followed, and the demands that have no path.

    `usable` marks the steps that are up, and `sizes` stands in for the demands' own.
    """
    usable = topology.open if usable is None else usable
    if topology.tunnels:
        flows, stranded = follow_tunnels(topology, TunnelTable(topology), usable, sizes)[:2]
    else:
        flows, stranded = place_traffic(topology, usable, sizes)
    return totals(topology.capacity, flows, len(topology.limits)), stranded


def follow_tunnels(
    topology: Topology, table: TunnelTable, usable: Flags, sizes: Floats | None = None
) -> Followed:
    demands, ends = topology.demands, table.ends
    sizes = np.where(topology.real, demands.size if sizes is None else sizes, 0.0)
    metric = np.where(usable, topology.metric, np.inf)
    far = np.concatenate([rows for _, rows in topology.distances(metric, ends, inward=True)])
    row = np.zeros(len(topology.transit), np.int64)
    row[ends] = np.arange(len(ends))
    (owner, start, end), paths, wanted = table.legs.T, table.strict, table.by_pair(sizes)

    up, reserved = table.passable & ~table.signalled, np.zeros(len(table.pair))
    up[owner[far[row[end], start] == np.inf]] = False
    up[paths[~usable[paths[:, 1]], 0]] = False
    if table.signalled.any():
        reserved, found = signal(topology, table, usable, wanted, up)
        paths = np.concatenate([paths, found])
    cost = np.where(np.isnan(table.metric), far[row[table.target], table.source], table.metric)
    least = np.full(table.pair_count, np.inf)
    np.minimum.at(least, table.pair, np.where(up, cost, np.inf))
    used = up & (cost <= least[table.pair] * (1 + _TIE))
    count = totals(table.pair, used * 1.0, table.pair_count)
    traffic = np.where(used, wanted[table.pair] / np.maximum(count[table.pair], 1), 0.0)

    flows, cells = np.zeros(len(usable)), row[demands.target] * len(row) + demands.source
    untunnelled = np.append(count, 0)[table.pair_of_demand] == 0
    sent = totals(cells, sizes * untunnelled, far.size).reshape(far.shape)
    joins_routers = ~topology.lan[table.source] & ~topology.lan[table.target]
    if (short := used & topology.shortcuts[table.source] & joins_routers).any():
        pairs = np.column_stack([table.source[short], table.target[short]])
        flows, carried = place_with_shortcuts(topology, usable, ends, far, sent, pairs)
        traffic[short] += carried
        sent[:] = 0.0
    np.add.at(sent, (row[end], start), traffic[owner])
    flows += place_towards(topology, usable, ends, far, sent)
    flows += totals(paths[:, 1], traffic[paths[:, 0]], len(usable))
    stranded = topology.real & (far.take(cells) == np.inf)
    return Followed(flows, np.flatnonzero(stranded), up, traffic, reserved, paths)


def check_states(topology: Topology, own: Followed, states: Sequence[Mapping[str, Any]]) -> None:
    """Check what a result says of each tunnel."""
    named = [state["id"] for state in states] == [tunnel.id for tunnel in topology.tunnels]
    require(named, "its tunnels are not the network's")
    require([state["up"] for state in states] == own.up.tolist(), "other tunnels are up")
    require(
        all(state["up"] or state["reason"] for state in states), "a tunnel is down for no reason"
    )
    for name, figures in (("traffic", own.traffic), ("reserved", own.reserved)):
        stated = np.array([state[name] for state in states], np.float64)
        require(each_equal(stated, figures).all(), f"a tunnel's {name} is misstated")
    links = defaultdict(list)
    for tunnel, link in zip(own.paths[:, 0].tolist(), topology.link[own.paths[:, 1]], strict=True):
        links[tunnel].append(topology.links[link].id)
    same = all(list(state["links"]) == links[at] for at, state in enumerate(states))
    require(same, "a tunnel takes another path")
