"""Martens' approximation scheme (§4.5): IMPR-CONG, and for throughput the search on the value.

It departs from the thesis in three ways that keep its proof:

- A line search on the same potential replaces the fixed step.
- Every step's costs also prove a bound (inequality 4.3), so a run stops as soon as its flow is
  within epsilon of one, which is usually long before the theorems' worst case.
- At the end the flow is moved onto a basic solution with no more load on any link, so that it has
  few paths.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.shared.frame import answer_by
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.master import thinned
from planner.problems.one_flow.shared.task import MOST_PATHS, CappedTask

# The paper starts at 1/6. Any flow may be its start, and coarser calls find a good one sooner.
_FIRST_ACCURACY = 4 / 3


def solve(instance: Instance, options: OneFlowOptions, control: Control) -> Answer:
    return solve_task(CappedTask.of(instance, options, control), options, control)


def solve_task(task: CappedTask, options: OneFlowOptions, control: Control) -> Answer:
    def method(task: CappedTask, found: Incumbent) -> Answer:
        guarantee = approximate(task, found, options.epsilon, control)
        return replace(found.answer(), guarantee=guarantee)

    return answer_by(method, task, options.integral, control)


def approximate(
    task: CappedTask, found: Incumbent, epsilon: float, control: Control
) -> Guarantee | None:
    """Improve `found`; return the guarantee unless time ran out first."""
    scheme = _Scheme(task, found, control.part(0.8), control)
    if task.optional:
        scheme.search_value(epsilon)
        theorem, ratio, promise = "4.26", 1 / (1 - epsilon), "At least (1 - ε) of the optimum."
    else:
        scheme.start_from(found.flow)
        scheme.improve(lambda: scheme.peak <= (1 + epsilon) * found.bound)
        found.offer(scheme.flow)
        theorem, ratio, promise = "4.29", 1 + epsilon, "At most (1 + ε) of the optimum."
    if len(found.flow) > MOST_PATHS:
        found.flow = _within_capacity(task, _coarsened(task, found.flow))
    found.flow = thinned(task, found.flow, task.loads(found.flow), control.part(0.5))
    low, high = sorted((found.value, found.bound))
    kept = high <= ratio * low * (1 + 1e-9)
    return Guarantee(f"Martens, Theorem {theorem}", ratio, promise) if kept else None


class _Scheme:
    """Holds the flow of IMPR-CONG: `amounts` on the paths of a pool, adding up to `total`."""

    def __init__(
        self, task: CappedTask, found: Incumbent, control: Control, watcher: Control
    ) -> None:
        self._task = task
        self._found = found
        self._control = control
        self._watcher = watcher
        self._unit = task.formulation.unit[:-1]
        self._counts = np.minimum(task.needed, 1) if task.optional else task.needed
        self._prices = task.even_prices()
        self._stuck = False
        self.total = float(task.size.sum())
        self.start_from(PathSet.of([]))

    @property
    def flow(self) -> PathSet:
        return self._pool.paths.with_flow(self._amounts).carrying()

    @property
    def peak(self) -> float:
        return float(self._fullness.max())

    @property
    def _halted(self) -> bool:
        return self._stuck or self._control.expired

    def start_from(self, flow: PathSet) -> None:
        self._pool = self._task.new_pool()
        self._amounts = self._pool.flows_of(flow)
        self._fullness = self._task.loads(flow)[:-1] / self._unit

    def search_value(self, epsilon: float) -> None:
        """§4.5.2: double the value until it is too much, then bisect geometrically."""
        found, slack = self._found, ((1 - epsilon) ** -0.5 - 1) / 8
        value, doubling = max(self._task.cap, found.value), True

        def close_enough(carried: float) -> bool:
            return carried >= (1 - epsilon) * found.bound

        def decided() -> bool:
            fits = self.peak <= (2 if doubling else 1 + slack)
            carried = max(self.total / max(self.peak, 1), best)
            return fits or found.bound < self.total or close_enough(carried)

        while not (close_enough(best := found.value) or self._halted):
            self._aim_at(min(value, MOST_PATHS * self._task.cap))
            self.improve(decided)
            found.offer(_within_capacity(self._task, self.flow))
            doubling = doubling and 2 * value <= found.bound
            value = 2 * value if doubling else math.sqrt(found.value * found.bound)

    def improve(self, done: Callable[[], bool]) -> None:
        """Theorem 4.17: call IMPR-CONG, halving its accuracy whenever it certifies that one."""
        accuracy = _FIRST_ACCURACY
        while not (done() or self._halted):
            if self._improve_congestion(accuracy, done):
                accuracy /= 2

    def _improve_congestion(self, accuracy: float, done: Callable[[], bool]) -> bool:
        """Algorithm 2. Say whether it ended on the approximation condition."""
        first_peak = self.peak
        steepness = 4 / (first_peak * accuracy) * math.log(2 * len(self._unit) / accuracy)
        while self.peak >= first_peak / 2 and not (done() or self._halted):
            shares = np.exp(steepness * (self._fullness - self.peak))
            self._prices = np.append(shares / self._unit, 0.0)
            cheapest = self._cheapest_flow()
            if self._halted or done():
                break
            aim = self._task.loads(cheapest)[:-1] / self._unit
            cost, full_cost = shares @ self._fullness, self.peak * shares.sum()
            # Steeper costs slow every step, so keep these while they are not what holds us back.
            if cost - shares @ aim <= min(accuracy * (cost + full_cost), (full_cost - cost) / 2):
                return True
            self._move(cheapest, aim, _best_step(self._fullness, aim, steepness))
        return False

    def _move(self, towards: PathSet, aim: Floats, step: float) -> None:
        amounts = step * self._pool.flows_of(towards)
        amounts[: len(self._amounts)] += (1 - step) * self._amounts
        self._amounts, self._fullness = amounts, self._fullness + step * (aim - self._fullness)
        task, found = self._task, self._found
        if len(amounts) > 2 * (MOST_PATHS + len(towards)):
            self.start_from(_coarsened(task, self.flow))
        self._watcher.report(found.value if task.optional else self.peak, found.bound)

    def _aim_at(self, value: float) -> None:
        """Start on a flow of this value, or of all that the paths hold if that is less."""
        flow = self.flow
        if flow.flow.sum() >= value:
            self.total = value
            self.start_from(flow.with_flow(flow.flow * (value / flow.flow.sum())))
        else:
            self.total = value
            self.start_from(flow := self._cheapest_flow())
            self.total = float(flow.flow.sum())

    def _cheapest_flow(self) -> PathSet:
        """Lemma 4.13: fill the cheapest paths. Also note the bound that the prices prove."""
        task = self._task
        while True:
            ranking, paid = task.rank(self._prices, self._counts)
            self._found.prove(task.bound(self._prices, ranking, paid), self._prices)
            flow, left = task.filled(ranking)
            open_ended = (left > 0) & np.isfinite(ranking.floor)
            if not task.optional or ranking.gave_up(self._counts):
                self._stuck = bool(open_ended.any())
                return flow if not task.optional else PathSet.of([])
            order = np.argsort(paid, kind="stable")
            before = np.cumsum(flow.flow[order]) - flow.flow[order]
            taken = np.clip(self.total - before, 0.0, flow.flow[order])
            enough = flow.flow.sum() >= self.total
            dearest = paid[order][taken > 0].max(initial=0.0) if enough else np.inf
            deeper = open_ended & (ranking.floor < dearest * (1 - 1e-12))
            flow = flow.take(order).with_flow(taken).carrying()
            if not deeper.any():
                in_use = np.bincount(flow.demand, minlength=len(left))
                self._counts = np.minimum(
                    task.needed, np.maximum(2 * in_use + 1, self._counts // 2)
                )
                return flow
            self._counts = np.minimum(task.needed, np.where(deeper, 4, 1) * self._counts)


def _within_capacity(task: CappedTask, flow: PathSet) -> PathSet:
    """Scale a flow down to fit, where the objective asks for that."""
    excess = max(task.peak(task.loads(flow)), 1.0) if task.optional else 1.0
    return flow.with_flow(flow.flow / excess)


def _coarsened(task: CappedTask, flow: PathSet) -> PathSet:
    """Gather each demand's flow in whole steps, so that about MOST_PATHS paths remain.

    Every step of IMPR-CONG brings new paths. Among so many, this hardly changes the loads.
    """
    flow = flow.take(np.argsort(flow.demand, kind="stable"))
    step = task.cap / max(1, MOST_PATHS * task.cap // flow.flow.sum())
    gathered = []
    for own in np.split(flow.flow, np.flatnonzero(np.diff(flow.demand)) + 1):
        running = np.cumsum(own)
        edges = np.minimum(np.ceil(running / step - 1e-7) * step, running[-1])
        gathered.append(np.diff(edges[:-1], prepend=0.0, append=running[-1]))
    amounts = np.concatenate(gathered)
    if amounts.max() > task.cap * (1 + 1e-7):  # rounding fell on the very edge of a step
        return flow
    return flow.with_flow(amounts).carrying()


def _best_step(fullness: Floats, aim: Floats, steepness: float) -> float:
    """Minimise the paper's potential along the way; no worse than its fixed step."""
    change = aim - fullness

    def slope(step: float) -> float:
        reached = fullness + step * change
        return float(np.exp(steepness * (reached - reached.max())) @ change)

    return 1.0 if slope(1.0) <= 0 else float(brentq(slope, 0.0, 1.0, xtol=1e-15, disp=False))
