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
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.local_search import reshare
from planner.problems.k_splittable.shared.one_demand.answers import answer_of
from planner.problems.k_splittable.shared.one_demand.ceiling import MOST_AUGMENTATIONS, ceiling
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.pieces import least_volume
from planner.problems.k_splittable.shared.rounding import rounded
from planner.problems.k_splittable.shared.task import SLACK, Task
from planner.problems.splittable.auto.solve import relax

_DEMANDS_WITH_CEILINGS = 12


def from_papers(best: Incumbent) -> None:
    """Run the algorithms for one demand that apply, and free their splits."""
    task = best.task
    if len(task.k) > 1 or task.containers or (task.k[0] > MOST_AUGMENTATIONS and not task.equal):
        return
    residual = Residual.of(task.instance, best.control.part(0.5))
    rules = PathRules.of(task.graph, task.demands, 0)
    algorithms = [equal_paths]
    if not task.equal and task.k[0] > 1 and task.budget is None:
        algorithms.append(two_augmentations)
    if np.isfinite(rules.max_length) and task.split != "exactly":
        algorithms.append(_within_max_length)
    for algorithm in algorithms:
        # These ignore some rules, so unbounded to them need not be unbounded.
        with contextlib.suppress(OutOfTime, InputError):
            _adopt(best, algorithm(task, residual), rules)


def _within_max_length(task: Task, residual: Residual) -> Answer:
    limit = float(task.demands.max_length[0])
    routes, found = short_equal_paths(task, residual, limit, limit)
    return answer_of(task, routes, [found.width] * len(routes), 2 * found.value)


def _adopt(best: Incumbent, answer: Answer, rules: PathRules) -> None:
    """Rules on paths only take choices away, so the bound holds even if the paths break them."""
    best.prove(answer.bound, by_theorem=True)
    if answer.paths is None or not all(rules.allows(route) for _, route, _ in answer.paths):
        return
    best.seen.append(answer.paths)
    reshare(best, answer.paths)
    promises = filter(None, (best.guarantee, answer.guarantee))
    best.guarantee = min(promises, key=lambda promise: promise.ratio or np.inf, default=None)


def from_relaxation(best: Incumbent) -> PathSet | None:
    """Take the splittable flow's bound, and round that flow, which is returned."""
    task = best.task
    found = _relaxed(best, task.demands.size, task.budget)
    proof = found.proof if np.array_equal(task.demands.size, task.demands.records.size) else None
    if found.infeasible:
        best.refute(found.reason, proof, found.proof)
        return None
    if task.objective != "paths":
        best.prove(found.bound, proof, found.proof)
        best.prices = found.bottlenecks
    elif found.bound is not None and found.bound > 1 + SLACK:
        reason = f"the demands do not fit: any routing loads a link to {found.bound:.4%}"
        # A budget of 0 bars links outright, which no prices can express.
        best.refute(reason, None if task.budget == 0 else proof, found.proof)
        return None
    if found.routes is not None:
        best.seen.append(found.routes)
        reshare(best, rounded(task, found.routes))
    if best.paths is None:
        _offer_cheapest(best)
    return found.routes


def from_volumes(best: Incumbent) -> None:
    """Where links bear whole containers, relax the least volume that each demand needs."""
    task = best.task
    if task.containers != "size" or task.objective != "congestion" or best.finished:
        return
    volumes = task.demands.size.copy()
    for index, containers in enumerate(task.container_lists):
        if best.control.expired:
            return
        if chosen := least_volume(volumes[index], containers):
            volumes[index] = sum(containers[container] for container in chosen)
    found = _relaxed(best, volumes, None)
    best.prove(found.bound, support=found.proof)
    if found.routes is not None:
        best.seen.append(found.routes)
        shrunk = found.routes.flow * (task.demands.size / volumes)[found.routes.demand]
        best.offer(rounded(task, found.routes.with_flow(shrunk)))


def from_ceilings(best: Incumbent) -> None:
    """Bound the value by what the largest demands could carry on k paths, each on its own."""
    task, most = best.task, np.full(len(best.task.k), np.inf)
    if best.finished:
        return
    size, control = task.demands.size, best.control.part(0.2)
    with contextlib.suppress(OutOfTime):
        for demand in np.argsort(-size / task.k, kind="stable")[:_DEMANDS_WITH_CEILINGS].tolist():
            residual = Residual.of(task.instance, control, demand)
            most[demand] = ceiling(residual, int(task.k[demand]), task.split)
    if not task.optional:
        best.prove(float((size / most).max()))
    elif (most < size * (1 - ROUNDING)).any():
        found = _relaxed(best, np.minimum(size, most), task.budget)
        best.prove(found.bound, support=found.proof)
        if found.routes is not None:
            best.seen.append(found.routes)
            reshare(best, rounded(task, found.routes))


def relaxed_goal(task: Task, gap: float) -> Goal:
    return Goal("throughput" if task.optional else "congestion", task.budget, gap / 10)


def _relaxed(best: Incumbent, size: Floats, budget: float | None) -> Relaxation:
    task = best.task
    instance = task.instance.with_demands(task.demands.with_sizes(size))
    goal = replace(relaxed_goal(task, best.gap), budget=budget)
    return relax(instance, goal, best.control.part(0.5))


def _offer_cheapest(best: Incumbent) -> None:
    """Offer the routing that a budget allows if it allows any."""
    task = best.task
    routes = GraphOracle(task.graph, task.demands, best.control).cheapest(task.graph.cost).routes
    if task.optional:
        best.offer(PathSet.of([]))
    elif len(routes) == len(task.k):
        best.offer(rounded(task, routes.with_flow(task.demands.size[routes.demand])))
