"""How a routing problem's value runs over the times of a series."""

from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.model.demands import DemandTable
from planner.model.result import Result, Unrouted

RESULTS_KEPT = 4
_SAME = 5e-7


class Course:
    """Every figure has passed a check. Only the worst times keep their results, for size."""

    def __init__(self, demands: DemandTable, objective: str, resources: int) -> None:
        self.times, self._objective = demands.times, objective
        sized = np.isfinite(demands.size)
        self.offered = demands.sizes.sum(axis=0, where=sized[:, np.newaxis])
        self.is_idle = (self.offered == 0) & sized.all()
        self.values, self.bounds = np.full((2, len(self.times)), np.nan)
        self.covered = self.is_idle.copy()
        if objective != "concurrent":
            self.values[self.is_idle] = 0.0
        self.loads = np.zeros((resources, len(self.times)))
        self.results: dict[int, Result] = {}
        self.unrouted: dict[str, Unrouted] = {}

    def add(self, time: int, result: Result) -> None:
        """Take a result, unless it is unknown, or worse than the one that this time has."""
        value, earlier = np.float64(result.value), self.results.get(time)
        if result.status == "unknown" or (
            earlier and (value - self.values[time]) * (-1 if result.maximises else 1) > 0
        ):
            return
        self.covered[time], self.results[time] = True, result
        self.values[time], self.bounds[time] = value, np.float64(result.bound)
        self.loads[:, time] = [load.flow for load in result.loads] or 0.0
        self.unrouted |= {entry.demand: entry for entry in result.unrouted}
        if len(self.results) > RESULTS_KEPT:
            kept = [at for at in self._worst_first().tolist() if at in self.results]
            self.results = {at: self.results[at] for at in kept[:RESULTS_KEPT]}

    @property
    def worst(self) -> int | None:
        """Of times that are as bad as the worst, one that has its result comes first."""
        if not len(order := self._worst_first()):
            return None
        badness = self._badness()
        least = badness[order[0]] - _SAME * abs(np.nan_to_num(self.values[order[0]]))
        tied = (at for at in order.tolist() if at in self.results and badness[at] >= least)
        return next(tied, int(order[0]))

    def entries(self) -> list[dict[str, Any]]:
        columns: dict[str, list[Any]] = {"time": list(self.times)}
        for name, figures in (("value", self.values), ("bound", self.bounds)):
            columns[name] = np.where(np.isnan(figures), np.array(None), figures).tolist()
        if self._objective == "throughput":
            columns["offered"] = self.offered.tolist()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _worst_first(self) -> Ints:
        order = np.lexsort((-self.offered, -self._badness()))
        return order[(self.covered & ~self.is_idle)[order]]

    def _badness(self) -> Floats:
        """A quiet night carries least, so throughput is worst where most is left behind."""
        badness = -self.values if self._objective == "concurrent" else self.values
        if self._objective == "throughput":
            badness = self.offered - self.values
            badness[abs(badness) <= 1e-7 * self.offered] = 0.0
        return np.where(np.isnan(badness), np.inf, badness)  # infeasible
