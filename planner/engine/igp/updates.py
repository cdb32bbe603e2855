"""The compiled updates. Each fills the journal, and says whether all traffic found a next hop."""

import numpy as np

from planner.engine.arrays import Floats, Ints, kernel
from planner.engine.igp.distances import forget_lost, settle
from planner.engine.igp.splitting import choose_next_hops, split_anew
from planner.engine.igp.tables import TIE, Tables, Wiring, Work, note


@kernel
def after_new_traffic(
    wiring: Wiring, tables: Tables, work: Work, nodes: Ints, columns: Ints
) -> bool:
    """Follow what these nodes now send. Naming its destination fills an empty column."""
    sound = True
    for at in range(len(nodes)):
        since, column = work.used[0], columns[at]
        note(tables, work, nodes[at], column)
        settle(wiring, tables, work, column, since)
        sound &= split_anew(wiring, tables, work, column, since)
    return sound


@kernel
def after_new_metrics(
    wiring: Wiring, tables: Tables, work: Work, changed: Ints, columns: Ints
) -> bool:
    """Mend those of `columns` in which a `changed` arc was on a shortest path, or now is."""
    distance, hops, sound = tables.distance, tables.hops, True
    for column in columns:
        concerned = False
        for arc in changed:
            reach = distance[wiring.head[arc], column] + wiring.metric[arc]
            opens = reach < np.inf and reach <= distance[wiring.tail[arc], column] * (1 + TIE)
            concerned |= opens or hops[column, arc] > 0
        if concerned:
            since = work.used[0]
            forget_lost(wiring, tables, work, column, changed)
            settle(wiring, tables, work, column, since)
            sound &= split_anew(wiring, tables, work, column, since)
    return sound


@kernel
def take_back(wiring: Wiring, tables: Tables, cells: Ints, figures: Floats) -> None:
    """Restore a journal's cells. The metrics and the totals are the caller's to restore, before."""
    for entry in range(len(cells)):
        tables.distance[cells[entry, 0], cells[entry, 1]] = figures[entry, 0]
        tables.share[cells[entry, 0], cells[entry, 1]] = figures[entry, 1]
    for entry in range(len(cells)):
        choose_next_hops(wiring, tables, cells[entry, 0], cells[entry, 1])
