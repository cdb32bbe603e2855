"""One purchase for every time of a series, where each time may be routed afresh.

A plan is made for a few busy times, which gives the bound. The other times must then fit it, and
those that do not join the next round. Times that fit with all their largest sizes at once share
a routing, so the quiet ones cost almost nothing.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.studies.upgrade.task import Case, Finding, Plan, Routing, Task, cheaper

_TIMES_A_ROUND = 3

Planner = Callable[[Task, Control, Plan | None], Finding]
Fit = Callable[[Task, Case, Floats, Control], Routing | None]
"""Routes a case within the room that some added capacity gives, if it can."""


def busiest_times(task: Task) -> list[int]:
    """Return when the network carries most, and when its largest senders and receivers do."""
    demands = task.cases[0].demands
    sizes, votes = demands.sizes, np.zeros(demands.sizes.shape[1])
    for ends in (demands.source, demands.target):
        by_node = np.zeros((task.cases[0].graph.node_count, sizes.shape[1]))
        np.add.at(by_node, ends, sizes)
        np.add.at(votes, by_node.argmax(axis=1), by_node.max(axis=1))
    votes[sizes.sum(axis=0).argmax()] = np.inf
    return [at for at in np.argsort(-votes)[:_TIMES_A_ROUND].tolist() if votes[at]]


def at_busiest(task: Task) -> Task:
    """Return a task whose bounds hold for this one: every demand's peak at once asks too much."""
    return _at(task, busiest_times(task)) if task.network.times else task


def plan_over_time(
    planner: Planner, fit: Fit, task: Task, control: Control, start: Plan | None = None
) -> Finding:
    safe = start or planner(task, control.part(0.15), None).plan  # for all the peaks at once
    chosen, bound, proven = busiest_times(task), 0.0, Finding(None, 0.0)
    while not (control.expired or task.is_met(safe, bound)):
        found = planner(_at(task, chosen), control.part(0.5), None)
        if found.bound == math.inf:
            return replace(proven, plan=safe) if safe else found
        if found.bound > bound:
            bound, proven = found.bound, Finding(None, found.bound, certificate=found.certificate)
        if found.plan is None or task.is_met(safe, bound):
            break
        trial = _Trial(task, fit, found.plan, chosen, control)
        if routings := trial.routings():
            return replace(proven, plan=cheaper(replace(found.plan, routings=routings), safe))
        chosen += trial.misfits
    return replace(proven, plan=safe)


def _at(task: Task, times: Sequence[int]) -> Task:
    cases = [_during(task, case, np.array([time])) for time in times for case in task.cases]
    return replace(task, cases=cases)


def _during(task: Task, case: Case, times: Ints) -> Case:
    size = case.demands.sizes[:, times].max(axis=1)
    demands = replace(case.demands, records=case.demands.records.with_sizes(size), size=size)
    rows, time = np.flatnonzero(size), task.network.times[times[0]]
    return replace(case, demands=demands.take(rows), routed=case.routed[rows], time=time)


class _Trial:
    """Tries a plan for the `chosen` times on all the others."""

    def __init__(
        self, task: Task, fit: Fit, plan: Plan, chosen: Sequence[int], control: Control
    ) -> None:
        self._task, self._fit, self._plan, self._control = task, fit, plan, control
        self._chosen, self._added = chosen, task.market.added(plan.counts)
        self.misfits: list[int] = []

    def routings(self) -> list[Routing] | None:
        task, routings = self._task, []
        order = np.argsort(-task.cases[0].demands.sizes.sum(axis=0), kind="stable")
        for number, case in enumerate(task.cases):
            own = self._plan.routings[number :: len(task.cases)]
            groups = [np.array([time]) for time in self._chosen]
            parts = [(x, _during(task, case, x), y) for x, y in zip(groups, own, strict=True)]
            waiting = [order[~np.isin(order, [*self._chosen, *self.misfits])]]
            while waiting:
                if self._control.expired or len(self.misfits) == _TIMES_A_ROUND:
                    return None
                if not len(times := waiting.pop()):
                    continue
                part = _during(task, case, times)
                if routing := self._fit(task, part, self._added, self._control):
                    parts.append((times, part, routing))
                elif len(times) > 1:
                    waiting += np.array_split(times, 2)[::-1]
                else:
                    self.misfits.append(int(times[0]))
            loads = functools.reduce(np.maximum, (routing.loads for _, _, routing in parts))
            routings.append(Routing(loads, kept=case.kept, parts=parts))
        return None if self.misfits else routings
