"""The least strain of a routing: the larger of its congestion, and its cost ÷ the budget.

A routing of strain s fits when divided by s. The family's own method answers "what is the least
congestion at a cost of s × budget?", and this search chooses the values of s.
"""

import math

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.oracle import GraphOracle
from planner.problems.answer import Answer
from planner.problems.runner import solve_instance
from planner.problems.spec import Options, Problem

_SHARE_OF_A_TRIAL = 0.4
_LEEWAY = 1 + 1e-9
_JUST_BELOW = 1 - 1e-5  # far enough that no solver's tolerance lets the same routing through
_MOST_NEWTON_STEPS = 50


class Search:
    """`best` has the routing of least `strain`, and `witness` the evidence for `bound`."""

    def __init__(self, instance: Instance, budget: float | None, control: Control) -> None:
        self._instance, self._budget, self._control = instance, budget, control
        self.best, self.strain = Answer(), math.inf
        self.witness, self.bound = Answer(), 0.0
        if budget:
            graph, demands = instance.graph, instance.demands
            costs = np.where(graph.arc_capacity > 0, graph.cost, np.inf)
            least = GraphOracle(graph, demands, control).cheapest(costs).least
            by_cost = Answer(proof=(np.zeros(len(graph.capacity)), 1.0))
            self.prove(float(least @ demands.size) / budget, by_cost)

    def prove(self, bound: float, witness: Answer) -> None:
        if bound > self.bound or (bound == self.bound and not self.witness.proof):
            self.witness, self.bound = witness, bound

    def run(self, problem: Problem, options: Options, control: Control) -> None:
        if not self._budget:  # a budget of 0 is the same at any scale
            self._try(problem, options, math.inf, control)
        elif problem.name == "splittable":
            self._by_newton(problem, options, control)
        else:
            self._by_bracketing(problem, options, control)

    def _is_within(self, gap: float, floor: float) -> bool:
        return floor >= self.strain * (1 - gap)

    def _by_newton(self, problem: Problem, options: Options, control: Control) -> None:
        """An LP's prices point at the next s, and there are finitely many of them."""
        self._try(problem, options, math.inf, control.part(_SHARE_OF_A_TRIAL))
        reached = 0.0
        for _ in range(_MOST_NEWTON_STEPS):
            stuck = 0 < self.bound <= reached * _LEEWAY
            if stuck or control.expired or self._is_within(options.gap, self.bound):
                return
            reached = self.bound
            self._try(problem, options, reached or self.strain / 2, control.part())

    def _by_bracketing(self, problem: Problem, options: Options, control: Control) -> None:
        """Halve the range that is left; and in turn, try to close it at the best routing."""
        floor, tried, hurried = self.bound, set[float](), False
        trial = self.bound or math.inf
        while True:
            step = control.part(_SHARE_OF_A_TRIAL)
            found = self._try(problem, options, trial, step)
            hurried |= step.expired
            tried.add(trial)
            if trial < math.inf and (found.value is None or found.value * _LEEWAY >= trial):
                floor = trial
            floor = max(floor, self.bound)
            closed = self._is_within(options.gap, floor) or floor >= self.strain * _JUST_BELOW
            if closed or control.expired or (trial == math.inf == self.strain):
                break
            if len(tried) % 2 == 0 and self.strain < math.inf:
                trial = (floor + self.strain) / 2
            elif self.strain in tried or self.strain > (self.best.value or 0.0) * _LEEWAY:
                trial = self.strain * _JUST_BELOW
            else:
                trial = self.strain
        if hurried and not (control.expired or self._is_within(options.gap, self.bound)):
            self._try(problem, options, self.strain, control.part())

    def _try(self, problem: Problem, options: Options, strain: float, control: Control) -> Answer:
        allowed = self._budget and strain * self._budget * _LEEWAY
        asked = {
            "objective": "congestion",
            "budget": None if allowed == math.inf else allowed,
            "gap": options.gap / 4 if self._budget else options.gap,
        }
        _, found = solve_instance(
            problem, self._instance, options.model_copy(update=asked), control
        )
        if found.paths is not None and found.value is not None:
            cost = float(found.paths.flow @ found.paths.sums(self._instance.graph.cost))
            own = max(found.value, cost / self._budget if self._budget else 0.0)
            if own < self.strain:
                self.best, self.strain = found, own
        if found.infeasible:
            self.prove(strain, found)
        elif found.bound is not None:
            self.prove(self._implied(found, strain), found)
        self._control.report(self.strain, self.bound)
        return found

    def _implied(self, found: Answer, strain: float) -> float:
        """A routing either costs more than was allowed, or keeps to the bound on congestion."""
        assert found.bound is not None
        if found.proof is None or strain == math.inf or not found.bound:
            return min(found.bound, strain)
        capacities, budget = self.worths(found)
        return (found.bound * capacities + strain * budget) / (capacities + budget or math.inf)

    def worths(self, answer: Answer) -> tuple[float, float]:
        """Return what the capacities, and the budget, are worth at the prices of a proof."""
        assert answer.proof is not None
        prices, budget_price = answer.proof
        capacities = prices[prices > 0] @ self._instance.graph.capacity[prices > 0]
        return float(capacities), budget_price * (self._budget or 0.0)

    def allow_loss(self, factor: float) -> None:
        """The routings tried may be up to `factor` worse than those that the question allows."""
        if self.witness.proof is None:  # prices alone bound any routing
            self.bound /= factor
