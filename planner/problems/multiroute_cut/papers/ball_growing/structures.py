"""Restricted structures: the balls of earlier iterations, as a laminar family (§2.2, §2.3)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.problems.multiroute_cut.shared.link_graph import LinkGraph


@dataclass(frozen=True, eq=False)
class Structure:
    """Nodes that fewer than h links enter; the source is never among them.

    `level` is that of its proper links, which lie in no smaller structure.
    """

    nodes: Flags
    level: int

    def holds(self, other: "Structure") -> bool:
        return not (other.nodes & ~self.nodes).any()


class Family:
    """The links still in play (the paper's G_i), and the structures on them (its D)."""

    def __init__(self, graph: LinkGraph, h: int) -> None:
        self.graph, self.h = graph, h
        self.links = np.ones(graph.link_count, np.bool_)
        self.structures: list[Structure] = []

    def entries(self, nodes: Flags) -> Flags:
        return self.graph.leaving(nodes) & self.links

    def inner_links(self, nodes: Flags) -> Flags:
        return self.graph.within(nodes) & self.links

    def credit(self, structure: Structure) -> int:
        """Equation (2.3)."""
        return 2 ** (2 * int(self.entries(structure.nodes).sum()) + structure.level)

    def partition(self, distance: Floats) -> tuple[list[Structure], list[Structure]]:
        """Return the shielded structures (D_1) and the exposed ones (D_2).

        At each level the nearest are shielded, until they hold the credit to raise a ball above it.
        """
        shielded: list[Structure] = []
        exposed: list[Structure] = []
        held: Counter[int] = Counter()
        for structure in sorted(self.structures, key=lambda each: distance[each.nodes].min()):
            if held[structure.level] < 2 * self.h**2 * 2 ** (2 * self.h + structure.level):
                held[structure.level] += self.credit(structure)
                shielded.append(structure)
            else:
                exposed.append(structure)
        return shielded, exposed

    def settle(self, structures: list[Structure]) -> None:
        """Adopt a laminar family, mended to be connected and to meet (2.4) and (2.5)."""
        parts = [part for structure in structures for part in self._connected_parts(structure)]
        self.structures = self._with_proper_links(_rising_inwards(self._without_dead_ends(parts)))

    def _connected_parts(self, structure: Structure) -> list[Structure]:
        label = self.graph.components(self.inner_links(structure.nodes))
        return [
            Structure(label == part, structure.level) for part in np.unique(label[structure.nodes])
        ]

    def _without_dead_ends(self, structures: list[Structure]) -> list[Structure]:
        """No path passes through a structure with one entry: its links leave play, uncut."""
        while dead := [each for each in structures if self.entries(each.nodes).sum() < 2]:
            gone = np.any([each.nodes for each in dead], axis=0)
            self.links &= ~self.graph.touching(gone)
            rest = (Structure(each.nodes & ~gone, each.level) for each in structures)
            structures = [each for each in rest if each.nodes.any()]
        return structures

    def _with_proper_links(self, outer_first: list[Structure]) -> list[Structure]:
        covered = np.zeros(self.graph.link_count, np.bool_)
        proper = []
        for structure in reversed(outer_first):
            inner = self.inner_links(structure.nodes)
            if (inner & ~covered).any():
                proper.append(structure)
            covered |= inner
        return proper


def _rising_inwards(structures: list[Structure]) -> list[Structure]:
    """Dissolve each structure that lies in one of its level or higher; return outer ones first."""
    rising = []
    level_around: dict[int, int] = {}
    for structure in sorted(structures, key=lambda each: (-each.nodes.sum(), -each.level)):
        nodes = np.flatnonzero(structure.nodes).tolist()
        if structure.level > level_around.get(nodes[0], 0):
            level_around.update(dict.fromkeys(nodes, structure.level))
            rising.append(structure)
    return rising


def outermost(structures: list[Structure]) -> list[Structure]:
    """Return those that lie in no other of them."""
    outer: list[Structure] = []
    for structure in sorted(structures, key=lambda each: -each.nodes.sum()):
        if not any(other.holds(structure) for other in outer):
            outer.append(structure)
    return outer
