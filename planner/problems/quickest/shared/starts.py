"""First schedules and bounds: from single paths, and from the quickest flow on any number."""

import contextlib

import numpy as np

from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.local_search import reshare
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.rounding import fullest
from planner.problems.k_splittable.shared.task import Task
from planner.problems.quickest.shared import bounds


def started(task: Task, gap: float, control: Control) -> Incumbent:
    best = Incumbent(task, gap, control)
    time, routes = bounds.by_single_paths(best)
    best.prove(time)
    best.seen.append(routes)
    for route in range(len(routes)):
        best.offer(routes.take(np.array([route])))
    with contextlib.suppress(OutOfTime):
        residual = Residual.of(task.instance, control.part(0.4))
        time, best.prices, flow = bounds.splittable_quickest(task, residual)
        best.prove(time, (best.prices, 0.0))
        offer_allowed(best, flow)
    if not best.finished:
        with contextlib.suppress(OutOfTime):
            residual = Residual.of(task.instance, control.part(0.2))
            best.prove(bounds.by_mean_rates(task, residual))
    return best


def offer_allowed(best: Incumbent, flow: PathSet) -> None:
    task = best.task
    rules = PathRules.of(task.graph, task.demands, 0)
    flow = flow.take(np.flatnonzero([rules.allows(route) for _, route, _ in flow]))
    if len(flow):
        best.seen.append(flow)
        reshare(best, fullest(task, flow))
