"""Running HiGHS under the solver's clock."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.conditioning import TRUSTED_SPAN, is_trusted, span_of
from planner.engine.control import Control
from planner.engine.highs_model import (
    NOTHING_FOUND,
    Ending,
    Model,
    Solution,
    ending_of,
    new_highs,
    require,
    run,
    run_until,
)
from planner.engine.highs_process import solve_apart
from planner.engine.wide_search import WideSearch, solve_wide_lp

__all__ = [
    "Ending",
    "Program",
    "Solution",
    "new_highs",
    "require",
    "run_simplex",
    "run_until_expired",
]

_SLICE_SECONDS = 1.0
_FINEST_OBJECTIVE = 1e-4  # of the greatest cost; a smaller one drowns in the tolerances
_DRIFT = 1e-10  # a bound that is still rising can overshoot by this, times the model's span
_MANY_COLUMNS = 1000
_MANY_ENTRIES = 100_000
_PRIMAL_IF_FEASIBLE = 0
# After numerical trouble: let HiGHS scale, use the primal simplex, ask for less, presolve.
_RETRIES: tuple[tuple[str, Any], ...] = (
    ("simplex_scale_strategy", 2),
    ("simplex_strategy", 4),
    ("primal_feasibility_tolerance", 1e-7),
    ("presolve", "on"),
)


def run_simplex(highs: highspy.Highs, control: Control) -> Ending:
    """Solve a warm LP in slices of time, which cost less than a callback at every pivot."""
    retries = list(_RETRIES)
    if highs.getNumCol() > _MANY_COLUMNS and not highs.getBasis().valid:
        _find_first_basis(highs, control)
    while True:
        # An LP's time limit counts from the model's first run.
        allowed = min(_SLICE_SECONDS, max(control.remaining, 0.01))
        highs.setOptionValue("time_limit", highs.getRunTime() + allowed)
        run(highs)
        ending = ending_of(highs)
        if ending == "optimal" or (ending == "stopped" and control.expired):
            return ending
        if ending != "stopped":
            if not retries:  # a stale basis or tiny pivots can mislead, even into 'infeasible'
                return ending
            highs.setOptionValue(*retries.pop(0))
            highs.clearSolver()


def _find_first_basis(highs: highspy.Highs, control: Control) -> None:
    """From cold, the interior point method is ten times quicker on a large master."""
    highs.setOptionValue("solver", "ipx")
    highs.setOptionValue("time_limit", highs.getRunTime() + max(control.remaining, 0.01))
    run_until_expired(highs, control)
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("simplex_strategy", _PRIMAL_IF_FEASIBLE)


def run_until_expired(highs: highspy.Highs, control: Control) -> None:
    run_until(highs, lambda: control.expired)


class Program:
    """A linear or mixed-integer program that minimises, built in blocks and solved from cold.

    It is quickest with rows and objective near 1. Any other is conditioned first.
    """

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((4, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Floats] = [np.zeros((3, 0))]
        self.column_count = 0
        self.row_count = 0

    def add_columns(
        self,
        count: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: bool = False,
    ) -> Ints:
        """Add variables, and return their indices."""
        self._columns.append(_stacked(count, cost, lower, upper, integer))
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(
        self, count: int, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Ints:
        """Add constraints, and return their indices."""
        self._rows.append(_stacked(count, lower, upper))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients. The three arguments broadcast, and entries at one place add up."""
        parts = np.broadcast_arrays(rows, columns, values)
        self._entries.append(np.array([part.ravel() for part in parts], np.float64))

    def solve(
        self, control: Control, gap: float = 0.0, start: Floats | None = None, **options: Any
    ) -> Solution:
        """Solve to the relative `gap`, from the point `start`; `options` go to HiGHS."""
        if not self.column_count:  # HiGHS calls such a model empty, without reading its rows
            lower, upper = np.hstack(self._rows)
            if (lower > 0).any() or (upper < 0).any():
                return Solution("infeasible", None, math.inf, math.inf, None)
        tolerances = {"mip_rel_gap": gap, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        if sum(block.shape[1] for block in self._entries) > _MANY_ENTRIES and control.expired:
            return NOTHING_FOUND
        model = Model(
            np.hstack(self._columns),
            np.hstack(self._rows),
            self._matrix(),
            start,
            tolerances | options,
        )
        return _solved(model, control)

    def _matrix(self) -> tuple[Ints, Ints, Floats]:
        rows, columns, values = np.hstack(self._entries)
        places = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = sparse.csc_array((values, places), (self.row_count, self.column_count))
        return matrix.indptr, matrix.indices, matrix.data


def _solved(model: Model, control: Control) -> Solution:
    """Take HiGHS's word only where the numbers allow it."""
    run_one, cost = partial(_run, control=control), model.columns[0]
    if not model.columns[3].any():
        return run_one(model) if is_trusted(model) else solve_wide_lp(model, run_one)
    if is_trusted(model):
        solution = run_one(model)
        drowned = 0 < abs(solution.objective) < _FINEST_OBJECTIVE * abs(cost).max()
        if not drowned and solution.ending != "failed":
            return solution
        if solution.values is not None:
            model = replace(model, start=solution.values)
    return WideSearch(model, run_one, control).solve()


def _run(model: Model, control: Control) -> Solution:
    whole = model.columns[3].any()
    solution = None
    if len(model.matrix[2]) > _MANY_ENTRIES:
        solution = solve_apart(model, lambda: control.remaining)
    solution = solution or model.solve(control.remaining, lambda: control.expired)
    if whole and solution.ending == "stopped" and math.isfinite(solution.bound):
        drift = _DRIFT * min(span_of(model), TRUSTED_SPAN) * abs(solution.bound)
        return replace(solution, bound=solution.bound - drift)
    return solution


def _stacked(count: int, *values: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(value, count) for value in values], np.float64)
