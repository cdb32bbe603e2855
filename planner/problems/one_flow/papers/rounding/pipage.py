"""Theorem 4.30: randomized rounding for congestion, and its derandomisation.

A demand must end on exactly its number of distinct paths, so its paths are rounded in pairs:
flow moves between two until one is full or empty, which keeps each path's probability. Chernoff's
bound still holds, and its estimator is concave along each move, so one direction never raises it.
"""

import math
from collections.abc import Callable

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.problems.one_flow.shared.task import CappedTask

_NOISE = 1e-9

Shares = tuple[float, float]
Choice = Callable[[tuple[int, int], Shares, Shares, Shares], Shares]
"""Given two paths, their shares now and the two that they may move to, picks one of those."""


def round_at_random(task: CappedTask, flow: PathSet, rng: np.random.Generator) -> PathSet:
    def draw(_: tuple[int, int], now: Shares, up: Shares, down: Shares) -> Shares:
        return up if rng.random() * (up[0] - down[0]) < now[0] - down[0] else down

    return _round_in_pairs(task, flow, draw)


def round_by_estimator(task: CappedTask, flow: PathSet, control: Control) -> tuple[PathSet, float]:
    """Return the rounded flow, and the congestion that it was sure not to exceed."""
    estimator = _Estimator(task, flow)

    def choose(pair: tuple[int, int], now: Shares, up: Shares, down: Shares) -> Shares:
        return up if control.expired else estimator.move(pair, now, up, down)

    return _round_in_pairs(task, flow, choose), estimator.ceiling


def _is_partial(share: Floats) -> Flags:
    return (share > _NOISE) & (share < 1 - _NOISE)


def _round_in_pairs(task: CappedTask, flow: PathSet, choose: Choice) -> PathSet:
    share = flow.flow / task.cap
    held: dict[int, int] = {}
    for path in np.flatnonzero(_is_partial(share)).tolist():
        demand = int(flow.demand[path])
        other = held.pop(demand, None)
        if other is not None:
            both = share[path] + share[other]
            up = (min(both, 1.0), max(both - 1, 0.0))
            now = (share[path], share[other])
            share[path], share[other] = choose((path, other), now, up, (up[1], up[0]))
        for candidate in (path, other):
            if candidate is not None and _is_partial(share[candidate]):
                held[demand] = candidate
    return flow.with_flow(np.round(share) * task.cap).carrying()


class _Estimator:
    """Bounds the chance that some load ends above `ceiling`; it starts below 1."""

    def __init__(self, task: CappedTask, flow: PathSet) -> None:
        share = flow.flow / task.cap
        partial = np.where(_is_partial(share), share, 0.0)
        usage = task.usage(flow)[:, :-1]
        room = task.resources.capacity / task.cap
        at_risk = np.flatnonzero((partial @ usage > 0) & np.isfinite(room))
        self._usage = usage = usage[:, at_risk]
        settled, mean, room = (share - partial) @ usage, partial @ usage, room[at_risk]

        def risk(ceiling: float) -> float:
            most = np.maximum(ceiling * room - settled, mean)
            return float(np.exp(most - mean - most * np.log(most / mean)).sum())

        self.ceiling = _least_safe(risk, task.peak(task.loads(flow)))
        most = np.maximum(self.ceiling * room - settled, mean)
        self._growth = most / mean - 1
        entries = usage.tocoo()
        self._log_risk = -most * np.log1p(self._growth)
        np.add.at(
            self._log_risk, entries.col, np.log1p(partial[entries.row] * self._growth[entries.col])
        )

    def move(self, pair: tuple[int, int], now: Shares, *moves: Shares) -> Shares:
        usage, outcomes = self._usage, []
        for move in moves:
            log_risk = self._log_risk.copy()
            for path, before, after in zip(pair, now, move, strict=True):
                used = usage.indices[usage.indptr[path] : usage.indptr[path + 1]]
                growth = self._growth[used]
                log_risk[used] += np.log1p(after * growth) - np.log1p(before * growth)
            outcomes.append((np.exp(log_risk).sum(), move, log_risk))
        _, move, self._log_risk = min(outcomes, key=lambda outcome: outcome[0])
        return move


def _least_safe(risk: Callable[[float], float], low: float) -> float:
    """Return the least ceiling from `low` up, roughly, whose risk is below 1."""
    high = low
    while risk(high) > 0.99:
        low, high = high, 2 * high
    while high > low * 1.001:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if risk(middle) > 0.99 else (low, middle)
    return high
