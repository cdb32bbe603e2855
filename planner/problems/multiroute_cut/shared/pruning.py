"""Cuts without a needless link: put links back for as long as no pair regains its protection."""

from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control
from planner.problems.multiroute_cut.shared.task import CutTask


class Separation:
    """A cut, and for each pair a side of it that fewer than h of the other links leave."""

    def __init__(self, task: CutTask, cut: Flags) -> None:
        self._task = task
        self._kept = ~cut
        self._exits, self._sides = task.graph.separate(self._kept, task.pairs, task.h)

    @property
    def cut(self) -> Flags:
        return ~self._kept

    def restore(self, link: int) -> None:
        """Take a link out of the cut, unless a pair would then be protected."""
        graph, pairs, h = self._task.graph, self._task.pairs, self._task.h
        exits = self._exits + graph.exits(self._sides, pairs, np.array([link]))[:, 0]
        doubtful = np.flatnonzero(exits == h)
        self._kept[link] = True
        new_exits, new_sides = graph.separate(self._kept, pairs[doubtful], h)
        if len(new_exits) < len(doubtful):
            self._kept[link] = False
        else:
            exits[doubtful], self._sides[doubtful] = new_exits, new_sides
            self._exits = exits


class Pruned(NamedTuple):
    cut: Flags
    finished: bool  # else time ran out, and some link may be needless


def prune(task: CutTask, cut: Flags, keenness: Floats, control: Control) -> Pruned:
    """Restore what links can be: those of highest `keenness` first, then the larger ones."""
    separation = Separation(task, cut)
    order = np.lexsort((-task.capacity, -keenness))
    for link in order[cut[order]].tolist():
        if control.expired:
            return Pruned(separation.cut, False)
        separation.restore(link)
    return Pruned(separation.cut, True)
