"""One LP or MILP over every allowed path."""

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.model.messages import option
from planner.problems.answer import Answer
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.shared.frame import answer_by
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.optimum import seek_optimum
from planner.problems.one_flow.shared.program import MOST_COLUMNS
from planner.problems.one_flow.shared.starts import all_paths
from planner.problems.one_flow.shared.task import CappedTask


def solve(instance: Instance, options: OneFlowOptions, control: Control) -> Answer:
    return solve_task(CappedTask.of(instance, options, control), options, control)


def solve_task(task: CappedTask, options: OneFlowOptions, control: Control) -> Answer:
    def method(task: CappedTask, found: Incumbent) -> Answer:
        return seek_optimum(task, found, options.integral, _every_path(task, control), control)

    return answer_by(method, task, options.integral, control)


def _every_path(task: CappedTask, control: Control) -> PathSet | None:
    ranking = all_paths(task, MOST_COLUMNS)
    if ranking is None and not control.expired:
        raise Refused(
            f"one-flow method exact lists every allowed path, and there may be more than "
            f"{MOST_COLUMNS:,}; use method auto, or limit the paths with {option('max_hops')}"
        )
    return None if ranking is None else ranking.paths
