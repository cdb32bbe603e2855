"""From routes to the changes, in the order in which to make them."""

from dataclasses import asdict, replace
from itertools import takewhile
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.model.changes import Change
from planner.problems.answer import Answer
from planner.problems.naming import named_prices
from planner.problems.routers.shared.answer import configured, first_changes, milestones
from planner.problems.routers.shared.bound import Bound
from planner.problems.routers.shared.cases import Cases
from planner.problems.routers.shared.replay import Replayed, replay
from planner.problems.segment_routing.auto.moves import Board, savings, terms_at
from planner.problems.segment_routing.entry import SegmentOptions
from planner.problems.segment_routing.shared.incumbent import Incumbent
from planner.problems.segment_routing.shared.placing import shift
from planner.problems.segment_routing.shared.task import Task, allowed, tunnelled

_STEEPNESS = 40.0


def answer_of(
    cases: Cases,
    task: Task,
    best: Incumbent,
    today: Replayed,
    options: SegmentOptions,
    ordering: Control,
    control: Control,
) -> Answer | None:
    """Return None if there is no time to replay the changes."""
    order, peaks = _best_first(task, best, ordering)
    names = cases.instance.graph.node_ids
    changes = [
        _added(f"sr{number}", [names[stop] for stop in stops])
        for number, stops in enumerate(best.routes[order].tolist(), 1)
    ]
    if (after := replay(cases, changes, control.with_grace()) if changes else today) is None:
        return None
    first = [
        first_changes(number, changes[:number], peak)
        for number, peak in peaks.items()
        if options.max_tunnels is None
    ]
    bound, certificates = _bound_of(cases, task, best)
    answer = configured(cases, changes, after, today, bound, first, options.time_limit)
    counts = {"tunnels_added": len(changes), "solver_rules_out_fewer": best.fewest or not changes}
    return replace(answer, details={**counts, **answer.details, **certificates})


def _added(name: str, stops: list[str]) -> Change:
    ends = {"source": stops[0], "target": stops[-1]}
    waypoints = stops[1 : stops.index(stops[-1])]
    return {"op": "add_tunnel", "tunnel": {"id": name, **ends, "waypoints": waypoints}}


def _best_first(task: Task, best: Incumbent, control: Control) -> tuple[Ints, dict[int, float]]:
    """Order the tunnelled pairs greedily; also return the peak after 1, 2, 5... and all of them.

    Those that a limit on length asks for come first, and no peak is given before the last of them.
    """
    pairs = np.flatnonzero(tunnelled(best.routes))
    needed = ~allowed(task, pairs, task.direct[pairs])
    order, rest = pairs[needed], pairs[~needed]
    board = Board.of(task, best.routes, best.utilisation)
    _move(task, board, rest, task.direct)
    marks, peaks = list(takewhile(lambda mark: mark < len(pairs), milestones())), {}
    while len(rest):
        if len(order) in marks:
            peaks[len(order)] = float(board.utilisation.max())
        count = min(mark for mark in [*marks, len(pairs)] if mark > len(order)) - len(order)
        if not control.expired:
            saved = savings(task, board, terms_at(board, _STEEPNESS), rest, best.routes)
            rest, count = rest[np.argsort(-saved, kind="stable")], min(count, 1 + len(order) // 4)
        _move(task, board, rest[:count], best.routes)
        order, rest = np.append(order, rest[:count]), rest[count:]
    return order, peaks | ({len(order): best.peak} if len(order) else {})


def _move(task: Task, board: Board, pairs: Ints, routes: Ints) -> None:
    board.utilisation[:] += shift(task, pairs, board.routes[pairs], routes[pairs])
    board.routes[pairs] = routes[pairs]


def _bound_of(cases: Cases, task: Task, best: Incumbent) -> tuple[Bound, dict[str, Any]]:
    """Prices in one case are the result's certificate; those in several go to its details."""
    if best.prices is None:
        return Bound(best.bound, origin="a MILP over all waypoints"), {}
    origin, graph = "the best fractional segment routing", cases.instance.graph
    shape = len(cases.scenarios), task.resources, -1
    prices: Floats = (best.prices * task.scale[:, None]).reshape(shape).transpose(0, 2, 1)
    priced = np.argwhere(prices.any(axis=2)).tolist()
    if len(priced) == 1:
        ((scenario, time),) = priced
        return Bound(best.bound, prices[scenario, time], scenario, time, origin), {}
    certificates = [
        {**cases.heading(*case), "prices": list(map(asdict, named_prices(graph, prices[*case])))}
        for case in priced
    ]
    return Bound(best.bound, origin=origin), {"certificates": certificates}
