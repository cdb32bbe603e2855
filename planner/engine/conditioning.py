"""Brings a program whose numbers lie far apart within reach of HiGHS's absolute tolerances.

No step loses a whole-numbered point that is within the cutoff, so a bound on the outcome is one
on the program.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.highs_model import Model

TRUSTED_SPAN = 1e6
"""The greatest ratio of coefficients at which HiGHS's branch and bound is believed."""

WIDEST_INTEGER = 1e5
"""On a whole number with a wider range, HiGHS can stall without a look at the clock."""

_FLOAT_ERROR = 1e-13
_PASSES = 12
_OBJECTIVE_SIZE = 1e4
_LEAST_COST = 1e-8  # of the greatest


def span_of(model: Model) -> float:
    """Return the greatest ratio among the coefficients or the costs, with 1 among both."""
    sizes = (abs(values[values != 0]) for values in (model.matrix[2], model.columns[0]))
    return max(float(size.max(initial=1.0) / size.min(initial=1.0)) for size in sizes)


def is_trusted(model: Model) -> bool:
    _, lower, upper, integer = model.columns
    reach = (upper - lower)[(integer > 0) & np.isfinite(upper)]
    return span_of(model) <= TRUSTED_SPAN and reach.max(initial=0.0) <= WIDEST_INTEGER


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A point of `model` stands for origin + unit * point, which costs offset + worth * its own."""

    model: Model
    origin: Floats
    unit: Floats
    offset: float
    worth: float

    def point(self, values: Floats) -> Floats:
        return self.origin + self.unit * values

    def bound(self, own: float) -> float:
        """Give away what HiGHS cannot tell apart at this scale."""
        return self.offset + self.worth * (own - 1e-10 * _OBJECTIVE_SIZE)


class Entries:
    """A program's coefficients, as (row, column, value)."""

    def __init__(self, model: Model) -> None:
        starts, rows, values = model.matrix
        kept = values != 0
        self.model, self.row_count = model, model.rows.shape[1]
        self.row, self.value = rows[kept].astype(np.int64), values[kept]
        self.column = np.repeat(np.arange(len(starts) - 1), np.diff(starts))[kept]
        self.cost, self.integer = model.columns[0], model.columns[3] > 0

    def breaches(self, point: Floats) -> Floats:
        """Return by what share of its own terms each row is missed."""
        terms, (low, high) = self.value * point[self.column], self.model.rows
        total, size = (sum_by(self.row, each, self.row_count) for each in (terms, abs(terms)))
        missed = np.maximum(np.maximum(low - total, total - high), 0.0)
        return missed / np.maximum(np.maximum(size, missed), 1e-300)

    def tightened(self, limits: Floats, cutoff: float) -> Floats | None:
        """Return the columns' limits that the rows and the cutoff imply; None if none are left."""
        (low, high), count, priced = self.model.rows, self.row_count, np.flatnonzero(self.cost)
        # Each side of a row, and last the objective, as terms <= side.
        side = np.concatenate([high, -low, [cutoff]])
        row = np.concatenate([self.row, self.row + count, np.full(len(priced), 2 * count)])
        column = np.concatenate([self.column, self.column, priced])
        value = np.concatenate([self.value, -self.value, self.cost[priced]])
        row, column, value = (each[np.isfinite(side[row])] for each in (row, column, value))
        rises, (lower, upper) = value > 0, limits.copy()
        for _ in range(_PASSES):
            least = value * np.where(rises, lower[column], upper[column])
            endless = np.isinf(least)
            least[endless] = 0.0
            slack = side - sum_by(row, least, len(side))
            slack += _FLOAT_ERROR * sum_by(row, abs(least), len(side))
            slack[np.isfinite(side)] += _FLOAT_ERROR * abs(side[np.isfinite(side)])
            open_ends = np.bincount(row[endless], minlength=len(side))
            if (slack[open_ends == 0] < 0).any():
                return None
            reach, known = (slack[row] + least) / value, open_ends[row] == endless
            before = upper - lower
            np.minimum.at(upper, column[known & rises], reach[known & rises])
            np.maximum.at(lower, column[known & ~rises], reach[known & ~rises])
            lower[self.integer] = np.ceil(lower[self.integer] - 1e-9)
            upper[self.integer] = np.floor(upper[self.integer] + 1e-9)
            if (lower > upper).any():
                return None
            if not (upper - lower < 0.7 * before).any():
                break
        return np.array([lower, upper])

    def conditioned(self, limits: Floats, trim: bool = True) -> Conditioned:
        """Return the program within these limits, with columns, rows and costs near 1.

        With `trim`, each term too small for its row is given the value that suits the row best.
        """
        origin = np.where(np.isfinite(limits[0]), limits[0], np.minimum(limits[1], 0.0))
        (lower, upper), reach = limits - origin, limits[1] - limits[0]
        row, column, value, low, high = self._shifted(origin, lower, upper)
        whole = self.integer & (reach > 0) & ((reach <= WIDEST_INTEGER) | np.isinf(reach))
        unit = np.where(whole | (reach == 0), 1.0, reach)
        # A column without limits is to weigh as much as the others in its rows.
        endless, natural = np.isinf(unit[column]), np.zeros(len(unit))
        size = _greatest(row[~endless], abs(value * unit[column])[~endless], len(low))
        size = np.maximum(size, np.where(np.isfinite(high), -high, low))
        np.maximum.at(natural, column[endless], size[row[endless]] / abs(value[endless]))
        unit = np.where(np.isinf(unit), np.where(natural > 0, natural, 1.0), unit)

        value, lower, upper = value * unit[column], lower / unit, upper / unit
        size = _greatest(row, abs(value), len(low))
        size[size == 0] = 1.0
        value, low, high = value / size[row], low / size, high / size
        small = abs(value) < (1 / TRUSTED_SPAN if trim else 1e-12)
        ends = value[small] * np.array([lower, upper])[:, column[small]]
        low -= sum_by(row[small], ends.max(axis=0), len(low))
        high -= sum_by(row[small], ends.min(axis=0), len(low))
        places = (row[~small].astype(np.int32), column[~small].astype(np.int32))
        matrix = sparse.csc_array((value[~small], places), (len(low), len(unit)))

        cost = self.cost * unit * (reach > 0)
        worth = float(abs(cost).max(initial=0.0)) / _OBJECTIVE_SIZE
        slight = (cost != 0) & (abs(cost) < _LEAST_COST * _OBJECTIVE_SIZE * worth * trim)
        forgone = (cost[slight] * np.array([lower, upper])[:, slight]).min(axis=0).sum()
        model = replace(
            self.model,
            columns=np.array([np.where(slight, 0.0, cost / (worth or 1.0)), lower, upper, whole]),
            rows=np.array([low, high]),
            matrix=(matrix.indptr, matrix.indices, matrix.data),
            start=None,
        )
        return Conditioned(model, origin, unit, float(self.cost @ origin + forgone), worth)

    def _shifted(
        self, origin: Floats, lower: Floats, upper: Floats
    ) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """Return (row, column, value, low, high) from the origin, without what cannot matter."""
        count, fixed = self.row_count, self.value * origin[self.column]
        low, high = self.model.rows - sum_by(self.row, fixed, count)
        free = (upper > lower)[self.column]
        row, column, value = self.row[free], self.column[free], self.value[free]
        ends = value * np.array([lower, upper])[:, column]
        least, most = sum_by(row, ends.min(axis=0), count), sum_by(row, ends.max(axis=0), count)
        # Where little is left of a row, the error of the subtraction counts.
        sides = np.where(np.isfinite(self.model.rows), abs(self.model.rows), 0.0).max(axis=0)
        error = 2 * _FLOAT_ERROR * (sum_by(self.row, abs(fixed), count) + sides)
        idle = most == least  # `tightened` has found these rows met
        low[(low - error <= least) | idle], high[(high + error >= most) | idle] = -np.inf, np.inf
        error[(low == high) & (error < 1e-11 * (most - least))] = 0.0  # an equation stays one
        low, high = low - error, high + error

        # A step of a whole number need not do more than settle a row that has one side.
        sign = np.isinf(low) * 1.0 - np.isinf(high)
        with np.errstate(invalid="ignore"):
            excess = np.where(sign > 0, most - high, low - least)
            excess += _FLOAT_ERROR * np.where(sign > 0, most, -least)
        steep = (sign[row] != 0) & self.integer[column] & (abs(value) > excess[row])
        gentle = np.where(steep, np.copysign(excess[row], value), value)
        moved = steep & (sign[row] * value > 0)
        shift = sum_by(row[moved], (value - gentle)[moved] * upper[column[moved]], count)
        binds = (np.isfinite(low) | np.isfinite(high))[row]
        return row[binds], column[binds], gentle[binds], low - shift, high - shift


def magnified(model: Model, boldness: float) -> tuple[Model, Floats, float]:
    """Return the same program with its faint rows and its costs multiplied, and those factors."""
    starts, rows, values = model.matrix
    faintest = _greatest(rows[values != 0], 1 / abs(values[values != 0]), model.rows.shape[1])
    by_row = np.maximum(faintest, 1.0) ** 0.5
    by_cost = float(faintest.max(initial=1.0) ** boldness)
    columns = model.columns * np.array([[by_cost], [1], [1], [1]])
    matrix = (starts, rows, values * by_row[rows])
    return replace(model, columns=columns, rows=model.rows * by_row, matrix=matrix), by_row, by_cost


def dual_bound(model: Model, duals: Floats) -> float:
    """Return what these prices of the rows prove, however inexact they are.

    Neumaier and Shcherbina (2004): what they leave of each cost is charged at the column's limit.
    """
    entries, (low, high) = Entries(model), model.rows
    side = np.where(duals > 0, low, high)
    duals, side = (np.where(np.isfinite(side), each, 0.0) for each in (duals, side))
    paid, cost = entries.value * duals[entries.row], entries.cost
    left = cost - sum_by(entries.column, paid, len(cost))
    counts = abs(left) > _FLOAT_ERROR * sum_by(entries.column, abs(paid), len(cost))
    return float(duals @ side + left[counts] @ np.where(left > 0, *model.columns[1:3])[counts])


def _greatest(index: Ints, values: Floats, count: int) -> Floats:
    greatest = np.zeros(count)
    np.maximum.at(greatest, index, values)
    return greatest
