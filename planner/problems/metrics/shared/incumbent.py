"""The coolest setting found for each number of changes, and the bound."""

import math
from typing import NamedTuple

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.problems.metrics.shared.task import Task
from planner.problems.routers.shared.bound import Bound

SAME = 1e-9
"""A congestion this share above another is as good."""


class Found(NamedTuple):
    changes: int
    value: float
    setting: Floats


class Incumbent:
    def __init__(self, task: Task, control: Control, enough: float = 0.0) -> None:
        """Any congestion below `enough` counts as that."""
        self.bound = Bound(enough)  # infinite if no setting is allowed
        self._task, self._control, self._enough = task, control, enough
        self._front: list[Found] = []  # each has more changes than the one before, and is cooler

    def offer(self, setting: Floats, value: float) -> None:
        """The setting keeps to the limits on length, and has this value over all cases."""
        new = Found(self._task.changes(setting), max(value, self._enough), setting.copy())
        if new.changes > self._task.most_changes:
            return
        ranked, self._front = sorted([*self._front, new], key=lambda found: found[:2]), []
        for found in ranked:
            if found.value < self.value * (1 - SAME):
                self._front.append(found)
        self._control.report(self.value, self.bound.value)

    def within(self, changes: float = math.inf) -> Found | None:
        return next((found for found in self._front[::-1] if found.changes <= changes), None)

    def raise_bound(self, value: float, origin: str) -> None:
        if value > self.bound.value * (1 + SAME):
            self.bound = Bound(value, origin=origin)

    @property
    def value(self) -> float:
        return self._front[-1].value if self._front else math.inf

    @property
    def is_proven(self) -> bool:
        return self.is_proven_within(math.inf)

    def is_proven_within(self, changes: float) -> bool:
        value = found.value if (found := self.within(changes)) else math.inf
        return value * (1 - max(self._task.gap, SAME)) <= self.bound.value
