"""The LP over a pool of capped paths, and its basic solutions.

Most paths end up full or empty. With each cap as a plain bound, the dual simplex method flips
many of them in one step, which makes this several times faster here than the engine's master.
"""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.highs import new_highs, require, run_simplex, run_until_expired
from planner.engine.paths import PathSet
from planner.problems.one_flow.shared.task import MOST_PATHS, CappedTask

_TOLERANCE = 1e-9
_MANY_NEW_PATHS = 1000
_MANY_DEMANDS = 100


class CappedProgram:
    """Optimises the task's objective, and keeps its basis as paths are added.

    Rows and columns are scaled so that a full path counts about 1, or less on a vast link.
    """

    def __init__(self, task: CappedTask, size: Floats, room: Floats, aim: str) -> None:
        """`aim` is "throughput", "length", or "congestion": the least multiple of `room`."""
        self.pool = task.new_pool()
        self.prices = np.zeros(len(room))
        self._task, self._size, self._room, self._aim = task, size, room, aim
        self._highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=_TOLERANCE,
            small_matrix_value=1e-12,
        )
        self._most = np.zeros(0)
        self._cost_unit = 0.0
        self._solved_with = 0
        limits = np.concatenate([room, size])
        paths = float(np.clip(size.sum() / task.cap, 1, MOST_PATHS))
        self._row_unit = np.where(limits > 0, np.clip(task.cap, limits / paths, limits), task.cap)
        self._row_unit[np.isinf(limits)] = task.cap
        upper = limits / self._row_unit
        lower = np.full(len(limits), -np.inf)
        if aim != "throughput":
            lower[len(room) :] = upper[len(room) :]
        stretchy = np.flatnonzero(np.isfinite(room[:-1]) & (aim == "congestion"))
        stretch, upper[stretchy] = upper[stretchy] / paths, 0.0
        none = np.zeros(0, np.int32)
        require(self._highs.addRows(len(limits), lower, upper, 0, none, none, []), "add rows")
        self._highs.addCol(1.0, 0.0, np.inf, len(stretchy), stretchy.astype(np.int32), -stretch)

    def add(self, paths: PathSet) -> bool:
        """Say whether any of the paths was new."""
        task, known = self._task, len(self.pool)
        self.pool.add(paths.take(np.flatnonzero(self._size[paths.demand] > 0)))
        new = self.pool.paths.take(np.arange(known, len(self.pool)))
        if not (count := len(new)):
            return False
        # Twice what fits: a bound that could bind would take the price from its capacity.
        most = np.minimum(self._size[new.demand], 2 * task.narrowest(new, self._room))
        most = np.minimum(most, task.cap)
        owner = (np.ones(count), new.demand, np.arange(count + 1))
        rows = [task.usage(new), sparse.csr_array(owner, (count, len(self._size)))]
        matrix = sparse.hstack(rows, "csr")
        values = matrix.data * np.repeat(most, np.diff(matrix.indptr))
        values /= self._row_unit[matrix.indices]
        costs = {"throughput": -1.0, "congestion": 0.0, "length": new.sums(task.resources.length)}
        cost = costs[self._aim] * most
        self._cost_unit = self._cost_unit or float(abs(cost).max()) or 1.0
        status = self._highs.addCols(
            *(count, cost / self._cost_unit, np.zeros(count), np.ones(count), len(values)),
            *(matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), values),
        )
        require(status, "add columns")
        self._most = np.concatenate([self._most, most])
        return True

    def solve(self, control: Control) -> PathSet | None:
        """Return a basic optimal flow and set `prices`, unless time runs out."""
        if self._suits_interior_point():
            self._start_anew(control)
        self._solved_with = len(self.pool)
        if control.expired or run_simplex(self._highs, control) != "optimal":
            return None
        point, rows = self._highs.getSolution(), len(self._room)
        duals = -np.array(point.row_dual[:rows])
        prices = np.where(duals > _TOLERANCE / 100, duals, 0.0) / self._row_unit[:rows]
        self.prices = prices * self._cost_unit
        if self._aim == "congestion":
            self.prices /= self._task.worth(self.prices)[:-1].sum() or 1.0
        shares = np.array(point.col_value[1:])
        shares[shares < _TOLERANCE / 1000] = 0.0
        shares[shares > 1 - _TOLERANCE / 1000] = 1.0
        return self.pool.paths.with_flow(shares * self._most).carrying()

    def _suits_interior_point(self) -> bool:
        """With many demands and many new paths of equal cost, the simplex method stalls."""
        many = len(self._size) >= _MANY_DEMANDS and self._aim != "length"
        return many and len(self.pool) - self._solved_with >= _MANY_NEW_PATHS

    def _start_anew(self, control: Control) -> None:
        """Find a basis by the interior-point method."""
        highs = self._highs
        highs.clearSolver()
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("time_limit", highs.getRunTime() + control.remaining)
        run_until_expired(highs, control)
        highs.setOptionValue("solver", "simplex")


def thinned(
    task: CappedTask, flow: PathSet, room: Floats, control: Control, others: PathSet | None = None
) -> PathSet:
    """Carry as much of each demand with loads within `room`, on the shortest of these paths.

    The result is basic, so no more paths are partly filled than there are rows. If time runs
    out, `flow` itself is returned.
    """
    if control.expired or not len(flow):
        return flow
    program = CappedProgram(task, flow.carried(len(task.size)), room, "length")
    program.add(flow if others is None else PathSet.joined([flow, others]))
    basic = program.solve(control)
    if basic is None or (task.loads(basic) > room * (1 + 10 * _TOLERANCE)).any():
        return flow
    return basic


def program_of(task: CappedTask, flow: PathSet) -> CappedProgram:
    """Return the LP of the task's own objective, over the paths of `flow`."""
    peak = 1.0 if task.optional else task.peak(task.loads(flow)) or 1.0
    program = CappedProgram(task, task.size, task.room_at(peak), task.goal.objective)
    program.add(flow)
    return program
