"""The options of the studies, and those that they hand to their routing problem."""

from typing import Any, Self

from pydantic import Field, model_validator

from planner.model.errors import unknown_name
from planner.model.messages import option
from planner.problems.families import PROBLEMS as ROUTING_PROBLEMS
from planner.problems.option_types import Kind, Several, Share
from planner.problems.options import parse_options
from planner.problems.routers.shared.options import ConfiguringOptions
from planner.problems.spec import Options, Problem, StudyOptions

MOST_SCENARIOS = 500_000
_MOST_GROWTH = 1e6
_HANDED_ON = {"budget", "max_length", "max_hops", "epsilon", "seed", "time_limit"}
_UPGRADE_ROUTINGS = ("splittable", "ecmp", "metrics", "unsplittable")


def routing_of(options: StudyOptions, **own: Any) -> tuple[Problem, Options]:
    """Return the study's routing problem, with the options under which it runs."""
    if options.routing not in ROUTING_PROBLEMS:
        raise ValueError(unknown_name("routing", options.routing, ROUTING_PROBLEMS))
    problem = ROUTING_PROBLEMS[options.routing]
    if "congestion" not in problem.objectives:
        raise ValueError(
            f"{option('routing', problem.name)} has no objective congestion to measure"
        )
    given = {**options.routing_options, **options.model_dump(include=_HANDED_ON)}
    return problem, parse_options(problem, {**given, "objective": "congestion", **own})


class FailureOptions(StudyOptions):
    routing_method: str = Field(default="auto", description="The routing problem's method.")
    fail: Several[Kind] = Field(default=("link",), description="What fails.")
    depth: int = Field(default=1, ge=1, description="Exactly this many fail at once.")
    samples: int | None = Field(
        default=None,
        ge=1,
        le=MOST_SCENARIOS,
        description="Draw this many failures by their probability, in place of trying all.",
    )
    failure_probability: Share | None = Field(
        default=None, gt=0, lt=1, description="For samples: that of each part without its own."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.fail:
            raise ValueError(f"{option('fail')} needs something to fail")
        if self.samples is None and self.failure_probability is not None:
            raise ValueError(f"{option('failure_probability')} needs {option('samples')}")
        if self.samples is not None and self.depth != 1:
            raise ValueError(
                f"{option('depth')} does not go with {option('samples')}, "
                "where chance says how many fail"
            )
        if isinstance(routing_of(self, method=self.routing_method)[1], ConfiguringOptions):
            raise ValueError(
                "routers are not configured anew after each failure: "
                f"solve {self.routing} with {option('survive')}"
            )
        return self

    def default_gap(self) -> float:
        return routing_of(self, method=self.routing_method)[1].gap


class UpgradeOptions(StudyOptions):
    max_utilisation: Share = Field(
        default=1, gt=0, description="Highest load ÷ capacity that a plan may leave."
    )
    survive: Several[Kind] = Field(
        default=(), description="Keep to that limit also when any one of these fails."
    )
    growth: Share | None = Field(
        default=None, gt=0, le=100, description="Traffic growth in each period: 0.2 or 20%."
    )
    periods: int | None = Field(
        default=None, ge=1, le=100, description="Periods of growth to plan for."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.routing not in _UPGRADE_ROUTINGS:
            known = ", ".join(_UPGRADE_ROUTINGS)
            raise ValueError(
                f"upgrade cannot plan for {option('routing', self.routing)}; it has {known}"
            )
        if (self.growth is None) != (self.periods is None):
            raise ValueError(f"{option('growth')} and {option('periods')} go together")
        if (1 + (self.growth or 0)) ** (self.periods or 0) > _MOST_GROWTH:
            raise ValueError(
                f"{option('growth')} is a share (0.2 is 20%); this makes over a million-fold"
            )
        return self
