"""Unsplittable flows on a path system (§5.2), for whole demands or k equal pieces of each."""

import math
from dataclasses import replace

import numpy as np

from planner.abstract.flows import relax
from planner.abstract.oracle_paths import SystemTask
from planner.abstract.skutella import round_by_size
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.paths import PathSet
from planner.engine.rules import Route
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.program import Pieces, generate_pieces
from planner.problems.spec import Options

_MOST_DRAWS = 200


def solve(task: SystemTask, options: Options, control: Control) -> Answer:
    found, guarantee = route_pieces(task, relax(task, control), 1, options, control)
    return replace(found.answer(), guarantee=guarantee)


def route_pieces(
    task: SystemTask, relaxed: Incumbent, k: int, options: Options, control: Control
) -> tuple[Incumbent, Guarantee | None]:
    """Run the chosen method on k equal pieces of each demand; under throughput k is 1."""
    rng, method = np.random.default_rng(options.seed), options.method
    if method == "skutella":
        if not task.switching:
            raise Refused("method skutella needs a path system with switching=True")
        flow, guarantee = round_by_size(task, relaxed.flow, k, control)
    elif not task.optional:
        flow, guarantee = _drawn(task, relaxed.flow, k, 1.0, rng), _rounding_guarantee(task, k)
    elif method == "randomized-rounding":
        flow, guarantee = _drawn_within_capacity(task, relaxed.flow, rng)
    else:
        flow, guarantee = _greedily(task, control)
    found = replace(relaxed, flow=flow)
    if method != "auto":
        return found, guarantee
    generate_pieces(task, Pieces(task.size / k), found, [relaxed.flow], control)
    return found, None


def _drawn(
    task: SystemTask, flow: PathSet, k: int, chance: float, rng: np.random.Generator
) -> PathSet:
    """Each piece takes a path with `chance` times that path's share of its demand."""
    pieces = np.zeros(len(flow))
    for demand in np.unique(flow.demand):
        own = np.flatnonzero(flow.demand == demand)
        amounts = flow.flow[own]
        whole = max(amounts.sum(), task.size[demand] * task.optional)
        # The last outcome, which takes the odds that are left, is to stay uncarried.
        odds = np.append(chance * amounts / whole, [0.0] * task.optional)
        pieces[own] = rng.multinomial(k, odds)[: len(own)]
    return flow.with_flow(pieces * task.size[flow.demand] / k).carrying()


def _pieces_on_thinnest(task: SystemTask, k: int = 1) -> float:
    capacity = task.resources.capacity
    return float(capacity[capacity > 0].min() / (task.size.max() / k))


def _rounding_guarantee(task: SystemTask, k: int) -> Guarantee | None:
    promise = "With high probability within O(log m ÷ log log m) × max(1, optimum), for m links."
    balanced = _pieces_on_thinnest(task, k) >= 1
    return Guarantee("Raghavan and Thompson", None, promise) if balanced else None


def _drawn_within_capacity(
    task: SystemTask, flow: PathSet, rng: np.random.Generator
) -> tuple[PathSet, Guarantee | None]:
    """Kleinberg's revision: draw so cautiously that no link is likely to overflow."""
    thickness = _pieces_on_thinnest(task) / math.log2(max(len(task.resources.capacity), 2))
    chance, best = 4 ** (-1 / max(thickness, 1.0)) / math.e, PathSet.of([])
    for _ in range(_MOST_DRAWS):
        best = task.best(best, _drawn(task, flow, 1, chance, rng))
        if task.value(best) >= chance / 2 * flow.flow.sum():
            promise = f"At least {chance / 2:.1%} of what split demands can carry."
            return best, Guarantee("Kleinberg", 2 / chance, promise) if thickness >= 1 else None
    return best, None


def _greedily(task: SystemTask, control: Control) -> tuple[PathSet, Guarantee | None]:
    """Largest first, carry a demand if it fills at most √m of the m links beyond half.

    The largest demand that fits at all is the alternative.
    """
    capacity = task.resources.capacity
    room, loads = capacity * (1 + ROUNDING), np.zeros(len(capacity))
    carried: list[tuple[int, Route, float]] = []
    alone = PathSet.of([])
    for demand in np.argsort(-task.size, kind="stable").tolist():
        if control.expired:
            return task.best(PathSet.of(carried), alone), None
        size = task.size[demand]
        filled = loads + size > capacity / 2
        weights = np.where(loads + size <= room, filled + 1 / (len(room) + 1), np.inf)
        if route := task.ranked.shortest(demand, weights):
            alone = alone or PathSet.of([(demand, route, size)])
            if filled[list(route)].sum() <= math.sqrt(len(room)):
                loads[list(route)] += size
                carried.append((demand, route, size))
    promise = "Within O(√m) of the most that single paths can carry, for m links."
    return task.best(PathSet.of(carried), alone), Guarantee("Kolman and Scheideler", None, promise)
