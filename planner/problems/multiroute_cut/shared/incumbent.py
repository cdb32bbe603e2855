"""The cheapest cut so far, and the best bound."""

from collections.abc import Sequence

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.problems.multiroute_cut.shared.forests import forest_bound
from planner.problems.multiroute_cut.shared.frame import Found, Supplied
from planner.problems.multiroute_cut.shared.pruning import Pruned, prune
from planner.problems.multiroute_cut.shared.relaxation import Priced, relax
from planner.problems.multiroute_cut.shared.task import CutTask

_UNPRUNED = "time ran out while pruning, so the cut may hold links that it does not need"


class Incumbent:
    """Starts from cutting everything, pruned, and from the bound of the forests."""

    def __init__(self, task: CutTask, gap: float, control: Control) -> None:
        self.task, self.gap, self.control = task, gap, control
        bound, self.crowds = forest_bound(task)
        self.bound = task.tightened(bound)
        self._priced: Sequence[Priced] = ()
        self._supplied: Supplied | None = None
        self.cut, self._pruned = prune(task, task.cuttable, task.capacity, control)

    @property
    def value(self) -> float:
        return self.task.cost(self.cut)

    @property
    def finished(self) -> bool:
        self.control.report(self.value, self.bound)
        return self.value - self.bound <= max(self.gap, 1e-7) * self.value or self.control.expired

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, self.task.tightened(bound))

    def prove_by(self, supplied: Supplied) -> None:
        before = self.bound
        self.prove(float(supplied.supply.sum()))
        if self.bound > before:
            self._supplied = supplied

    def offer(self, pruned: Pruned) -> None:
        if pruned.finished and self.task.cost(pruned.cut) <= self.value:
            self.cut, self._pruned = pruned

    def offer_rounded(self, share: Floats) -> None:
        """Start from cutting everything, and restore the links of least share first."""
        self.offer(prune(self.task, self.task.cuttable, -share.round(6), self.control))

    def round_relaxation(self) -> Ints:
        """Take the LP's bound and round its shares; return the pairs that prove that bound."""
        relaxation = relax(self.task, self.control.part(0.4))
        self.prove(relaxation.bound)
        self._priced = relaxation.priced
        self.offer_rounded(relaxation.share)
        return relaxation.binding

    def found(self) -> Found:
        warnings = () if self._pruned else [_UNPRUNED]
        return Found(
            self.cut, self.bound, warnings=warnings, priced=self._priced, supplied=self._supplied
        )
