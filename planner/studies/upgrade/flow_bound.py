"""A bound from one LP over both module counts and the intact network's paths.

With the paths in view, residual capacity inequalities (Magnanti, Mirchandani and Vachani 1993)
apply: demands that use a link in full need whole modules of it. Where many links are lightly
loaded, that proves more than any search over counts alone.
"""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.highs import new_highs, require, run_simplex
from planner.engine.paths import PathSet
from planner.engine.shortest import shortest_paths
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.requirements import Requirements
from planner.studies.upgrade.roundings import BUILDS, CARRIES, PricedRows, Rows
from planner.studies.upgrade.task import Plan, Task

_MOST_USES = 1_000_000
_WORTHWHILE = 0.01
_SLACK_KEPT = 0.02
_TOLERANCE = 1e-7


class FlowBound:
    """A use is one demand's share on one resource. After a row for each demand, every row reads
    (a part in the counts) - (a part in the uses) >= need. Path rules are relaxed."""

    def __init__(self, task: Task, requirements: Requirements, start: PathSet) -> None:
        """`start` is the intact routing of some plan."""
        self._task, self._requirements, market = task, requirements, task.market
        self._graph, self._demands = task.cases[0].graph, task.cases[0].demands
        self._size = self._demands.size * (1 - SLACK) / task.limit
        self._shape = (len(self._graph.capacity), len(self._size))
        self._by_uses = sparse.csr_array((0, self._shape[0] * self._shape[1]))
        self._rows = Rows.none(market.size.size)
        self._paths = self._by_uses.copy()
        self._highs = new_highs(
            presolve="off", simplex_strategy=0, simplex_dual_edge_weight_strategy=1
        )
        count, ones = market.size.size, np.ones(len(self._size))
        self._highs.addVars(count, np.zeros(count), market.most.ravel())
        self._price = market.price.ravel() / market.typical_price
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), self._price)
        self._highs.addRows(len(ones), ones, ones, *_entries(sparse.csr_array((0, 0))))

        self._modules = requirements.by_module[market.graph.resource_link]
        limited = np.flatnonzero(np.isfinite(market.graph.capacity))
        scale = sparse.diags_array(task.limit / task.load_units(), format="csr")[limited]
        loads = sparse.kron(scale, sparse.csr_array(self._size[None]), "csr")
        installed = scale @ market.graph.capacity
        self._add_rows(Rows.of(scale @ self._modules, -installed, CARRIES, scale.data), loads)
        self._lasting_rows = len(limited)
        self.counts = np.zeros(market.size.shape)
        self._add_paths(start)

    @classmethod
    def of(cls, task: Task, requirements: Requirements, plan: Plan) -> "FlowBound | None":
        """Return the LP, unless it would be too large, or failures would decide the plan."""
        (intact, *failures), paths = task.cases, plan.routings[0].paths
        if (
            failures
            or paths is None
            or len(intact.demands) * len(intact.graph.capacity) > _MOST_USES
        ):
            return None
        return cls(task, requirements, paths())

    def step(self, control: Control) -> PricedRows | None:
        """Solve, and add paths and inequalities; return a bound, or None if time is up."""
        highs, market = self._highs, self._task.market
        if run_simplex(highs, control) != "optimal":
            return None
        point = highs.getSolution()
        values, duals = np.array(point.col_value), np.array(point.row_dual)
        counts, shares = np.split(values, [market.size.size])
        uses = (shares @ self._paths).reshape(self._shape)
        worth, prices = duals[: len(self._size)], np.maximum(duals[len(self._size) :], 0.0)
        paths, paid = self._better_paths(worth, prices)
        # Any prices prove this much, however inexact the LP that gave them.
        gains = np.maximum(prices @ self._rows.matrix - self._price, 0.0)
        bound = paid + prices @ self._rows.need - gains @ market.most.ravel()
        priced = PricedRows.of(
            float(bound) * market.typical_price, self._rows, prices, self._by_uses
        )
        self._drop_slack_rows(np.array(point.row_value)[len(self._size) :])
        self._add_paths(paths)
        self.counts = counts = np.maximum(counts, 0.0).reshape(market.size.shape)
        self._add_rows(self._requirements.roundings(counts))
        self._add_building(counts, uses)
        for size in self._requirements.divisors:
            self._add_residual_capacities(counts, uses, size)
        return priced

    def _better_paths(self, worth: Floats, prices: Floats) -> tuple[PathSet, float]:
        """Return the paths that beat the LP's own, and what all demands pay at the least."""
        graph, demands = self._graph, self._demands
        tolls = (prices @ self._by_uses).reshape(self._shape)
        weights = np.ascontiguousarray(graph.masked(tolls[graph.resource].T))
        found, paid = [], 0.0
        for demand, own in enumerate(weights):
            ends = (demands.source[demand : demand + 1], demands.target[demand : demand + 1])
            distance, _, arcs = shortest_paths(graph.first, graph.tail, graph.head, own, *ends)
            paid += distance[0]
            if worth[demand] - distance[0] > _TOLERANCE:
                found.append((demand, arcs.tolist(), 1.0))
        return PathSet.of(found), paid

    def _add_building(self, counts: Floats, uses: Floats) -> None:
        """A demand can use an unbuilt link only as far as some module of it is bought."""
        any_module = self._modules.sign()
        unbuilt = self._task.market.graph.capacity == 0
        beyond = (uses - (any_module @ counts.ravel())[:, None]) * unbuilt[:, None]
        broken = np.flatnonzero(beyond > _WORTHWHILE)
        by_uses = sparse.eye_array(uses.size, format="csr")[broken]
        bought = any_module[broken // self._shape[1]]
        self._add_rows(Rows.of(bought, np.zeros(len(broken)), BUILDS), by_uses)

    def _add_residual_capacities(self, counts: Floats, uses: Floats, module: float) -> None:
        """For each resource, try the sets of those demands that use it most fully."""
        order = np.argsort(-uses, axis=1, kind="stable")
        share, size = np.take_along_axis(uses, order, axis=1), self._size[order]
        need = np.cumsum(size, axis=1) - self._task.market.graph.capacity[:, None]
        elsewhere = np.cumsum(size * (1 - share), axis=1)
        resource, last = np.nonzero((share > _TOLERANCE) & (need > 0))
        need, elsewhere = need[resource, last], elsewhere[resource, last]
        rows = Rows.of(self._modules[resource], need, CARRIES).rounded(module)
        rest = need - (rows.need - 1) * module
        broken = -rows.slack(counts) - elsewhere / np.maximum(rest, 1e-4 * module)
        depth = np.where((broken > _WORTHWHILE) & (rest > 1e-4 * module), broken * rest, 0.0)
        deep = np.argsort(-depth, kind="stable")[: np.count_nonzero(depth)]
        chosen = deep[np.unique(resource[deep], return_index=True)[1]]

        row, rank = np.nonzero(np.arange(self._shape[1]) <= last[chosen, None])
        own, rest = resource[chosen][row], rest[chosen]
        places = (row, own * self._shape[1] + order[own, rank])
        by_uses = sparse.csr_array((size[own, rank] / rest[row], places), (len(chosen), uses.size))
        rows = rows.take(chosen)
        self._add_rows(rows._replace(need=rows.need - by_uses.sum(axis=1)), by_uses)

    def _drop_slack_rows(self, values: Floats) -> None:
        slack = values > self._rows.need + _SLACK_KEPT
        slack[: self._lasting_rows] = False
        rows = (len(self._size) + np.flatnonzero(slack)).astype(np.int32)
        self._highs.deleteRows(len(rows), rows)
        kept = np.flatnonzero(~slack)
        self._by_uses, self._rows = self._by_uses[kept], self._rows.take(kept)

    def _add_rows(self, rows: Rows, by_uses: sparse.csr_array | None = None) -> None:
        count = len(rows.need)
        if by_uses is None:
            by_uses = sparse.csr_array((count, self._by_uses.shape[1]))
        matrix = sparse.hstack([rows.matrix, -(by_uses @ self._paths.T)], "csr")
        require(
            self._highs.addRows(count, rows.need, np.full(count, np.inf), *_entries(matrix)),
            "add rows",
        )
        self._by_uses = sparse.vstack([self._by_uses, by_uses], "csr")
        self._rows = Rows.joined([self._rows, rows])

    def _add_paths(self, paths: PathSet) -> None:
        count, demands = len(paths), self._shape[1]
        used = self._graph.resource[paths.arcs] * demands + np.repeat(paths.demand, paths.hops)
        uses = sparse.csr_array(
            (np.ones(len(used)), used, paths.start), (count, self._paths.shape[1])
        )
        serves = sparse.eye_array(demands, format="csr")[paths.demand]
        matrix = sparse.hstack([serves, -(uses @ self._by_uses.T)], "csr")
        free, unlimited = np.zeros(count), np.full(count, np.inf)
        require(self._highs.addCols(count, free, free, unlimited, *_entries(matrix)), "add columns")
        self._paths = sparse.vstack([self._paths, uses], "csr")


def _entries(matrix: sparse.csr_array) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data
