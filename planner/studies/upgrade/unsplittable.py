"""A cheap plan under single-path routing, where each failure may be routed afresh.

The splittable plan gives the bound and the start. It is topped up until single paths fit, then
trimmed link by link. On small inputs a MILP over all paths settles the rest.
"""

import math
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.highs import Program
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules, all_routes
from planner.model.errors import Refused
from planner.problems.families import PROBLEMS
from planner.problems.options import parse_options
from planner.problems.runner import solve_instance
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.splittable import plan_splittable
from planner.studies.upgrade.task import Case, Finding, Plan, Routing, Task, cheaper, greatest_needs

_FEW_ROUTES = 4000
_MOST_ROUTES = 200_000
_SECONDS_A_TRY = 0.25
_LEAST_SECONDS = 0.005


def plan_unsplittable(task: Task, control: Control, start: Plan | None = None) -> Finding:
    routes = _listed(task, _MOST_ROUTES if task.exact else _FEW_ROUTES, control.part(0.2))
    if task.exact and routes is None:
        raise Refused(
            f"upgrade method exact could not list every path (at most {_MOST_ROUTES:,}, in a fifth "
            "of the time limit); use auto"
        )
    relaxed = plan_splittable(task, control.part(0.35))
    if relaxed.plan is None or relaxed.bound == math.inf:
        return replace(relaxed, plan=start)
    plan = cheaper(start, _topped_up(task, relaxed.plan, control))
    if task.is_met(plan, relaxed.bound):
        return replace(relaxed, plan=plan)
    if routes is None:
        return replace(relaxed, plan=plan and _trimmed(task, plan, relaxed.bound, control))
    exact = _by_milp(task, routes, relaxed.bound, control)
    if plan and exact.bound == math.inf:
        return replace(relaxed, plan=plan)
    return replace(relaxed, plan=cheaper(plan, exact.plan), bound=max(relaxed.bound, exact.bound))


def fit_unsplittable(task: Task, case: Case, added: Floats, control: Control) -> Routing | None:
    routing = _least_overloading(task, case, added, control.part(seconds=_SECONDS_A_TRY))
    return routing if routing and routing.fits(task.room(added)) else None


def _as_routing(case: Case, paths: PathSet) -> Routing:
    loads = case.graph.loads(paths.arc_flows(case.graph.arc_count))
    return Routing(loads, lambda: paths, kept=case.kept)


def _least_overloading(task: Task, case: Case, added: Floats, control: Control) -> Routing | None:
    if not len(case.demands):
        return _as_routing(case, PathSet.of([]))
    graph = case.within(task.room(added))
    problem = PROBLEMS["unsplittable"]
    options = parse_options(problem, {"objective": "overload", "seed": task.seed})
    instance = Instance(task.network, graph, case.demands)
    answer = solve_instance(problem, instance, options, control)[1]
    return None if answer.paths is None or answer.unrouted else _as_routing(case, answer.paths)


def _topped_up(task: Task, splittable: Plan, control: Control) -> Plan | None:
    """Route case after case, each time buying what the paths found still lack."""
    market, routings = task.market, []
    added, phase = market.added(splittable.counts), control.part(0.3)
    for done, case in enumerate(task.cases):
        if control.expired:
            return None
        for allowed in (added, market.added(market.most)):
            left = len(task.cases) - done + 1
            turn = control.part(seconds=max(phase.remaining / left, _LEAST_SECONDS))
            routing = _least_overloading(task, case, allowed, turn)
            if routing and (plan := task.plan_for([routing])):
                break
        else:
            return None
        routings.append(routing)
        added = np.maximum(added, market.added(plan.counts))
    return task.plan_for(routings)


def _trimmed(task: Task, plan: Plan, bound: float, control: Control) -> Plan:
    """Try each link's next cheaper purchase, the emptiest links first, until none will do."""
    market, refused = task.market, set()
    while not (control.expired or task.is_met(plan, bound)):
        added, needed = market.added(plan.counts), np.zeros(len(market.size))
        np.maximum.at(
            needed, market.graph.resource_link, greatest_needs(plan.routings) / task.limit
        )
        trials = []
        for link in np.flatnonzero(added).tolist():
            rungs = market.ladder(link, added[link])[0]
            lower = rungs[rungs < added[link] * (1 - SLACK)][-1]
            if (link, lower) not in refused:
                trials.append((needed[link] - market.installed[link] - lower, link, lower))
        if not trials:
            break
        _, link, added[link] = min(trials)
        refused.add((link, added[link]))
        plan = cheaper(plan, _refitted(task, plan, added, control)) or plan
        control.report(plan.cost, bound)
    return plan


def _refitted(task: Task, plan: Plan, added: Floats, control: Control) -> Plan | None:
    room, routings = task.room(added), list(plan.routings)
    for index, case in enumerate(task.cases):
        if control.expired:
            return None
        if not routings[index].fits(room):
            if (routing := fit_unsplittable(task, case, added, control)) is None:
                return None
            routings[index] = routing
    return task.plan_for(routings)


def _listed(task: Task, most: int, control: Control) -> list[PathSet] | None:
    """Return every allowed path of each case, if there are at most `most` in all."""
    listed = []
    for case in task.cases:
        paths = []
        for demand, size in enumerate(case.demands.size.tolist()):
            routes = all_routes(PathRules.of(case.graph, case.demands, demand), most, control)
            if routes is None or (most := most - len(routes)) < 0:
                return None
            paths += [(demand, route, size) for route in routes]
        listed.append(PathSet.of(paths))
    return listed


def _by_milp(task: Task, routes: list[PathSet], bound: float, control: Control) -> Finding:
    market, program = task.market, Program()
    price = market.price.ravel() / market.typical_price
    counts = program.add_columns(len(price), price, 0.0, market.most.ravel(), integer=True)
    program.add_entries(
        program.add_rows(1, bound * (1 - 1e-6) / market.typical_price), counts, price
    )
    counts = counts.reshape(market.size.shape)
    taken = [
        _add_case(task, *each, counts, program) for each in zip(task.cases, routes, strict=True)
    ]
    solution = program.solve(control, task.gap / 2)
    plan = None
    if solution.values is not None:
        chosen = [np.flatnonzero(solution.values[columns] > 0.5) for columns in taken]
        plan = task.plan_for(list(map(_as_routing, task.cases, map(PathSet.take, routes, chosen))))
    return Finding(plan, solution.bound * market.typical_price)


def _add_case(task: Task, case: Case, routes: PathSet, counts: Ints, program: Program) -> Ints:
    market, link = task.market, case.graph.resource_link
    taken = program.add_columns(len(routes), upper=1.0, integer=True)
    program.add_entries(program.add_rows(len(case.demands), 1.0, 1.0)[routes.demand], taken)
    unit, used = task.load_units(), case.graph.resource[routes.arcs]
    rows = program.add_rows(len(unit), upper=task.room(np.zeros(len(counts))) / unit)
    flows = np.repeat(routes.flow, routes.hops) / (unit * case.kept)[used]
    program.add_entries(rows[used], np.repeat(taken, routes.hops), flows)
    most = case.demands.size.sum() / np.min(case.kept)
    gained = np.minimum(market.size[link] * task.limit, most) / unit[:, None]
    program.add_entries(rows[:, None], counts[link], -gained)
    return taken
