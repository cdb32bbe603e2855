"""Martens' integral one-flows (§4.6, §4.7): roundings of a nearly optimal fractional flow."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.ranking import places_of
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.papers.fptas import approximate
from planner.problems.one_flow.papers.rounding.pipage import round_at_random, round_by_estimator
from planner.problems.one_flow.papers.rounding.two_layers import through_two_layers
from planner.problems.one_flow.shared.frame import answer_by
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.master import program_of
from planner.problems.one_flow.shared.program import round_bound
from planner.problems.one_flow.shared.task import CappedTask

_MOST_DRAWS = 200


class Rounded(NamedTuple):
    """An integral flow, and the value that its theorem promises."""

    theorem: str
    flow: PathSet
    promised: float


def solve(instance: Instance, options: OneFlowOptions, control: Control) -> Answer:
    one_free_demand = len(instance.demands) == 1 and not instance.demands.restricted[0]
    task = CappedTask.of(instance, options, control)
    return solve_task(task, options, control, instance.graph if one_free_demand else None)


def solve_task(
    task: CappedTask, options: OneFlowOptions, control: Control, graph: ArcGraph | None = None
) -> Answer:
    def method(task: CappedTask, found: Incumbent) -> Answer:
        approximate(task, found, options.epsilon, control)
        round_bound(task, found, task.cap)
        guarantee, table = _round_flow(task, found, graph, options.seed, control)
        answer = replace(found.answer(), guarantee=guarantee)
        return answer if answer.paths is None else replace(answer, details={"roundings": table})

    return answer_by(method, task, options.integral, control)


def _round_flow(
    task: CappedTask, found: Incumbent, graph: ArcGraph | None, seed: int, control: Control
) -> tuple[Guarantee | None, list[dict[str, Any]]]:
    """Replace the flow in `found` by its best rounding; return the guarantee and a table of all.

    `graph` is given where there is one demand, which may take any path in it.
    """
    rng, sign = np.random.default_rng(seed), task.goal.sign
    if not len(found.flow):
        return None, []
    if task.optional:
        tried = list(_throughput_roundings(task, found.flow, graph, rng, control))
    else:
        flow, ceiling = round_by_estimator(task, found.flow, control)
        tried = [
            Rounded("Theorem 4.30, derandomised", flow, ceiling),
            Rounded("Theorem 4.30", round_at_random(task, found.flow, rng), ceiling),
        ]
    found.flow = task.best(*(each.flow for each in tried))
    table = [
        {"theorem": each.theorem, "value": task.value(each.flow), "promised": each.promised}
        for each in tried
    ]
    kept = [
        each
        for each in tried
        if sign * (task.value(each.flow) - each.promised) <= ROUNDING * each.promised
    ]
    best = min(kept, key=lambda each: sign * each.promised, default=None)
    if best is None or not 0 < best.promised * found.bound < math.inf:
        return None, table
    side = "at least" if task.optional else "at most"
    ratio = max(1.0, (best.promised / found.bound) ** sign)
    statement = f"The {task.goal.objective} is {side} {best.promised:.7g}."
    return Guarantee(f"Martens, {best.theorem}", ratio, statement), table


def _throughput_roundings(
    task: CappedTask,
    flow: PathSet,
    graph: ArcGraph | None,
    rng: np.random.Generator,
    control: Control,
) -> Iterator[Rounded]:
    room = task.resources.capacity / task.cap
    m = int(np.count_nonzero(np.isfinite(room) & (room > 0)))
    log_m = math.log2(max(m, 4))
    yield _from_basic_solution(task, flow, m, control)

    arc_room = room[task.resources.resource]
    narrowest = task.narrowest(flow, room)
    thick, thin = (
        flow.take(np.flatnonzero(side)) for side in (narrowest >= log_m, narrowest < log_m)
    )
    if len(thick):
        chance = 4 ** -(log_m / float(arc_room[thick.arcs].min())) / math.e
        yield _by_drawing("Theorem 4.23", task, thick, chance, rng, control)
    if len(thin) and graph is not None:
        layered = through_two_layers(task, graph, thin, arc_room < log_m)
        yield Rounded("Theorem 4.25", layered, float(thin.flow.sum()) / log_m)
    elif len(thin):
        chance = _cautious_chance(float(flow.flow.sum()) / task.cap, m)
        drawn = _by_drawing("Theorem 4.27", task, flow, chance, rng, control)
        # Where the flow is small, any one path is within the O(√m) ratio.
        single = flow.take(np.zeros(1, np.int64)).with_flow(np.full(1, task.cap))
        yield Rounded(drawn.theorem, task.best(drawn.flow, single), max(drawn.promised, task.cap))


def _from_basic_solution(task: CappedTask, flow: PathSet, m: int, control: Control) -> Rounded:
    """Corollary 4.19. A demand's size counts as one more capacity, but at most m of those bind."""
    value = float(flow.flow.sum())
    basic = program_of(task, flow).solve(control)
    rows = m + min(m, int(np.count_nonzero(np.isfinite(task.size))))
    whole = task.full_paths(flow if basic is None else basic)
    return Rounded("Corollary 4.19", whole, max(0.0, value * (1 - 1e-9) - rows * task.cap))


def _by_drawing(
    theorem: str,
    task: CappedTask,
    flow: PathSet,
    chance: float,
    rng: np.random.Generator,
    control: Control,
) -> Rounded:
    """Fill each path with `chance` times its share, until half the expected value fits."""
    promised, best = chance / 2 * float(flow.flow.sum()), PathSet.of([])
    order = np.argsort(flow.demand, kind="stable")
    for _ in range(_MOST_DRAWS):
        drawn = order[rng.random(len(order)) < chance * flow.flow[order] / task.cap]
        demand = flow.demand[drawn]
        drawn = drawn[places_of(demand) < task.needed[demand]]
        best = task.best(best, flow.take(drawn).with_flow(np.full(len(drawn), task.cap)))
        if task.value(best) >= promised or control.expired:
            break
    return Rounded(theorem, best, promised)


def _cautious_chance(value: float, m: int) -> float:
    """The μ of Theorem 4.27's footnote, for a flow of this many caps."""
    chance = min(value / m, 1.0) / 3
    while -m * math.log1p(-8 * chance**2) >= value * (1 - 1 / math.e) * chance / 16:
        chance *= 0.9
    return chance
