"""Traffic at many times over the same next hops, all in one pass."""

import numpy as np

from planner.compiling import kernel
from planner.engine.arrays import Floats, Ints, starts_of
from planner.engine.graph import ArcGraph
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.splitting import rank_of
from planner.engine.igp.tables import Tables, Wiring
from planner.engine.instance import Demands

_CELLS_AT_A_TIME = 4_000_000  # nodes × times


def spread(graph: ArcGraph, igp: Forwarding, demands: Demands, sizes: Floats) -> Floats:
    """Return the loads by resource and time; `sizes` are by demand and time."""
    column = igp.columns(demands.target)
    first = starts_of(np.bincount(column, minlength=len(igp.tables.destination)))
    senders = (first, np.argsort(column, kind="stable"), demands.source)
    sizes, parts = np.ascontiguousarray(sizes), []
    width = max(1, _CELLS_AT_A_TIME // graph.node_count)
    for begin in range(0, sizes.shape[1], width):
        parts.append(np.zeros((len(graph.capacity), min(width, sizes.shape[1] - begin))))
        _spread(igp.wiring, igp.tables, graph.resource, senders, sizes, begin, parts[-1])
    return np.hstack(parts)


@kernel
def _spread(
    wiring: Wiring,
    tables: Tables,
    resource: Ints,
    senders: tuple[Ints, Ints, Ints],
    sizes: Floats,
    begin: int,
    loads: Floats,
) -> None:
    first_sender, rows, source = senders
    nodes, width = len(wiring.lan), loads.shape[1]
    passing, rank = np.empty((nodes, width)), np.empty(nodes)
    for column in range(len(tables.destination)):
        passing[:] = 0.0
        for row in rows[first_sender[column] : first_sender[column + 1]]:
            here, sent = passing[source[row]], sizes[row, begin : begin + width]
            for time in range(width):
                here[time] += sent[time]
        for node in range(nodes):
            rank[node] = -rank_of(tables.distance[node, column], wiring.lan[node])
        hops = tables.hops[column]
        for node in np.argsort(rank):
            if rank[node] == -np.inf or node == tables.destination[column]:
                continue
            count, here = 0.0, passing[node]
            for arc in range(wiring.first[node], wiring.first[node + 1]):
                count += hops[arc]
            for arc in range(wiring.first[node], wiring.first[node + 1]):
                if hops[arc]:
                    share = hops[arc] / count
                    there, load = passing[wiring.head[arc]], loads[resource[arc]]
                    for time in range(width):
                        there[time] += share * here[time]
                        load[time] += share * here[time]
