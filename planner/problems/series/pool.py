"""The least splittable congestion at each time, from paths and prices that all times share.

Prices that prove one time's bound prove one for every other, and few cuts ever bind. So most
times need one warm LP: the least travel on the known paths within that bound. Where it has no
solution, column generation finds new paths or better prices.
"""

from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control, checking
from planner.engine.highs import new_highs, run_simplex
from planner.engine.highs_model import run
from planner.engine.instance import Instance
from planner.engine.lp.detours import travel
from planner.engine.lp.goal import Goal
from planner.engine.oracle import ForestOracle, GraphOracle, suits_a_forest
from planner.engine.paths import PathSet
from planner.problems.crossing import past_rounding
from planner.problems.naming import named_paths
from planner.problems.options import options_document
from planner.problems.runner import set_aside_unroutable
from planner.problems.series.course import Course
from planner.problems.spec import Options
from planner.problems.splittable.auto.solve import relax
from planner.verify.series_flows import check_shared_paths

_ROOM = 1 + 1e-9
_PATHS_A_ROUND = 300
_MOST_ROUNDS = 200
_FLOWS_AT_A_TIME = 2_000_000


def follow_by_pool(instance: Instance, options: Options, course: Course, control: Control) -> None:
    """Fill in the times that this settles; the others are left to the ordinary solver."""
    instance, unrouted = set_aside_unroutable(instance, control)
    demands = instance.demands
    if not len(demands):
        return
    usual = instance.with_demands(demands.with_sizes(demands.sizes.mean(axis=1)))
    start = relax(usual, Goal("congestion", gap=options.gap), control.part(0.3), direct=True)
    if not start.value or start.routes is None or start.proof is None:
        return
    pool = _Pool(instance, start.routes, start.value, max(options.gap / 10, 1e-8), control)
    pool.add_prices(start.proof[0])
    moved: dict[int, Floats] = {}
    for time in np.argsort(-pool.bounds, kind="stable").tolist():
        if control.expired:
            break
        if not course.is_idle[time] and (found := pool.route(time)) is not None:
            moved[time] = found
    if not moved:
        return
    times, paths = np.array(list(moved)), pool.paths()
    paths = paths.take(order := np.argsort(paths.demand, kind="stable"))
    with checking():
        loads, values = check_shared_paths(
            instance.network,
            options_document(options),
            named_paths(instance, paths),
            [entry.demand for entry in unrouted],
            ((block, flows[order]) for block, flows in pool.flows(moved)),
            (times, pool.bounds[times], pool.prices),
        )
    course.covered[times], course.loads[:, times] = True, loads
    course.values[times] = values
    course.bounds[times] = list(map(past_rounding, pool.bounds[times], values))
    course.unrouted |= {entry.demand: entry for entry in unrouted}


class _Pool:
    """A demand keeps to its main path, but for what a column moves to another.

    Column 0 is the congestion, in units of the `usual`; the others are in shares of their
    demand's peak. There is a row for each capacity, and then for each demand with columns.
    """

    def __init__(
        self, instance: Instance, routes: PathSet, usual: float, gap: float, control: Control
    ) -> None:
        self._graph, self._demands = graph, demands = instance.graph, instance.demands
        self._usual, self._gap, self._control = usual, gap, control
        by_forest = len(demands) > 2000 and suits_a_forest(graph, demands)
        self._oracle = (
            ForestOracle(graph, demands) if by_forest else GraphOracle(graph, demands, control)
        )
        self._travel = travel(graph.length)
        order = np.lexsort((-routes.flow, routes.demand))
        is_main = np.diff(routes.demand[order], prepend=-1) > 0
        self._main, self._others = routes.take(order[is_main]), PathSet.of([])
        self._main_use, self._main_travel = self._use(self._main), self._main.sums(self._travel)
        count = len(graph.capacity)
        self._scale = np.divide(
            1 / usual, graph.capacity, np.zeros(count), where=graph.capacity > 0
        )
        self._base = self._main_use @ demands.sizes * self._scale[:, np.newaxis]
        self._costs, self._with_rows = np.zeros(1), np.zeros(0, np.int64)
        self._row_of = np.full(len(demands), -1)
        self.prices: list[Floats] = []
        self.bounds = np.zeros(demands.sizes.shape[1])
        highs = new_highs(presolve="off", primal_feasibility_tolerance=1e-9)
        self._highs: Any = highs
        none, rows = np.zeros(0, np.int32), np.arange(count, dtype=np.int32)
        highs.addRows(count, np.full(count, -np.inf), np.zeros(count), 0, none, none, np.zeros(0))
        highs.addCol(0.0, 0.0, np.inf, count, rows, -np.ones(count))
        shortest = self._oracle.cheapest(self._travel).routes
        shorter = shortest.sums(self._travel) * _ROOM < self._main_travel[shortest.demand]
        self._add_paths(PathSet.joined([routes.take(order[~is_main]), shortest.where(shorter)]))

    def add_prices(self, prices: Floats) -> None:
        if worth := self._worth(prices):
            least = self._oracle.cheapest(prices[self._graph.resource]).least
            bounds = least @ self._demands.sizes / worth
            if (bounds > self.bounds * _ROOM).any():
                self.prices.append(prices)
                np.maximum(self.bounds, bounds, out=self.bounds)

    def route(self, time: int) -> Floats | None:
        """Return what each column moves at that time; None if no optimum was found."""
        self._set_rows(time)
        if (moved := self._least_travel(self.bounds[time] / self._usual)) is not None:
            return moved
        columns = np.arange(len(self._costs), dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, (columns == 0) * 1.0)
        self._highs.changeColBounds(0, 0.0, np.inf)
        found = self._least_congestion(time)
        columns = np.arange(len(self._costs), dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, self._costs)
        if found is None:
            return None
        moved = self._least_travel(found[0])
        return found[1:] if moved is None else moved

    def paths(self) -> PathSet:
        paths = PathSet.joined([self._main, self._others])
        return paths.with_flow(np.ones(len(paths)))

    def flows(self, moved: dict[int, Floats]) -> Iterator[tuple[Ints, Floats]]:
        """Yield some times, with the flow on each of `paths` at each."""
        owner, peak, times = self._others.demand, self._demands.size, np.array(list(moved))
        width = max(1, _FLOWS_AT_A_TIME // (len(peak) + len(owner)))
        for block in np.split(times, range(width, len(times), width)):
            flows = np.zeros((len(peak) + len(owner), len(block)))
            main, others = flows[: len(peak)], flows[len(peak) :]
            main[:] = self._demands.sizes[:, block]
            for at, time in enumerate(block.tolist()):
                others[: len(moved[time]), at] = np.maximum(moved[time], 0.0)
            others *= peak[owner, np.newaxis]
            gone, row = np.zeros((len(self._with_rows), len(block))), self._row_of[owner]
            np.add.at(gone, row, others)
            sizes = main[self._with_rows]
            others *= np.divide(sizes, gone, np.ones(gone.shape), where=gone > sizes)[row]
            main[self._with_rows] = np.maximum(sizes - gone, 0.0)
            yield block, flows

    def _least_travel(self, congestion: float) -> Floats | None:
        highs = self._highs
        highs.changeColBounds(0, 0.0, congestion * _ROOM)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self._control.remaining, 0.01))
        run(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(highs.getSolution().col_value[1:])

    def _least_congestion(self, time: int) -> Floats | None:
        graph, size = self._graph, self._demands.sizes[:, time]
        for _ in range(_MOST_ROUNDS):
            if run_simplex(self._highs, self._control) != "optimal":
                break
            solution = self._highs.getSolution()
            values, duals = np.array(solution.col_value), np.array(solution.row_dual)
            enough = values[0] * self._usual * (1 - self._gap)
            if self.bounds[time] >= enough:
                return values
            prices = np.maximum(-duals[: len(self._scale)], 0.0) * self._scale
            weights = prices[graph.resource]
            if not (worth := self._worth(prices)):
                break
            # Of equally cheap paths, the shortest is the likeliest to be kept.
            nudge = 1e-9 * weights.max() / self._travel.sum()
            offered = self._oracle.cheapest(weights + nudge * self._travel).routes
            paid = self._main.sums(weights)
            np.minimum.at(paid, self._others.demand, self._others.sums(weights))
            gain = (paid[offered.demand] - offered.sums(weights)) * size[offered.demand]
            if gain.sum() <= self._gap * enough * worth / 2:
                self.add_prices(prices)
                return values if self.bounds[time] >= enough else None
            best = np.argsort(-gain)[: min(_PATHS_A_ROUND, int((gain > 1e-9 * gain.max()).sum()))]
            self._add_paths(offered.take(best), costed=False)
            self._set_rows(time)
        return None

    def _set_rows(self, time: int) -> None:
        shares = self._demands.sizes[self._with_rows, time] / self._demands.size[self._with_rows]
        upper = np.concatenate([-self._base[:, time], shares])
        rows = np.arange(len(upper), dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, np.full(len(rows), -np.inf), upper)

    def _add_paths(self, paths: PathSet, costed: bool = True) -> None:
        if not (count := len(paths)):
            return
        owner, peak, none = paths.demand, self._demands.size, np.zeros(0, np.int32)
        new = np.unique(owner[self._row_of[owner] < 0])
        self._row_of[new] = len(self._with_rows) + np.arange(len(new))
        self._with_rows = np.append(self._with_rows, new)
        self._highs.addRows(len(new), np.zeros(len(new)), np.ones(len(new)), 0, none, none, [])
        change = (self._use(paths) - self._main_use[:, owner]).tocoo()
        rows = np.concatenate([change.row, len(self._scale) + self._row_of[owner]])
        columns = np.concatenate([change.col, np.arange(count)])
        loads = change.data * self._scale[change.row] * peak[owner[change.col]]
        matrix = sparse.csc_array((np.concatenate([loads, np.ones(count)]), (rows, columns)))
        costs = (paths.sums(self._travel) - self._main_travel[owner]) * peak[owner]
        costs /= self._travel.mean() * peak.mean()
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._highs.addCols(
            count, costs * costed, np.zeros(count), np.full(count, np.inf), *entries
        )
        self._costs = np.append(self._costs, costs)
        self._others = PathSet.joined([self._others, paths])

    def _use(self, paths: PathSet) -> sparse.csc_array:
        entries = (np.ones(len(paths.arcs)), self._graph.resource[paths.arcs], paths.start)
        return sparse.csc_array(entries, (len(self._graph.capacity), len(paths)))

    def _worth(self, prices: Floats) -> float:
        return float(prices[prices > 0] @ self._graph.capacity[prices > 0])
