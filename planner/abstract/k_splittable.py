"""k-splittable flows on a path system (§5.3), by way of splits into equal pieces."""

from dataclasses import replace

import numpy as np

from planner.abstract import containers
from planner.abstract.cuts import min_cut
from planner.abstract.entry import SplitOptions
from planner.abstract.flows import OutOfTime, relax, throughput_task, whole_flow
from planner.abstract.oracle_paths import SystemTask
from planner.abstract.unsplittable import route_pieces
from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.master import program_of
from planner.problems.one_flow.shared.task import whole_units


def solve(task: SystemTask, options: SplitOptions, control: Control) -> Answer:
    if (k := options.k) is None:
        return containers.solve(task, options, control)
    if task.optional and len(task.size) > 1:
        raise Refused("k-splittable throughput on a path system serves one demand at a time")
    relaxed = relax(task, control)
    free_auto = options.split == "free" and options.method == "auto"
    if free_auto and np.bincount(relaxed.flow.demand).max() <= k:
        return relaxed.answer()
    method = _most_carried if task.optional else _least_congested
    answer = method(task, relaxed, k, options, control)
    assert answer.paths is not None
    if options.split != "free":
        return answer
    flow = answer.paths.merged()
    if free_auto and len(flow):
        uncapped = task.capped(float(relaxed.flow.flow.sum()))
        flow = task.best(flow, program_of(uncapped, flow).solve(control) or flow)
    return replace(answer, value=task.value(flow), paths=flow)


def _least_congested(
    task: SystemTask, relaxed: Incumbent, k: int, options: SplitOptions, control: Control
) -> Answer:
    """Theorem 5.6: the best split into k equal pieces is within 2 of the best of any kind."""
    found, guarantee = route_pieces(task, relaxed, k, options, control)
    pieces = np.round(found.flow.flow / task.size[found.flow.demand] * k)
    found.flow = _repeated(found.flow, pieces)
    if options.split == "exactly":
        return replace(found.answer(), guarantee=guarantee)
    if options.method == "auto":
        ratio = max(1.0, found.value / found.bound) if found.bound else None
        guarantee = Guarantee("", ratio, "The equal split is the best there is, to within its gap.")
    if guarantee is not None:
        doubled = guarantee.ratio and 2 * guarantee.ratio
        guarantee = Guarantee("Martens, Theorem 5.6", doubled, guarantee.statement)
    free = replace(relaxed, flow=found.flow)
    free.prove(found.bound / 2, None)
    return replace(free.answer(), guarantee=guarantee)


def _most_carried(
    task: SystemTask, relaxed: Incumbent, k: int, options: SplitOptions, control: Control
) -> Answer:
    """Theorems 5.3 to 5.5."""
    found = replace(relaxed, flow=PathSet.of([]))
    counts = range(k, 0, -1) if options.split == "uniform" else [k]
    most = max([_widest_equal_paths(task, found, count, control) for count in counts])
    exact = most <= found.value * (1 + 1e-9)
    found.prove(2 * most if options.split == "free" else most, None)
    answer = replace(found.answer(), by_theorem=task.switching)
    if not exact:
        return answer
    if options.split == "free":
        promise = "At least half of the most that k paths can carry."
        return replace(answer, guarantee=Guarantee("Martens, Theorem 5.5", 2.0, promise))
    if not task.switching:
        return answer
    if options.split == "exactly" and (cut := _uniform_cut(task, found.value, k, control)):
        promise = "The cut holds no k equal pieces that are any larger."
        return replace(answer, cut=cut, guarantee=Guarantee("Martens, Theorem 5.4", 1.0, promise))
    return replace(
        answer, guarantee=Guarantee("Martens, Theorem 5.3", 1.0, "The best equal split.")
    )


def _widest_equal_paths(task: SystemTask, found: Incumbent, count: int, control: Control) -> float:
    """Offer the best flow of `count` equal pieces, if it beats `found`; return a bound on both.

    Its pieces fill some link or the demand, which leaves few widths to try.
    """
    capacity = task.resources.capacity
    widths = np.append(np.outer(capacity, 1 / np.arange(1, count + 1)), task.size / count)
    most = min(found.bound * (1 + 1e-6), task.size[0] * (1 + 1e-12))
    widths = np.unique(widths[(widths * count > found.value) & (widths * count <= most)])
    low, high, possible = 0, len(widths), len(widths)
    while low < high and not control.expired:
        middle = (low + high) // 2
        room = np.minimum(whole_units(capacity, widths[middle]), count)
        try:
            whole = whole_flow(
                throughput_task(task, room, np.full(1, float(count))), control, count
            )
        except OutOfTime:
            break
        if whole.value == count:
            pieces = whole.flow
            found.offer(_repeated(pieces.with_flow(pieces.flow * widths[middle]), pieces.flow))
            low = middle + 1
        else:
            high, possible = middle, middle if whole.bound < count - 0.5 else possible
    return max(found.value, count * widths[:possible].max(initial=0.0))


def _uniform_cut(task: SystemTask, value: float, k: int, control: Control) -> list[int]:
    """Return links that meet every path, and hold fewer than k pieces wider than value ÷ k."""
    if not 0 < value < task.size[0] * (1 - 1e-9):
        return []
    wider = np.clip(np.ceil(task.resources.capacity * k / value * (1 - 1e-9)) - 1, 0, k)
    try:
        answer = min_cut(task, wider, control)
    except OutOfTime:
        return []
    return list(answer.cut) if wider[list(answer.cut)].sum() < k else []


def _repeated(flow: PathSet, pieces: Floats) -> PathSet:
    """List each path once for each of its equal pieces."""
    each = flow.with_flow(flow.flow / pieces)
    return each.take(np.repeat(np.arange(len(flow)), pieces.astype(np.int64)))
