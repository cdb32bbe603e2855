"""A first one-flow, or why there is none, or none that fits in memory."""

import contextlib
from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.lp.solve import solve_path_lp
from planner.engine.paths import PathSet
from planner.engine.ranking import Ranking
from planner.model.errors import InputError, Refused
from planner.model.wording import counted
from planner.problems.answer import Answer
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.task import (
    MOST_PATHS,
    CappedTask,
    FirstPaths,
    PathTask,
    whole_units,
)


def first_flow(task: CappedTask, integral: bool, control: Control) -> Incumbent | Answer:
    """Return a flow to start from, or the answer if there is none."""
    if task.optional:
        whole = task.in_whole_caps() if integral else task
        found = Incumbent.starting(whole, PathSet.of([]))
        _require_few_paths(whole, found, control)
        return found
    if integral and (reason := _uneven_size(task)):
        return Answer(infeasible=True, reason=reason)
    if integral:
        return _full_flow(task.in_whole_caps(), ", if it divides every size")
    return _full_flow(task, "")


def all_paths(task: PathTask, most: int, weights: Floats | None = None) -> Ranking | None:
    """Return every path, or None if there may be more than `most`."""
    weights = task.formulation.barred if weights is None else weights
    counts = np.full(len(task.size), 2)
    while True:
        ranking = task.ranked.rank(weights + 1, counts)
        unfinished = np.isfinite(ranking.floor)
        if len(ranking.paths) > most or ranking.gave_up(counts):
            return None
        if not unfinished.any():
            return ranking
        spare = (most - len(ranking.paths)) // np.count_nonzero(unfinished) + 1
        counts[unfinished] += np.minimum(7 * counts[unfinished], spare)


def _uneven_size(task: CappedTask) -> str | None:
    uneven = ~np.isclose(whole_units(task.size, task.cap) * task.cap, task.size, 1e-9, 0)
    for demand in np.flatnonzero(uneven):
        return (
            f"demand {task.names[demand]!r} of size {task.size[demand]:.12g} is no whole multiple "
            f"of the path cap {task.cap:.12g}, which every path of an integral flow carries"
        )
    return None


def _full_flow(task: CappedTask, proviso: str) -> Incumbent | Answer:
    """`proviso` follows any advice on a cap that would work."""
    total = float(task.size.sum())
    within_limit = replace(task, cap=max(task.cap, total / MOST_PATHS))
    weights = task.formulation.spreading_weights() + task.closed
    ranking = task.ranked.rank(weights, within_limit.needed)
    flow, left = task.filled(ranking)
    if len(short := np.flatnonzero((left > 0) & np.isinf(ranking.floor))):
        reason = _too_few_paths(task, short, ranking.counts, within_limit.cap)
        return Answer(infeasible=True, reason=reason + proviso)
    if within_limit.cap > task.cap * (1 + ROUNDING):
        raise _too_many_paths(f"needs {total / task.cap:,.0f}", task.cap, within_limit.cap, proviso)
    if left.any():
        return Answer()
    if np.isfinite(task.value(flow)):
        return Incumbent.starting(task, flow)
    return _cheapest_flow(task)


def _cheapest_flow(task: CappedTask) -> Incumbent | Answer:
    ranking = task.ranked.rank(task.resources.cost + task.closed, task.needed)
    flow, left = task.filled(ranking)
    cost, budget = task.loads(flow)[-1], task.formulation.limit[-1]
    if cost > budget * (1 + ROUNDING):
        reason = f"the cheapest routing costs {cost:.7g} or more, and the budget is {budget:.7g}"
        proof = (np.zeros(len(task.resources.capacity)), 1.0)
        return Answer(infeasible=True, reason=reason, proof=proof)
    return Answer() if left.any() else Incumbent.starting(task, flow)


def _too_few_paths(task: CappedTask, short: Ints, counts: Ints, least_cap: float) -> str:
    each = task.size[short] / np.maximum(counts[short], 1)
    worst = short[each.argmax()]
    return (
        f"demand {task.names[worst]!r} of size {task.size[worst]:.7g} has only "
        f"{counted(int(counts[worst]), 'allowed path')}, each capped at {task.cap:.7g}; "
        f"a path cap of {_rounded_up(max(each.max(), least_cap))} would work"
    )


def _require_few_paths(task: CappedTask, found: Incumbent, control: Control) -> None:
    """Refuse unless some quick bound keeps the throughput within MOST_PATHS full paths."""
    room = MOST_PATHS * task.cap * (1 + ROUNDING)
    if found.bound > room:
        _prove_uncapped_bound(task, found, control)
    if (most := found.bound) <= room or _few_wide_paths(task) or control.expired:
        return
    if np.isfinite(most):
        raise _too_many_paths(f"may need {most / task.cap:,.0f}", task.cap, most / MOST_PATHS)
    limits = task.resources.capacity
    wider = max(task.cap, 2.001 * limits[np.isfinite(limits)].sum() / MOST_PATHS)
    if _few_wide_paths(replace(task, cap=wider)):
        raise _too_many_paths("may need more", task.cap, wider)
    raise Refused(
        f"one-flow answers with at most {MOST_PATHS:,} full paths, and the unlimited links form "
        "too many at any cap: give the demands a size, or the links a capacity"
    )


def _prove_uncapped_bound(task: CappedTask, found: Incumbent, control: Control) -> None:
    oracle, goal = FirstPaths(task.ranked, len(task.size)), replace(task.goal, gap=0.01)
    with contextlib.suppress(InputError):  # unbounded without a cap
        lp = solve_path_lp(task.resources, oracle, task.size, goal, control.part(0.3))
        if lp.bound is not None and lp.proof is not None:
            found.prove(lp.bound, np.append(*lp.proof))


def _few_wide_paths(task: CappedTask) -> bool:
    """The narrow links carry half of the limit at most; do few paths avoid them all?"""
    capacity = task.resources.capacity
    order = np.argsort(capacity)
    narrow = order[np.cumsum(capacity[order]) <= MOST_PATHS * task.cap / 2]
    barred = np.where(np.isin(task.resources.resource, narrow), np.inf, task.formulation.barred)
    return all_paths(task, MOST_PATHS - int(capacity[narrow].sum() / task.cap), barred) is not None


def _too_many_paths(need: str, cap: float, workable: float, proviso: str = "") -> Refused:
    return Refused(
        f"one-flow answers with at most {MOST_PATHS:,} full paths, and a path cap of {cap:.7g} "
        f"{need}; a path cap of {_rounded_up(workable)} or more would work{proviso}"
    )


def _rounded_up(cap: float) -> str:
    return f"{float(Context(3, ROUND_CEILING).create_decimal(f'{cap:.13g}')):.12g}"
