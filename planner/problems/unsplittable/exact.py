"""A MILP over all paths, from a start on shortest ones."""

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.shared import bounds, program, starts
from planner.problems.unsplittable.shared.incumbent import Incumbent

_LARGEST = 300_000


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    starts.offer_shortest(best, control)
    if (size := program.size_of(best)) > _LARGEST:
        raise Refused(
            f"method exact takes up to {_LARGEST:,} variables, and this input needs "
            f"{size:,}; use auto"
        )
    bounds.relaxed(best, control.part(0.3))
    if not best.finished:
        program.solve_exactly(best, control)
    return best.answer()
