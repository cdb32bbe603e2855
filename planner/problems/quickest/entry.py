"""Catalogue entry of the quickest flow."""

import math

from pydantic import Field

from planner.problems.k_splittable.entry import LimitedPathOptions
from planner.problems.spec import PATH_RULES, Method, Problem

_HERE = "planner.problems.quickest"


class QuickestOptions(LimitedPathOptions):
    # The value at which the ratio of Martens' Theorem 3.14 is least.
    epsilon: float = Field(
        default=math.sqrt(2) - 1, gt=0, lt=1, description="Accuracy of the approximation methods."
    )


PROBLEMS = (
    Problem(
        name="quickest",
        summary="The soonest delivery of one demand over at most k paths; length is transit time.",
        objectives=("time",),
        methods=(
            Method(
                "auto",
                "The best schedule that local search finds; the best there is when small.",
                f"{_HERE}.auto.solve:solve",
                honours=PATH_RULES,
            ),
            Method(
                "length-bounded",
                "Equal rates on short paths. Within 5.83 of any flow over time.",
                f"{_HERE}.papers.length_bounded:solve",
            ),
            Method(
                "exact",
                "The best schedule of constant rates over every allowed path; for small inputs.",
                f"{_HERE}.exact:solve",
                honours=PATH_RULES,
            ),
        ),
        check="planner.verify.quickest:check",
        options=QuickestOptions,
        open_ended=(),
    ),
)
