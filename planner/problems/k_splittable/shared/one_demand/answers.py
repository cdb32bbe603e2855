"""What the methods for one demand share: their precondition, and the way to an Answer."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.rules import Route
from planner.model.errors import InputError, Refused
from planner.model.messages import option
from planner.problems.answer import Answer
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.task import Task
from planner.problems.spec import Options

Algorithm = Callable[[Task, Residual, Options], Answer]


def for_one_demand(algorithm: Algorithm) -> Callable[[Instance, Options, Control], Answer]:
    """Make a method of an algorithm: refuse several demands, and have no answer if stopped."""

    @functools.wraps(algorithm)
    def solve(instance: Instance, options: Options, control: Control) -> Answer:
        require_one_demand(instance, f"method {options.method}")
        try:
            return algorithm(Task.of(instance, options), Residual.of(instance, control), options)
        except OutOfTime:
            return Answer()

    return solve


def require_one_demand(instance: Instance, who: str) -> None:
    table = instance.network.demand_table
    count = np.count_nonzero((table.size != 0) & (table.source != table.target))
    if count > 1:
        raise Refused(
            f"{who} takes one demand, not {count:,}: "
            f"choose it with {option('source')} and {option('target')}"
        )


def answer_of(task: Task, routes: Sequence[Route], widths: Sequence[float], most: float) -> Answer:
    """Fit paths of these widths to the demand's size. No allowed flow is greater than `most`."""
    size, total = float(task.demands.size[0]), sum(widths)
    amount = min(size, total) if task.optional else size
    if math.isinf(amount):
        raise InputError(
            "the throughput is unbounded: the demand has no size, and a path of unlimited "
            "links; give it a size, or the links a capacity"
        )
    shares = np.array(widths) / total if 0 < total < math.inf else [1 / len(routes)] * len(routes)
    paths = PathSet.of(
        (0, route, amount * part) for route, part in zip(routes, shares, strict=True)
    )
    paths = paths.carrying()
    bound = min(size, most) if task.optional else size / most
    return Answer(task.value(paths), bound, paths, by_theorem=True)
