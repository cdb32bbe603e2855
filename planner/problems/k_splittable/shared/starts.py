"""First routings and bounds: from the papers' algorithms, and from the splittable flow."""

import contextlib
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.graph import ROUNDING
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import Relaxation
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules
from planner.model.errors import InputError
from planner.problems.answer import Answer
from planner.problems.k_splittable.papers.equal_paths import equal_paths
from planner.problems.k_splittable.papers.length_bounded import short_equal_paths
from planner.problems.k_splittable.papers.two_augmentations import two_augmentations
from planner.problems.k_splittable.shared.incumbent import Search
from planner.problems.k_splittable.shared.local_search import reshare
from planner.problems.k_splittable.shared.one_demand.answers import answer_of
from planner.problems.k_splittable.shared.one_demand.ceiling import MOST_AUGMENTATIONS, ceiling
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.pieces import least_volume
from planner.problems.k_splittable.shared.rounding import rounded
from planner.problems.k_splittable.shared.task import SLACK, Task
from planner.problems.splittable.auto.solve import relax

_DEMANDS_WITH_CEILINGS = 12


def from_papers(search: Search) -> None:
    """Run the algorithms for one demand that apply, and free their splits."""
    task = search.task
    if len(task.k) > 1 or task.containers or (task.k[0] > MOST_AUGMENTATIONS and not task.equal):
        return
    residual = Residual.of(task.instance, search.control.part(0.5))
    rules = PathRules.of(task.graph, task.demands, 0)
    algorithms = [equal_paths]
    if not task.equal and task.k[0] > 1 and task.budget is None:
        algorithms.append(two_augmentations)
    if np.isfinite(rules.max_length) and task.split != "exactly":
        algorithms.append(_within_max_length)
    for algorithm in algorithms:
        # These ignore some rules, so unbounded to them need not be unbounded.
        with contextlib.suppress(OutOfTime, InputError):
            _adopt(search, algorithm(task, residual), rules)


def _within_max_length(task: Task, residual: Residual) -> Answer:
    limit = float(task.demands.max_length[0])
    routes, found = short_equal_paths(task, residual, limit, limit)
    return answer_of(task, routes, [found.width] * len(routes), 2 * found.value)


def _adopt(search: Search, answer: Answer, rules: PathRules) -> None:
    """Rules on paths only take choices away, so the bound holds even if the paths break them."""
    search.prove(answer.bound)
    if answer.paths is None or not all(rules.allows(route) for _, route, _ in answer.paths):
        return
    search.seen.append(answer.paths)
    reshare(search, answer.paths)
    promises = filter(None, (search.guarantee, answer.guarantee))
    search.guarantee = min(promises, key=lambda promise: promise.ratio or np.inf, default=None)


def from_relaxation(search: Search) -> PathSet | None:
    """Take the splittable flow's bound, and round that flow, which is returned."""
    task = search.task
    found = _relaxed(search, task.demands.size, task.budget)
    as_given = [record.size or np.inf for record in task.demands.records]
    proof = found.proof if np.array_equal(task.demands.size, as_given) else None
    if found.infeasible:
        search.refute(found.reason, proof)
        return None
    if task.objective != "paths":
        search.prove(found.bound, proof)
        search.prices = found.bottlenecks
    elif found.bound is not None and found.bound > 1 + SLACK:
        reason = f"the demands do not fit: any routing loads a link to {found.bound:.4%}"
        # A budget of 0 bars links outright, which no prices can express.
        search.refute(reason, None if task.budget == 0 else proof)
        return None
    if found.routes is not None:
        search.seen.append(found.routes)
        reshare(search, rounded(task, found.routes))
    if search.paths is None:
        _offer_cheapest(search)
    return found.routes


def from_volumes(search: Search) -> None:
    """Where links bear whole containers, relax the least volume that each demand needs."""
    task = search.task
    if task.containers != "size" or task.objective != "congestion" or search.finished:
        return
    volumes = task.demands.size.copy()
    for index, record in enumerate(task.demands.records):
        if chosen := least_volume(volumes[index], record.containers):
            volumes[index] = sum(record.containers[container] for container in chosen)
    found = _relaxed(search, volumes, None)
    search.prove(found.bound)
    if found.routes is not None:
        search.seen.append(found.routes)
        shrunk = found.routes.flow * (task.demands.size / volumes)[found.routes.demand]
        search.offer(rounded(task, found.routes.with_flow(shrunk)))


def from_ceilings(search: Search) -> None:
    """Bound the value by what the largest demands could carry on k paths, each on its own."""
    task, most = search.task, np.full(len(search.task.k), np.inf)
    if search.finished:
        return
    size, control = task.demands.size, search.control.part(0.2)
    with contextlib.suppress(OutOfTime):
        for demand in np.argsort(-size / task.k, kind="stable")[:_DEMANDS_WITH_CEILINGS].tolist():
            residual = Residual.of(task.instance, control, demand)
            most[demand] = ceiling(residual, int(task.k[demand]), task.split)
    if not task.optional:
        search.prove(float((size / most).max()))
    elif (most < size * (1 - ROUNDING)).any():
        found = _relaxed(search, np.minimum(size, most), task.budget)
        search.prove(found.bound)
        if found.routes is not None:
            search.seen.append(found.routes)
            reshare(search, rounded(task, found.routes))


def relaxed_goal(task: Task, gap: float) -> Goal:
    return Goal("throughput" if task.optional else "congestion", task.budget, gap / 10)


def _relaxed(search: Search, size: Floats, budget: float | None) -> Relaxation:
    task = search.task
    instance = task.instance.with_demands(task.demands.with_sizes(size))
    goal = replace(relaxed_goal(task, search.gap), budget=budget)
    return relax(instance, goal, search.control.part(0.5))


def _offer_cheapest(search: Search) -> None:
    """Offer the routing that a budget allows if it allows any."""
    task = search.task
    routes = GraphOracle(task.graph, task.demands, search.control).cheapest(task.graph.cost).routes
    if task.optional:
        search.offer(PathSet.of([]))
    elif len(routes) == len(task.k):
        search.offer(rounded(task, routes.with_flow(task.demands.size[routes.demand])))
