"""The best flow and the best bound so far."""

from dataclasses import dataclass, replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.graph import utilisation
from planner.engine.paths import PathSet
from planner.problems.answer import Answer
from planner.problems.one_flow.shared.task import PathTask

_NEARLY = 1e-4


@dataclass(eq=False)
class Incumbent:
    """The best flow so far, and the best bound with the prices that prove it, if any do."""

    task: PathTask
    flow: PathSet
    bound: float
    prices: Floats | None

    @classmethod
    def starting(cls, task: PathTask, flow: PathSet) -> "Incumbent":
        bound = float(task.size.sum()) if task.optional else 0.0
        return cls(task, flow, bound, 0 * task.even_prices())

    @property
    def value(self) -> float:
        return self.task.value(self.flow)

    @property
    def finished(self) -> bool:
        return self.task.goal.is_met(self.value, self.bound)

    def guiding_prices(self) -> Floats:
        """Return the prices behind the bound, with a little on every capacity to break ties."""
        even = self.task.even_prices()
        if self.prices is None or not self.prices.any():
            return even
        return self.prices + 1e-3 * even * self.task.worth(self.prices).sum() / len(even)

    def offer(self, flow: PathSet) -> None:
        self.flow = self.task.best(flow, self.flow)

    def prove(self, bound: float, prices: Floats | None) -> None:
        if self.task.goal.sign * bound > self.task.goal.sign * self.bound:
            self.bound, self.prices = bound, prices

    def answer(self) -> Answer:
        if np.isinf(self.bound):
            return Answer()
        answer = Answer(self.value, self.bound, self.flow)
        if self.prices is None:
            return answer
        task, prices = self.task, self.prices[:-1]
        fullness = utilisation(task.loads(self.flow)[:-1], task.resources.capacity)
        worth = task.worth(self.prices)[:-1]
        used_up = fullness >= (1.0 if task.optional else self.value) * (1 - _NEARLY)
        bottlenecks = np.where(used_up & (worth > _NEARLY * worth.max()), prices, 0.0)
        if not task.optional and worth.any():  # any scale proves the bound; this one is marginal
            bottlenecks *= self.value / worth.sum()
        return replace(answer, prices=bottlenecks, proof=(prices, float(self.prices[-1])))
