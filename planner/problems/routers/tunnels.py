"""What became of each tunnel, in the network's own names."""

from collections import defaultdict
from typing import Any

import numpy as np

from planner.engine.graph import ArcGraph
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.tunnels import Steered, Tunnels


def tunnel_states(
    graph: ArcGraph, igp: Forwarding, tunnels: Tunnels, steered: Steered
) -> list[dict[str, Any]]:
    arcs: dict[int, list[int]] = defaultdict(list)
    for owner, arc in zip(steered.owner.tolist(), steered.arc.tolist(), strict=True):
        arcs[owner].append(arc)
    reasons = _reasons(graph, igp, tunnels, steered)
    return [
        {
            "id": tunnel.id,
            "source": tunnel.source,
            "target": tunnel.target,
            "kind": tunnel.kind,
            "up": bool(steered.up[at]),
            "traffic": float(steered.traffic[at]),
            "reserved": float(steered.reserved[at]),
            "waypoints": list(tunnel.waypoints or ()),
            "links": [graph.links[graph.link[arc]].id for arc in arcs[at]],
            "reason": None if steered.used[at] else reasons[at],
        }
        for at, tunnel in enumerate(tunnels.records)
    ]


def _reasons(
    graph: ArcGraph, igp: Forwarding, tunnels: Tunnels, steered: Steered
) -> dict[int, str]:
    """Say why each tunnel is down or idle. Of several causes, the plainest is written last."""
    reasons, names = {}, graph.node_ids
    cut_off = igp.distances(tunnels.source, tunnels.target) == np.inf
    for at in np.flatnonzero(~steered.used).tolist():
        tunnel = tunnels.records[at]
        if steered.up[at]:
            reasons[at] = f"another tunnel of the pair has a metric below {steered.metric[at]:g}"
        elif cut_off[at]:
            reasons[at] = f"no path from {tunnel.source} to {tunnel.target}"
        elif tunnel.bandwidth is None:
            reasons[at] = "no path has its share of the pair's traffic left to reserve"
        else:
            reasons[at] = f"no path has {tunnel.bandwidth:g} left to reserve"
    for leg in np.flatnonzero(igp.distances(tunnels.leg_start, tunnels.leg_end) == np.inf):
        start, end = names[tunnels.leg_start[leg]], names[tunnels.leg_end[leg]]
        reasons[int(tunnels.leg_owner[leg])] = f"no path from {start} to {end}"
    for step in np.flatnonzero(~graph.usable[steered.arc]):
        link = graph.links[graph.link[steered.arc[step]]]
        reasons[int(steered.owner[step])] = f"link {link.id} is down"
    return reasons | {at: f"{node} is no_transit" for at, node in tunnels.barred_by.items()}
