"""The checker's own view of a network."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.model.columns import Flags, Floats, Ints, numbered, positions, starts_of
from planner.model.network import Link, Network
from planner.model.result import LinkPrice, Load
from planner.verify.basics import require
from planner.verify.kernels import Wanted, every_node, fill_distances

_DISTANCES_AT_ONCE = 250_000


class Step(NamedTuple):
    """One way along a link, for the searches that follow a demand's own rules."""

    number: int
    link: Link
    start: str
    end: str
    length: float


class Topology:
    """A step is one way along a link. Steps and capacities are numbered link by link, forward
    and then backward; nodes, links and demands in the network's order."""

    def __init__(self, network: Network) -> None:
        self.links = links = network.links
        self.tunnels = network.tunnels
        self.node_ids = [node.id for node in network.nodes]
        self.position = numbered(self.node_ids)
        self.link_position = numbered(link.id for link in links)
        self.transit = np.array([not node.no_transit for node in network.nodes], np.bool_)
        self.lan = np.array([node.lan for node in network.nodes], np.bool_)
        self.shortcuts = np.array([node.shortcuts for node in network.nodes], np.bool_)
        self.demands = demands = network.demand_table
        self.real: Flags = (demands.size != 0) & (demands.source != demands.target)

        ways = np.array([1 if link.direction == "directed" else 2 for link in links], np.int64)
        self.first_step = starts_of(ways)
        # For each step:
        self.link = np.repeat(np.arange(len(links)), ways)
        self.backward: Flags = np.arange(len(self.link)) > self.first_step[self.link]
        source = positions([link.source for link in links], self.position)[self.link]
        target = positions([link.target for link in links], self.position)[self.link]
        self.start = np.where(self.backward, target, source)
        self.end = np.where(self.backward, source, target)
        shared = np.array([link.direction == "shared" for link in links], np.bool_)
        has_own_capacity = ~(self.backward & shared[self.link])
        self.capacity = np.cumsum(has_own_capacity) - 1
        # For each capacity:
        self.capacity_step = np.flatnonzero(has_own_capacity)
        in_service = np.array([link.in_service for link in links], np.bool_)[self.link]
        self.limits = np.where(in_service, self._figure("capacity"), 0.0)[has_own_capacity]

    def _figure(self, name: str) -> Floats:
        figures = np.array([getattr(link, name) for link in self.links], np.float64)[self.link]
        for at, link in enumerate(self.links):
            if link.reverse and name in link.reverse:
                figures[self.first_step[at] + 1] = link.reverse[name]
        return np.where(np.isnan(figures), np.inf, figures)  # None is unlimited

    @cached_property
    def cost(self) -> Floats:
        return self._figure("cost")

    @cached_property
    def length(self) -> Floats:
        return self._figure("length")

    @cached_property
    def metric(self) -> Floats:
        return np.where(self.lan[self.start], 0.0, self._figure("metric"))

    @cached_property
    def open(self) -> Flags:
        """Which steps can carry flow."""
        return self.limits[self.capacity] > 0

    def link_of(self, capacity: int) -> Link:
        return self.links[self.link[self.capacity_step[capacity]]]

    def capacities_of(self, entries: Sequence[Load] | Sequence[LinkPrice]) -> Ints:
        """Return the capacity that each entry names, or -1."""
        link = positions([entry.link for entry in entries], self.link_position)
        source = positions([entry.source for entry in entries], self.position)
        target = positions([entry.target for entry in entries], self.position)
        found, known = np.full(len(entries), -1), np.flatnonzero(link >= 0)
        for step in (self.first_step[link[known]], self.first_step[link[known] + 1] - 1):
            capacity = self.capacity[step]
            way = self.capacity_step[capacity]
            named = (self.start[way] == source[known]) & (self.end[way] == target[known])
            found[known[named]] = capacity[named]
        return found

    def steps_of_links(self, names: Iterable[str]) -> Flags:
        """Return which steps lie on these links; a name that is no link's marks none."""
        return np.isin(self.link, positions(names, self.link_position))

    def demand_rows(self, names: Sequence[str], complaint: str) -> Ints:
        rows = positions(names, self.demands.row_of if len(names) else {})
        require((rows >= 0).all(), complaint)
        return rows

    @cached_property
    def steps(self) -> list[Step]:
        columns = (self.link, self.start, self.end, self.length)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [
            Step(number, self.links[link], self.node_ids[start], self.node_ids[end], length)
            for number, (link, start, end, length) in enumerate(rows)
        ]

    @cached_property
    def _leaving(self) -> dict[str, list[Step]]:
        leaving = defaultdict(list)
        for number in np.flatnonzero(self.open).tolist():
            leaving[self.steps[number].start].append(self.steps[number])
        return leaving

    def onward(self, node: str, source: str) -> Sequence[Step]:
        """Return the steps by which a path from `source` can leave `node`."""
        return self._leaving[node] if node == source or self.transit[self.position[node]] else ()

    def by_node(self, usable: Flags, inward: bool = False) -> tuple[Ints, Ints]:
        """(first, steps): the usable steps out of (into) v are steps[first[v] : first[v + 1]]."""
        steps = np.flatnonzero(usable)
        nodes = (self.end if inward else self.start)[steps]
        first = starts_of(np.bincount(nodes, minlength=len(self.transit)))
        return first, steps[np.argsort(nodes, kind="stable")]

    def distances(
        self, weights: Floats, origins: Ints, inward: bool = False, wanted: Wanted | None = None
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield the origins in blocks, each with a row of distances from it (to it, if `inward`).

        No path passes a no-transit node, or takes a step that is closed or of infinite weight.
        """
        require((weights >= 0).all(), "it gives a link a negative weight")
        first, steps = self.by_node(self.open & (weights < np.inf), inward)
        graph = (first, (self.start if inward else self.end)[steps], weights[steps], self.transit)
        start, nodes = wanted or every_node(len(origins))
        block = max(1, _DISTANCES_AT_ONCE // len(self.transit))
        for begin in range(0, len(origins), block):
            chosen = origins[begin : begin + block]
            rows = np.full((len(chosen), len(self.transit)), np.inf)
            fill_distances(graph, chosen, (start[begin:], nodes), rows)
            yield chosen, rows

    def least(self, weights: Floats, demands: Ints) -> Floats:
        """Return the weight of each of these demands' lightest path, whatever its own rules."""
        return self.between(weights, self.demands.source[demands], self.demands.target[demands])

    def between(self, weights: Floats, *ends: Ints) -> Floats:
        """Return the weight of the lightest path from each source to its target."""
        sources, targets = (np.flatnonzero(np.bincount(nodes)) for nodes in ends)
        inward = len(targets) < len(sources)
        origins, (near, far) = (targets, ends[::-1]) if inward else (sources, ends)
        order = np.argsort(near, kind="stable")
        least, near, far = np.empty(len(near)), near[order], far[order]
        start, begin = np.append(np.searchsorted(near, origins), len(near)), 0
        for chosen, rows in self.distances(weights, origins, inward, (start, far)):
            own = start[begin : begin + len(chosen) + 1]
            row, places = np.repeat(np.arange(len(chosen)), np.diff(own)), slice(own[0], own[-1])
            least[order[places]], begin = rows[row, far[places]], begin + len(chosen)
        return least
