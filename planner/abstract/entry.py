"""The problems on a path system. A method is called as (task, options, control)."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from planner.problems.one_flow.entry import PROBLEMS as ONE_FLOWS
from planner.problems.spec import LINEAR_GAP, Method, Options, Problem


class MaxFlowOptions(Options):
    integral: bool = Field(default=False, description="Every path carries a whole number.")


class SplitOptions(Options):
    k: int | None = Field(default=None, ge=1, le=1000, description="Most paths for one demand.")
    split: Literal["free", "uniform", "exactly"] = Field(
        default="free", description="Any amounts, equal ones, or exactly k equal ones."
    )
    containers: Literal["weight", "size"] | None = Field(
        default=None, description="Ship in containers; a link bears their contents or their size."
    )

    @model_validator(mode="after")
    def _go_together(self) -> Self:
        if (self.k is None) == (self.containers is None):
            raise ValueError("give either k=, the most paths for a demand, or containers=")
        if self.containers and (self.split != "free" or self.objective == "throughput"):
            raise ValueError("on a path system, containers take a free split and congestion")
        return self


_CHECK = "planner.verify.abstract:check"
_FLOWS = "planner.abstract.flows"
_UNSPLITTABLE = "planner.abstract.unsplittable:solve"
_K_SPLITTABLE = "planner.abstract.k_splittable:solve"

PROBLEMS = (
    Problem(
        name="max-flow",
        summary="The most that the paths can carry.",
        objectives=("throughput",),
        methods=(Method("auto", "Column generation.", f"{_FLOWS}:solve_max_flow"),),
        check=_CHECK,
        options=MaxFlowOptions,
        gap=LINEAR_GAP,
    ),
    Problem(
        name="min-cut",
        summary="The links of least capacity that meet every path.",
        objectives=("capacity",),
        methods=(Method("auto", "Row generation.", "planner.abstract.cuts:solve"),),
        check=_CHECK,
        gap=LINEAR_GAP,
        screens=False,
        open_ended=("capacity",),
    ),
    Problem(
        name="least-congestion",
        summary="Every demand in full, split over any number of paths.",
        objectives=("congestion",),
        methods=(Method("auto", "Column generation.", f"{_FLOWS}:solve_fractional"),),
        check=_CHECK,
        gap=LINEAR_GAP,
    ),
    Problem(
        name="unsplittable",
        summary="One path for each demand.",
        objectives=("congestion", "throughput"),
        methods=(
            Method("auto", "Integer column generation.", _UNSPLITTABLE),
            Method("skutella", "Theorems 5.1 and 5.2.", _UNSPLITTABLE, ("congestion",)),
            Method("randomized-rounding", "Draws paths from the LP's flow.", _UNSPLITTABLE),
            Method("greedy", "Kolman and Scheideler's.", _UNSPLITTABLE, ("throughput",)),
        ),
        check=_CHECK,
        open_ended=(),
    ),
    Problem(
        name="k-splittable",
        summary="At most k paths for each demand.",
        objectives=("congestion", "throughput"),
        methods=(
            Method("auto", "The best equal split; Theorems 5.3 to 5.6.", _K_SPLITTABLE),
            Method("skutella", "Theorem 5.6 on Theorem 5.2.", _K_SPLITTABLE, ("congestion",)),
            Method("randomized-rounding", "Theorem 5.6 on it.", _K_SPLITTABLE, ("congestion",)),
        ),
        check=_CHECK,
        options=SplitOptions,
    ),
    replace(
        ONE_FLOWS[0],
        methods=tuple(replace(m, run=f"{_FLOWS}:solve_one_flow") for m in ONE_FLOWS[0].methods),
        check=_CHECK,
    ),
)
