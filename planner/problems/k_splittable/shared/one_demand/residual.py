"""One demand's flow on a graph in which every link can be walked both ways."""

from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, kernel, starts_of
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.detours import travel
from planner.engine.maxflow import decompose
from planner.engine.rules import Route
from planner.engine.shortest import heap_drop_top, heap_push, shortest_paths


class OutOfTime(Exception):
    """An algorithm that has nothing to show before its end was stopped."""


@dataclass(frozen=True, eq=False)
class Residual:
    """A step is an arc, or the way back along a one-way arc, which has no capacity.

    Flows are net amounts: a step carries minus what its opposite does. So no link is ever used
    both ways, and shared links need no treatment of their own.
    """

    source: int
    target: int
    control: Control
    first: Ints
    # For each step:
    tail: Ints
    head: Ints
    arc: Ints  # for a way back, the arc that it undoes
    opposite: Ints
    capacity: Floats
    travel: Floats

    @classmethod
    def of(cls, instance: Instance, control: Control, demand: int = 0) -> "Residual":
        graph, demands = instance.graph, instance.demands
        # At a no_transit node, a link's other arc does not lead back.
        leads_back = (graph.head[graph.twin] == graph.tail) & (graph.tail[graph.twin] == graph.head)
        one_way = np.flatnonzero((graph.twin < 0) | ~leads_back)
        opposite = np.concatenate([graph.twin, one_way])
        opposite[one_way] = graph.arc_count + np.arange(len(one_way))
        tail = np.concatenate([graph.tail, graph.head[one_way]])
        order = np.argsort(tail, kind="stable")
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        arc = np.concatenate([np.arange(graph.arc_count), one_way])[order]
        return cls(
            source=int(demands.source[demand]),
            target=int(demands.target[demand]),
            control=control,
            first=starts_of(np.bincount(tail, minlength=graph.node_count)),
            tail=tail[order],
            head=tail[opposite[order]],
            arc=arc,
            opposite=position[opposite[order]],
            capacity=np.where(order < graph.arc_count, graph.arc_capacity[arc], 0.0),
            travel=travel(graph.length)[arc],
        )

    def check_clock(self) -> None:
        if self.control.expired:
            raise OutOfTime

    def widest_path(self, room: Floats, at_most: float = np.inf) -> tuple[float, Ints, Flags]:
        """Return the greatest width, the shortest path that has it, and the nodes reached wider."""
        self.check_clock()
        widths = _widths(self.first, self.head, room, self.source, self.target, at_most)
        width = float(widths[self.target])
        weight = np.where((room >= width) & (room > 0), self.travel, np.inf)
        ends = np.array([self.source]), np.array([self.target])
        _, _, steps = shortest_paths(self.first, self.tail, self.head, weight, *ends)
        return width, steps, widths > width

    def push(self, flow: Floats, steps: Ints, amount: float = 1.0) -> None:
        flow[steps] += amount
        flow[self.opposite[steps]] -= amount

    def leaving(self, side: Flags) -> Ints:
        """Return the steps with capacity that lead out of these nodes."""
        return np.flatnonzero(side[self.tail] & ~side[self.head] & (self.capacity > 0))

    def decomposed(self, flow: Floats) -> list[tuple[Route, float]]:
        """Split a flow into simple paths with their amounts; cycles are dropped."""
        used = np.flatnonzero(flow > 0)
        amounts = dict(enumerate(flow[used].tolist()))
        ends = self.tail[used].tolist(), self.head[used].tolist()
        parts = decompose(*ends, amounts, self.source, {self.target: np.inf})
        return [(tuple(self.arc[used[steps]].tolist()), amount) for _, steps, amount in parts]

    def unit_paths(self, flow: Floats) -> list[Route]:
        """Split a flow of whole numbers into paths of one unit each."""
        return [route for route, amount in self.decomposed(flow) for _ in range(round(amount))]


@kernel
def _widths(
    first: Ints, head: Ints, room: Floats, source: int, target: int, at_most: float
) -> Floats:
    """Dijkstra's algorithm for bottlenecks. Labels not below the target's are final."""
    width = np.zeros(len(first) - 1, np.float64)
    keys, items = np.empty(len(head) + 1, np.float64), np.empty(len(head) + 1, np.int64)
    width[source], keys[0], items[0] = at_most, -at_most, source
    size = 1
    while size and -keys[0] > width[target]:
        here, node = -keys[0], items[0]
        heap_drop_top(keys, items, size)
        size -= 1
        if here < width[node]:
            continue
        for step in range(first[node], first[node + 1]):
            reach = min(here, room[step])
            if reach > width[head[step]]:
                width[head[step]] = reach
                heap_push(keys, items, size, -reach, head[step])
                size += 1
    return width
