"""A step as a linear or mixed-integer program over given routes."""

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.highs import Solution
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.engine.route_program import TIGHT, RouteProgram
from planner.problems.ranked.rules import RouteRules
from planner.problems.ranked.step import Prices, Step

_CRUMB = 1e-10


class StepProgram(RouteProgram):
    """A route's variable is a share of the most that it could carry."""

    def __init__(
        self,
        step: Step,
        rules: RouteRules,
        routes: PathSet,
        rough: float,
        relaxed: bool,
        give: float = 0.0,
    ) -> None:
        """`rough` is near the step's optimum. A `relaxed` program lets routes combine freely.

        The earlier classes may fall short of their floors by the share `give`.
        """
        graph, size = step.instance.graph, step.instance.demands.size
        super().__init__(graph, Goal("cost" if step.cheapens else "fit", step.budget), rough)
        self._step, self._rules = step, rules
        routes = routes.take(np.flatnonzero(step.active[routes.demand]))
        most = self._most_carried(routes)
        routes, most = routes.take(np.flatnonzero(most > 0)), most[most > 0]
        all_or_nothing = np.zeros(len(routes), np.bool_)
        if not relaxed:
            all_or_nothing = rules.full | (rules.whole & np.isfinite(size[routes.demand]))
            whole = rules.cap if rules.full else size[routes.demand]
            most = np.where(all_or_nothing, whole, np.minimum(most, rules.cap))
        self._routes = routes = routes.with_flow(most)
        # Without an upper limit of their own, all the price falls on the rows.
        upper = np.inf if relaxed else 1.0
        self._shares = self.add_routes(routes, upper, share=rules.oracle.share)
        self._add_amounts(1 - give)
        self._stepped = self._shares[all_or_nothing]
        if len(self._stepped):
            self._tie(self._stepped, self.add_columns(len(self._stepped), integer=True), 0.0)
        self._copies: Ints | None = None
        if rules.most is not None and not relaxed:
            (self._add_equal_shares if rules.equal else self._add_counts)(rules.most)

    def _most_carried(self, routes: PathSet) -> Floats:
        step, share = self._step, self._rules.oracle.share
        graph, most = step.instance.graph, step.instance.demands.size[routes.demand]
        if len(routes):
            narrowest = np.minimum.reduceat(graph.arc_capacity[routes.arcs], routes.start[:-1])
            most = np.minimum(most, narrowest / share)
        if step.budget is not None:
            cost = routes.sums(graph.cost) * share
            most[cost > 0] = np.minimum(most[cost > 0], step.budget / cost[cost > 0])
        # Only the cap can have left such a route bounded.
        return np.where(np.isinf(most), self._rules.cap, most)

    def _add_amounts(self, kept: float) -> None:
        step, routes = self._step, self._routes
        size, rank = step.instance.demands.size, step.rank[routes.demand]
        rows = self.add_rows(len(size), np.where(step.required, kept, -np.inf), 1.0)
        self.add_entries(rows[routes.demand], self._shares, routes.flow / size[routes.demand])
        floors = np.where(step.in_full, 0.0, step.floors)
        self._floor_unit = np.where(floors > 0, floors, np.inf)
        self._floor_rows = self.add_rows(len(floors), np.where(floors > 0, kept, -np.inf))
        earlier = np.flatnonzero(rank < len(floors))
        counts = routes.flow[earlier] / self._floor_unit[rank[earlier]]
        self.add_entries(self._floor_rows[rank[earlier]], self._shares[earlier], counts)
        own, total = step.own[routes.demand], self.add_rows(1, 0.0, 0.0)
        self.add_entries(total, self._shares[own], routes.flow[own] * self.weight)
        self.add_entries(total, self.add_columns(1, cost=-1.0), -1.0)

    def _tie(self, columns: Ints, limits: Ints, lower: float = -np.inf) -> Ints:
        rows = self.add_rows(len(columns), lower, 0.0)
        self.add_entries(rows, columns, 1.0)
        self.add_entries(rows, limits, -1.0)
        return rows

    def _add_counts(self, most: Floats) -> None:
        taken = self.add_columns(len(self._routes), upper=1.0, integer=True)
        self._tie(self._shares, taken)
        self.add_entries(self.add_rows(len(most), upper=most)[self._routes.demand], taken)
        self._copies = taken

    def _add_equal_shares(self, most: Floats) -> None:
        """Each route has `most` slots. A slot is empty, or carries its demand's one share."""
        routes, largest = self._routes, np.zeros(len(most))
        np.maximum.at(largest, routes.demand, routes.flow)
        route = np.repeat(np.arange(len(routes)), most[routes.demand].astype(np.int64))
        demand = routes.demand[route]
        share, slot = self.add_columns(len(most), upper=1.0), self.add_columns(len(route))
        taken = self.add_columns(len(route), upper=1.0, integer=True)
        self._tie(slot, taken)
        self._tie(slot, share[demand])
        filled = self.add_rows(len(route), upper=1.0)
        for columns, factor in ((share[demand], 1.0), (slot, -1.0), (taken, 1.0)):
            self.add_entries(filled, columns, factor)
        later = np.flatnonzero(np.diff(route) == 0) + 1
        self._tie(taken[later], taken[later - 1])
        sums = self.add_rows(len(routes), 0.0, 0.0)
        self.add_entries(sums, self._shares, routes.flow / largest[routes.demand])
        self.add_entries(sums[route], slot, -1.0)
        self._copies = self.add_columns(len(routes))
        counts = self.add_rows(len(routes), 0.0, 0.0)
        self.add_entries(counts, self._copies, 1.0)
        self.add_entries(counts[route], taken, -1.0)
        limits = self.add_rows(len(most), 0.0 if self._rules.exactly else -np.inf, 0.0)
        self.add_entries(limits[demand], taken)
        self.add_entries(limits, self.add_columns(len(most), upper=1.0, integer=True), -most)

    def run(self, control: Control, gap: float = 0.0) -> Solution:
        return self.solve(control, gap, **TIGHT)

    def routing(self, values: Floats) -> PathSet:
        values = values.copy()
        values[self._stepped] = values[self._stepped].round()
        shares, copies = values[self._shares], np.ones(len(self._routes), np.int64)
        if self._copies is not None:
            copies = values[self._copies].round().astype(np.int64)
        chosen = np.repeat(np.arange(len(copies)), copies * (shares > _CRUMB))
        flow = self._routes.flow[chosen] * shares[chosen] / copies[chosen]
        return self._routes.take(chosen).with_flow(flow)

    def step_prices(self, duals: Floats) -> Prices:
        reward = duals[self._floor_rows] / (self._floor_unit * self.weight)
        return Prices(*self.prices_of(duals), np.where(reward > _CRUMB, reward, 0.0))

    def step_bound(self, solution: Solution) -> float:
        return self._step.sign * solution.bound / self.weight
