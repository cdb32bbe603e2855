"""The cheapest cut: round the relaxation, then close the gap with the MILP."""

import math

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.multiroute_cut.entry import CutOptions
from planner.problems.multiroute_cut.shared.forests import forest_bound
from planner.problems.multiroute_cut.shared.frame import answer_by
from planner.problems.multiroute_cut.shared.program import cut_program
from planner.problems.multiroute_cut.shared.pruning import Pruned, prune, reshuffle
from planner.problems.multiroute_cut.shared.relaxation import relax
from planner.problems.multiroute_cut.shared.task import CutTask, Found

# The size of a MILP is its pairs times its links.
_SMALL_PROGRAM = 2_000
_LARGEST_PROGRAM = 100_000
# The start is nearly always the best cut already, so HiGHS's time goes to proving that.
_PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}
_UNPRUNED = "time ran out while pruning, so the cut may hold links that it does not need"


def solve(instance: Instance, options: CutOptions, control: Control) -> Answer:
    def search(task: CutTask) -> Found:
        return _Search(task, options, control).run()

    return answer_by(search, CutTask.of(instance, options.h), instance)


class _Search:
    """Holds the best cut and the best bound so far."""

    def __init__(self, task: CutTask, options: CutOptions, control: Control) -> None:
        self._task, self._options, self._control = task, options, control
        self._rng = np.random.default_rng(options.seed)
        bound, self._crowds = forest_bound(task)
        self._bound = task.tightened(bound)
        self._best = prune(task, task.cuttable, task.capacity, control)

    def run(self) -> Found:
        if self._goes_on():
            relaxation = relax(self._task, self._control.part(0.4))
            self._raise_bound(relaxation.bound)
            self._round(relaxation.share)
            if self._options.method == "auto":
                self._search_locally(self._control.part(0.3), self._task.graph.link_count)
            self._branch(relaxation.binding)
        return Found(
            self._best.cut, self._bound, warnings=() if self._best.finished else [_UNPRUNED]
        )

    @property
    def _value(self) -> float:
        return self._task.cost(self._best.cut)

    def _goes_on(self) -> bool:
        self._control.report(self._value, self._bound)
        allowed = max(self._options.gap, 1e-7) * self._value
        return self._value - self._bound > allowed and not self._control.expired

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, self._task.tightened(bound))

    def _offer(self, pruned: Pruned) -> None:
        if pruned.finished and self._task.cost(pruned.cut) <= self._value:
            self._best = pruned

    def _round(self, share: Floats) -> None:
        """Start from cutting everything, and restore the links of least share first."""
        self._offer(prune(self._task, self._task.cuttable, -share.round(6), self._control))

    def _search_locally(self, control: Control, patience: float) -> None:
        fruitless = 0
        while fruitless < patience and self._goes_on() and not control.expired:
            before = self._value
            self._offer(reshuffle(self._task, self._best.cut, self._rng, control))
            fruitless = 0 if self._value < before else fruitless + 1

    def _branch(self, pairs: Ints) -> None:
        """Solve the MILP for these pairs, and again with those that its cut leaves protected."""
        task, links = self._task, self._task.graph.link_count
        if len(task.pairs) * links <= _SMALL_PROGRAM:
            pairs = np.arange(len(task.pairs))
        largest = _LARGEST_PROGRAM if self._options.method == "auto" else math.inf
        while self._goes_on():
            if len(pairs) * links > largest:
                self._search_locally(self._control, math.inf)
                return
            program, start = cut_program(task, pairs, self._crowds), self._best.cut.astype(float)
            solution = program.solve(self._control.part(0.95), self._options.gap, start, **_PROVING)
            self._raise_bound(solution.bound * task.unit)
            if solution.values is None:
                return
            cut = solution.values[:links] > 0.5
            self._round(cut.astype(float))
            missed = self._rng.permutation(np.flatnonzero(task.protected(~cut)))
            if solution.ending != "optimal" or not len(missed):
                return
            pairs = np.union1d(pairs, missed[: max(10, len(pairs) // 2)])
