"""The greatest flow on paths of equal width (Baier, Köhler and Skutella, §2.2 and §2.3)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Ints
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.k_splittable.shared.one_demand.answers import answer_of, for_one_demand
from planner.problems.k_splittable.shared.one_demand.cheapest_flow import (
    EqualFlow,
    widest_within_budget,
    widest_within_mean,
)
from planner.problems.k_splittable.shared.one_demand.residual import Residual
from planner.problems.k_splittable.shared.task import Task, require_listable
from planner.problems.spec import Options

_WITHIN_TWO = Guarantee(
    "Baier et al., Theorem 12", 2.0, "The value is within a factor 2 of the best free split."
)


@for_one_demand
def solve(task: Task, residual: Residual, _: Options) -> Answer:
    require_listable(int(task.k[0]))
    return equal_paths(task, residual)


def equal_paths(task: Task, residual: Residual) -> Answer:
    """Return the best equal split: optimal where the split must be equal."""
    if task.budget is None:
        return _without_budget(task, residual)
    return _within_budget(task, residual, task.budget)


def augmentations(residual: Residual) -> Iterator[tuple[EqualFlow, Ints]]:
    """Yield the greatest flow on exactly 1, 2, 3, ... equal paths, in O(m log m) each (Theorem 8).

    With it come the steps of a cut that has no room for as many wider paths (Lemmas 9 and 10).
    The array of the flow is reused.
    """
    flow, room = np.zeros(len(residual.capacity)), residual.capacity.copy()
    width, cut = math.inf, np.zeros(0, np.int64)
    for count in itertools.count(1):
        next_width, steps, side = residual.widest_path(room, width)
        if next_width < width:
            width, cut = next_width, residual.leaving(side)
        residual.push(flow, steps)
        touched = np.concatenate([steps, residual.opposite[steps]])
        shared_out = residual.capacity[touched] / (1 + np.abs(flow[touched]))
        room[touched] = np.where(flow[touched] < 0, np.inf, shared_out)
        yield EqualFlow(count, width, flow), cut


def equal_widths(residual: Residual, k: int) -> list[float]:
    """Return the width of the best 1, 2, ..., k equal paths."""
    return [found.width for found, _ in itertools.islice(augmentations(residual), k)]


def most_on_free_paths(widths: list[float]) -> float:
    """Bound a free split: by Theorem 12, and because its i-th widest path is one of i as wide."""
    return min(2 * len(widths) * widths[-1], sum(widths))


def _without_budget(task: Task, residual: Residual) -> Answer:
    widths: list[float] = []
    best = None
    for found, cut in itertools.islice(augmentations(residual), int(task.k[0])):
        widths.append(found.width)
        if best is None or task.split == "exactly" or found.value > best.value * (1 + 1e-12):
            best, best_cut = replace(found, flow=found.flow.copy()), cut
    assert best is not None
    most = best.value if task.equal else most_on_free_paths(widths)
    theorem = "Baier et al., Theorem 8" if task.split == "exactly" else "Baier et al., Theorem 11"
    return replace(
        _answer(task, residual, best, most),
        guarantee=_optimal(theorem) if task.equal else _WITHIN_TWO,
        cut=task.graph.link[residual.arc[best_cut]].tolist(),
        details={"cut_capacity": best.value} if len(best_cut) else {},
    )


def _within_budget(task: Task, residual: Residual, budget: float) -> Answer:
    cost, size, counts = task.graph.cost, float(task.demands.size[0]), task.path_counts(0)
    flows = (
        widest_within_budget(residual, cost, count, budget)
        if task.optional
        else widest_within_mean(residual, cost, count, budget / size)
        for count in counts
    )
    best = max(filter(None, flows), key=lambda found: found.value, default=None)
    if best is None:
        reason = f"even the cheapest path costs more than the budget of {budget:.7g}"
        return Answer(infeasible=True, reason=reason, proof=(np.zeros_like(task.graph.capacity), 1))
    if task.equal:
        answer = _answer(task, residual, best, best.value)
        return replace(answer, guarantee=_optimal("Baier et al., Theorem 6"))
    most = most_on_free_paths(equal_widths(residual, counts[-1]))
    if not task.optional:
        # Theorem 12 halves the flow, and doubling it back to the full size may break the budget.
        return _answer(task, residual, best, most)
    return replace(_answer(task, residual, best, min(most, 2 * best.value)), guarantee=_WITHIN_TWO)


def _answer(task: Task, residual: Residual, found: EqualFlow, most: float) -> Answer:
    return answer_of(task, residual.unit_paths(found.flow), [found.width] * found.count, most)


def _optimal(theorem: str) -> Guarantee:
    return Guarantee(theorem, 1.0, "No equal split does better.")
