"""The best routing for one step, and its bound.

The problem's own method goes first, on all the classes so far and then on what the earlier ones
leave free. Where that leaves a gap, the LP reroutes the earlier classes, and then a MILP does.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control, checking
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.columns import amended
from planner.problems.answer import Answer
from planner.problems.crossing import past_rounding
from planner.problems.naming import evidence_in, listed_prices
from planner.problems.ranked.program import StepProgram
from planner.problems.ranked.rules import RouteRules
from planner.problems.ranked.step import SLACK, Prices, Step
from planner.problems.runner import checked_result, solve_instance
from planner.problems.spec import Options, Problem

_SMALLEST_GAIN = 1e-10
_NEARLY_FULL = 1 - 1e-4
_MOST_SLOTS = 20_000


class StepSearch:
    """`routes` keep the step's floors. `prices` prove `bound`, unless a search has bettered it."""

    def __init__(
        self, problem: Problem, options: Options, rules: RouteRules, step: Step, routes: PathSet
    ) -> None:
        self._problem, self._options, self._rules, self.step = problem, options, rules, step
        self.routes, self.value = routes, step.value(routes, rules.oracle.share)
        self.bound = float(rules.instance.demands.size[step.own].sum())
        self.prices: Prices | None = None
        self._together: dict[str, Any] | None = None  # behind a bound on this class and the earlier
        self._pool = [routes]
        self._noise = 0.0 if step.cheapens else 10 * SLACK * sum(step.floors)

    @property
    def bottlenecks(self) -> Floats | None:
        """The prices of the capacities that are used up."""
        if self.prices is None:
            return None
        graph = self.step.instance.graph
        loads = graph.loads(self.routes.arc_flows(graph.arc_count)) * self._rules.oracle.share
        return np.where(loads >= graph.capacity * _NEARLY_FULL, self.prices.capacity, 0.0)

    def bound_on(self, carried: float) -> float:
        """Return the bound on the flow, which later steps may have passed by rounding."""
        return past_rounding(self.bound, carried, -1, self._noise)

    def is_within(self, gap: float) -> bool:
        distance = self.step.sign * (self.value - self.bound)
        return distance < np.inf and distance <= gap * max(self.value, self.bound) + self._noise

    def run(self, control: Control) -> None:
        stages = [(self._solve_together, 0.4), (self._fill_up, 0.3), (self._relax, 0.5)]
        if self.step.cheapens:
            stages[:2] = [(self._cheapen_amounts, 0.5)]
        if self._rules.free:
            stages[-1] = (self._relax, 1.0)
        else:
            stages.append((self._branch, 1.0))
        for stage, share in stages:
            if not (self.is_within(self._options.gap) or control.expired):
                stage(control.part(share))

    def certificate(self) -> dict[str, Any] | None:
        if self.prices is None:
            return self._together
        prices = listed_prices(self.step.instance.graph, self.prices.capacity, self.prices.budget)
        rewards = zip(self.step.in_full, self.prices.reward.tolist(), strict=True)
        return {
            **prices,
            "rewards": [None if in_full else reward for in_full, reward in rewards],
        }

    def _offer(self, routes: PathSet) -> None:
        self._pool.append(routes)
        value, sign = self.step.value(routes, self._rules.oracle.share), self.step.sign
        if sign * value < sign * self.value and self.step.keeps_floors(routes):
            self.routes, self.value = routes, value

    def _prove(self, bound: float, prices: Prices | None = None) -> None:
        """A bound that the checker can work out again is worth a little rounding."""
        margin = 0.0 if prices is not None else 10 * SLACK * bound
        if self.step.sign * (bound - self.bound) > margin:
            self.bound, self.prices = bound, prices

    def _try_prices(self, prices: Prices) -> PathSet:
        offers = self._rules.oracle.cheapest(self.step.weights(prices))
        self._prove(self.step.bound(prices, offers.least), prices)
        return offers.routes

    def _solve(self, instance: Instance, control: Control, **options: Any) -> Answer:
        """Run the problem's own method, under its own check, on some of the demands."""
        own = self._options.model_copy(update={"priority": None, **options})
        solved, answer = solve_instance(self._problem, instance, own, control)
        if instance.graph is self.step.instance.graph:
            with checking():
                checked_result(self._problem, solved, own, answer, 0.0)
        if answer.paths is None:
            return answer
        rows = self.step.instance.demands.records.row_of
        row = np.array([rows[name] for name in solved.demands.records.ids], np.int64)
        routes = self._rules.as_routes(answer.paths.with_demand(row[answer.paths.demand]))
        return replace(answer, paths=routes)

    def _part(self, chosen: Flags, size: Floats | None = None) -> Instance:
        instance = self.step.instance
        demands = instance.demands
        if size is not None:
            demands = replace(demands, size=size, records=demands.records.with_sizes(size))
        demands = demands.take(np.flatnonzero(chosen))
        return Instance(amended(instance.network, demands=demands.records), instance.graph, demands)

    def _learn(self, answer: Answer) -> None:
        if answer.paths is not None:
            self._offer(answer.paths)
        if answer.proof is not None:
            self._try_prices(Prices(*answer.proof, np.ones(len(self.step.floors))))

    def _solve_together(self, control: Control) -> None:
        answer = self._solve(self._part(self.step.active), control, objective="throughput")
        self._learn(answer)
        if answer.bound is not None and self._problem.name != "splittable":
            self._prove(max(answer.bound - sum(self.step.floors), 0.0))
            self._together = {
                "together": evidence_in(self.step.instance.graph, answer),
                "bound": answer.bound,
            }

    def _fill_up(self, control: Control) -> None:
        step, share = self.step, self._rules.oracle.share
        graph = step.instance.graph
        earlier = self.routes.take(np.flatnonzero(~step.own[self.routes.demand]))
        if not len(earlier):
            return
        flows = earlier.arc_flows(graph.arc_count) * share
        budget = step.budget and float(_left(step.budget, flows @ graph.cost))
        free = graph.with_capacity(_left(graph.capacity, graph.loads(flows)))
        rest = self._part(step.own).with_graph(free)
        answer = self._solve(rest, control, objective="throughput", budget=budget)
        if answer.paths is not None:
            self._offer(PathSet.joined([earlier, answer.paths]))

    def _cheapen_amounts(self, control: Control) -> None:
        size = self.step.instance.demands.size
        carried = np.where(np.isinf(size), self.routes.carried(len(size)), size)
        answer = self._solve(self._part(carried > 0, carried), control)
        self._learn(answer)
        # With several demands of no size, another division of the flow may be cheaper.
        if answer.bound and np.isinf(size).sum() == 1 and self._problem.name != "splittable":
            self._prove(answer.bound)

    def _known_routes(self) -> PathSet:
        every = PathSet.joined(self._pool)
        return every.with_flow(np.ones(len(every))).merged()

    def _program(self, routes: PathSet, relaxed: bool, give: float = 0.0) -> StepProgram:
        sizes = (self.value, self.bound, sum(self.step.floors))
        rough = next((size for size in sizes if self._noise < size < np.inf), 1.0)
        return StepProgram(self.step, self._rules, routes, rough, relaxed, give)

    def _relax(self, control: Control) -> None:
        """Column generation: add each demand's cheapest route, if it beats all those known."""
        step, routes, give = self.step, self._known_routes(), 0.0
        while not (control.expired or self.is_within(self._options.gap)):
            program = self._program(routes, relaxed=True, give=give)
            solution = program.run(control)
            if solution.ending == "infeasible" and not give:
                give = SLACK / 2  # floors that are optima leave no room for HiGHS's rounding
                continue
            if solution.values is None or solution.duals is None:
                break
            if self._rules.free:
                self._offer(program.routing(solution.values))
            prices = program.step_prices(solution.duals)
            offers, weights = self._try_prices(prices), step.weights(prices)
            held = step.rewards(prices) / self._rules.oracle.share
            np.minimum.at(held, routes.demand, routes.sums(weights))
            better = offers.sums(weights) < held[offers.demand] * (1 - _SMALLEST_GAIN)
            if not better.any():
                break
            routes = PathSet.joined([routes, offers.take(np.flatnonzero(better))])
        self._pool = [routes, self.routes]

    def _branch(self, control: Control) -> None:
        """Choose among all routes or, if they are too many, among those known, with no proof."""
        rules, every = self._rules, self._rules.listing(control.part(0.3))
        routes = self._known_routes() if every is None else every
        if rules.equal and rules.most is not None and rules.most[routes.demand].sum() > _MOST_SLOTS:
            return
        program = self._program(routes, relaxed=False)
        solution = program.run(control, self._options.gap / 2)
        if solution.values is not None:
            self._offer(program.routing(solution.values))
        if every is not None and np.isfinite(solution.bound):
            self._prove(program.step_bound(solution))


def _left(limit: Floats | float, used: Floats | float) -> Floats:
    return np.where(limit - used >= ROUNDING * limit, limit - used, 0.0)
