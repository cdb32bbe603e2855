"""Minimum-cost flow by successive shortest paths, and the equal splits that are built on it."""

import bisect
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.graph import ROUNDING
from planner.engine.shortest import grow_tree, new_workspace, trace_path
from planner.problems.k_splittable.shared.one_demand.residual import Residual


class CheapestFlow:
    """A flow that stays the cheapest of its value as it grows. `cost` is given by arc."""

    def __init__(self, residual: Residual, capacity: Floats, cost: Floats) -> None:
        node_count = len(residual.first) - 1
        self.flow = np.zeros(len(capacity))
        self.potential = np.zeros(node_count)
        self._residual = residual
        self._capacity = capacity
        self._cost = cost[residual.arc]
        self._space = new_workspace(node_count, len(capacity))

    @property
    def cost(self) -> float:
        return float(np.maximum(self.flow, 0.0) @ self._cost)

    def next_path(self, dearest: float = math.inf) -> tuple[Ints, float] | None:
        """Return the cheapest augmenting path with its room, if it costs less than `dearest`.

        The target's potential becomes that path's cost, or else `dearest`.
        """
        residual, potential = self._residual, self.potential
        residual.check_clock()
        undoes = self.flow < 0
        room = np.where(undoes, 0.0, self._capacity) - self.flow
        reduced = np.where(undoes, -self._cost[residual.opposite], self._cost)
        reduced += potential[residual.tail] - potential[residual.head]
        is_open = room > 1e-12 * np.abs(self.flow)
        weight = np.where(is_open, np.maximum(reduced, 0.0), np.inf)
        source, target = residual.source, residual.target
        grow_tree(residual.first, residual.head, weight, source, target, self._space)
        distance, parent = self._space[:2]
        allowed = max(dearest - potential[target], 0.0)
        if math.isfinite(rise := min(distance[target], allowed)):
            potential += np.minimum(distance, rise)
        if distance[target] >= allowed:
            return None
        steps = np.empty(len(potential), np.int64)
        steps = steps[: trace_path(residual.tail, parent, target, steps, 0)]
        return steps, float(room[steps].min())


@dataclass(frozen=True, eq=False)
class EqualFlow:
    """`count` paths, each with room for `width`. `flow` counts those on each step."""

    count: int
    width: float
    flow: Floats
    cost: float = 0.0  # of one unit on every path

    @property
    def value(self) -> float:
        return self.count * self.width


def widest_within_budget(residual: Residual, cost: Floats, count: int, budget: float) -> EqualFlow:
    """Return the greatest flow on `count` equal paths that costs at most `budget`.

    Baier's Theorem 6: for each possible width take the cheapest flow, and scale it down to the
    budget. Cost only grows with width, so the best lies where the budget begins to bind.
    """

    def scaled_down(found: EqualFlow) -> EqualFlow:
        width = min(found.width, budget / found.cost) if found.cost else found.width
        return EqualFlow(count, width, found.flow, found.cost)

    pair = _either_side(residual, cost, count, lambda f: not f.cost or f.width * f.cost <= budget)
    return max((scaled_down(found) for found in pair if found), key=lambda found: found.width)


def widest_within_mean(
    residual: Residual, cost: Floats, count: int, mean: float
) -> EqualFlow | None:
    """Return the greatest flow on `count` equal paths whose mean cost is at most `mean`.

    This is Martens' Lemma 3.7.
    """
    limit = count * mean * (1 + ROUNDING)
    return _either_side(residual, cost, count, lambda found: found.cost <= limit)[0]


def _either_side(
    residual: Residual, cost: Floats, count: int, fits: Callable[[EqualFlow], bool]
) -> tuple[EqualFlow | None, EqualFlow | None]:
    """Bisect the widths; return the cheapest flows at the last that fits and at the next."""
    capacities = np.unique(residual.capacity[residual.capacity > 0])
    widths = np.unique(capacities[:, None] / np.arange(1, count + 1))

    @functools.lru_cache(maxsize=4)
    def cheapest(index: int) -> EqualFlow | None:
        if not 0 <= index < len(widths):
            return None
        return _cheapest_at_width(residual, cost, count, float(widths[index]))

    def too_wide(index: int) -> bool:
        found = cheapest(index)
        return found is None or not fits(found)

    first_too_wide = bisect.bisect_left(range(len(widths)), True, key=too_wide)
    return cheapest(first_too_wide - 1), cheapest(first_too_wide)


def _cheapest_at_width(
    residual: Residual, cost: Floats, count: int, width: float
) -> EqualFlow | None:
    slots = np.full(len(residual.capacity), float(count))
    limited = np.isfinite(residual.capacity)
    slots[limited] = np.floor(residual.capacity[limited] / width * (1 + 1e-12))
    cheapest, missing = CheapestFlow(residual, slots, cost), float(count)
    while missing:
        if (path := cheapest.next_path()) is None:
            return None
        steps, room = path
        residual.push(cheapest.flow, steps, min(room, missing))
        missing -= min(room, missing)
    return EqualFlow(count, width, cheapest.flow, cheapest.cost)
