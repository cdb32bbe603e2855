"""The methods of one-flow, on a graph or on any other ranked paths."""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.engine.ranking import GraphPaths
from planner.model.errors import Refused
from planner.model.messages import option
from planner.problems.answer import Answer
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.papers.fptas import approximate
from planner.problems.one_flow.papers.rounding.method import full_paths, round_flow
from planner.problems.one_flow.papers.rounding.pipage import round_by_estimator
from planner.problems.one_flow.shared.master import thinned
from planner.problems.one_flow.shared.program import (
    MOST_COLUMNS,
    Pieces,
    generate_pieces,
    round_bound,
    solve_pieces,
)
from planner.problems.one_flow.shared.relaxation import optimise
from planner.problems.one_flow.shared.starts import all_paths, first_flow
from planner.problems.one_flow.shared.task import CappedTask, Found
from planner.problems.spec import LINEAR_GAP
from planner.problems.splittable.auto import solve as splittable

_MANY_PATHS = 10_000
_FIRST_EPSILON = 0.02


def solve(instance: Instance, options: OneFlowOptions, control: Control) -> Answer:
    graph, demands = instance.graph, instance.demands
    names = [demand.id for demand in demands.records]
    goal = Goal(options.objective, options.budget, options.gap)
    ranked = GraphPaths(graph, demands, control)
    task = CappedTask(graph, ranked, names, demands.size, goal, options.path_cap)
    if options.method == "auto" and not options.integral and demands.size.max() <= task.cap:
        return _with_details(task, splittable.solve(instance, options, control))  # no cap can bind
    one_free_demand = len(demands) == 1 and not demands.restricted[0]
    return run_method(task, options, control, graph if one_free_demand else None)


def run_method(
    task: CappedTask, options: OneFlowOptions, control: Control, graph: ArcGraph | None = None
) -> Answer:
    """`graph` is for the two-layer rounding, which needs one demand that may take any path."""
    found = first_flow(task, options.integral, control)
    if isinstance(found, Answer):
        return found
    if options.integral:
        task = task.in_whole_caps()
    if options.method in ("auto", "exact"):
        listed = _every_path(task, control) if options.method == "exact" else None
        (_solve_integral if options.integral else _solve_fractional)(task, found, listed, control)
        return _with_details(task, found.answer())
    guarantee = approximate(task, found, options.epsilon, control)
    if options.method == "fptas":
        return replace(_with_details(task, found.answer()), guarantee=guarantee)
    round_bound(task, found, task.cap)
    guarantee, table = round_flow(task, found, graph, options.seed, control)
    return replace(_with_details(task, found.answer(), roundings=table), guarantee=guarantee)


def _every_path(task: CappedTask, control: Control) -> PathSet | None:
    ranking = all_paths(task, MOST_COLUMNS)
    if ranking is None and not control.expired:
        raise Refused(
            f"one-flow method exact lists every allowed path, and there may be more than "
            f"{MOST_COLUMNS:,}; use method auto, or limit the paths with {option('max_hops')}"
        )
    return None if ranking is None else ranking.paths


def _solve_fractional(
    task: CappedTask, found: Found, listed: PathSet | None, control: Control
) -> None:
    weighed = _relax(task, found, listed, control)
    room = np.maximum(task.room_at(1.0 if task.optional else found.value), task.loads(found.flow))
    found.flow = thinned(task, found.flow, room, control, weighed)


def _relax(task: CappedTask, found: Found, listed: PathSet | None, control: Control) -> PathSet:
    """Solve the LP. The simplex method is slow on very many paths, so approximate those first."""
    if listed is not None or task.goal.budget is not None:
        return optimise(task, found, control, listed)
    pool = optimise(task, found, control, most_paths=_MANY_PATHS)
    if len(found.flow) > _MANY_PATHS and not found.finished:
        approximate(task, found, max(task.goal.gap, _FIRST_EPSILON), control.part(0.7))
        return found.flow if found.finished else optimise(task, found, control)
    return pool


def _solve_integral(
    task: CappedTask, found: Found, listed: PathSet | None, control: Control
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
    share, taken = pool.flows_of(flow), pool.flows_of(full := full_paths(task, flow))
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


def _with_details(task: CappedTask, answer: Answer, **details: Any) -> Answer:
    if answer.paths is None:
        return answer
    return replace(answer, details={"paths_at_cap": len(full_paths(task, answer.paths)), **details})
