"""What `auto` and `exact` share: screen the demands, solve the LP, and choose groups if asked."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.model.wording import counted
from planner.problems.answer import Answer
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.groups import numbered_paths
from planner.problems.multiroute.shared.one_group import Finish, choose_groups
from planner.problems.multiroute.shared.oracle import GroupOracle
from planner.problems.multiroute.shared.relaxation import relax
from planner.problems.multiroute.shared.screening import Screening, Undecided, screen
from planner.problems.splittable.auto.solve import as_answer


def answer_by(
    finish: Finish, instance: Instance, options: MultirouteOptions, control: Control
) -> Answer:
    h, demands = options.h, instance.demands
    try:
        screening = screen(
            GroupFinder(instance, h, options.disjoint, control), options.maximally_disjoint
        )
    except Undecided as doubt:
        return Answer(reason=str(doubt))
    routed = screening.groups.demand
    if not len(routed):
        return Answer(0.0, 0.0, PathSet.of([]), unrouted=screening.unrouted)
    finder = GroupFinder(instance.with_demands(demands.take(routed)), h, options.disjoint, control)
    oracle = GroupOracle(finder, screening.groups, screening.overlap, options.gap)
    goal = Goal(options.objective, options.budget, options.gap)
    if options.one_group:
        relaxed = relax(oracle, replace(goal, gap=goal.gap / 10), control.part(0.5))
        found = choose_groups(finish, oracle, relaxed, goal, options.seed, control)
        details = {} if found.bound is None else {"split_bound": relaxed.bound}
    else:
        found, details = relax(oracle, goal, control), {}
    answer = replace(as_answer(found), unrouted=screening.unrouted, details=details)
    if found.routes is not None:
        groups = found.routes.with_demand(routed[found.routes.demand])
        answer = replace(answer, paths=numbered_paths(groups, instance.graph, demands.target, h))
    return _owning_up(answer, screening, h)


def _owning_up(answer: Answer, screening: Screening, h: int) -> Answer:
    """Name the demands that travel on paths with something in common."""
    exposed = np.flatnonzero(screening.overlap)
    if not len(exposed):
        return answer
    entries = [screening.blocked[demand] for demand in screening.groups.demand[exposed].tolist()]
    records = [
        {"demand": entry.demand, "overlap": overlap, "reason": entry.reason}
        for entry, overlap in zip(entries, screening.overlap[exposed].tolist(), strict=True)
    ]
    warning = (
        f"{counted(len(records), 'demand')} without {h} disjoint paths: routed on maximally "
        "disjoint paths instead, and listed as partly protected"
    )
    return replace(
        answer, details={**answer.details, "partly_protected": records}, warnings=[warning]
    )
