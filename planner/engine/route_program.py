"""A mixed-integer program over listed routes, for the families that restrict how they combine."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.engine.arrays import Floats, Ints
from planner.engine.highs import Program, Solution
from planner.engine.lp.goal import Goal, Resources
from planner.engine.paths import PathSet

# HiGHS prunes by absolute differences in the objective, so it should not be tiny.
_OBJECTIVE_SIZE = 100.0

TIGHT: dict[str, Any] = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
"""Options of HiGHS for a program whose flows and prices go to the checker as they are."""


class RouteProgram(Program):
    """Capacities, budget and objective. The caller adds routes, and rows for its own rules.

    Its bound holds for the whole problem only if every allowed route was listed.
    """

    def __init__(self, resources: Resources, goal: Goal, rough_value: float) -> None:
        """`rough_value` is near the optimum, for scale. Under an objective other than the LP's
        four, capacity is a hard limit, and the caller's columns cost `weight` for each unit."""
        super().__init__()
        self.weight = _OBJECTIVE_SIZE / (rough_value or 1.0)
        self._resources, self._goal = resources, goal
        capacity, objective = resources.capacity, goal.objective
        limited = np.flatnonzero(np.isfinite(capacity) & (capacity > 0))
        upper = np.where(capacity > 0, np.inf, 0.0)
        upper[limited] = objective != "congestion"
        self._unit = np.ones(len(capacity))
        self._unit[limited] = capacity[limited]
        self._capacity_rows = self.add_rows(len(capacity), upper=upper)
        rows = self._capacity_rows[limited]
        if objective == "congestion":
            self._unit[limited] *= rough_value or 1.0
            self.add_entries(rows, self.add_columns(1, cost=_OBJECTIVE_SIZE), -1.0)
        elif objective == "overload":
            excess = self.add_columns(len(limited), cost=self.weight * capacity[limited])
            self.add_entries(rows, excess, -1.0)
        budget = np.inf if goal.budget is None else float(goal.budget > 0)
        self._budget_row = self.add_rows(1, upper=budget)

    def add_routes(
        self, routes: PathSet, upper: ArrayLike = 1.0, integer: bool = False, share: float = 1.0
    ) -> Ints:
        """Add a variable for each route: how many times it carries its `flow`.

        Each listed arc bears `share` of that flow. Returns the variables' indices.
        """
        cost = routes.sums(self._resources.cost) * routes.flow * share
        worth = {"cost": cost, "throughput": -routes.flow}.get(self._goal.objective, 0.0)
        columns = self.add_columns(len(routes), worth * self.weight, upper=upper, integer=integer)
        self.add_burden(columns, routes, routes.flow * share, cost)
        return columns

    def add_burden(self, columns: Ints, routes: PathSet, load: Floats, cost: Floats) -> None:
        """Let one unit of each route's variable load its arcs, and spend from the budget."""
        used = self._resources.resource[routes.arcs]
        limited = np.isfinite(self._resources.capacity[used])
        shares = np.repeat(load, routes.hops) / self._unit[used] * limited
        self.add_entries(self._capacity_rows[used], np.repeat(columns, routes.hops), shares)
        self._spend(columns, cost)

    def reserve(self, loads: Floats, cost: float) -> None:
        """Take up room for traffic that stays put. The objective does not count it otherwise."""
        always = self.add_columns(1, lower=1.0, upper=1.0)
        self.add_entries(self._capacity_rows, always, loads / self._unit)
        self._spend(always, cost)

    def _spend(self, columns: Ints, cost: Floats | float) -> None:
        if self._goal.budget is not None:
            self.add_entries(self._budget_row, columns, cost / (self._goal.budget or 1.0))

    def prices_of(self, duals: Floats) -> tuple[Floats, float]:
        """Return a linear program's prices of the capacities and of the budget."""
        prices, capacity = np.maximum(-duals, 0.0) / self.weight, self._resources.capacity
        limited = np.isfinite(capacity) & (capacity > 0)
        budget_price = prices[self._budget_row][0] / self._goal.budget if self._goal.budget else 0
        return np.where(limited, prices[self._capacity_rows] / self._unit, 0.0), float(budget_price)

    def bound_of(self, solution: Solution) -> float:
        """Return the solution's bound in the objective's own units and sense."""
        return self._goal.sign * solution.bound / self.weight
