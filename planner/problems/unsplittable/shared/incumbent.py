"""The best single-path routing so far, and the best bound."""

import math

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, congestion, overload
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options

LEEWAY = 1 + 20 * ROUNDING
"""How far a load or a cost may exceed a hard limit: what the LP and the MILP leave as rounding."""


class Incumbent:
    """Takes whatever routings and bounds are offered, and keeps the best of each."""

    def __init__(self, instance: Instance, options: Options, control: Control) -> None:
        self.instance = instance
        self.goal = Goal(options.objective, options.budget, options.gap)
        self.paths: PathSet | None = None
        self.value = self.goal.sign * math.inf
        self.bound = math.inf if options.objective == "throughput" else 0.0
        self.guarantee: Guarantee | None = None
        self._control = control
        self._bound_from = "never below 0"
        self._relaxation: Relaxation | None = None
        self._support: tuple[Floats, float] | None = None
        self._refutation: Answer | None = None

    @property
    def finished(self) -> bool:
        return self._refutation is not None or self.goal.is_met(self.value, self.bound)

    def offer(self, paths: PathSet, on_a_tie: bool = False) -> bool:
        """Take `paths`, at most one a demand, if they keep the hard limits and are better."""
        if self.goal.objective == "rounds":
            paths = paths.with_tags(round=np.unique(paths.tags["round"], return_inverse=True)[1])
        else:
            paths = PathSet(paths.demand, paths.flow, paths.start, paths.arcs)
        value = self._value_of(paths)
        if value is None:
            return False
        gain = self.goal.sign * (self.value - value)
        if gain < -1e-11 * value if on_a_tie else gain <= 1e-11 * value:
            return False
        self.paths, self.value = paths, value
        self.report()
        return True

    def report(self) -> None:
        self._control.report(self.value, self.bound)

    def prove(
        self,
        bound: float,
        source: str,
        relaxation: Relaxation | None = None,
        support: tuple[Floats, float] | None = None,
    ) -> None:
        """Take a better bound. Give the `relaxation` only if its prices alone prove the bound, and
        `support` if they do on wide enough links. A rounded bound rests on the prices before it.
        """
        if self.goal.sign * bound > self.goal.sign * self.bound * (1 + self.goal.sign * 1e-12):
            self.bound, self._bound_from, self._relaxation = bound, source, relaxation
            self._support = (relaxation and relaxation.proof) or support or self._support
            self.report()

    def refute(
        self,
        reason: str | None,
        proof: tuple[Floats, float] | None = None,
        support: tuple[Floats, float] | None = None,
    ) -> None:
        """Record that no routing keeps the hard limits."""
        self._refutation = Answer(infeasible=True, reason=reason, proof=proof, support=support)

    def answer(self) -> Answer:
        if self.paths is None:
            return self._refutation or Answer(bound=self.bound)
        priced = self._relaxation or Relaxation()
        details: dict[str, object] = {"bound_from": self._bound_from}
        if self.goal.objective == "throughput":
            details["demands_carried"] = len(self.paths)
            details["demands_left_out"] = len(self.instance.demands) - len(self.paths)
        if self.goal.budget is not None:
            details["cost"] = cost_of(self.instance, self.paths)
        return Answer(
            value=self.value,
            bound=self.bound,
            paths=self.paths,
            loads=self._peak_loads(self.paths),
            prices=priced.bottlenecks,
            proof=priced.proof,
            support=self._support,
            guarantee=self.guarantee,
            details=details,
        )

    def _peak_loads(self, paths: PathSet) -> Floats:
        """Return each resource's load; with rounds, in the round that loads it most."""
        return loads_by_round(self.instance, paths).max(axis=0)

    def _value_of(self, paths: PathSet) -> float | None:
        objective, capacity = self.goal.objective, self.instance.graph.capacity
        if objective != "throughput" and len(paths) < len(self.instance.demands):
            return None
        cost, loads = cost_of(self.instance, paths), self._peak_loads(paths)
        if self.goal.budget is not None and cost > self.goal.budget * LEEWAY:
            return None
        if objective == "congestion":
            return congestion(loads, capacity)
        if objective == "overload":
            return overload(loads, capacity)
        if congestion(loads, capacity) > LEEWAY:
            return None
        if objective == "rounds":
            return float(paths.tags["round"].max() + 1)
        return cost if objective == "cost" else float(paths.flow.sum())


def cost_of(instance: Instance, paths: PathSet) -> float:
    return float(paths.sums(instance.graph.cost) @ paths.flow)


def loads_by_round(instance: Instance, paths: PathSet) -> Floats:
    """Return a row of loads for each round; paths without that tag share a single one."""
    resources = len(instance.graph.capacity)
    in_round = paths.tags.get("round", np.zeros(len(paths), np.int64))
    bins = np.repeat(in_round * resources, paths.hops) + instance.graph.resource[paths.arcs]
    rounds = int(in_round.max(initial=0)) + 1
    return sum_by(bins, np.repeat(paths.flow, paths.hops), rounds * resources).reshape(rounds, -1)
