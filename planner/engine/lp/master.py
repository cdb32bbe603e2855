"""The restricted master program, kept warm in HiGHS and as small as it can be."""

from dataclasses import dataclass

import highspy
import numpy as np

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.control import Control
from planner.engine.highs import Ending, new_highs, require, run_simplex
from planner.engine.lp.loads import Changes, ColumnLoads

_TOLERANCE = 1e-9
_NOISE = 1e-13
_ROWS_AT_A_TIME = 20
_INF = highspy.kHighsInf
# Reduced costs are judged absolutely, and their errors add up over many columns.
_OBJECTIVE_SIZE = 1e4


@dataclass(frozen=True, eq=False)
class Limits:
    """Row r asks for load <= limit[r] + stretch[r] * peak + excess, with excess at penalty[r].

    `peak` is one variable of cost 1. An infinite limit drops the row, and an infinite penalty
    forbids its excess. `unit` is a typical load of each row: above 0, and inf if dropped.
    """

    limit: Floats
    stretch: Floats
    penalty: Floats
    unit: Floats


class Master:
    """Shares each bundle's size among its columns, at least cost within the limits.

    A bundle is a demand, or several that move together. The fullest of its first columns is its
    key: the key's load goes to the right-hand side, and HiGHS sees the others as differences from
    it. So a bundle needs no row until it has three columns. A limit needs one only once it is
    broken. A bundle of infinite size must have an empty column, which is then its key.
    """

    def __init__(self, limits: Limits, size: Floats, typical_objective: float) -> None:
        self.limits = limits
        self.size = size
        self.bundle = np.zeros(0, np.int64)
        self.cost = np.zeros(0)
        self.matrix = ColumnLoads(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
        self.amounts = np.zeros(0)
        self.loads = np.zeros(len(limits.limit))
        self.prices = np.zeros(len(limits.limit))
        self.peak = 0.0

        self._weight = _OBJECTIVE_SIZE / typical_objective
        self._highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCE,
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=1,  # Devex: steepest edge costs more than it saves
            simplex_scale_strategy=0,
            simplex_strategy=0,  # primal after new columns, dual after new rows
        )
        self._peak_unit = typical_objective
        self._highs.addCol(_OBJECTIVE_SIZE, 0, _INF, 0, np.zeros(0, np.int32), np.zeros(0))
        self._key = np.full(len(size), -1)
        self._key_loads = np.zeros(len(limits.limit))
        self._bundle_row = np.full(len(size), -1)
        self._limit_row = np.full(len(limits.limit), -1)
        # For each column other than a key: its index here and in HiGHS, its scale, its change.
        self._moves = np.zeros(0, np.int64)
        self._move_column = np.zeros(0, np.int64)
        self._move_unit = np.zeros(0)
        self._changes = Changes(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

    def start(self, bundle: Ints, loads: ColumnLoads, cost: Floats, amounts: Floats) -> None:
        """Take the first columns, at least one for every bundle, and the amounts now on them."""
        self.bundle, self.matrix, self.cost = bundle, loads, cost
        rising = np.argsort(amounts, kind="stable")
        self._key[bundle[rising]] = rising
        empty = np.flatnonzero(np.isinf(self.size[bundle]) & (np.diff(loads.start) == 0))
        self._key[bundle[empty]] = empty
        self.amounts = np.zeros(len(bundle))
        self.amounts[self._key] = np.where(np.isinf(self.size), 0.0, self.size)
        self.loads = self._key_loads = loads.total(self.amounts, len(self.loads))
        if len(moves := np.flatnonzero(self._key[bundle] != np.arange(len(bundle)))):
            self._add_moves(moves)

    def add(self, bundle: Ints, loads: ColumnLoads, cost: Floats) -> None:
        """Add columns, given by the loads and the cost of one unit of each."""
        count, self.matrix = len(self.bundle), self.matrix.extended(loads)
        self.bundle = np.concatenate([self.bundle, bundle])
        self.cost = np.concatenate([self.cost, cost])
        self.amounts = np.concatenate([self.amounts, np.zeros(len(bundle))])
        self._add_moves(count + np.arange(len(bundle)))

    def solve(self, control: Control) -> Ending:
        """Optimise over the columns so far; the public arrays change only if that succeeds."""
        self._add_broken_limits(self.loads, self.peak)
        while (ending := run_simplex(self._highs, control)) == "optimal":
            point = self._highs.getSolution()
            values = np.array(point.col_value)
            values[values < _NOISE] = 0.0
            moved = values[self._move_column] * self._move_unit
            move, limit, change = self._changes
            loads = self._key_loads + sum_by(limit, moved[move] * change, len(self.loads))
            peak = values[0] * self._peak_unit
            if not self._add_broken_limits(loads, peak):
                self._keep(moved, np.array(point.row_dual), peak)
                break
            if control.expired:
                return "stopped"
        return ending

    @property
    def limits_in_play(self) -> int:
        return int(np.count_nonzero(self._limit_row >= 0))

    def _keep(self, moved: Floats, duals: Floats, peak: float) -> None:
        bundle, size = self.bundle[self._moves], self.size
        total = sum_by(bundle, moved, len(size))
        # Within its tolerance HiGHS may move a little more than all, or leave a crumb behind.
        emptied = total > size * (1 - _NOISE)
        moved *= np.divide(size, total, out=np.ones(len(size)), where=emptied)[bundle]
        self.amounts[self._moves] = moved
        self.amounts[self._key] = np.where(emptied | np.isinf(size), 0.0, size - total)
        self.loads, self.peak = self.matrix.total(self.amounts, len(self.loads)), peak
        rows = np.flatnonzero(self._limit_row >= 0)
        scaled = -duals[self._limit_row[rows]]
        scaled[scaled < _TOLERANCE] = 0.0
        self.prices = np.zeros(len(self.loads))
        self.prices[rows] = scaled / (self._weight * self.limits.unit[rows])

    def _add_moves(self, moves: Ints) -> None:
        bundle = self.bundle[moves]
        upper = self.size[bundle]
        move, limit, change = self.matrix.changes(moves, self._key[bundle], len(self.loads))
        relative = change / self.limits.unit[limit]
        # One unit of a variable is the whole bundle, or what fills its tightest row.
        steepest = np.zeros(len(moves))
        np.maximum.at(steepest, move, abs(relative))
        with np.errstate(divide="ignore"):
            unit = np.minimum(upper, 1 / steepest)
        unit[np.isinf(unit)] = 1.0
        self._add_bundle_rows(bundle)

        rows = np.concatenate([self._limit_row[limit], self._bundle_row[bundle]])
        columns = np.concatenate([move, np.arange(len(moves))])
        values = np.concatenate([relative, 1 / upper]) * unit[columns]
        starts, rows, values = _packed(columns, rows, values, len(moves))
        cost = (self.cost[moves] - self.cost[self._key[bundle]]) * unit * self._weight
        first = self._highs.getNumCol()
        # Twice what fits never binds, and keeps the LP bounded before that row exists.
        bounds = (np.zeros(len(moves)), np.where(np.isinf(upper), 2.0, upper / unit))
        status = self._highs.addCols(len(moves), cost, *bounds, len(values), starts, rows, values)
        require(status, "add columns")
        self._changes = self._changes.extended(len(self._moves) + move, limit, change)
        self._moves = np.concatenate([self._moves, moves])
        self._move_column = np.concatenate([self._move_column, first + np.arange(len(moves))])
        self._move_unit = np.concatenate([self._move_unit, unit])

    def _add_bundle_rows(self, arriving: Ints) -> None:
        """Give a row to each bundle whose columns' own bounds will no longer be enough."""
        present = self.bundle[self._moves]
        count = np.bincount(np.concatenate([present, arriving]), minlength=len(self.size))
        new = np.flatnonzero((count > 1) & (self._bundle_row < 0) & np.isfinite(self.size))
        if not len(new):
            return
        position = np.full(len(self.size), -1)
        position[new] = np.arange(len(new))
        inside = np.flatnonzero(position[present] >= 0)
        values = self._move_unit[inside] / self.size[present[inside]]
        entries = _packed(position[present[inside]], self._move_column[inside], values, len(new))
        self._bundle_row[new] = self._add_rows(np.ones(len(new)), *entries)

    def _add_broken_limits(self, loads: Floats, peak: float) -> bool:
        limits = self.limits
        breach = np.maximum(loads - limits.limit - limits.stretch * peak, 0.0) / limits.unit
        broken = np.flatnonzero((breach > _TOLERANCE) & (self._limit_row < 0))
        if not len(broken):
            return False
        most = max(_ROWS_AT_A_TIME, self.limits_in_play // 2)
        self.add_limits(broken[np.argsort(-breach[broken], kind="stable")[:most]])
        return True

    def add_limits(self, new: Ints) -> None:
        """Give rows to limits that have none. Naming those sure to bind saves many solves."""
        limits = self.limits
        unit, positions = limits.unit[new], np.arange(len(new))
        position = np.full(len(self.loads), -1)
        position[new] = positions
        move, limit, change = self._changes.where(position[self._changes.limit] >= 0)
        packed = _packed(
            np.concatenate([position[limit], positions]),
            np.concatenate([self._move_column[move], np.zeros(len(new), np.int64)]),
            np.concatenate(
                [
                    change * self._move_unit[move] / limits.unit[limit],
                    -limits.stretch[new] * self._peak_unit / unit,
                ]
            ),
            len(new),
        )
        upper = (limits.limit[new] - self._key_loads[new]) / unit
        self._limit_row[new] = self._add_rows(upper, *packed)
        self._add_excess(new[np.isfinite(limits.penalty[new])])

    def _add_excess(self, limits: Ints) -> None:
        count = len(limits)
        if count:
            starts, rows, values = np.arange(count), self._limit_row[limits], -np.ones(count)
            bounds = (np.zeros(count), np.full(count, _INF))
            cost = self.limits.penalty[limits] * self.limits.unit[limits] * self._weight
            status = self._highs.addCols(count, cost, *bounds, count, starts, rows, values)
            require(status, "add columns")

    def _add_rows(self, upper: Floats, starts: Ints, columns: Ints, values: Floats) -> Ints:
        first, lower = self._highs.getNumRow(), np.full(len(upper), -_INF)
        status = self._highs.addRows(len(lower), lower, upper, len(values), starts, columns, values)
        require(status, "add rows")
        return first + np.arange(len(lower))


def _packed(major: Ints, minor: Ints, values: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    """Return (starts, indices, values) of `count` vectors, without entries at index -1."""
    kept = np.flatnonzero((minor >= 0) & (values != 0))
    kept = kept[np.argsort(major[kept], kind="stable")]
    starts = np.searchsorted(major[kept], np.arange(count))
    return starts.astype(np.int32), minor[kept].astype(np.int32), values[kept]
