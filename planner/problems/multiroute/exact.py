"""The h-route LP. For one group, a MILP over every group."""

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.messages import option
from planner.problems.answer import Answer
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.shared.frame import answer_by
from planner.problems.multiroute.shared.local_search import LocalSearch
from planner.problems.multiroute.shared.one_group import choose_among
from planner.problems.multiroute.shared.program import all_groups

_MOST_GROUPS = 400_000


def solve(instance: Instance, options: MultirouteOptions, control: Control) -> Answer:
    return answer_by(_finish, instance, options, control)


def _finish(search: LocalSearch, control: Control) -> None:
    listed = all_groups(search.oracle, _MOST_GROUPS, control)
    if listed is not None:
        choose_among(search, listed, control)
    elif not control.expired:
        raise Refused(
            "multiroute method exact lists every group, and this network has too many: "
            f"use the method auto, or limit the paths with {option('max_hops')}"
        )
