"""The best schedule of constant rates over every allowed path."""

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.k_splittable.exact import choose_among, exact_gap, require_listing
from planner.problems.k_splittable.shared.one_demand.answers import require_one_demand
from planner.problems.k_splittable.shared.task import Task
from planner.problems.quickest.shared.frame import scheduled
from planner.problems.quickest.shared.starts import started
from planner.problems.spec import Options


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    require_one_demand(instance, "quickest")
    task = Task.of(instance, options)
    if (listing := require_listing(task, control)) is None:
        return Answer()
    best = started(task, exact_gap(options.gap), control)
    choose_among(best, listing)
    return scheduled(best, listing)
