"""The h-route LP. For one group, a MILP where the groups are few, and else local search."""

import math

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.shared.frame import answer_by
from planner.problems.multiroute.shared.local_search import LocalSearch
from planner.problems.multiroute.shared.one_group import choose_among
from planner.problems.multiroute.shared.program import all_groups

_MOST_GROUPS = 40_000


def solve(instance: Instance, options: MultirouteOptions, control: Control) -> Answer:
    return answer_by(_finish, instance, options, control)


def _finish(search: LocalSearch, control: Control) -> None:
    listed = all_groups(search.oracle, _MOST_GROUPS, control.part(0.2))
    if listed is None:
        search.improve(control, math.inf)
    else:
        choose_among(search, listed, control)
