"""Next hops towards one destination, and the traffic that follows them."""

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Floats
from planner.engine.igp.tables import TIE, Tables, Wiring, Work, note
from planner.engine.shortest import heap_drop_top, heap_push


@in_place
def rank_of(distance: float, lan: bool) -> float:
    """Traffic only moves to a lower rank. A LAN is as near as its routers, but comes first."""
    return distance * (1 + 2 * TIE) + 1e-300 if lan else distance


@in_place
def choose_next_hops(wiring: Wiring, tables: Tables, node: int, column: int) -> None:
    """An arc into a LAN stands for as many next hops as the LAN has."""
    first, _, head, _, _, lan, metric = wiring
    distance = tables.distance
    here = distance[node, column]
    most, rank = here * (1 + TIE) if here < np.inf else -1.0, rank_of(here, lan[node])
    for arc in range(first[node], first[node + 1]):
        after = head[arc]
        onward = distance[after, column]
        count = int((onward + metric[arc] <= most) & (rank_of(onward, lan[after]) < rank))
        if lan[after] and count and after != tables.destination[column]:
            count = 0
            for port in range(first[after], first[after + 1]):
                count += distance[head[port], column] + metric[port] <= onward * (1 + TIE)
        tables.hops[column, arc] = count


@in_place
def _add_flow(totals: Floats, arc: int, flow: float) -> None:
    """Add, or take back, one column's flow. Knuth's two-sum keeps what rounding would lose."""
    before = totals[arc, 0]
    after = before + flow
    counted = after - before
    totals[arc, 2] += np.sign(flow)
    in_use = totals[arc, 2] > 0
    totals[arc, 0] = after * in_use
    totals[arc, 1] = (totals[arc, 1] + ((before - (after - counted)) + (flow - counted))) * in_use


@in_place
def split_anew(wiring: Wiring, tables: Tables, work: Work, column: int, since: int) -> bool:
    """Give the nodes noted `since` that entry new next hops, and follow the traffic downstream.

    Say whether all of it found a next hop, which rounding prevents if metrics are far apart.
    """
    first, tail, head, first_in, arcs_in, lan, _ = wiring
    destination, distance, share, sent, hops, totals = tables
    keys, items, queued = work.keys, work.items, work.queued
    for entry in range(since, work.used[0]):
        node = work.cells[entry, 0]
        if lan[node]:  # its routers count its next hops as their own
            for at in range(first_in[node], first_in[node + 1]):
                note(tables, work, tail[arcs_in[at]], column)
    rewired = work.used[0]
    for entry in range(since, rewired):
        node = work.cells[entry, 0]
        if share[node, column]:
            for arc in range(first[node], first[node + 1]):
                if hops[column, arc]:
                    _add_flow(totals, arc, -share[node, column] * hops[column, arc])
                    note(tables, work, head[arc], column)
        share[node, column] = 0.0
        choose_next_hops(wiring, tables, node, column)

    size, sound = 0, True
    for entry in range(since, work.used[0]):
        node = work.cells[entry, 0]
        if distance[node, column] < np.inf:
            heap_push(keys, items, size, -rank_of(distance[node, column], lan[node]), node)
            size, queued[node] = size + 1, True
    while size:
        node = items[0]
        heap_drop_top(keys, items, size)
        size, queued[node] = size - 1, False
        if node == destination[column]:
            continue
        passing, count = sent[column, node], 0
        for at in range(first_in[node], first_in[node + 1]):
            if hops[column, arcs_in[at]]:
                passing += hops[column, arcs_in[at]] * share[tail[arcs_in[at]], column]
        for arc in range(first[node], first[node + 1]):
            count += hops[column, arc]
        sound &= count > 0 or passing == 0
        old, new = share[node, column], passing / max(count, 1)
        if new == old:
            continue
        share[node, column] = new
        for arc in range(first[node], first[node + 1]):
            if hops[column, arc]:
                after = head[arc]
                _add_flow(totals, arc, -old * hops[column, arc])
                _add_flow(totals, arc, new * hops[column, arc])
                if not queued[after]:
                    note(tables, work, after, column)
                    heap_push(
                        keys, items, size, -rank_of(distance[after, column], lan[after]), after
                    )
                    size, queued[after] = size + 1, True
    for entry in range(since, work.used[0]):
        work.noted[work.cells[entry, 0]] = False
    return sound
