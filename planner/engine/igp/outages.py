"""ECMP while links are down, in networks of any size."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.igp.forwarding import Forwarding, columns_at_a_time
from planner.engine.instance import Demands

MOST_BYTES = 1e9


class Outages:
    """Keeps a `Forwarding` if that fits in MOST_BYTES, and else places the traffic afresh."""

    def __init__(self, graph: ArcGraph, demands: Demands) -> None:
        self._graph, self._demands = graph, demands
        self._kept: Forwarding | None = None
        destinations = np.count_nonzero(np.bincount(demands.target))
        self.bytes_needed = int(destinations * (24 * graph.node_count + 2 * graph.arc_count))

    def prepare(self, control: Control) -> bool:
        """Route the intact network, before anything else; say whether there was time to."""
        if self.bytes_needed > MOST_BYTES:
            return True
        self._kept = Forwarding(self._graph, self._demands)
        return self._kept.place(control)

    def copy(self) -> "Outages":
        twin = copy.copy(self)
        twin._kept = self._kept and self._kept.copy()
        return twin

    @contextmanager
    def without(self, down: Flags) -> Iterator[None]:
        """Take these resources down for a while."""
        before = self._graph
        if self._kept:
            self._kept.set_metrics(np.flatnonzero(down[before.resource]), np.inf)
        else:
            self._graph = before.with_capacity(np.where(down, 0.0, before.capacity))
        try:
            yield
        finally:
            self._graph = before
            if self._kept:
                self._kept.undo()

    def placed(self, control: Control) -> tuple[Floats, Ints] | None:
        """Return the loads and the demands cut off; None if time runs out."""
        if self._kept:
            return self._kept.loads, self._kept.cut_off
        return place_once(self._graph, self._demands, control)

    @property
    def tables(self) -> tuple[Floats, Floats] | None:
        """The distances and shares behind the loads, if they are kept."""
        return (self._kept.tables.distance, self._kept.tables.share) if self._kept else None


def place_once(graph: ArcGraph, demands: Demands, control: Control) -> tuple[Floats, Ints] | None:
    """As `Outages.placed`, holding only a few destinations at a time."""
    order = np.argsort(demands.target, kind="stable")
    firsts = np.flatnonzero(np.diff(demands.target[order], prepend=-1))
    loads, cut_off = np.zeros(len(graph.capacity)), list[Ints]()
    for own in np.split(order, firsts[:: columns_at_a_time(graph)][1:]):
        if cut_off and control.expired:
            return None
        part = Forwarding(graph, demands.take(own))
        part.place(control)
        loads += part.loads
        cut_off.append(own[part.cut_off])
    return loads, np.sort(np.concatenate(cut_off))
