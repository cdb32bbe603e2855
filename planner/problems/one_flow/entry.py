"""Catalogue entry of the one-flow problem."""

from typing import Any, Self

from pydantic import Field, model_validator

from planner.model.messages import option
from planner.problems.spec import CONSTRAINTS, LINEAR_GAP, PATH_RULES, Method, Options, Problem


class OneFlowOptions(Options):
    path_cap: float = Field(default=1, gt=0, description="Most that one path may carry.")
    integral: bool = Field(default=False, description="Every path in use carries exactly the cap.")

    @model_validator(mode="before")
    @classmethod
    def _rounding_is_integral(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {**given, "integral": True} if given.get("method") == "rounding" else given

    @model_validator(mode="after")
    def _fptas_is_fractional(self) -> Self:
        if self.method == "fptas" and self.integral:
            raise ValueError(
                f"method fptas cannot honour {option('integral')}; method rounding rounds its flow"
            )
        return self

    def default_gap(self) -> float | None:
        return None if self.integral else LINEAR_GAP


_HERE = "planner.problems.one_flow"

PROBLEMS = (
    Problem(
        name="one-flow",
        summary="No path carries more than a set amount, so losing one path loses little.",
        objectives=("congestion", "throughput"),
        methods=(
            Method(
                "auto",
                "Column generation on the k shortest paths; if integral, rounding and a MILP.",
                f"{_HERE}.auto.solve:solve",
                honours=CONSTRAINTS,
            ),
            Method(
                "fptas",
                "Martens' approximation scheme for fractional flows, to within epsilon.",
                f"{_HERE}.papers.fptas:solve",
                honours=PATH_RULES,
            ),
            Method(
                "rounding",
                "Martens' roundings of the fptas flow; always integral.",
                f"{_HERE}.papers.rounding.method:solve",
                honours=PATH_RULES,
            ),
            Method(
                "exact",
                "One LP or MILP over every allowed path; for small networks.",
                f"{_HERE}.exact:solve",
                honours=CONSTRAINTS,
            ),
        ),
        check="planner.verify.one_flow:check",
        options=OneFlowOptions,
    ),
)
