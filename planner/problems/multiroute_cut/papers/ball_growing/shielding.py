"""Preprocessing of the shielded structures (§2.4: Lemma 2.3 and Corollary 2.1).

A ball passes through a shielded structure along a minimum cut, and pays for none of its links.
To keep that cut small, some links are set aside and a few radii are barred.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.problems.multiroute_cut.papers.ball_growing.radii import Layout
from planner.problems.multiroute_cut.papers.ball_growing.structures import (
    Family,
    Structure,
    outermost,
)
from planner.problems.multiroute_cut.shared.link_graph import LinkGraph, Routes

_NEAR, _FAR = 0, 1  # the two nodes into which a strip's gates are merged


@dataclass(frozen=True, eq=False)
class _Region:
    """A shielded structure without the shielded ones in it. Gates are the entry nodes of both."""

    structure: Structure
    links: Flags
    gates: Flags
    interior: Flags


@dataclass(frozen=True, eq=False)
class _Strip:
    """Radii between two gates' distances, and the nodes that their ball takes in."""

    low: float
    high: float
    taken: Flags


class Shielding:
    """`links` is the paper's E(D_1), `set_aside` its F̄_i, and the paid parts in `barred` its I."""

    def __init__(
        self, family: Family, shielded: list[Structure], layout: Layout, capacity: Floats
    ) -> None:
        self._family, self._layout, self._capacity = family, layout, capacity
        self.links, self.set_aside = np.zeros((2, family.graph.link_count), np.bool_)
        self.barred: list[tuple[float, float]] = []
        self._interior = np.zeros(family.graph.node_count, np.bool_)
        self._strips: list[_Strip] = []
        regions = [_region(family, structure, shielded) for structure in shielded]
        precision = 2 * family.h * sum(int(region.gates.sum()) for region in regions)  # p
        for region in regions:
            self.links |= region.links
            self._interior |= region.interior
            marks = np.unique(layout.distance[region.gates]).tolist()
            for low, high in itertools.pairwise(marks):
                taken = self._prepare_strip(region, low, high, 1 / precision)
                self._strips.append(_Strip(low, high, taken))
            self._strips.append(_Strip(marks[-1], np.inf, region.interior))

    def balls(self, radii: Floats) -> Flags:
        """Return the ball of each radius: by distance, but by minimum cuts where shielded."""
        balls = (self._layout.distance <= radii[:, None]) & ~self._interior
        for strip in self._strips:
            balls[slice(*np.searchsorted(radii, [strip.low, strip.high]))] |= strip.taken
        return balls

    def allows(self, radii: Floats) -> Flags:
        low, high = np.reshape(self.barred, (-1, 2)).T
        return ~((low <= radii[:, None]) & (radii[:, None] < high)).any(axis=1)

    def _prepare_strip(self, region: _Region, low: float, high: float, allowance: float) -> Flags:
        """Leave only as many routes across as together pay no more than `allowance`."""
        links = np.flatnonzero(region.links & ~self.set_aside)
        graph = self._between_gates(region, links, low)
        paid_from = np.clip(self._layout.paid_from[links], low, high)
        paid_to = np.clip(self._layout.paid_to[links], low, high)
        weight = paid_to - paid_from
        kept = np.ones(len(links), np.bool_)
        size, taken = self._minimum_cut(region, graph, kept, low)
        for number in range(size + 1):
            routes = graph.lightest_routes(weight, _NEAR, _FAR, number)
            if number < size and weight @ routes.links + routes.height[_FAR] > allowance:
                kept = ~_cheapest_level_cut(graph, routes, self._capacity[links])
                self.set_aside[links[~kept]] = True
                _, taken = self._minimum_cut(region, graph, kept, low)
                break
        barring = routes.links & (weight > 0)
        self.barred += zip(paid_from[barring].tolist(), paid_to[barring].tolist(), strict=True)
        return taken

    def _between_gates(self, region: _Region, links: Ints, radius: float) -> LinkGraph:
        """Return the links with the gates merged into two nodes, and node v renamed v + 2."""
        graph = self._family.graph
        side = np.where(self._layout.distance <= radius, _NEAR, _FAR)
        name = np.where(region.gates, side, np.arange(graph.node_count) + 2)
        ends = name[graph.tail[links]], name[graph.head[links]]
        return LinkGraph(np.ones(graph.node_count + 2, np.bool_), *ends, graph.two_way[links])

    def _minimum_cut(
        self, region: _Region, graph: LinkGraph, kept: Flags, radius: float
    ) -> tuple[int, Flags]:
        """Return the size of the paper's mincut_H(r), and the nodes on its near side."""
        family, nodes = self._family, region.structure.nodes
        routes, sides = graph.count_routes(kept, np.array([[_NEAR, _FAR]]), family.h)
        if routes[0] < family.h:
            return int(routes[0]), sides[0, 2:]
        beyond = family.graph.touching(nodes & (self._layout.distance > radius))
        return int((family.entries(nodes) & beyond).sum()), nodes


def _region(family: Family, structure: Structure, shielded: list[Structure]) -> _Region:
    deeper = [each for each in shielded if each.level > structure.level and structure.holds(each)]
    links, interior = family.inner_links(structure.nodes), structure.nodes.copy()
    gates = family.graph.ends(family.entries(structure.nodes)) & structure.nodes
    for inner in outermost(deeper):
        links &= ~family.graph.within(inner.nodes)
        interior &= ~inner.nodes
        gates |= family.graph.ends(family.entries(inner.nodes)) & inner.nodes
    return _Region(structure, links, gates, interior & ~gates)


def _cheapest_level_cut(graph: LinkGraph, routes: Routes, capacity: Floats) -> Flags:
    """Return links whose loss leaves only `routes`: all others that cross one height.

    Averaged over the heights, they cost at most their volume ÷ the far gates' height (2.12).
    """
    heights = np.unique(routes.height[routes.height < routes.height[_FAR]])
    cuts = graph.leaving(routes.height <= heights[:, None]) & ~routes.links
    return min(cuts, key=lambda cut: capacity[cut].sum())
