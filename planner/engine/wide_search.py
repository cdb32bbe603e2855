"""Solves a program whose numbers lie too far apart for HiGHS's word to be taken.

HiGHS sees only conditioned relaxations, and each of its points is checked on the program itself.
Where one fails, the search branches on the greatest term of the row at fault. Once that term is
fixed, the row is scaled anew, and the small ones count.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.conditioning import Entries, dual_bound, magnified
from planner.engine.control import Control
from planner.engine.highs_model import Ending, Model, Solution

Run = Callable[[Model], Solution]

_MOST_NODES = 200
_LEAST_GAP = 1e-6
_EXACTLY = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


def solve_wide_lp(model: Model, run: Run) -> Solution:
    """The point and the prices are HiGHS's; the bound is what those prices prove."""
    model = replace(model, options={"small_matrix_value": 1e-12} | model.options)
    best = _proven(model, run(model))
    if best.ending == "infeasible":
        best = _proven(model, run(replace(model, options=model.options | _EXACTLY)))
    for boldness in (0.5, 1.0):
        if best.ending not in ("optimal", "failed") or _is_sound(model, best):
            break
        louder, by_row, by_cost = magnified(model, boldness)
        if (other := run(louder)).duals is not None:
            objective, duals = other.objective / by_cost, other.duals * by_row / by_cost
            other = _proven(model, replace(other, objective=objective, duals=duals))
            best = other if other.bound > best.bound or _is_sound(model, other) else best
    return best


def _is_sound(model: Model, solution: Solution) -> bool:
    """Say whether the point meets its bound, and also the rows of which HiGHS saw only a part."""
    if solution.values is None:
        return False
    near = solution.objective - solution.bound <= _LEAST_GAP * abs(solution.objective)
    return near and Entries(model).breaches(solution.values).max(initial=0.0) <= _LEAST_GAP


def _proven(model: Model, solution: Solution) -> Solution:
    if solution.duals is None:
        return solution
    cutoff, columns = solution.objective + abs(solution.objective), model.columns.copy()
    if (limits := Entries(model).tightened(columns[1:3], cutoff)) is not None:
        columns[1:3] = limits
    proven = dual_bound(replace(model, columns=columns), solution.duals)
    return replace(solution, bound=min(proven, cutoff))


class WideSearch:
    """A node is a pair of limits for each column. Those with the least bound come first."""

    def __init__(self, model: Model, run: Run, control: Control) -> None:
        self._control = control
        self._model, self._run, self._entries = model, run, Entries(model)
        self._gap = max(model.options["mip_rel_gap"], _LEAST_GAP)
        self._best: Floats | None = None
        self._cutoff = math.inf
        self._open: list[tuple[float, int, Floats]] = []
        self._order = itertools.count(0, -1)
        self._floor = math.inf  # the least bound of the nodes that are done with

    def solve(self) -> Solution:
        model = self._model
        if model.start is not None:
            self._complete(np.pad(model.start, (0, model.columns.shape[1] - len(model.start))))
        self._add(-math.inf, model.columns[1:3])
        for _ in range(_MOST_NODES):
            if not self._open or self._settles(self._open[0][0]):
                break
            bound, _, limits = heapq.heappop(self._open)
            if not self._visit(bound, limits) or self._control.expired:
                break
        bound = min(self._floor, self._cutoff, *(node[0] for node in self._open))
        if bound == math.inf:
            return Solution("infeasible", None, bound, bound, None)
        ending: Ending = "optimal" if self._settles(bound) else "stopped"
        return Solution(ending, self._best, self._cutoff, bound, None)

    def _settles(self, bound: float) -> bool:
        return self._best is not None and self._cutoff - bound <= self._gap * abs(self._cutoff)

    def _add(self, bound: float, limits: Floats) -> None:
        heapq.heappush(self._open, (bound, next(self._order), limits))

    def _visit(self, bound: float, node: Floats) -> bool:
        """Settle a node or split it; say whether the search can go on."""
        entries, cutoff = self._entries, self._cutoff
        if (limits := entries.tightened(node, cutoff)) is None:
            return True
        if (limits[0] == limits[1])[entries.integer].all():
            self._floor = min(self._floor, max(bound, self._complete(limits[0])))
            return True
        seen = entries.conditioned(limits)
        # Presolve has called such programs infeasible where they plainly were not.
        options = {"mip_rel_gap": self._gap / 2, "presolve": "off"}
        model = replace(seen.model, options=seen.model.options | options)
        if self._best is not None and (np.clip(self._best, *limits) == self._best).all():
            model = replace(model, start=(self._best - seen.origin) / seen.unit)
        solution = self._run(model)
        if solution.ending == "infeasible" and model.start is None:
            return True
        priced = entries.cost != 0
        bound = max(bound, float((entries.cost[priced] * limits[:, priced]).min(axis=0).sum()))
        if math.isfinite(solution.bound):
            bound = max(bound, seen.bound(solution.bound))
        point = limits[0] if solution.values is None else seen.point(solution.values)
        if solution.values is not None:
            self._complete(point)
        if self._settles(bound) or self._cutoff < cutoff or solution.ending == "stopped":
            self._add(bound, limits)  # a lower cutoff makes for a finer scale
        else:
            self._split(bound, limits, np.clip(point, *limits))
        return solution.ending != "stopped"

    def _split(self, bound: float, limits: Floats, point: Floats) -> None:
        entries = self._entries
        point = np.where(entries.integer, np.rint(point), point)
        free = entries.integer & (limits[0] < limits[1])
        breach = entries.breaches(point)[entries.row]
        suspects = np.flatnonzero(free[entries.column] & (breach > 1e-14))
        if len(suspects):
            worst = np.lexsort((abs(entries.value[suspects]), breach[suspects]))[-1]
            column = entries.column[suspects[worst]]
        else:
            column = np.lexsort((point, abs(entries.cost), free))[-1]
        (lower, upper), at = limits[:, column], point[column]
        for part in ((lower, at - 1), (at + 1, upper), (at, at)):
            if part[0] <= part[1]:
                child = limits.copy()
                child[:, column] = part
                self._add(bound, child)

    def _complete(self, point: Floats) -> float:
        """Take the best point with these whole numbers, if it is better; return a bound on it."""
        entries, limits = self._entries, self._model.columns[1:3].copy()
        limits[:, entries.integer] = np.clip(np.rint(point), *limits)[entries.integer]
        for _ in range(3):
            if (within := entries.tightened(limits, self._cutoff)) is None:
                return self._cutoff
            seen = entries.conditioned(within, trim=False)
            solution = self._run(replace(seen.model, options=_EXACTLY))
            if solution.values is None or solution.duals is None:
                return self._cutoff if solution.ending == "infeasible" else -math.inf
            bound = seen.offset + seen.worth * dual_bound(seen.model, solution.duals)
            found = np.clip(seen.point(solution.values), *within)
            cost = float(entries.cost @ found)
            if cost >= self._cutoff:
                break
            self._best, self._cutoff = found, cost
            if abs(cost) > 10 * seen.worth:  # else it is too small for the scale that it had
                break
        return bound
