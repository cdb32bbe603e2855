"""The path LP on any route oracle."""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control, finite
from planner.engine.graph import ROUNDING, utilisation
from planner.engine.lp.balancing import Balancing
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.generation import Generation
from planner.engine.lp.goal import Goal, Headway, Resources
from planner.engine.lp.routes import RouteColumns, empty_routes
from planner.engine.oracle import RouteOracle
from planner.engine.paths import PathSet
from planner.model.errors import InputError

FEW_DEMANDS = 300
"""Up to this many demands, the simplex method alone is quick."""

_MOST_BALANCING_ROUNDS = 150
_NEW_ROUTES_AT_A_TIME = 500
_BRIEF_DEMANDS = 15 * _NEW_ROUTES_AT_A_TIME
_FEW_SPLITS = 1000
_FEW_BOTTLENECKS = 40
_NEARLY = 1e-4
_MOST_FITTING_ROUNDS = 10
_ROUNDS_AT_REST = 3
_NEAR = 0.01
_CRUMB = 1e-9


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A best fractional routing. Without `routes` there is none: see `infeasible` and `reason`.

    A route's flow is the amount of its demand that it carries. `proof` holds the resource and
    budget prices behind the bound, or behind the infeasibility. `bottlenecks` are those of the
    resource prices whose capacity is used up.
    """

    routes: PathSet | None = None
    value: float | None = None
    bound: float | None = None
    proof: tuple[Floats, float] | None = None
    bottlenecks: Floats | None = None
    infeasible: bool = False
    reason: str | None = None


def solve_path_lp(
    resources: Resources,
    oracle: RouteOracle,
    size: Floats,
    goal: Goal,
    control: Control,
    start: PathSet | None = None,
) -> Relaxation:
    """Route demands of these sizes on the oracle's routes; return the best found in time.

    Except under throughput, every size is finite and every demand must have a route. `start`
    is a routing to go on from, if it keeps the goal's hard limits.
    """
    search = RouteSearch(Formulation(resources, goal), oracle, size, control)
    if start is not None:
        search.offer(start)
    search.solve()
    return search.relaxation()


class RouteSearch:
    """Holds the best routing so far, and the steps that improve it."""

    def __init__(
        self, formulation: Formulation, oracle: RouteOracle, size: Floats, control: Control
    ) -> None:
        self.formulation = formulation
        self.routes: PathSet | None = None
        self.value = formulation.goal.sign * np.inf
        self.loads = np.zeros(len(formulation.limit))
        self._goal = formulation.goal
        self._oracle = oracle
        self._size = size
        self._control = control
        self._optional = self._goal.objective == "throughput"
        self._columns = self._new_columns(size)
        self._round_seconds = 0.0
        self._infeasible: Relaxation | None = None

    @property
    def finished(self) -> bool:
        return self._goal.is_met(self.value, self.formulation.bound)

    def offer(self, routes: PathSet) -> bool:
        """Take `routes` if they keep the hard limits and are no worse than the best so far."""
        routes = _without_crumbs(routes, len(self._size))
        if self._optional:
            routes = self._scaled_to_fit(routes)
        loads, cost = self.formulation.measure(routes, self._oracle.share)
        value, sign = self.formulation.value(loads, cost), self._goal.sign
        if not np.isfinite(value) or sign * value > sign * self.value + ROUNDING * value:
            return False
        self.routes, self.value, self.loads = routes, value, loads
        self._control.report(value, self.formulation.bound)
        return True

    def try_prices(self, prices: Floats) -> None:
        """Keep the bound that these prices of the capacities and the budget prove, if better."""
        self.formulation.price(self._columns, prices, self.loads, 0.0)

    @property
    def has_time(self) -> bool:
        """Whether one more round would end in time; none can be cut short."""
        return self._control.remaining > self._round_seconds

    def solve(self, few_may_bind: bool = True) -> None:
        if self.routes is None:
            began = self._control.elapsed
            self._find_start()
            if self._goal.objective != "cost":  # whose start is a search of its own
                self._round_seconds = self._control.elapsed - began
            # Where few links bind, this takes far fewer pricing steps than balancing.
            worth_a_try = few_may_bind and len(self._size) <= _BRIEF_DEMANDS
            worth_a_try &= self._goal.objective == "congestion"
            if self.routes and worth_a_try and not self.finished:
                self.generate(self.routes, briefly=True)
        while self.routes is not None and not self.finished and self.has_time:
            before = self.value
            self._improve(self.routes)
            # The master is scaled to its start, so one far from the optimum needs a second run.
            if math.isclose(self.value, before, rel_tol=0.5):
                break

    def _improve(self, routes: PathSet) -> None:
        if len(self._size) <= FEW_DEMANDS:
            self.generate(routes)
            return
        if self._goal.objective == "cost":
            self._lower_cost()
            return
        self._balance(self._balancing(routes), self._control.part(0.7))
        assert self.routes is not None
        if not self.finished or self._vertex_is_cheap(self.routes):
            self.generate(self.routes)

    def _lower_cost(self) -> None:
        """Come down from the cheapest routing, which does not fit, to one that does."""
        balancing = self._balancing(self._cheapest_routing(self.formulation.resources.cost))
        self._balance(balancing, self._control.part(0.5))
        near = balancing.routes.carrying()
        for _ in range(_MOST_FITTING_ROUNDS):
            fits = np.isfinite(self.formulation.value(balancing.loads, balancing.cost))
            if fits or self.finished or not self.has_time:
                break
            balancing.aim_lower()
            self._step(balancing)
        del balancing
        for elastic in (True, False):
            assert self.routes is not None
            if self.finished or not self.has_time:
                break
            # A routing that fits joins in without flow, to keep the master feasible.
            if not elastic or self.value - self.formulation.bound < _NEAR * self.value:
                idle = self.routes.with_flow(np.zeros(len(self.routes)))
                near = PathSet.joined([near, idle]).merged()
            near = self.generate(near, elastic)

    def generate(self, seed: PathSet, elastic: bool = False, briefly: bool = False) -> PathSet:
        """Run column generation from the routes of `seed`, and return its last routing."""
        if not self.has_time:
            return seed
        seed, columns = self._completed(seed), self._new_columns(self._size)
        flows = columns.add(seed)
        generation = Generation(self.formulation, columns, seed.demand, flows, seed.flow, elastic)
        control = self._control.sooner(self._round_seconds)  # for gathering the routes
        generation.run(control, _NEW_ROUTES_AT_A_TIME, _FEW_BOTTLENECKS if briefly else None)
        fits = np.isfinite(generation.value)
        routes = columns.routes(generation.amounts if fits else generation.master.amounts)
        del generation, flows, columns  # each is as large as the routes
        self.offer(routes.merged())
        return routes

    def _vertex_is_cheap(self, routes: PathSet) -> bool:
        """A vertex of the LP splits the fewest demands, which is worth a little more time."""
        return self._goal.good_enough is None and len(routes) - len(self._size) <= _FEW_SPLITS

    def relaxation(self) -> Relaxation:
        formulation = self.formulation
        if self._infeasible is not None:
            return self._infeasible
        if np.isinf(formulation.bound):  # time ran out before the first prices; any give a bound
            self.try_prices(1 / formulation.unit)
        if len(self._size) <= FEW_DEMANDS and not self._control.expired:
            # Once more without tie weights, so that an exact optimum shows no gap.
            self.try_prices(formulation.prices)
        prices = formulation.prices
        found = Relaxation(bound=finite(formulation.bound), proof=(prices[:-1], float(prices[-1])))
        if self.routes is None:
            return found
        full = self.value if self._goal.objective == "congestion" else 1.0
        used_up = utilisation(self.loads[:-1], formulation.limit[:-1]) >= full * (1 - _NEARLY)
        worth = prices[:-1] * self.loads[:-1]
        bottlenecks = np.where(used_up & (worth > 1e-6 * worth.max(initial=0)), prices[:-1], 0.0)
        if self._goal.objective == "congestion" and bottlenecks.any():
            # These prices prove the same bound at any scale; this one makes them marginal values.
            bottlenecks *= self.value**2 / worth.sum()
        return replace(found, routes=self.routes, value=self.value, bottlenecks=bottlenecks)

    def _find_start(self) -> None:
        formulation, resources = self.formulation, self.formulation.resources
        if self._optional:
            self._refuse_unbounded()
            self.offer(self._cheapest_routing(formulation.spreading_weights()))
        elif self._goal.objective == "cost":
            self.try_prices(formulation.prices)
            if not self._offer_cheapest(resources.cost):
                self._find_fitting_start()
        elif not self._offer_cheapest(formulation.spreading_weights()):
            self._find_start_within_budget()

    def _find_start_within_budget(self) -> None:
        budget, resources = self._goal.budget, self.formulation.resources
        if budget is None or self._offer_cheapest(resources.cost):
            return
        barred = np.where(resources.capacity[resources.resource] > 0, 0.0, np.inf)
        least = float(self._size @ self._oracle.cheapest(resources.cost + barred).least)
        if least > budget * (1 + ROUNDING):
            reason = f"the cheapest routing costs {least:.7g}, and the budget is {budget:.7g}"
            proof = (np.zeros(len(resources.capacity)), 1.0)
            self._infeasible = Relaxation(infeasible=True, reason=reason, proof=proof)

    def _find_fitting_start(self) -> None:
        goal = Goal("congestion", self._goal.budget, ROUNDING, good_enough=1 + ROUNDING)
        resources, quiet = self.formulation.resources, self._control.part()
        fit = solve_path_lp(resources, self._oracle, self._size, goal, quiet)
        if fit.routes is not None and self.offer(fit.routes):
            self.formulation.allow(self.loads)
        elif fit.infeasible:
            self._infeasible = fit
        elif fit.bound is not None and fit.bound > 1 + ROUNDING:
            within = "" if goal.budget is None else " within the budget"
            reason = f"the demands do not fit: any routing{within} loads a link to {fit.bound:.4%}"
            self._infeasible = replace(
                fit, routes=None, value=None, bound=None, infeasible=True, reason=reason
            )

    def _balancing(self, start: PathSet) -> Balancing:
        start = self._completed(start, self._bounded_sizes())
        return Balancing(self.formulation, self._columns, start)

    def _balance(self, balancing: Balancing, control: Control) -> None:
        """Balance until the gap is met, or what is left of it is the simplex method's work."""
        headway, values = Headway(), [np.inf] * _ROUNDS_AT_REST
        for _ in range(_MOST_BALANCING_ROUNDS):
            if control.expired or not self.has_time:
                break
            self._step(balancing)
            value, bound = self.value, self.formulation.bound
            stalled = headway.has_stalled(value, bound)
            if self._goal.objective == "cost":
                stalled = self._nearly_optimal(balancing)
            elif abs(value - bound) > _NEAR * value:  # then only a value at rest tells the end
                stalled = math.isclose(value, values[-_ROUNDS_AT_REST], rel_tol=_NEARLY)
            if self.finished or stalled:
                break
            values.append(value)

    def _step(self, balancing: Balancing) -> None:
        began = self._control.elapsed
        balancing.step()
        value = self.formulation.value(balancing.loads, balancing.cost)
        if self._optional or value < self.value:
            self.offer(balancing.routes)
        self._control.report(self.value, self.formulation.bound)
        self._round_seconds = self._control.elapsed - began

    def _nearly_optimal(self, balancing: Balancing) -> bool:
        """Hard limits hold only in the limit, so the last step to them is the LP's."""
        nearly = max(_NEARLY, self._goal.gap / 4)
        fits = (balancing.loads <= self.formulation.limit * (1 + 30 * nearly)).all()
        close = abs(balancing.cost - self.formulation.bound) <= nearly * balancing.cost
        return bool(fits and close)

    def _new_columns(self, size: Floats) -> RouteColumns:
        arc_count = len(self.formulation.resources.resource)
        return RouteColumns(self._oracle, size, arc_count, self._optional)

    def _loads_of(self, routes: PathSet) -> Floats:
        return self.formulation.measure(routes, self._oracle.share)[0]

    def _offer_cheapest(self, weights: Floats) -> bool:
        routes = self._cheapest_routing(weights)
        return len(routes) == len(self._size) and self.offer(routes)

    def _cheapest_routing(self, weights: Floats) -> PathSet:
        routes = self._oracle.cheapest(weights + self.formulation.barred).routes
        return routes.with_flow(self._bounded_sizes()[routes.demand])

    def _bounded_sizes(self) -> Floats:
        """Return the sizes, with more than can ever be carried in place of infinity."""
        formulation = self.formulation
        cost = formulation.resources.cost
        most = float(formulation.limit[:-1][formulation.limited[:-1]].sum())
        if self._goal.budget and cost.any():
            most += self._goal.budget / cost[cost > 0].min()
        return np.where(np.isinf(self._size), most / self._oracle.share, self._size)

    def _refuse_unbounded(self) -> None:
        if np.isinf(self._size).any():
            formulation = self.formulation
            weights = formulation.arc_prices(formulation.limited.astype(float)) + formulation.barred
            routes = self._oracle.cheapest(weights).routes
            if np.isinf(self._size[routes.demand[routes.sums(weights) == 0]]).any():
                raise InputError(
                    "the throughput is unbounded: a demand without a size has a route "
                    "of unlimited links; give it a size, or the links a capacity"
                )

    def _scaled_to_fit(self, routes: PathSet) -> PathSet:
        """Thin each route by the worst overrun along it, and then all by the budget's."""
        if not len(routes):
            return routes
        formulation = self.formulation
        overrun = np.maximum(self._loads_of(routes) / formulation.unit, 1.0)
        along = overrun[formulation.resources.resource[routes.arcs]]
        routes = routes.with_flow(routes.flow / np.maximum.reduceat(along, routes.start[:-1]))
        return routes.with_flow(
            routes.flow / max(self._loads_of(routes)[-1] / formulation.unit[-1], 1)
        )

    def _completed(self, routes: PathSet, size: Floats | None = None) -> PathSet:
        """Put what is not carried on empty routes."""
        size = self._size if size is None else size
        left = size - routes.carried(len(size))
        short = np.flatnonzero((left > 0) & self._optional | (size == 0))
        routes = PathSet.joined([routes, empty_routes(short).with_flow(left[short])])
        return routes.with_flow(np.where(np.isinf(routes.flow), 0.0, routes.flow))


def _without_crumbs(routes: PathSet, demand_count: int) -> PathSet:
    """Drop empty routes, and give flows that are mere rounding to the demand's other routes."""
    flow = np.where(routes.hops > 0, routes.flow, 0.0)
    carried = sum_by(routes.demand, flow, demand_count)
    kept = routes.where(flow > _CRUMB * carried[routes.demand])
    return kept.with_flow(
        kept.flow * (carried[kept.demand] / kept.carried(demand_count)[kept.demand])
    )
