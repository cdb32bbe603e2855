"""The optimum over every allowed path."""

from dataclasses import replace

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules, all_routes
from planner.model.errors import Refused
from planner.model.messages import option
from planner.problems.answer import Answer
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.starts import from_papers, from_relaxation
from planner.problems.k_splittable.shared.task import SLACK, Task
from planner.problems.spec import INTEGRAL_GAP, Options

Listing = list[PathSet]
"""For each demand, all its allowed routes."""

_MOST_ROUTES = 50_000


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    task = Task.of(instance, options)
    best = Incumbent(task, exact_gap(options.gap), control)
    if not best.settled and (listing := require_listing(task, control)):
        from_papers(best)
        if not best.settled:
            from_relaxation(best)
        choose_among(best, listing)
    return replace(best.answer(), guarantee=None)


def exact_gap(gap: float) -> float:
    """Go on to the very optimum, unless a wider gap than usual was asked for."""
    return gap if gap > INTEGRAL_GAP else min(gap, SLACK)


def list_routes(task: Task, most: int, control: Control) -> Listing | None:
    """Return None if there are more than `most` routes in all, or if time runs out."""
    listing = []
    for demand in range(len(task.k)):
        routes = all_routes(PathRules.of(task.graph, task.demands, demand), most, control)
        if routes is None or control.expired:
            return None
        listing.append(PathSet.of((demand, route, 1.0) for route in routes))
        most -= len(routes)
    return listing


def require_listing(task: Task, control: Control) -> Listing | None:
    """Return None only if time runs out."""
    listing = list_routes(task, _MOST_ROUTES, control)
    if listing is None and not control.expired:
        raise Refused(
            f"method exact lists every path, and there are too many (over {_MOST_ROUTES:,}): "
            f"use auto, or limit them with {option('max_hops')} or {option('max_length')}"
        )
    return listing


def choose_among(best: Incumbent, listing: Listing) -> None:
    """Solve the whole program, for its routing and its bound."""
    if best.finished:
        return
    task, program = best.task, best.program()
    for routes in listing:
        if len(routes):
            program.choose(routes)
    paths, solution = program.best_routing(best.control, gap=best.gap / 2)
    best.offer(paths)
    if task.objective == "time":
        return  # this bound holds for constant rates only
    if solution.ending != "infeasible":
        best.prove(program.bound_of(solution))
    elif best.paths is None:
        within = "the capacities" + ("" if task.budget is None else " and the budget")
        best.refute(f"no choice of so few paths keeps within {within}")
