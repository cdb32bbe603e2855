"""Inequalities that every plan must meet, and the integer program that they make."""

import math

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.highs import Program
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.roundings import PricedRows, Rows
from planner.studies.upgrade.task import Task

_ROWS_AT_A_TIME = 30
_MOST_DIVISORS = 6


class Requirements:
    """Row r asks that weights[r] @ (capacity added to each link) >= need[r].

    Only the `active` rows go to a search; the others join once a purchase breaks them.
    """

    def __init__(self, task: Task) -> None:
        self._task, market = task, task.market
        resources = np.arange(len(market.graph.capacity))
        link = market.graph.resource_link
        self._by_link = sparse.csr_array((market.for_sale[link] * 1.0, (resources, link)))
        links, kinds = market.size.shape
        places = (np.repeat(np.arange(links), kinds), np.arange(links * kinds))
        self.by_module = sparse.csr_array(((market.size * (market.most > 0)).ravel(), places))
        sizes, uses = np.unique(market.size[market.most > 0], return_counts=True)
        self.divisors = sizes[np.argsort(-uses, kind="stable")[:_MOST_DIVISORS]]
        self.weights = sparse.csr_array((0, links))
        self.need = np.zeros(0)
        self.active = np.zeros(0, np.bool_)
        self._rounded = Rows.none(links * kinds)
        self._origins: list[tuple[Ints, sparse.csr_array]] = []

    def add(self, prices: sparse.csr_array, bills: Floats, cases: Ints, active: bool) -> None:
        """Require that the resources' room is worth these bills at these prices, in these cases."""
        prices.eliminate_zeros()
        need = bills * (1 - SLACK) / self._task.limit - prices @ self._task.market.graph.capacity
        weights = prices @ self._by_link
        weights.eliminate_zeros()
        kept = np.flatnonzero((need > 0) & (np.diff(weights.indptr) > 0))
        if len(kept):
            weights = weights[kept]
            scale = np.maximum.reduceat(weights.data, weights.indptr[:-1])
            weights.data /= np.repeat(scale, np.diff(weights.indptr))
            self._origins.append((cases[kept], sparse.diags_array(1 / scale) @ prices[kept]))
            self.weights = sparse.vstack([self.weights, weights], "csr")
            # However little is needed, it takes a whole module.
            steps = weights.data * self._task.market.smallest[weights.indices]
            least = np.minimum.reduceat(steps, weights.indptr[:-1]) * (1 - SLACK)
            self.need = np.append(self.need, np.maximum(need[kept] / scale, least))
            self.active = np.append(self.active, np.full(len(kept), active))

    def origin_of(self, row: int) -> tuple[int, Floats]:
        """Return the row's case, and its prices on the resources."""
        for cases, prices in self._origins:
            if row < len(cases):
                return int(cases[row]), prices[[row]].toarray()[0]
            row -= len(cases)
        raise IndexError(row)

    def activate_broken(self, added: Floats) -> bool:
        """Activate the rows that this added capacity misses by most; say if there were any."""
        short = self.need - self.weights @ added
        broken = np.flatnonzero((short > 0) & ~self.active)
        depth = short[broken] / np.diff(self.weights.indptr)[broken]
        self.active[broken[np.argsort(-depth, kind="stable")[:_ROWS_AT_A_TIME]]] = True
        return len(broken) > 0

    def roundings(self, counts: Floats) -> Rows:
        """Return roundings of the rows, active or not, that cut off these fractional counts."""
        over = self.weights @ self._task.market.added(counts) - self.need
        near = np.flatnonzero(over < self.divisors.max())
        found = [Rows.none(self.by_module.shape[1])]
        if len(near):
            weights = self.weights[near]
            rows = Rows.of(weights @ self.by_module, self.need[near], near)
            lightest = np.minimum.reduceat(weights.data, weights.indptr[:-1])
            uneven = np.flatnonzero(lightest < 1)
            for size in self.divisors:
                rounded = rows.rounded(size)
                found += [rounded, rounded.halved_triples(counts)]
                found.append(rows.take(uneven).rounded(size * lightest[uneven]))
        return Rows.joined([each.deepest(counts) for each in found])

    def round_off(self, counts: Floats) -> bool:
        """Keep the roundings that cut off these counts; say if there were any."""
        found = self.roundings(counts)
        self._rounded = Rows.joined([self._rounded, found])
        return len(found.need) > 0

    def drop_slack(self, counts: Floats) -> None:
        """Set aside the rows that these counts exceed by more than a module."""
        self._rounded = self._rounded.take(np.flatnonzero(self._rounded.slack(counts) <= 1))
        over = self.weights @ self._task.market.added(counts) - self.need
        self.active &= over <= self.divisors.max()

    def rows(self) -> Rows:
        """Return the active rows and the roundings kept, scaled to be near 1."""
        active = np.flatnonzero(self.active)
        matrix, need = self.weights[active] @ self.by_module, self.need[active]
        matrix.data = np.minimum(matrix.data, np.repeat(need, np.diff(matrix.indptr)))
        scale = 1 / np.minimum(need, self.divisors.min())
        scaled = Rows.of(sparse.diags_array(scale) @ matrix, need * scale, active, scale)
        return Rows.joined([scaled, self._rounded])

    def cheapest(
        self, control: Control, whole: bool, start: Floats | None = None
    ) -> tuple[Floats | None, PricedRows]:
        """Return the cheapest counts found that meet the active rows, and a bound on their cost."""
        market, rows = self._task.market, self.rows()
        matrix = rows.matrix.tocoo()
        unit = market.typical_price
        program = Program()
        program.add_columns(
            market.size.size, market.price.ravel() / unit, 0.0, market.most.ravel(), whole
        )
        program.add_rows(matrix.shape[0], rows.need)
        program.add_entries(matrix.row, matrix.col, matrix.data)
        solution = program.solve(
            control, self._task.gap / 2, None if start is None else start.ravel()
        )
        bound = max(solution.bound * unit, 0.0) if solution.bound < math.inf else 0.0
        prices = np.zeros(len(rows.need)) if whole or solution.duals is None else solution.duals
        priced = PricedRows.of(bound, rows, prices)
        if solution.values is None:
            return None, priced
        counts: Floats = np.maximum(solution.values, 0.0).reshape(market.size.shape)
        return (counts.round() if whole else counts), priced
