"""Catalogue entry of metric tuning."""

from pydantic import Field

from planner.problems.routers.shared.options import ConfiguringOptions
from planner.problems.spec import Method, Problem

_HONOURED = frozenset({"max_length"})


class MetricOptions(ConfiguringOptions):
    max_metric: int = Field(
        default=65535, ge=1, lt=2**24, description="Highest metric that a change may set."
    )
    max_changes: int | None = Field(
        default=None, ge=0, description="Most metrics to change; each direction counts."
    )
    symmetric: bool = Field(default=False, description="Each link has one metric for both ways.")


PROBLEMS = (
    Problem(
        name="metrics",
        summary="The IGP metrics that give ECMP the least congestion, with few changes.",
        objectives=("congestion",),
        methods=(
            Method(
                "auto",
                "Local search that steers traffic off hot links; exact on small inputs.",
                "planner.problems.metrics.auto.solve:solve",
                honours=_HONOURED,
            ),
            Method(
                "exact",
                "Tries every setting where they are few, and else solves a MILP.",
                "planner.problems.metrics.exact:solve",
                honours=_HONOURED,
            ),
        ),
        check="planner.verify.metrics:check",
        options=MetricOptions,
        screens=False,
    ),
)
