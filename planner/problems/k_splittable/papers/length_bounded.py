"""Equal paths that are short on average, less the longest of them (Martens, §3.4)."""

import graphlib
import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.graph import ROUNDING
from planner.engine.rules import Route
from planner.model.errors import Refused
from planner.model.messages import option
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.k_splittable.papers.equal_paths import equal_widths
from planner.problems.k_splittable.shared.one_demand.answers import answer_of, for_one_demand
from planner.problems.k_splittable.shared.one_demand.cheapest_flow import (
    EqualFlow,
    widest_within_mean,
)
from planner.problems.k_splittable.shared.one_demand.residual import Residual
from planner.problems.k_splittable.shared.task import Task, require_listable
from planner.problems.spec import Options


@for_one_demand
def solve(task: Task, residual: Residual, options: Options) -> Answer:
    """Theorem 3.6. By Lemma 3.9, no flow on short paths is twice the one found on the way."""
    k, limit, length = int(task.k[0]), float(task.demands.max_length[0]), task.graph.length
    require_listable(k)
    if math.isinf(limit):
        raise Refused(
            f"method length-bounded needs {option('max_length')}; without one, use equal-paths"
        )
    routes, found = short_equal_paths(task, residual, limit, limit / options.epsilon)
    most = min(2 * found.value, sum(equal_widths(residual, k)))
    ratio = 2 / (1 - options.epsilon)
    statement = (
        f"The value is within a factor {ratio:.4g} of the best on paths up to {limit:g} long, "
        f"and no path is longer than {limit / options.epsilon:g}."
    )
    longest = max(float(length[list(route)].sum()) for route in routes)
    exceeds = longest > limit * (1 + ROUNDING)
    warning = f"a path is {longest:g} long, above the max-length of {limit:g}; auto keeps to it"
    return replace(
        answer_of(task, routes, [found.width] * len(routes), most),
        guarantee=Guarantee("Martens, Theorem 3.6", ratio, statement),
        details={"longest_path": longest, "exceeds_max_length": exceeds},
        warnings=[warning] if exceeds else [],
    )


def short_equal_paths(
    task: Task, residual: Residual, mean: float, longest: float
) -> tuple[list[Route], EqualFlow]:
    """Return the paths up to `longest` of the greatest equal flow of this mean length, and it."""
    length = task.graph.length
    found = widest_within_mean(residual, length, int(task.k[0]), mean)
    assert found is not None, "k copies of the demand's shortest path are short enough"
    return without_long_paths(residual, found.flow, length, longest), found


def without_long_paths(
    residual: Residual, flow: Floats, length: Floats, limit: float
) -> list[Route]:
    """Cancel the longest path of a whole-numbered flow until none is above `limit` (Lemma 3.8).

    If the mean length is at most ε·limit, that takes no more than the share ε of the paths.
    """
    flow = flow.copy()
    while True:
        residual.check_clock()
        steps = _longest_path(residual, flow, length[residual.arc])
        if length[residual.arc[steps]].sum() <= limit * (1 + ROUNDING):
            return residual.unit_paths(flow)
        flow[steps] -= 1


def _longest_path(residual: Residual, flow: Floats, length: Floats) -> list[int]:
    """Return the steps of the longest path that carries flow; cycles are cancelled first."""
    while True:
        entering: dict[int, dict[int, int]] = defaultdict(dict)  # node: {step: its tail}
        for step in np.flatnonzero(flow > 0).tolist():
            entering[int(residual.head[step])][step] = int(residual.tail[step])
        before = {node: steps.values() for node, steps in entering.items()}
        try:
            order = list(graphlib.TopologicalSorter(before).static_order())
            break
        except graphlib.CycleError as error:
            for tail, head in itertools.pairwise(error.args[1]):
                flow[next(step for step, start in entering[head].items() if start == tail)] -= 1
    longest: dict[int, tuple[float, int]] = {}  # node: (distance, last step)
    for node in order:
        ways = ((longest[tail][0] + length[step], step) for step, tail in entering[node].items())
        longest[node] = max(ways, default=(0.0, -1))
    steps, node = [], residual.target
    while node != residual.source:
        steps.append(longest[node][1])
        node = int(residual.tail[steps[-1]])
    return steps
