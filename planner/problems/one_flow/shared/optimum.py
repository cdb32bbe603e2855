"""The optimum on the `listed` paths, or where there is no list, on those that prices call for."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.problems.answer import Answer
from planner.problems.one_flow.papers.fptas import approximate
from planner.problems.one_flow.papers.rounding.pipage import round_by_estimator
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.master import thinned
from planner.problems.one_flow.shared.program import (
    Pieces,
    generate_pieces,
    round_bound,
    solve_pieces,
)
from planner.problems.one_flow.shared.relaxation import optimise
from planner.problems.one_flow.shared.task import CappedTask
from planner.problems.spec import LINEAR_GAP

_MANY_PATHS = 10_000
_FIRST_EPSILON = 0.02


def seek_optimum(
    task: CappedTask, found: Incumbent, integral: bool, listed: PathSet | None, control: Control
) -> Answer:
    (_solve_integral if integral else _solve_fractional)(task, found, listed, control)
    return found.answer()


def _solve_fractional(
    task: CappedTask, found: Incumbent, listed: PathSet | None, control: Control
) -> None:
    weighed = _relax(task, found, listed, control)
    room = np.maximum(task.room_at(1.0 if task.optional else found.value), task.loads(found.flow))
    found.flow = thinned(task, found.flow, room, control, weighed)


def _relax(task: CappedTask, found: Incumbent, listed: PathSet | None, control: Control) -> PathSet:
    """Solve the LP. The simplex method is slow on very many paths, so approximate those first."""
    if listed is not None or task.goal.budget is not None:
        return optimise(task, found, control, listed)
    pool = optimise(task, found, control, most_paths=_MANY_PATHS)
    if len(found.flow) > _MANY_PATHS and not found.finished:
        approximate(task, found, max(task.goal.gap, _FIRST_EPSILON), control.part(0.7))
        return found.flow if found.finished else optimise(task, found, control)
    return pool


def _solve_integral(
    task: CappedTask, found: Incumbent, listed: PathSet | None, control: Control
) -> None:
    linear = replace(task, goal=replace(task.goal, gap=min(task.goal.gap, LINEAR_GAP)))
    relaxed = replace(found, task=linear)
    weighed = _relax(linear, relaxed, listed, control.part(0.6))
    found.prove(relaxed.bound, relaxed.prices)
    round_bound(task, found, task.cap)
    if task.optional:
        found.offer(_topped_up(task, relaxed.flow, weighed, control))
    else:
        found.offer(round_by_estimator(task, relaxed.flow, control)[0])
    pieces = Pieces(np.full(len(task.size), task.cap), distinct=True)
    if listed is None:
        generate_pieces(task, pieces, found, [relaxed.flow, weighed], control)
    elif not found.finished:
        solve_pieces(task, pieces, found, listed, True, control)


def _topped_up(task: CappedTask, flow: PathSet, others: PathSet, control: Control) -> PathSet:
    """Keep the full paths, then fill each further one that fits: the fullest and shortest first."""
    pool = task.new_pool()
    pool.add(PathSet.joined([flow, others]))
    share, taken = pool.flows_of(flow), pool.flows_of(full := task.full_paths(flow))
    paths, usage = pool.paths, task.usage(pool.paths)
    room = task.formulation.limit * (1 + 1e-9) - task.loads(full)
    wanted = task.needed - np.bincount(full.demand, minlength=len(task.size))
    for path in np.lexsort((paths.hops, -share)).tolist():
        if control.expired:
            break
        if not taken[path] and wanted[paths.demand[path]] > 0:
            span = slice(usage.indptr[path], usage.indptr[path + 1])
            rows, load = usage.indices[span], usage.data[span] * task.cap
            if (load <= room[rows]).all():
                room[rows] -= load
                wanted[paths.demand[path]] -= 1
                taken[path] = task.cap
    return paths.with_flow(taken).carrying()
