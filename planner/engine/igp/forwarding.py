"""The one forwarding model: ECMP that follows changes, and takes them back."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.igp.tables import Tables, Wiring, Work
from planner.engine.igp.updates import after_new_metrics, after_new_traffic, take_back
from planner.engine.instance import Demands
from planner.model.errors import Refused

_CELLS_AT_A_TIME = 500_000  # nodes × destinations: a fraction of a second in a kernel


@dataclass(frozen=True)
class _Change:
    """What one change overwrote: some `places` of the metrics or the traffic, and what followed."""

    array: Floats
    places: Ints
    values: Floats
    totals: Floats
    journals: list[tuple[Ints, Floats]] = field(default_factory=list)


class Forwarding:
    """Holds each destination's shortest-path graph and flows.

    A change touches only the destinations that it concerns, and there only the nodes upstream of
    it and those whose traffic moves. Traffic that cannot reach its destination is left out.
    """

    def __init__(self, graph: ArcGraph, demands: Demands, waypoints: Ints | None = None) -> None:
        """Traffic can later be sent to the demands' targets, and to `waypoints`."""
        _refuse_loops(graph)
        nodes, self._graph = graph.node_count, graph
        wanted = demands.target if waypoints is None else np.append(demands.target, waypoints)
        destination = np.flatnonzero(np.bincount(wanted, minlength=nodes))
        count = len(destination)
        self._column = np.full(nodes, count)  # out of range for any other node
        self._column[destination] = np.arange(count)
        column = self._column[demands.target]
        self._demand_cells = demands.source * count + column
        arcs = (graph.first, graph.tail, graph.head, *graph.incoming)
        self.wiring = Wiring(*arcs, graph.lan, graph.masked(graph.metric))
        self.tables = Tables(
            destination,
            np.full((nodes, count), np.inf),
            np.zeros((nodes, count)),
            sum_by(column * nodes + demands.source, demands.size, count * nodes).reshape(-1, nodes),
            np.zeros((count, graph.arc_count), np.uint16),
            np.zeros((graph.arc_count, 3)),
        )
        self._batch = columns_at_a_time(graph)
        self._work = Work.of(self.wiring, min(self._batch, count))
        self._changes: list[_Change] = []

    def place(self, control: Control) -> bool:
        """Route the demands, before anything else; say whether there was time to."""
        for batch in self._batches(len(self.tables.destination)):
            if batch[0] and control.expired:
                return False
            nodes = self.tables.destination[batch]
            self._journal(after_new_traffic(self.wiring, self.tables, self._work, nodes, batch))
        return True

    def copy(self) -> "Forwarding":
        """Return the present state, for another thread to change."""
        twin = copy.copy(self)
        twin.wiring = self.wiring._replace(metric=self.wiring.metric.copy())
        twin.tables, twin._work = copy.deepcopy(self.tables), Work.of(self.wiring, self._batch)
        twin._changes = []
        return twin

    @property
    def loads(self) -> Floats:
        """The load of each resource."""
        return self._graph.loads(self.tables.totals[:, 0] + self.tables.totals[:, 1])

    @property
    def cut_off(self) -> Ints:
        """The demands whose source cannot reach their target."""
        if self.tables.distance.max(initial=0.0) < np.inf:
            return np.zeros(0, np.int64)
        return np.flatnonzero(self.tables.distance.take(self._demand_cells) == np.inf)

    def columns(self, destinations: Ints) -> Ints:
        return self._column[destinations]

    def distances(self, sources: Ints, destinations: Ints) -> Floats:
        return self.tables.distance[sources, self._column[destinations]]

    def set_metrics(self, arcs: Ints, metrics: Floats | float) -> None:
        """Give distinct arcs new metrics, above 0 but out of a LAN; inf takes an arc down."""
        journals = self._overwrite(self.wiring.metric, arcs, metrics)
        for batch in self._batches(len(self.tables.destination)):
            sound = after_new_metrics(self.wiring, self.tables, self._work, arcs, batch)
            journals.append(self._journal(sound))

    def set_traffic(self, sources: Ints, destinations: Ints, sizes: Floats) -> None:
        """Set all that each of these sources sends to its destination."""
        columns = self._column[destinations]
        places = columns * self._graph.node_count + sources
        journals = self._overwrite(self.tables.sent, places, sizes)
        for at in range(len(sources)):
            cell = (sources[at : at + 1], columns[at : at + 1])
            sound = after_new_traffic(self.wiring, self.tables, self._work, *cell)
            journals.append(self._journal(sound))

    def undo(self) -> None:
        """Take back the last change that is not yet kept, to the last bit."""
        change = self._changes.pop()
        change.array.put(change.places, change.values)
        self.tables.totals[:] = change.totals
        for cells, figures in reversed(change.journals):
            take_back(self.wiring, self.tables, cells, figures)

    def keep(self) -> None:
        """Make the changes so far final, which frees what would undo them."""
        self._changes.clear()

    def require(self, sound: bool) -> None:
        """Refuse the metrics if rounding left some traffic without a next hop."""
        if not sound:
            given = self.wiring.metric[(self.wiring.metric > 0) & (self.wiring.metric < np.inf)]
            span = np.log10(given.max()) - np.log10(given.min())
            raise Refused(f"the metrics span {span:.0f} orders of magnitude: too many to add up")

    def _batches(self, count: int) -> Iterator[Ints]:
        for begin in range(0, count, self._batch):
            yield np.arange(begin, min(begin + self._batch, count))

    def _overwrite(
        self, array: Floats, places: Ints, values: Floats | float
    ) -> list[tuple[Ints, Floats]]:
        change = _Change(array, places, array.take(places), self.tables.totals.copy())
        array.put(places, values)
        self._changes.append(change)
        return change.journals

    def _journal(self, sound: bool) -> tuple[Ints, Floats]:
        """Empty the journal of the last update."""
        work, count = self._work, self._work.used[0]
        work.used[0] = 0
        self.require(sound)
        return work.cells[:count].copy(), work.figures[:count].copy()


def columns_at_a_time(graph: ArcGraph) -> int:
    return max(1, _CELLS_AT_A_TIME // graph.node_count)


def _refuse_loops(graph: ArcGraph) -> None:
    between_lans = graph.lan[graph.tail] & graph.lan[graph.head]
    free = between_lans | (graph.metric <= 0) & ~graph.lan[graph.tail]
    if len(arcs := np.flatnonzero(graph.usable & free)):
        link = graph.links[graph.link[arcs[0]]].id
        if between_lans[arcs[0]]:
            raise Refused(f"ecmp needs a router between two LANs; link {link!r} joins two")
        raise Refused(f"ecmp needs metrics above 0, or traffic loops; link {link!r} has 0")
