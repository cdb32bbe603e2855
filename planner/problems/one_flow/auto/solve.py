"""Column generation on the k shortest paths; if integral, rounding and a MILP."""

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.shared.frame import answer_by, with_full_paths
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.optimum import seek_optimum
from planner.problems.one_flow.shared.task import CappedTask
from planner.problems.splittable.auto import solve as splittable


def solve(instance: Instance, options: OneFlowOptions, control: Control) -> Answer:
    task = CappedTask.of(instance, options, control)
    if not options.integral and task.size.max() <= task.cap:  # no cap can bind
        return with_full_paths(task, splittable.solve(instance, options, control))
    return solve_task(task, options, control)


def solve_task(task: CappedTask, options: OneFlowOptions, control: Control) -> Answer:
    def method(task: CappedTask, found: Incumbent) -> Answer:
        return seek_optimum(task, found, options.integral, None, control)

    return answer_by(method, task, options.integral, control)
