"""ECMP while links are down, in networks of any size."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph, congestion
from planner.engine.igp.forwarding import Forwarding, columns_at_a_time
from planner.engine.igp.series import spread
from planner.engine.igp.tunnels import Steered, Tunnels
from planner.engine.instance import Demands
from planner.model.network import Network

MOST_BYTES = 1e9


class Outages:
    """Keeps a `Forwarding` if that fits in MOST_BYTES, and else places the traffic afresh.

    It follows the tunnels of `network`, for which it always keeps one.
    """

    def __init__(self, graph: ArcGraph, demands: Demands, network: Network | None = None) -> None:
        self._tunnels = Tunnels(network, graph, demands) if network and network.tunnels else None
        self.steered: Steered | None = None  # the tunnels as last placed, at the worst time
        self._graph, self._demands = graph, demands
        self._kept: Forwarding | None = None
        destinations = np.count_nonzero(np.bincount(demands.target))
        self.bytes_needed = int(destinations * (24 * graph.node_count + 2 * graph.arc_count))

    @property
    def keeps_tables(self) -> bool:
        return self._tunnels is not None or self.bytes_needed <= MOST_BYTES

    def prepare(self, control: Control) -> bool:
        """Route the intact network, before anything else; say whether there was time to."""
        if not self.keeps_tables:
            return True
        if self._tunnels:
            self._kept = self._tunnels.forwarding()
        else:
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

    def placed(
        self, control: Control, capacity: Floats | None = None
    ) -> tuple[Floats, Ints] | None:
        """Return the loads and the demands cut off; None if time runs out.

        RSVP reserves from `capacity`, where bundles have lost members.
        """
        if self._tunnels and self._kept:
            capacity = self._graph.capacity if capacity is None else capacity
            self.steered = self._tunnels.steer(self._kept, capacity)
            return self.steered.loads, self._kept.cut_off
        if self._kept:
            return self._kept.loads, self._kept.cut_off
        return place_once(self._graph, self._demands, control)

    def over_time(
        self, control: Control, capacity: Floats | None = None, sizes: Floats | None = None
    ) -> tuple[Floats, Ints] | None:
        """As `placed`, with loads by resource and time. `sizes` stands in for the demands' own."""
        graph, demands = self._graph, self._demands
        if sizes is None and not demands.records.times:
            placed = self.placed(control, capacity)
            return placed and (placed[0][:, np.newaxis], placed[1])
        sizes = demands.sizes if sizes is None else sizes
        if not self._kept:
            loads, cut_off = np.zeros((len(graph.capacity), sizes.shape[1])), list[Ints]()
            for own in _by_destinations(graph, demands):
                if cut_off and control.expired:
                    return None
                part = Forwarding(graph, some := demands.take(own))
                part.place(control)
                loads += spread(graph, part, some, sizes[own])
                cut_off.append(own[part.cut_off])
            return loads, np.sort(np.concatenate(cut_off))
        if not self._tunnels:
            return spread(graph, self._kept, demands, sizes), self._kept.cut_off
        capacity, peak = graph.capacity if capacity is None else capacity, -1.0
        loads = np.zeros((len(capacity), sizes.shape[1]))
        for time, size in enumerate(sizes.T):  # RSVP may signal otherwise at each time
            if time and control.expired:
                return None
            steered = self._tunnels.steer(self._kept, capacity, size)
            loads[:, time] = steered.loads
            if (value := congestion(steered.loads, capacity)) > peak:
                self.steered, peak = steered, value
        return loads, self._kept.cut_off

    @property
    def tables(self) -> tuple[Floats, Floats] | None:
        """The distances and shares behind the loads, if they are kept and explain them."""
        if self._tunnels or not self._kept:
            return None
        return self._kept.tables.distance, self._kept.tables.share


def place_once(
    graph: ArcGraph, demands: Demands, control: Control, network: Network | None = None
) -> tuple[Floats, Ints] | None:
    """As `Outages.placed`; without tunnels, holding only a few destinations at a time."""
    if network and network.tunnels:
        whole = Outages(graph, demands, network)
        return whole.placed(control) if whole.prepare(control) else None
    loads, cut_off = np.zeros(len(graph.capacity)), list[Ints]()
    for own in _by_destinations(graph, demands):
        if cut_off and control.expired:
            return None
        part = Forwarding(graph, demands.take(own))
        part.place(control)
        loads += part.loads
        cut_off.append(own[part.cut_off])
    return loads, np.sort(np.concatenate(cut_off))


def loads_over_time(
    graph: ArcGraph, demands: Demands, control: Control, network: Network | None = None
) -> tuple[Floats, Ints] | None:
    """Return the loads by resource and time, and the demands cut off; None if time runs out."""
    outages = Outages(graph, demands, network)
    return outages.over_time(control) if outages.prepare(control) else None


def _by_destinations(graph: ArcGraph, demands: Demands) -> list[Ints]:
    order = np.argsort(demands.target, kind="stable")
    firsts = np.flatnonzero(np.diff(demands.target[order], prepend=-1))
    return np.split(order, firsts[:: columns_at_a_time(graph)][1:])
