"""The fractional LP, in which a pair may split its traffic over routes, by column generation.

A column moves all the pairs of one source off the incumbent's routes. Only hot cells, each a row
at a time, are constraints.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.highs import Program
from planner.problems.segment_routing.shared.incumbent import Incumbent
from planner.problems.segment_routing.shared.placing import shift
from planner.problems.segment_routing.shared.pricing import paid, proven_by
from planner.problems.segment_routing.shared.task import Task, tunnelled

_SOLVED = 1e-6
_NEW_CELLS = 60
_IDLE_ROUNDS = 4  # then an unused column goes
_PATIENCE = 12  # rounds in which neither the LP nor the bound moves
_STEADY = 0.7  # the share of the best prices in a mix that steadies the LP's own


class _Optimum(NamedTuple):
    value: float
    prices: Floats
    toll: float  # the price of a tunnel


class Relaxation:
    def __init__(self, task: Task, best: Incumbent) -> None:
        self._task, self._best = task, best
        self._routes, self._unit = best.routes, best.peak or 1.0
        self._base = best.utilisation.ravel() / self._unit
        self._spare_tunnels = task.most_tunnels - best.tunnels
        self._cells = np.argsort(-self._base)[:_NEW_CELLS]
        self._columns = sparse.csr_array((0, len(self._base)))
        # For each column: its source, the tunnels that it adds, and the rounds since it was used.
        self._facts = np.zeros((0, 3), np.int64)
        self.solved, self._stalled, self._least_gap = False, 0, np.inf

    def tighten(self, control: Control) -> None:
        """Raise the incumbent's bound until the LP is solved, or time is up."""
        best = self._best
        while not (self.solved or self._stalled > _PATIENCE or best.proven or control.expired):
            if (optimum := self._solve(control)) is None:
                return
            value, prices, toll = optimum
            if best.prices is not None:
                self.price(_STEADY * best.prices + (1 - _STEADY) * prices, toll, control)
            self.price(prices, toll, control)
            gap = value - best.bound
            self._stalled = self._stalled + 1 if gap > 0.999 * self._least_gap else 0
            self._least_gap, self.solved = min(gap, self._least_gap), gap <= _SOLVED * value

    def price(self, prices: Floats, toll: float, control: Control) -> None:
        """Take the bound and the columns from these prices of utilisation, and of a tunnel."""
        task, prices = self._task, np.where(prices > 1e-7 * prices.max(), prices, 0.0)
        prices /= prices.sum()
        if (found := proven_by(task, prices, control)) is None:
            return
        bound, routes, table = found
        self._best.raise_bound(bound, prices)
        choices = np.array([self._routes, task.direct, routes])
        sizes = task.sizes[:, prices.any(axis=0)]
        costs = np.array([paid(table, sizes, each) + toll * tunnelled(each) for each in choices])
        costs[0] *= 1 - 1e-9  # a pair stays, unless it gains
        choice = costs.argmin(axis=0)
        moved = np.flatnonzero(choice)
        self._add(moved, choices[choice[moved], moved], control)

    def _add(self, pairs: Ints, routes: Ints, control: Control) -> None:
        columns, facts = [self._columns], [self._facts]
        firsts = np.flatnonzero(np.diff(routes[:, 0], prepend=-1))
        for own in np.split(np.arange(len(pairs)), firsts)[1:]:
            if control.expired:
                break
            old, new = self._routes[pairs[own]], routes[own]
            change = shift(self._task, pairs[own], old, new).ravel() / self._unit
            cells = np.flatnonzero(abs(change) > 1e-12)
            columns.append(
                sparse.csr_array((change[cells], cells, [0, len(cells)]), (1, len(change)))
            )
            facts.append(np.array([[new[0, 0], tunnelled(new).sum() - tunnelled(old).sum(), 0]]))
        self._columns, self._facts = sparse.vstack(columns, "csr"), np.vstack(facts)

    def _solve(self, control: Control) -> _Optimum | None:
        """Solve over the hot cells, and add those that this overloads for the next round."""
        program, (source, added, idle) = Program(), self._facts.T
        shares, peak = program.add_columns(len(source)), program.add_columns(1, cost=1.0)
        cells = program.add_rows(len(self._cells), upper=-self._base[self._cells])
        entries = self._columns[:, self._cells].tocoo()
        program.add_entries(cells[entries.col], shares[entries.row], entries.data)
        program.add_entries(cells, peak, -1.0)
        program.add_entries(program.add_rows(len(self._task.waypoint), upper=1.0)[source], shares)
        limit = program.add_rows(1, upper=self._spare_tunnels)
        program.add_entries(limit, shares, added)
        solution = program.solve(control, presolve="off")
        if solution.duals is None or solution.values is None:
            return None
        prices, used = np.zeros(len(self._base)), solution.values[shares]
        prices[self._cells] = np.maximum(-solution.duals[cells], 0.0)
        reached = self._base + used @ self._columns
        over = np.setdiff1d(np.flatnonzero(reached > solution.objective + 1e-7), self._cells)
        self._cells = np.append(self._cells, over[np.argsort(-reached[over])[:_NEW_CELLS]])
        idle[:] = (idle + 1) * (used <= 0)
        kept = np.flatnonzero(idle < _IDLE_ROUNDS)
        self._columns, self._facts = self._columns[kept], self._facts[kept]
        if not prices.any():  # the LP has emptied its cells; the others come next
            prices[reached.argmax()] = 1.0
        toll = max(-solution.duals[limit[0]], 0.0) * self._unit
        return _Optimum(reached.max() * self._unit, prices.reshape(len(self._task.scale), -1), toll)
