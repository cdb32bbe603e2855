"""Mending the distances to one destination after some metrics change (Ramalingam and Reps 1996).

Every node whose distance may have changed ends up in the journal.
"""

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Ints
from planner.engine.igp.tables import TIE, Tables, Wiring, Work, note
from planner.engine.shortest import heap_drop_top, heap_push


@in_place
def forget_lost(wiring: Wiring, tables: Tables, work: Work, column: int, changed: Ints) -> None:
    """Make infinite the distance of each node whose next hops no longer give it."""
    first, tail, head, first_in, arcs_in, _, metric = wiring
    distance, hops, doubted = tables.distance, tables.hops, work.items
    count = 0
    for arc in changed:
        note(tables, work, tail[arc], column)
        doubted[count] = tail[arc]
        count += hops[column, arc] > 0
    while count:
        count -= 1
        node = doubted[count]
        here = distance[node, column]
        holds = here == np.inf
        for arc in range(first[node], first[node + 1]):
            holds |= hops[column, arc] > 0 and distance[head[arc], column] + metric[arc] <= here
        if not holds:
            distance[node, column] = np.inf
            for at in range(first_in[node], first_in[node + 1]):
                if hops[column, arcs_in[at]]:
                    doubted[count] = tail[arcs_in[at]]
                    note(tables, work, doubted[count], column)
                    count += 1


@in_place
def settle(wiring: Wiring, tables: Tables, work: Work, column: int, since: int) -> None:
    """Run Dijkstra's algorithm on from the nodes noted `since` that entry, as far as it gains."""
    first, tail, head, first_in, arcs_in, _, metric = wiring
    distance, keys, items = tables.distance, work.keys, work.items
    size = 0
    for entry in range(since, work.used[0]):
        node = work.cells[entry, 0]
        best = 0.0 if node == tables.destination[column] else np.inf
        for arc in range(first[node], first[node + 1]):
            best = min(best, distance[head[arc], column] + metric[arc])
        if best < distance[node, column]:
            distance[node, column] = best
            heap_push(keys, items, size, best, node)
            size += 1
    while size:
        key, node = keys[0], items[0]
        heap_drop_top(keys, items, size)
        size -= 1
        if key > distance[node, column]:
            continue
        for at in range(first_in[node], first_in[node + 1]):
            before, reach = tail[arcs_in[at]], key + metric[arcs_in[at]]
            if reach <= distance[before, column] * (1 + TIE) and reach < np.inf:
                note(tables, work, before, column)  # it gains a next hop, if nothing more
                if reach < distance[before, column]:
                    distance[before, column] = reach
                    heap_push(keys, items, size, reach, before)
                    size += 1
