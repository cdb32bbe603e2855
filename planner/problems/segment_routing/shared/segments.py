"""Where ECMP takes one unit of traffic from any node to any other, in each state of the network.

The segment from u to v has the number u × nodes + v. State 0 is the intact network, and a row is
state × resources + resource. An entry of state 0 holds in every state; the others add to it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from planner.engine.arrays import Floats, Ints, kernel, starts_of
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.splitting import rank_of
from planner.engine.igp.tables import Tables, Wiring
from planner.engine.instance import Demands
from planner.engine.shortest import heap_drop_top, heap_push
from planner.model.errors import Refused

MOST_ENTRIES = 40_000_000  # about 1.5 GB while the table is put together
_AT_A_TIME = 20_000
_NOISE = 1e-14


class Segments(NamedTuple):
    """Segment s has the entries start[s] .. start[s + 1] - 1, and likewise its `cut_state`s."""

    start: Ints
    row: NDArray[np.int32]
    share: Floats
    cut_start: Ints
    cut_state: Ints  # a failure that leaves its end out of reach
    length: Floats  # by state and ends: its longest path, or inf; without limits, only state 0


def segments_of(
    graph: ArcGraph, demands: Demands, capacities: Floats, control: Control
) -> Segments | None:
    """`capacities` has a line for each state. Return None if time runs out."""
    count = graph.node_count**2
    measured = len(capacities) if np.isfinite(demands.max_length).any() else 1
    _refuse_beyond_memory(graph, capacities, (4 + measured // 4) * count)  # few have under 4
    igp = Forwarding(graph, demands, np.arange(graph.node_count))
    if not igp.place(control):
        return None
    parts, cuts = list[sparse.coo_array](), [np.zeros((2, 0), np.int64)]
    length = np.empty((measured, count))
    held, users, intact = 0, sparse.csc_array((0, 0)), sparse.csr_array((0, 0))
    for state, capacity in enumerate(capacities):
        down = np.flatnonzero((capacity == 0) & (graph.capacity > 0))
        igp.set_metrics(np.flatnonzero(np.isin(graph.resource, down)), np.inf)
        concerned = np.unique(users[:, down].indices) if state else np.arange(count)
        for begin in range(0, len(concerned), _AT_A_TIME):
            if control.expired:
                return None
            chosen = concerned[begin : begin + _AT_A_TIME].astype(np.int64)
            flows, longest = _unit_flows(graph, igp, chosen)
            if state:
                flows = flows - intact[chosen]
                lost = chosen[longest == np.inf]
                cuts.append(np.array([lost, np.full(len(lost), state)]))
            length[state : state + 1 if state else None, chosen] = longest
            parts.append(_placed(flows, chosen, state, (count, capacities.size)))
            held += parts[-1].nnz
            _refuse_beyond_memory(graph, capacities, held)
        igp.undo()
        if not state and len(capacities) > 1:
            intact = _joined(parts)[:, : len(capacity)]
            users = intact.tocsc()
    table, (cut, cut_state) = _joined(parts), np.hstack(cuts)
    return Segments(
        table.indptr.astype(np.int64),
        table.indices.astype(np.int32, copy=False),
        table.data,
        starts_of(np.bincount(cut, minlength=count)),
        cut_state[np.argsort(cut, kind="stable")],
        length.reshape(measured, graph.node_count, -1),
    )


def _refuse_beyond_memory(graph: ArcGraph, capacities: Floats, entries: int) -> None:
    if entries > MOST_ENTRIES:
        failures = f" in {len(capacities) - 1:,} failures" if len(capacities) > 1 else ""
        raise Refused(
            f"segment-routing cannot hold the paths between all {len(graph.arrival):,} nodes"
            f"{failures}: they have over {MOST_ENTRIES:,} links in all; plan a part of the network"
        )


def _placed(
    flows: sparse.csr_array, chosen: Ints, state: int, shape: tuple[int, int]
) -> sparse.coo_array:
    entries = flows.tocoo()
    kept = abs(entries.data) > _NOISE * bool(state)
    places = chosen[entries.row[kept]], entries.col[kept] + state * flows.shape[1]
    return sparse.coo_array((entries.data[kept], np.array(places, np.int32)), shape)


def _joined(parts: list[sparse.coo_array]) -> sparse.csr_array:
    data, *places = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("data", "row", "col")
    )
    return sparse.csr_array((data, tuple(places)), parts[0].shape)


def _unit_flows(graph: ArcGraph, igp: Forwarding, chosen: Ints) -> tuple[sparse.csr_array, Floats]:
    """Return each segment's share of each resource, and its longest path."""
    start, longest = np.zeros(len(chosen) + 1, np.int64), np.full(len(chosen), np.inf)
    room = 32 * len(chosen)
    while True:
        arcs, shares = np.empty(room, np.int64), np.empty(room)
        if _follow(igp.wiring, igp.tables, graph.length, chosen, start, arcs, shares, longest):
            entries = shares[: start[-1]], graph.resource[arcs[: start[-1]]], start
            return sparse.csr_array(entries, (len(chosen), len(graph.capacity))), longest
        room *= 4


@kernel
def _follow(
    wiring: Wiring,
    tables: Tables,
    arc_length: Floats,
    chosen: Ints,
    start: Ints,
    arcs: Ints,
    shares: Floats,
    longest: Floats,
) -> bool:
    """Pass a unit along each segment, the farthest node first; say whether there was room."""
    first, head, lan, nodes = wiring.first, wiring.head, wiring.lan, len(wiring.lan)
    distance, hops = tables.distance, tables.hops
    keys, items = np.empty(nodes + 1), np.empty(nodes + 1, np.int64)
    passing, behind, used = np.zeros(nodes), np.full(nodes, -1.0), 0
    for at in range(len(chosen)):
        source, target = chosen[at] // nodes, chosen[at] % nodes
        size = int(distance[source, target] < np.inf)
        if size:
            keys[0], items[0], passing[source], behind[source] = 0.0, source, 1.0, 0.0
        while size:
            node, count = items[0], 0
            heap_drop_top(keys, items, size)
            size -= 1
            if node == target:
                longest[at] = behind[node]
            else:
                for arc in range(first[node], first[node + 1]):
                    count += hops[target, arc]
            for arc in range(first[node], first[node + 1] if count else 0):
                if hops[target, arc]:
                    if used == len(arcs):
                        return False
                    after = head[arc]
                    arcs[used], shares[used] = arc, passing[node] * hops[target, arc] / count
                    if behind[after] < 0:
                        key = -rank_of(distance[after, target], lan[after])
                        heap_push(keys, items, size, key, after)
                        size += 1
                    passing[after] += shares[used]
                    behind[after] = max(behind[after], behind[node] + arc_length[arc])
                    used += 1
            passing[node], behind[node] = 0.0, -1.0
        start[at + 1] = used
    return True
