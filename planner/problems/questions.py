"""Which questions need more than a problem's own method, and who answers and checks them."""

from typing import NamedTuple

import numpy as np

from planner.model.errors import Refused
from planner.model.network import Network
from planner.problems.spec import RANKING_METHODS, Options, Problem


class Question(NamedTuple):
    """Both are "module:function". `run` is called as `solve_instance` is, and `check` as
    (network, result, the problem's own check)."""

    run: str
    check: str


PRIORITIES = Question(
    "planner.problems.ranked.priorities:solve", "planner.verify.ranked:check_priorities"
)
CHEAPEST_MAXIMUM = Question(
    "planner.problems.ranked.cheapest:solve", "planner.verify.ranked:check_cheapest"
)
FREE_SUPPLIES = Question("planner.problems.supplies.solve:solve", "planner.verify.supplies:check")


def question_of(problem: Problem, network: Network, options: Options) -> Question | None:
    """`network` has no demands only if its supplies leave the pairs open."""
    if not network.demand_table:
        if problem.name != "splittable" or options.priority:
            raise Refused(
                f"{problem.name} needs to know who sends how much to whom, which these supplies "
                "leave open: give demands, or let splittable choose, without priorities"
            )
        return FREE_SUPPLIES
    if options.priority:
        return PRIORITIES
    can_maximise = "throughput" in problem.objectives and options.method in RANKING_METHODS
    if options.objective == "cost" and can_maximise and np.isinf(network.demand_table.size).any():
        return CHEAPEST_MAXIMUM
    return None
