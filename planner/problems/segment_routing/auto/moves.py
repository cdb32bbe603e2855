"""The compiled search for one pair's better route, while all others stay.

A cell at utilisation u has the heat exp(steepness × (u − peak)). A route costs the heat that it
adds, and a little for its travel, so that of two cool routes the shorter wins.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.problems.segment_routing.shared.placing import Footprint, taken, trace
from planner.problems.segment_routing.shared.pricing import price_of
from planner.problems.segment_routing.shared.task import Task, is_allowed

_COLD, _BURNING = -30.0, 300.0  # exponents
_ROUNDS = 3
_TRAVEL = 1e-3


class Board(NamedTuple):
    routes: Ints
    utilisation: Floats  # by row and time
    heat: Floats
    footprint: Footprint

    @classmethod
    def of(cls, task: Task, routes: Ints, utilisation: Floats) -> "Board":
        return cls(
            routes.copy(), utilisation.copy(), np.zeros_like(utilisation), Footprint.of(task)
        )


class Terms(NamedTuple):
    peak: float
    steepness: float
    travel: float  # the cost of adding 1 to a utilisation, however cool
    toll: float  # what a tunnel must gain
    ceiling: float  # no move may take a utilisation above this


def terms_at(board: Board, steepness: float) -> Terms:
    """Work out the heat anew. Here the `steepness` is in units of 1 ÷ the present peak."""
    peak = max(float(board.utilisation.max()), 1e-100)
    exponent = (board.utilisation / peak - 1) * steepness
    board.heat[:] = np.exp(np.maximum(exponent, _COLD)) * (exponent > _COLD)
    travel = _TRAVEL * steepness / peak * float(board.heat.mean())
    return Terms(peak, steepness / peak, travel, 0.0, np.inf)


@kernel
def savings(task: Task, board: Board, terms: Terms, pairs: Ints, routes: Ints) -> Floats:
    """Return the heat that each pair alone would save on its line of `routes`."""
    saved = np.empty(len(pairs))
    for at, pair in enumerate(pairs):
        _put(task, board, terms, pair, board.routes[pair], -1.0)
        saved[at] = _cost(task, board, terms, pair, board.routes[pair])
        saved[at] -= _cost(task, board, terms, pair, routes[pair])
        _put(task, board, terms, pair, board.routes[pair], 1.0)
    return saved


@kernel
def reroute(
    task: Task,
    board: Board,
    terms: Terms,
    pairs: Ints,
    offers: Ints,
    searched: Flags,
    spare: int,
    gains: Floats,
) -> int:
    """Give each pair in turn its best tunnel, or none; return how many more tunnels may be added.

    A pair that is `searched` tries its offer, and then one waypoint more, fewer or other.
    `gains` gets what its best tunnel saves, whether taken or not.
    """
    width = task.direct.shape[1]
    best, start, trial = (
        np.empty(width, np.int64),
        np.empty(width, np.int64),
        np.empty(width, np.int64),
    )
    weights = np.empty(len(task.scale))
    for pair in pairs:
        route, direct = board.routes[pair], task.direct[pair]
        had = route[1] != route[-1]
        _put(task, board, terms, pair, route, -1.0)
        plain = _cost(task, board, terms, pair, direct)
        least = _cost(task, board, terms, pair, route) if had else plain - 0.2 * terms.toll
        _copy(route, best)
        if searched[pair]:
            least = _try(task, board, terms, pair, offers[pair], best, least)
            _weigh(task, board, terms, pair, weights)
            for _ in range(_ROUNDS):
                before = least
                _copy(best, start)
                least = _vary(task, board, terms, pair, weights, start, trial, best, least)
                if least == before:
                    break
        gains[pair] = plain - least if best[1] != best[-1] else 0.0
        keeps = gains[pair] > terms.toll and (had or spare > 0)
        _copy(best if keeps else direct, route)
        spare += int(had) - int(keeps)
        _put(task, board, terms, pair, route, 1.0)
    return spare


@in_place
def _vary(
    task: Task,
    board: Board,
    terms: Terms,
    pair: int,
    weights: Floats,
    start: Ints,
    trial: Ints,
    best: Ints,
    least: float,
) -> float:
    """Heat is convex, so a route whose price at the margin is too high needs no closer look."""
    segments, width, legs = task.segments, len(start), 1
    while start[legs] != start[-1]:
        legs += 1
    for before in range(legs):
        # The new waypoint stands between two stops, or in place of one.
        for after in range(before + 1 + (legs == width - 1), min(before + 2, legs) + 1):
            rest = 0.0
            for leg in range(legs):
                if not before <= leg < after:
                    rest += price_of(segments, weights, start[leg], start[leg + 1])
            if after == before + 2 and legs > 2:
                _splice(start, before, -1, after, trial)
                least = min(least, _try(task, board, terms, pair, trial, best, least * (1 + 2e-9)))
            for node in range(len(task.waypoint)):
                fresh = task.waypoint[node]
                for stop in start:
                    fresh &= stop != node
                if fresh:
                    price = rest + price_of(segments, weights, start[before], node)
                    if price < least > price + price_of(segments, weights, node, start[after]):
                        _splice(start, before, node, after, trial)
                        least = _try(task, board, terms, pair, trial, best, least)
    return least


@in_place
def _splice(stops: Ints, before: int, node: int, after: int, spliced: Ints) -> None:
    """Put `node`, or with -1 nothing, in place of the stops between two positions."""
    resumes = before + 1 + (node >= 0)
    for at in range(len(stops)):
        onward = stops[min(max(after + at - resumes, 0), len(stops) - 1)]
        spliced[at] = stops[at] if at <= before else node if at < resumes else onward


@in_place
def _copy(stops: Ints, into: Ints) -> None:
    for at in range(len(stops)):
        into[at] = stops[at]


@in_place
def _try(
    task: Task, board: Board, terms: Terms, pair: int, stops: Ints, best: Ints, least: float
) -> float:
    cost = _cost(task, board, terms, pair, stops) if stops[1] != stops[-1] else np.inf
    if cost < least * (1 - 1e-9):
        _copy(stops, best)
        return cost
    return least


@in_place
def _cost(task: Task, board: Board, terms: Terms, pair: int, stops: Ints) -> float:
    if not is_allowed(task, pair, stops):
        return np.inf
    cost = 0.0
    for entry in range(trace(task, board.footprint, stops)):
        row = board.footprint.rows[entry]
        unit = taken(board.footprint, row) * task.scale[row]
        for time in range(task.sizes.shape[1]):
            added = unit * task.sizes[pair, time]
            reached = board.utilisation[row, time] + added
            cost += _heat(terms, reached) - board.heat[row, time] + terms.travel * added
            if reached > terms.ceiling:
                cost = np.inf
    return cost


@in_place
def _put(task: Task, board: Board, terms: Terms, pair: int, stops: Ints, sign: float) -> None:
    for entry in range(trace(task, board.footprint, stops)):
        row = board.footprint.rows[entry]
        unit = sign * taken(board.footprint, row) * task.scale[row]
        for time in range(task.sizes.shape[1]):
            board.utilisation[row, time] += unit * task.sizes[pair, time]
            board.heat[row, time] = _heat(terms, board.utilisation[row, time])


@in_place
def _heat(terms: Terms, utilisation: float) -> float:
    exponent = terms.steepness * (utilisation - terms.peak)
    return math.exp(min(exponent, _BURNING)) if exponent > _COLD else 0.0


@in_place
def _weigh(task: Task, board: Board, terms: Terms, pair: int, weights: Floats) -> None:
    """Price each row at the margin, as `price_of` takes it."""
    for first in range(0, len(weights), task.resources):
        for resource in range(task.resources):
            row, weight = first + resource, 0.0
            for time in range(task.sizes.shape[1]):
                slope = terms.steepness * board.heat[row, time] + terms.travel
                weight += slope * task.sizes[pair, time]
            weights[row] = weight * task.scale[row]
            if first:
                weights[resource] += weights[row]
