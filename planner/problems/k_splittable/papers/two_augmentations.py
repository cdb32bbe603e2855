"""Two rounds of the widest augmenting path algorithm (Baier, Köhler and Skutella, §2.1)."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from planner.engine.rules import Route
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.k_splittable.shared.one_demand.answers import answer_of, for_one_demand
from planner.problems.k_splittable.shared.one_demand.residual import Residual
from planner.problems.k_splittable.shared.task import Task
from planner.problems.spec import Options


@for_one_demand
def solve(task: Task, residual: Residual, _: Options) -> Answer:
    if task.k[0] < 2:
        raise Refused("method two-augmentations needs k >= 2; for one path, equal-paths is exact")
    return two_augmentations(task, residual)


def two_augmentations(task: Task, residual: Residual) -> Answer:
    """Keep the k widest of the three paths. No two paths carry more than all three (Lemma 2)."""
    k, widths = int(task.k[0]), augment_twice(residual)
    kept = sorted(widths, key=widths.__getitem__, reverse=True)[:k]
    answer = answer_of(task, kept, [widths[route] for route in kept], sum(widths.values()) * k / 2)
    theorem, ratio = (
        "Baier et al., Theorem 3" if k == 2 else "Baier et al., Corollary 4",
        max(k, 3) / 2,
    )
    statement = f"The value is within a factor {ratio:g} of the best on {k} paths."
    return replace(answer, guarantee=Guarantee(theorem, ratio, statement))


def augment_twice(residual: Residual) -> dict[Route, float]:
    """Return the flow after two augmentations, on at most three paths (Lemma 1)."""
    wide, first_steps, _ = residual.widest_path(residual.capacity)
    widths = defaultdict(float, {(first := tuple(residual.arc[first_steps].tolist())): wide})
    if math.isinf(wide):
        return widths
    room = residual.capacity.copy()
    residual.push(room, first_steps, -wide)
    narrow, second_steps, _ = residual.widest_path(room, wide)
    if narrow:
        both = np.zeros(len(room))
        residual.push(both, first_steps)
        residual.push(both, second_steps)
        widths[first] -= narrow
        for route in residual.unit_paths(both):
            widths[route] += narrow
    return widths
