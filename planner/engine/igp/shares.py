"""The routers' forwarding as a matrix: the share of each demand that each arc carries."""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.shortcuts import NONE, Shortcuts, every_next_hop
from planner.engine.igp.tunnels import Tunnels
from planner.engine.instance import Demands
from planner.model.network import Network


def arc_shares(network: Network, graph: ArcGraph, demands: Demands) -> sparse.csr_array:
    """Return the shares by arc and demand. A demand without a path has none.

    They hold for other sizes too, unless RSVP would then signal other paths.
    """
    tunnels = Tunnels(network, graph, demands)
    igp = tunnels.forwarding()
    igp.place(Control(np.inf))
    steered, count = tunnels.steer(igp, graph.capacity), len(network.tunnels)

    plain = Shortcuts.none(graph.node_count)
    legs, _ = _walks(igp, plain, count, tunnels.leg_start, tunnels.leg_end)
    inside = _cells(tunnels.leg_owner, np.arange(legs.shape[0]), count, legs.shape[0]) @ legs
    inside += _cells(steered.owner, steered.arc, count, graph.arc_count)

    on_arcs, in_tunnels = _walks(igp, steered.shortcuts, count, demands.source, demands.target)
    used, nodes = np.flatnonzero(steered.used), graph.node_count
    own_pairs = demands.source * nodes + demands.target
    tunnel_pairs = tunnels.source[used] * nodes + tunnels.target[used]
    pairs, pair = np.unique(np.append(own_pairs, tunnel_pairs), return_inverse=True)
    own, theirs = pair[: len(demands)], pair[len(demands) :]
    sharing = np.bincount(theirs, minlength=len(pairs))
    entered = _cells(theirs, used, len(pairs), count, 1 / sharing[theirs])[own]
    follows_igp = sparse.diags_array((sharing[own] == 0).astype(np.float64))
    return (follows_igp @ (on_arcs + in_tunnels @ inside) + entered @ inside).T.tocsr()


def _walks(
    igp: Forwarding, shortcuts: Shortcuts, tunnels: int, sources: Ints, targets: Ints
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Follow all pairs a hop at a time; return their shares of each arc, and of each shortcut."""
    places, nodes, arcs = igp.tables.sent.size, len(igp.wiring.lan), len(igp.wiring.head)
    column, node, after, arc, port, tunnel = every_next_hop(igp.wiring, igp.tables, shortcuts).T
    place = column * nodes + node
    share = 1 / np.bincount(place)[place]

    def over(index: Ints, width: int) -> sparse.csr_array:
        taken = index != NONE
        return _cells(place[taken], index[taken], places, width, share[taken])

    onward = over(column * nodes + after, places)
    starts = igp.columns(targets) * nodes + sources
    passed = here = _cells(np.arange(len(sources)), starts, len(sources), places)
    while here.nnz:
        here = here @ onward
        passed = passed + here
    return passed @ (over(arc, arcs) + over(port, arcs)), passed @ over(tunnel, tunnels)


def _cells(
    rows: Ints, columns: Ints, height: int, width: int, values: Floats | None = None
) -> sparse.csr_array:
    values = np.ones(len(rows)) if values is None else values
    return sparse.csr_array((values, (rows, columns)), shape=(height, width))
