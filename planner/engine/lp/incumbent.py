"""The best routing so far, which every step of the path LP tries to improve."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.routes import RouteColumns, empty_routes
from planner.engine.oracle import RouteOracle
from planner.engine.paths import PathSet

_CRUMB = 1e-9


class Incumbent:
    """`routes` keep the goal's hard limits, and give `value` and `loads`."""

    def __init__(
        self, formulation: Formulation, oracle: RouteOracle, size: Floats, control: Control
    ) -> None:
        self.formulation = formulation
        self.goal = formulation.goal
        self.oracle = oracle
        self.size = size
        self.control = control
        self.routes: PathSet | None = None
        self.value = self.goal.sign * np.inf
        self.loads = np.zeros(len(formulation.limit))
        self.optional = self.goal.objective == "throughput"
        self.columns = self.new_columns()
        self.round_seconds = 0.0

    @property
    def finished(self) -> bool:
        return self.goal.is_met(self.value, self.formulation.bound)

    @property
    def has_time(self) -> bool:
        """Whether one more round would end in time; none can be cut short."""
        return self.control.remaining > self.round_seconds

    @contextmanager
    def timed_round(self) -> Iterator[None]:
        """Mark a pass over all the demands' routes, to learn how long one takes."""
        began = self.control.elapsed
        yield
        self.round_seconds = self.control.elapsed - began

    def offer(self, routes: PathSet) -> bool:
        """Take `routes` if they keep the hard limits and are no worse than the best so far."""
        routes = _without_crumbs(routes, len(self.size))
        if self.optional:
            routes = self._scaled_to_fit(routes)
        loads, cost = self.formulation.measure(routes, self.oracle.share)
        value, sign = self.formulation.value(loads, cost), self.goal.sign
        if not np.isfinite(value) or sign * value > sign * self.value + ROUNDING * value:
            return False
        self.routes, self.value, self.loads = routes, value, loads
        self.control.report(value, self.formulation.bound)
        return True

    def try_prices(self, prices: Floats) -> None:
        """Keep the bound that these prices of the capacities and the budget prove, if better."""
        self.formulation.price(self.columns, prices, self.loads, 0.0)

    def new_columns(self) -> RouteColumns:
        arc_count = len(self.formulation.resources.resource)
        return RouteColumns(self.oracle, self.size, arc_count, self.optional)

    def cheapest_routing(self, weights: Floats) -> PathSet:
        routes = self.oracle.cheapest(weights + self.formulation.barred).routes
        return routes.with_flow(self.bounded_sizes()[routes.demand])

    def bounded_sizes(self) -> Floats:
        """Return the sizes, with more than can ever be carried in place of infinity."""
        formulation = self.formulation
        cost = formulation.resources.cost
        most = float(formulation.limit[:-1][formulation.limited[:-1]].sum())
        if self.goal.budget and cost.any():
            most += self.goal.budget / cost[cost > 0].min()
        return np.where(np.isinf(self.size), most / self.oracle.share, self.size)

    def completed(self, routes: PathSet, size: Floats) -> PathSet:
        """Put what is not carried of `size` on empty routes."""
        left = size - routes.carried(len(size))
        short = np.flatnonzero((left > 0) & self.optional | (size == 0))
        routes = PathSet.joined([routes, empty_routes(short).with_flow(left[short])])
        return routes.with_flow(np.where(np.isinf(routes.flow), 0.0, routes.flow))

    def _scaled_to_fit(self, routes: PathSet) -> PathSet:
        """Thin each route by the worst overrun along it, and then all by the budget's."""
        if not len(routes):
            return routes
        along = self._overruns(routes)[self.formulation.resources.resource[routes.arcs]]
        routes = routes.with_flow(routes.flow / np.maximum.reduceat(along, routes.start[:-1]))
        return routes.with_flow(routes.flow / self._overruns(routes)[-1])

    def _overruns(self, routes: PathSet) -> Floats:
        loads, _ = self.formulation.measure(routes, self.oracle.share)
        return np.maximum(loads / self.formulation.unit, 1.0)


def _without_crumbs(routes: PathSet, demand_count: int) -> PathSet:
    """Drop empty routes, and give flows that are mere rounding to the demand's other routes."""
    flow = np.where(routes.hops > 0, routes.flow, 0.0)
    carried = sum_by(routes.demand, flow, demand_count)
    kept = routes.where(flow > _CRUMB * carried[routes.demand])
    return kept.with_flow(
        kept.flow * (carried[kept.demand] / kept.carried(demand_count)[kept.demand])
    )
