"""A far stronger relaxation for one source, the hub, on two-way links.

After any cut, the sinks lie in disjoint regions that fewer than h links leave: the subtrees of a
Gomory-Hu tree. So split each link's cost between its two ways, and give the sinks supplies that
can reach the hub within those amounts, whichever h − 1 links are lost. Each region's cut links
then cost at least its supplies, and no way is counted twice. An LP finds the largest supplies,
with a row for each region that has fallen short.
"""

import math

import numpy as np
from scipy import sparse

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control
from planner.engine.highs import new_highs, require, run_simplex
from planner.problems.multiroute_cut.auto.supplies import trim_supplies
from planner.problems.multiroute_cut.shared.frame import Supplied
from planner.problems.multiroute_cut.shared.incumbent import Incumbent
from planner.problems.multiroute_cut.shared.task import CutTask

_MOST_LINKS, _MOST_LOSSES = 5000, 250_000  # so that trying every set of losses takes a moment
_WHOLE = 100.0  # the known cut's cost, in the LP
_GRAINS = 1e10  # to one unit of the LP
_VIOLATION = 1e-7
_STRIDE = 0.6  # of the way from the best proven point to the LP's, which alone would zigzag


def bound_by_regions(best: Incumbent, control: Control) -> None:
    """Raise the bound and round the LP's cuts, if the task is of this kind."""
    task = best.task
    if (hub := task.hub) is None or not _suits(task):
        return
    regions, everything = _Regions(task, hub, best.value), np.ones(task.graph.link_count, np.bool_)
    proven, stride, thorough = np.zeros(len(regions.point)), 1.0, True
    while not (best.finished or control.expired):
        trial = stride * regions.point + (1 - stride) * proven
        short, supplied = regions.trim(trial, everything if thorough else regions.suspects)
        if thorough and regions.total(trial) >= regions.total(proven):
            proven = trial
            best.prove_by(supplied)
        if regions.learn(short, supplied.room):
            if not regions.solve(control):
                return
            # Until that is in vain, try only the losses that have mattered so far.
            stride, thorough = _STRIDE, task.h < 3
        else:
            best.offer_rounded(regions.share)
            if thorough and stride == 1:
                return
            stride, thorough = 1.0 if thorough else stride, True


def _suits(task: CutTask) -> bool:
    graph, links = task.graph, task.graph.link_count
    passable = graph.transit | (np.arange(graph.node_count) == task.hub)
    return (
        bool((graph.two_way & graph.within(passable)).all())
        and links <= _MOST_LINKS
        and sum(math.comb(links, lost) for lost in range(task.h)) <= _MOST_LOSSES
    )


class _Regions:
    """A point has the part of each link's cost that goes forwards, and then each sink's supply."""

    def __init__(self, task: CutTask, hub: int, known: float) -> None:
        self._task, self._hub, self._sinks = task, hub, task.sinks(hub)
        self._unit = known / _WHOLE
        self._cost = np.minimum(task.capacity, known) / self._unit
        links, most = len(self._cost), np.full(len(self._sinks), _WHOLE)
        self.point = np.r_[self._cost / 2, most]
        self.share: Floats = np.zeros(links)  # how much of each link the LP cuts
        self.suspects = np.zeros(links, np.bool_)  # the links that it spares
        self._cut = sparse.csr_array((0, 2 * links))  # for each row, forwards and then backwards
        self._spared = self._cut.copy()
        self._highs, count = new_highs(presolve="off"), len(self.point)
        require(self._highs.addVars(count, np.zeros(count), np.r_[self._cost, most]), "add columns")
        supplies = np.arange(links, count, dtype=np.int32)
        self._highs.changeColsCost(len(most), supplies, np.full(len(most), -1.0))

    def total(self, point: Floats) -> float:
        return float(point[len(self._cost) :].sum())

    def trim(self, point: Floats, suspects: Flags) -> tuple[Flags, Supplied]:
        """Lower the point's supplies to what survives; also return the regions that fell short."""
        graph, links = self._task.graph, len(self._cost)
        forwards = np.clip(point[:links], 0, self._cost)
        room = (np.column_stack([forwards, self._cost - forwards]) * _GRAINS).astype(np.int64)
        supply = np.zeros(graph.node_count, np.int64)
        supply[self._sinks] = np.maximum(point[links:], 0) * _GRAINS
        short = trim_supplies(graph.steps, room, supply, self._hub, self._task.h - 1, suspects)
        point[links:] = supply[self._sinks] / _GRAINS
        grain = np.float64(self._unit / _GRAINS)
        return np.unique(short, axis=0), Supplied(self._hub, supply * grain, room * grain)

    def learn(self, regions: Flags, room: Floats) -> bool:
        """Spare each region's widest ways out; add the rows that the LP's point breaks, if any."""
        graph, spare = self._task.graph, self._task.h - 1
        tail, head = regions[:, graph.tail], regions[:, graph.head]
        leaving = np.hstack([tail & ~head, head & ~tail])
        width = np.where(leaving, room.T.ravel() / self._unit + 1e-9 * np.tile(self._cost, 2), -1)
        cut = leaving.copy()
        np.put_along_axis(cut, np.argpartition(-width, spare)[:, :spare], False, axis=1)
        forwards, backwards = np.hsplit(cut * 1.0, 2)
        matrix = sparse.csr_array(np.hstack([backwards - forwards, regions[:, self._sinks]]))
        most = backwards @ self._cost
        if not len(new := np.flatnonzero(matrix @ self.point > most + _VIOLATION)):
            return False
        rows, least = matrix[new], np.full(len(new), -np.inf)
        entries = (rows.nnz, rows.indptr, rows.indices, rows.data)
        require(self._highs.addRows(len(new), least, most[new], *entries), "add rows")
        self._cut = sparse.vstack([self._cut, sparse.csr_array(cut[new])], "csr")
        self._spared = sparse.vstack([self._spared, sparse.csr_array((leaving ^ cut)[new])], "csr")
        return True

    def solve(self, control: Control) -> bool:
        if run_simplex(self._highs, control) != "optimal":
            return False
        solution = self._highs.getSolution()
        self.point, taken = np.array(solution.col_value), -np.array(solution.row_dual)
        self.share = (taken @ self._cut).reshape(2, -1).max(axis=0)
        self.suspects = (taken @ self._spared).reshape(2, -1).max(axis=0) > 0
        return True
