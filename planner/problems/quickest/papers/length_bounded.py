"""A quickest flow from a length-bounded static one (Martens, §3.5)."""

import math

import numpy as np

from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.k_splittable.papers.length_bounded import without_long_paths
from planner.problems.k_splittable.shared.one_demand.answers import for_one_demand
from planner.problems.k_splittable.shared.one_demand.cheapest_flow import widest_within_budget
from planner.problems.k_splittable.shared.one_demand.residual import Residual
from planner.problems.k_splittable.shared.task import Task, require_listable
from planner.problems.quickest.shared.bounds import by_mean_rates
from planner.problems.quickest.shared.schedule import timeless
from planner.problems.spec import Options


@for_one_demand
def solve(task: Task, residual: Residual, options: Options) -> Answer:
    require_listable(int(task.k[0]))
    return repeat_short_paths(task, residual, options.epsilon, by_mean_rates(task, residual))


def repeat_short_paths(task: Task, residual: Residual, epsilon: float, bound: float = 0) -> Answer:
    """Find a time no later than the optimum, with a static flow on paths up to 1/ε times as long
    (Lemma 3.13), and send on all of them until the demand has left (Lemma 3.12)."""
    size, transit = float(task.demands.size[0]), task.graph.length
    found = widest_within_budget(residual, transit, int(task.k[0]), size / 2)
    if math.isinf(found.width):
        raise timeless()
    earliest = size / (2 * found.value)
    routes = without_long_paths(residual, found.flow, transit, earliest / epsilon)
    duration = size / (len(routes) * found.width)
    paths = PathSet.of((0, route, found.width) for route in routes)
    ratio = (1 + epsilon) / (epsilon - epsilon**2)
    statement = f"Within a factor {ratio:.4g} of any flow over time on as many paths."
    return Answer(
        value=duration + float(paths.sums(transit).max()),
        bound=max(earliest, bound),
        paths=paths.with_tags(duration=np.full(len(paths), duration)),
        by_theorem=True,
        guarantee=Guarantee("Martens, Theorem 3.14", ratio, statement),
    )
