"""What all methods share. Each has `solve_task` too, which serves paths that no graph has."""

from collections.abc import Callable
from dataclasses import replace

from planner.engine.control import Control
from planner.problems.answer import Answer
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.starts import first_flow
from planner.problems.one_flow.shared.task import CappedTask


def answer_by(
    method: Callable[[CappedTask, Incumbent], Answer],
    task: CappedTask,
    integral: bool,
    control: Control,
) -> Answer:
    """Run `method` from a first flow, if there is any."""
    found = first_flow(task, integral, control)
    if isinstance(found, Answer):
        return found
    return with_full_paths(task, method(task.in_whole_caps() if integral else task, found))


def with_full_paths(task: CappedTask, answer: Answer) -> Answer:
    if answer.paths is None:
        return answer
    full = len(task.full_paths(answer.paths))
    return replace(answer, details={"paths_at_cap": full, **answer.details})
