"""The cheapest maximum flow: demands with a size in full, the others the most, at least cost."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control, finite
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.columns import amended
from planner.model.result import OPTIMAL_GAP
from planner.problems.answer import Answer
from planner.problems.multiroute.shared.screening import Undecided
from planner.problems.ranked.rules import rules_of
from planner.problems.ranked.search import StepSearch
from planner.problems.ranked.step import Step
from planner.problems.runner import solve_instance
from planner.problems.spec import Options, Problem


def solve(
    problem: Problem, instance: Instance, options: Options, control: Control
) -> tuple[Instance, Answer]:
    """The bound on cost holds for every routing that carries no less."""
    try:
        rules = rules_of(problem, instance, options, control)
    except Undecided as doubt:
        return instance, Answer(reason=str(doubt))
    instance, routes = rules.instance, PathSet.of([])
    size = instance.demands.size
    rank, sized = np.isinf(size).astype(np.int64), np.flatnonzero(np.isfinite(size))
    if len(sized):
        demands = instance.demands.take(sized)
        part = Instance(amended(instance.network, demands=demands.records), instance.graph, demands)
        part, start = solve_instance(problem, part, options, control.part(0.3))
        if start.paths is None:
            return part, start
        routes = rules.as_routes(start.paths.with_demand(sized[start.paths.demand]))
    step = Step(instance, options.budget, rank, [float(size[sized].sum())])
    most = StepSearch(problem, options, rules, step, routes)
    most.run(control.part(0.5))
    step = replace(step, floors=[*step.floors, most.value], cheapens=True)
    cheapest = StepSearch(problem, options, rules, step, most.routes)
    cheapest.run(control)
    flow = most.step.value(cheapest.routes, rules.oracle.share)
    proven = most.is_within(OPTIMAL_GAP)
    warning = "the flow is not proven to be the maximum, and a larger one may cost more"
    return instance, Answer(
        cheapest.value,
        cheapest.bound,
        rules.as_paths(cheapest.routes),
        prices=most.bottlenecks,
        unproven=not proven,
        unrouted=rules.unrouted,
        details={
            "flow": flow,
            "flow_bound": finite(most.bound_on(flow)),
            "certificates": [most.certificate(), cheapest.certificate()],
        },
        warnings=[] if proven else [warning],
    )
