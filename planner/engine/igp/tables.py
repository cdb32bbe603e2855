"""The arrays that the compiled steps of forwarding work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.compiling import in_place
from planner.engine.arrays import Flags, Floats, Ints

TIE = 1e-12
"""Decimal metrics that add up to the same number must tie, whatever their rounding."""


class Wiring(NamedTuple):
    """The arcs of an ArcGraph. One of infinite `metric` is down."""

    first: Ints
    tail: Ints
    head: Ints
    first_in: Ints
    arcs_in: Ints
    lan: Flags
    metric: Floats


class Tables(NamedTuple):
    """A column is one destination. Towards it, an arc carries `hops` times its tail's `share`."""

    destination: Ints
    distance: Floats  # by node and column
    share: Floats  # by node and column: the traffic to each next hop
    sent: Floats  # by column and node: the traffic that starts there
    hops: NDArray[np.uint16]  # by column and arc: the next hops that it leads to
    totals: Floats  # by arc: the flow, its rounding error, and how many columns add to it


class Work(NamedTuple):
    """Room for the steps of one column, and the old figures of every cell that they change."""

    keys: Floats
    items: Ints
    queued: Flags  # for each node
    noted: Flags  # for each node: the journal has its figures
    cells: Ints  # the journal: (node, column)
    figures: Floats  # and (distance, share)
    used: Ints  # how many entries it has, as an array of one

    @classmethod
    def of(cls, wiring: Wiring, columns: int) -> "Work":
        """The journal has room for that many whole columns."""
        nodes = len(wiring.lan)
        heap = nodes + 2 * len(wiring.head) + 1
        return cls(
            np.empty(heap),
            np.empty(heap, np.int64),
            np.zeros(nodes, np.bool_),
            np.zeros(nodes, np.bool_),
            np.empty((nodes * columns + 1, 2), np.int64),
            np.empty((nodes * columns + 1, 2)),
            np.zeros(1, np.int64),
        )


@in_place
def note(tables: Tables, work: Work, node: int, column: int) -> None:
    """Put a node's figures in the journal, before they first change."""
    entry = work.used[0]
    work.cells[entry, 0], work.cells[entry, 1] = node, column
    work.figures[entry, 0] = tables.distance[node, column]
    work.figures[entry, 1] = tables.share[node, column]
    work.used[0] += not work.noted[node]
    work.noted[node] = True
