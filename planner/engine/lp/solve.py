"""The path LP on any route oracle."""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control, finite
from planner.engine.graph import ROUNDING, utilisation
from planner.engine.lp.balancing import balance, balance_cost, is_near
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.generation import Generation
from planner.engine.lp.goal import Goal, Resources
from planner.engine.lp.incumbent import Incumbent
from planner.engine.oracle import RouteOracle
from planner.engine.paths import PathSet
from planner.model.errors import InputError

FEW_DEMANDS = 300
"""Up to this many demands, the simplex method alone is quick."""

_NEW_ROUTES_AT_A_TIME = 500
_BRIEF_DEMANDS = 15 * _NEW_ROUTES_AT_A_TIME  # with more, a few rounds cannot move enough of them
_FEW_SPLITS = 1000
_FEW_BOTTLENECKS = 40
_NEARLY = 1e-4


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


class RouteSearch(Incumbent):
    """Finds a start, balances it if the demands are many, and ends with column generation."""

    _infeasible: Relaxation | None = None

    def solve(self, few_may_bind: bool = True) -> None:
        if self.routes is None:
            self._find_start()
            # Where few links bind, this takes far fewer pricing steps than balancing.
            worth_a_try = few_may_bind and len(self.size) <= _BRIEF_DEMANDS
            worth_a_try &= self.goal.objective == "congestion"
            if self.routes and worth_a_try and not self.finished:
                self.generate(self.routes, briefly=True)
        while self.routes is not None and not self.finished and self.has_time:
            before = self.value
            self._improve(self.routes)
            # The master is scaled to its start, so one far from the optimum needs a second run.
            if math.isclose(self.value, before, rel_tol=0.5):
                break

    def _improve(self, routes: PathSet) -> None:
        if len(self.size) <= FEW_DEMANDS:
            self.generate(routes)
        elif self.goal.objective == "cost":
            self._lower_cost()
        else:
            balance(self, routes)
            assert self.routes is not None
            if not self.finished or self._vertex_is_cheap(self.routes):
                self.generate(self.routes)

    def _lower_cost(self) -> None:
        near = balance_cost(self)
        for elastic in (True, False):
            assert self.routes is not None
            if self.finished or not self.has_time:
                break
            # A routing that fits joins in without flow, to keep the master feasible.
            if not elastic or is_near(self):
                idle = self.routes.with_flow(np.zeros(len(self.routes)))
                near = PathSet.joined([near, idle]).merged()
            near = self.generate(near, elastic)

    def generate(self, seed: PathSet, elastic: bool = False, briefly: bool = False) -> PathSet:
        """Run column generation from the routes of `seed`, and return its last routing."""
        if not self.has_time:
            return seed
        seed, columns = self.completed(seed, self.size), self.new_columns()
        flows = columns.add(seed)
        generation = Generation(self.formulation, columns, seed.demand, flows, seed.flow, elastic)
        control = self.control.sooner(self.round_seconds)  # for gathering the routes
        generation.run(control, _NEW_ROUTES_AT_A_TIME, _FEW_BOTTLENECKS if briefly else None)
        fits = np.isfinite(generation.value)
        routes = columns.routes(generation.amounts if fits else generation.master.amounts)
        del generation, flows, columns  # each is as large as the routes
        self.offer(routes.merged())
        return routes

    def _vertex_is_cheap(self, routes: PathSet) -> bool:
        """A vertex of the LP splits the fewest demands, which is worth a little more time."""
        return self.goal.good_enough is None and len(routes) - len(self.size) <= _FEW_SPLITS

    def relaxation(self) -> Relaxation:
        formulation = self.formulation
        if self._infeasible is not None:
            return self._infeasible
        if np.isinf(formulation.bound):  # time ran out before the first prices; any give a bound
            self.try_prices(1 / formulation.unit)
        if len(self.size) <= FEW_DEMANDS and not self.control.expired:
            # Once more without tie weights, so that an exact optimum shows no gap.
            self.try_prices(formulation.prices)
        prices = formulation.prices
        found = Relaxation(bound=finite(formulation.bound), proof=(prices[:-1], float(prices[-1])))
        if self.routes is None:
            return found
        full = self.value if self.goal.objective == "congestion" else 1.0
        used_up = utilisation(self.loads[:-1], formulation.limit[:-1]) >= full * (1 - _NEARLY)
        worth = prices[:-1] * self.loads[:-1]
        bottlenecks = np.where(used_up & (worth > 1e-6 * worth.max(initial=0)), prices[:-1], 0.0)
        if self.goal.objective == "congestion" and bottlenecks.any():
            # These prices prove the same bound at any scale; this one makes them marginal values.
            bottlenecks *= self.value**2 / worth.sum()
        return replace(found, routes=self.routes, value=self.value, bottlenecks=bottlenecks)

    def _find_start(self) -> None:
        formulation, resources = self.formulation, self.formulation.resources
        if self.optional:
            self._refuse_unbounded()
            self.offer(self.cheapest_routing(formulation.spreading_weights()))
        elif self.goal.objective == "cost":
            self.try_prices(formulation.prices)
            if not self._offer_cheapest(resources.cost):
                self._find_fitting_start()
        elif not self._offer_cheapest(formulation.spreading_weights()):
            self._find_start_within_budget()

    def _find_start_within_budget(self) -> None:
        budget, resources = self.goal.budget, self.formulation.resources
        if budget is None or self._offer_cheapest(resources.cost):
            return
        barred = np.where(resources.capacity[resources.resource] > 0, 0.0, np.inf)
        least = float(self.size @ self.oracle.cheapest(resources.cost + barred).least)
        if least > budget * (1 + ROUNDING):
            reason = f"the cheapest routing costs {least:.7g}, and the budget is {budget:.7g}"
            proof = (np.zeros(len(resources.capacity)), 1.0)
            self._infeasible = Relaxation(infeasible=True, reason=reason, proof=proof)

    def _find_fitting_start(self) -> None:
        goal = Goal("congestion", self.goal.budget, ROUNDING, good_enough=1 + ROUNDING)
        resources, quiet = self.formulation.resources, self.control.part()
        fit = solve_path_lp(resources, self.oracle, self.size, goal, quiet)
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

    def _offer_cheapest(self, weights: Floats) -> bool:
        with self.timed_round():
            routes = self.cheapest_routing(weights)
            return len(routes) == len(self.size) and self.offer(routes)

    def _refuse_unbounded(self) -> None:
        if np.isinf(self.size).any():
            formulation = self.formulation
            weights = formulation.arc_prices(formulation.limited.astype(float)) + formulation.barred
            routes = self.oracle.cheapest(weights).routes
            if np.isinf(self.size[routes.demand[routes.sums(weights) == 0]]).any():
                raise InputError(
                    "the throughput is unbounded: a demand without a size has a route "
                    "of unlimited links; give it a size, or the links a capacity"
                )
