"""The best routing and the best bound found so far."""

import math

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control, finite
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.k_splittable.shared.program import SplitProgram
from planner.problems.k_splittable.shared.rounding import trimmed, with_fewest_copies
from planner.problems.k_splittable.shared.task import SLACK, Task

Proof = tuple[Floats, float]


class Incumbent:
    """`seen` gathers the paths of the relaxation and of early routings, as later candidates."""

    def __init__(self, task: Task, gap: float, control: Control) -> None:
        self.task = task
        self.gap = gap
        self.control = control
        self.paths: PathSet | None = None
        self.value = task.sign * math.inf
        self.bound = math.inf if task.optional else 0.0
        self.proof: Proof | None = None
        self.support: Proof | None = None
        self.by_theorem = False
        self.prices: Floats | None = None
        self.guarantee: Guarantee | None = None
        self.why_infeasible: str | None = task.shortage()
        self.threshold: float | None = None  # if set, it only matters which side the optimum is on
        self.seen: list[PathSet] = []

    @property
    def settled(self) -> bool:
        if self.why_infeasible:
            return True
        if self.threshold is not None:
            return not self.bound <= self.threshold < self.value
        return Goal(self.task.objective, gap=self.gap).is_met(self.value, self.bound)

    @property
    def finished(self) -> bool:
        return self.settled or self.control.expired

    def offer(self, paths: PathSet | None) -> bool:
        """Take a routing that keeps the split rule, unless it is worse; say if it is better."""
        if paths is None:
            return False
        task = self.task
        paths = trimmed(task, paths)
        if task.split == "uniform" and task.objective == "paths":
            paths = with_fewest_copies(paths)
        if not task.optional and not paths.carried(len(task.k)).all():
            return False
        value = task.value(paths)
        if math.isinf(value):
            return False
        gain = task.sign * (self.value - value)
        if gain >= -1e-12 * value:
            self.paths, self.value = paths, value
            self.control.report(self.value, self.bound)
        return gain > SLACK * value

    def prove(
        self,
        bound: float | None,
        proof: Proof | None = None,
        support: Proof | None = None,
        by_theorem: bool = False,
    ) -> None:
        """Take a better bound, with what it rests on, as in an Answer."""
        if bound is None or not math.isfinite(bound):
            return
        if self.task.objective == "paths":
            bound = math.ceil(bound - 1e-6)
        gain = self.task.sign * (bound - self.bound)
        # A bound that the checker can work out is worth more than a rounding error.
        margin = 1e-9 * bound * ((self.proof is not None) - (proof is not None))
        if gain > margin:
            self.bound, self.proof, self.by_theorem = bound, proof, by_theorem
            self.support = proof or support or self.support
            self.control.report(self.value, self.bound)

    def refute(
        self, reason: str | None, proof: Proof | None = None, support: Proof | None = None
    ) -> None:
        self.why_infeasible, self.proof, self.support = reason, proof, support

    def program(self) -> SplitProgram:
        rough = self.bound if self.task.optional and not self.value else self.value
        return SplitProgram(self.task, self.value, finite(rough) or self.bound)

    def answer(self) -> Answer:
        task, paths, bound = self.task, self.paths, self.bound
        if self.why_infeasible:
            return Answer(
                infeasible=True, reason=self.why_infeasible, proof=self.proof, support=self.support
            )
        if paths is None:
            return Answer(bound=bound)
        if task.split == "uniform":
            paths = with_fewest_copies(paths)
        loads = task.loads(paths)
        return Answer(
            self.value,
            bound,
            paths,
            loads,
            prices=self._bottlenecks(loads),
            proof=self.proof,
            support=self.support,
            by_theorem=self.by_theorem,
            guarantee=self.guarantee,
        )

    def _bottlenecks(self, loads: Floats) -> Floats | None:
        """The relaxation's prices, on the links that this routing uses up."""
        if self.prices is None:
            return None
        full = self.task.graph.capacity * (1.0 if self.task.within_capacity else self.value or 1.0)
        return np.where(loads >= full * (1 - 1e-3), self.prices, 0.0)
