"""Fractional and integral flows on a path system, and one-flows."""

import pkgutil
from dataclasses import replace

import numpy as np

from planner.abstract.entry import MaxFlowOptions
from planner.abstract.oracle_paths import SystemTask
from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import solve_path_lp
from planner.engine.paths import PathSet
from planner.model.result import OPTIMAL_GAP, Guarantee
from planner.problems.answer import Answer
from planner.problems.one_flow.entry import PROBLEMS as ONE_FLOWS
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.program import Pieces, generate_pieces, round_bound
from planner.problems.one_flow.shared.task import Elements, FirstPaths, PathTask, whole_units
from planner.problems.spec import Options

EXACT_GAP = 1e-7


class OutOfTime(Exception):
    """Time ran out before there was any answer."""


def solve_fractional(task: SystemTask, options: Options, control: Control) -> Answer:
    return relax(task, control, options.gap).answer()


def solve_max_flow(task: SystemTask, options: MaxFlowOptions, control: Control) -> Answer:
    if not options.integral:
        return solve_fractional(task, options, control)
    whole = throughput_task(
        task, whole_units(task.resources.capacity, 1), whole_units(task.size, 1)
    )
    found = whole_flow(replace(whole, goal=task.goal), control)
    # The prices are kept only while the fractional flow is what bounds this one.
    tight = found.prices is not None and found.value >= found.bound * (1 - OPTIMAL_GAP)
    promise = "With whole capacities and sizes, no fractional flow carries more."
    guarantee = Guarantee("Hoffman", 1.0, promise) if task.switching and tight else None
    return replace(found.answer(), guarantee=guarantee)


def solve_one_flow(task: SystemTask, options: OneFlowOptions, control: Control) -> Answer:
    solve_task = pkgutil.resolve_name(f"{ONE_FLOWS[0].method(options.method).run}_task")
    return solve_task(task.capped(options.path_cap), options, control)


def relax(task: PathTask, control: Control, gap: float = EXACT_GAP) -> Incumbent:
    """Solve the task's LP, in which demands split freely."""
    oracle, goal = FirstPaths(task.ranked, len(task.size)), replace(task.goal, gap=gap)
    lp = solve_path_lp(task.resources, oracle, task.size, goal, control)
    if lp.routes is None or lp.bound is None or lp.proof is None:
        raise OutOfTime
    return Incumbent(task, lp.routes, lp.bound, np.append(*lp.proof))


def throughput_task(task: PathTask, capacity: Floats, size: Floats) -> PathTask:
    """Return the question of the most flow on the same paths, within other limits."""
    own = task.resources
    resources = Elements(own.resource, capacity, own.cost, own.length)
    return PathTask(resources, task.ranked, task.names, size, Goal("throughput", gap=EXACT_GAP))


def whole_flow(task: PathTask, control: Control, at_least: float = 0) -> Incumbent:
    """Find an integral maximum flow, unless it is proven to stay below `at_least`.

    With the switching property one exists of the LP's value, which ends the search early.
    """
    found = relax(task, control)
    fractional = found.flow
    round_bound(task, found, 1.0)
    found.flow = fractional.with_flow(np.floor(fractional.flow + 1e-6)).carrying()
    if not np.isfinite(found.value):
        found.flow = PathSet.of([])
    if found.bound >= at_least:
        generate_pieces(task, Pieces(np.ones(len(task.size))), found, [fractional], control)
    return found
