"""Improving a routing: new shares for its paths, and new paths for a few demands at a time."""

from collections import defaultdict

import numpy as np

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.graph import congestion, utilisation
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.engine.rules import Route
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.rounding import trimmed
from planner.problems.k_splittable.shared.task import Task

_MOST_HELD_AT_FIRST = 5000
_MOST_HELD = 300
_MOVED_AT_FIRST, _MOST_MOVED = 6, 24
_ROUTES_A_ROUND = 120
_MOST_DRAWS = 40
_MOST_NODES = 200


def reshare(best: Incumbent, paths: PathSet) -> None:
    """Offer a routing, and then the best shares on its paths, which a linear program finds."""
    task = best.task
    best.offer(paths)
    paths = trimmed(task, paths)
    held = _flexible(task, paths, _pressure(task, paths), _MOST_HELD_AT_FIRST)
    if len(held) and not best.finished:
        _rebuild(best, paths, held, {})


def improve(best: Incumbent, seed: int, patience: int) -> None:
    """Choose anew for a few demands on the fullest links, until `patience` rounds gain nothing."""
    task, random = best.task, np.random.default_rng(seed)
    idle = 0
    while idle < patience and best.paths is not None and not best.finished:
        paths = best.paths
        pressure = _pressure(task, paths) * random.exponential(size=len(task.k))
        most = min(_MOVED_AT_FIRST + idle, _MOST_MOVED, len(task.k))
        moved = np.argsort(-pressure, kind="stable")[: random.integers((most + 1) // 2, most + 1)]
        own, *seen = (_of_demands(each, moved) for each in (paths, *best.seen))
        routes: dict[int, dict[Route, None]] = defaultdict(dict)
        for found in (own, *seen, *_detours(best, own, moved, random)):
            for demand, route, _ in found:
                routes[demand][route] = None
        held = np.setdiff1d(_flexible(task, paths, pressure, _MOST_HELD), moved)
        idle = 0 if _rebuild(best, paths, held, routes) else idle + 1


def _rebuild(
    best: Incumbent, paths: PathSet, held: Ints, routes: dict[int, dict[Route, None]]
) -> bool:
    program, is_held = best.program(), np.isin(paths.demand, held)
    program.keep(paths.take(np.flatnonzero(~is_held & ~np.isin(paths.demand, list(routes)))))
    if is_held.any():
        program.hold(paths.take(np.flatnonzero(is_held)))
    for demand, own in routes.items():
        program.choose(PathSet.of((demand, route, 1.0) for route in own))
    found, _ = program.best_routing(
        best.control.part(0.5), gap=best.gap / 10, mip_max_nodes=_MOST_NODES
    )
    return best.offer(found)


def _of_demands(paths: PathSet, demands: Ints) -> PathSet:
    return paths.take(np.flatnonzero(np.isin(paths.demand, demands)))


def _flexible(task: Task, paths: PathSet, pressure: Floats, most: int) -> Ints:
    """Return the demands under most pressure whose shares can change on the paths they have."""
    if task.containers == "size" or (task.equal and not task.optional):
        return np.zeros(0, np.int64)
    flexible = np.flatnonzero(np.bincount(paths.demand) > (0 if task.optional else 1))
    return flexible[np.argsort(-pressure[flexible], kind="stable")[:most]]


def _full_level(task: Task, loads: Floats) -> float:
    """Return the utilisation at which a link is in the way."""
    return 1.0 if task.within_capacity else congestion(loads, task.graph.capacity) or 1.0


def _pressure(task: Task, paths: PathSet) -> Floats:
    """Rate how much each demand has to do with the value: by its share of the fullest links."""
    graph, count, loads = task.graph, len(task.k), task.loads(paths)
    fullness = utilisation(loads, graph.capacity) / _full_level(task, loads)
    heat = np.minimum(fullness, 1.0) ** 50 / np.where(loads > 0, loads, 1.0)
    pressure = np.sqrt(sum_by(paths.demand, paths.flow * paths.sums(heat[graph.resource]), count))
    pressure = pressure / (pressure.max() or 1.0) + 1e-3
    if task.objective == "paths":
        return pressure + (np.bincount(paths.demand, minlength=count) > 1)
    if task.optional:
        return pressure + (paths.carried(count) < task.demands.size * (1 - 1e-6)) / 2
    return pressure


def _detours(
    best: Incumbent, own: PathSet, moved: Ints, random: np.random.Generator
) -> list[PathSet]:
    """Draw routes that have room once some of the moved demands' paths are taken away."""
    task, graph = best.task, best.task.graph
    assert best.paths is not None
    oracle = GraphOracle(graph, task.demands.take(moved), best.control)
    loads = task.loads(best.paths)
    limit = np.where(graph.capacity > 0, graph.capacity, np.inf) * _full_level(task, loads)
    toll, found = graph.length if task.objective == "time" else graph.cost, []
    for _ in range(min(_MOST_DRAWS, _ROUTES_A_ROUND // len(moved))):
        if best.control.expired:
            break
        lifted = own.take(np.flatnonzero(random.random(len(own)) < random.random()))
        piece = random.choice(own.flow) * random.uniform(0.3, 1.6) if len(own) else 0.0
        fullness = np.minimum((loads - task.loads(lifted) + piece) / limit, 2.0)
        weights = np.exp(random.choice([3, 10, 30]) * (fullness - 1))[graph.resource] + 1e-4
        weights *= random.lognormal(0.0, 0.5, graph.arc_count)
        if toll.any() and (task.budget is not None or task.objective == "time"):
            weights += toll / toll.mean() * 10 ** random.uniform(-3, 0.5)
        routes = oracle.cheapest(weights).routes
        found.append(routes.with_demand(moved[routes.demand]))
    return found
