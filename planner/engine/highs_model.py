"""One run of HiGHS on a model in arrays. This loads quickly, so that a new process can use it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.errors import SolverFailed

Ending = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]

_Status = highspy.HighsModelStatus
_ENDINGS: dict[Any, Ending] = {
    _Status.kOptimal: "optimal",
    _Status.kModelEmpty: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kSolutionLimit: "stopped",
    _Status.kIterationLimit: "stopped",
}
_OTHER_WAYS = (("presolve", "off"), ("simplex_strategy", 4), ("mip_feasibility_tolerance", 1e-7))


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` is the best point found, if any. No point has an objective below `bound`."""

    ending: Ending
    values: Floats | None
    objective: float
    bound: float
    duals: Floats | None  # for each row, where a linear program was solved to the end


NOTHING_FOUND = Solution("stopped", None, math.inf, -math.inf, None)
FAILED = Solution("failed", None, math.inf, -math.inf, None)


@dataclass(frozen=True, eq=False)
class Model:
    columns: Floats  # a line each of costs, lower limits, upper limits, and 1 for a whole number
    rows: Floats  # a line each of lower and upper limits
    matrix: tuple[Ints, Ints, Floats]  # by column: starts, rows and values
    start: Floats | None
    options: dict[str, Any]

    def solve(
        self,
        seconds: float,
        expired: Callable[[], bool],
        watch: Callable[[Any], None] | None = None,
    ) -> Solution:
        """`watch` is given the HiGHS object before it runs."""
        highs: Any = new_highs(time_limit=max(seconds, 1e-3), **self.options)
        cost, lower, upper, integer = self.columns
        status = highs.passModel(
            *(len(cost), self.rows.shape[1], len(self.matrix[2])),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(cost, lower, upper, *self.rows, *self.matrix, integer.astype(np.int32)),
        )
        if status == highspy.HighsStatus.kError:
            return FAILED
        if (start := self.start) is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if watch:
            watch(highs)
        run_until(highs, expired)
        for option in _OTHER_WAYS:
            if ending_of(highs) != "failed" or expired():
                break
            highs.setOptionValue(*option)
            highs.clearSolver()
            run_until(highs, expired)
        return _solution(highs, bool(integer.any()))


def new_highs(**options: Any) -> highspy.Highs:
    """Return a silent model. Threads stay at one: HiGHS's pool does not survive a fork."""
    highs = highspy.Highs()
    usual = {"output_flag": False, "threads": 1, "large_matrix_value": math.inf}
    for name, value in (usual | options).items():
        require(highs.setOptionValue(name, value), f"set {name}")
    return highs


def require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverFailed(f"HiGHS could not {action}; the numbers may span too wide a range")


def run_until(highs: highspy.Highs, expired: Callable[[], bool]) -> None:
    def interrupt_if_expired(event: Any) -> None:
        if expired():
            event.interrupt()

    hooks = (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt)
    for hook in hooks:
        hook.subscribe(interrupt_if_expired)
    run(highs)
    for hook in hooks:
        hook.unsubscribe(interrupt_if_expired)


def run(highs: highspy.Highs) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        # A process has one pool of threads, and the caller's own models have sized it already.
        highs.setOptionValue("threads", 0)
        highs.run()


def ending_of(highs: highspy.Highs) -> Ending:
    return _ENDINGS.get(highs.getModelStatus(), "failed")


def _solution(highs: highspy.Highs, integral: bool) -> Solution:
    ending, info, point = ending_of(highs), highs.getInfo(), highs.getSolution()
    if ending == "failed":
        return FAILED
    if ending == "infeasible":
        return Solution(ending, None, math.inf, math.inf, None)
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    found = ending == "optimal" or (feasible and ending == "stopped")
    values = np.array(point.col_value) if found else None
    objective = info.objective_function_value if found else math.inf
    if integral:
        return Solution(ending, values, objective, info.mip_dual_bound, None)
    if ending == "optimal":
        return Solution(ending, values, objective, objective, np.array(point.row_dual))
    return Solution(ending, values, objective, -math.inf, None)
