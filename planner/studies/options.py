"""The options of the studies, and those that they hand to their routing problem."""

from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from planner.model.errors import Refused, unknown_name
from planner.model.messages import option
from planner.problems.families import PROBLEMS as ROUTING_PROBLEMS
from planner.problems.option_types import Kind, Several, Share
from planner.problems.options import parse_options
from planner.problems.routers.shared.options import ConfiguringOptions
from planner.problems.spec import Options, Problem, StudyOptions
from planner.studies.spans import YEAR, read_span

if TYPE_CHECKING:
    from planner.model.network import Network

MOST_SCENARIOS = 500_000
_MOST_GROWTH = 1e6
_LAST_YEAR = 3000
_HANDED_ON = {"budget", "max_length", "max_hops", "epsilon", "seed", "time_limit"}
ROUTINGS = {
    "failures": [name for name, x in ROUTING_PROBLEMS.items() if "congestion" in x.objectives],
    "upgrade": ["splittable", "ecmp", "metrics", "unsplittable"],
    "maintenance": ["ecmp", "splittable"],
}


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
    module: Several[str] = Field(
        default=(),
        description="What any link can buy: 100G:15000, or with a name and a cost per km, "
        "wave=100G:9000+12/km.",
    )
    prices: str | None = Field(
        default=None,
        description="A price list: capacity and cost, and perhaps name, cost per km and link.",
    )
    currency: str | None = Field(
        default=None, min_length=1, max_length=12, description="That of the prices, as EUR."
    )
    growth: Share | None = Field(
        default=None,
        gt=0,
        le=100,
        description="Traffic growth in each period: 20%; or fitted, from the series, by the year.",
    )
    growth_is_fitted: bool = Field(default=False, exclude=True)  # until the series is known
    periods: int | None = Field(
        default=None, ge=1, le=100, description="Periods of growth to plan for."
    )
    period_length: str | None = Field(
        default=None, description="For the purchases' dates: as 3mo; else a year."
    )
    start: str | None = Field(
        default=None, description="The first period's date; else a series' last day, or today."
    )

    @field_validator("period_length")
    @classmethod
    def _within_reach(cls, given: str | None) -> str | None:
        if given is not None and not timedelta(days=1) <= read_span(given) <= 10 * YEAR:
            raise ValueError("must be from a day to ten years; months are mo")
        return given

    @field_validator("start", mode="before")
    @classmethod
    def _a_date(cls, given: object) -> str | None:
        try:
            day = None if given is None else datetime.fromisoformat(str(given)).date()
        except ValueError:
            raise ValueError("expected a date such as 2027-01-31") from None
        if day and day.year > _LAST_YEAR:
            raise ValueError("lies too far ahead")
        return str(day) if day else None

    @model_validator(mode="before")
    @classmethod
    def _keep_fitted(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("growth") != "fitted":
            return given
        return {"periods": 1, **given, "growth": 1e-9, "growth_is_fitted": True}

    def equipped(self, network: "Network") -> "Network":
        if not (self.module or self.prices or self.currency):
            return network
        from planner.studies.upgrade.pricing import PriceList

        return PriceList(network, self).priced()

    def settled(self, network: "Network") -> tuple[Self, list[str]]:
        if self.periods and not self.start:
            from planner.model.times import moments_of

            last = (moments_of(network.times[-1:]) or [datetime.now(UTC)])[-1]
            return self.model_copy(update={"start": str(last.date())}).settled(network)
        if not self.growth_is_fitted:
            return self, []
        from planner.studies.forecast.trends import Weeks, total_growth

        asked = option("growth", "fitted")
        growth, least, most = total_growth(network, Weeks.of(network, asked))
        note = f"the fitted growth is {growth:.1%} a year, in a range of {least:.1%} to {most:.1%}"
        if growth > 100 or (1 + growth) ** (self.periods or 0) > _MOST_GROWTH:
            raise Refused(f"{note}, which is too steep to plan for")
        if growth > 0:
            fitted = self.model_copy(update={"growth": growth, "growth_is_fitted": False})
            return fitted, [f"{note}; each period is a year, and every demand grows alike"]
        none = dict.fromkeys(("growth", "periods", "start")) | {"growth_is_fitted": False}
        return self.model_copy(update=none), [f"{note}, so the plan is for the traffic so far"]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.routing not in ROUTINGS["upgrade"]:
            known = ", ".join(ROUTINGS["upgrade"])
            raise ValueError(
                f"upgrade cannot plan for {option('routing', self.routing)}; it has {known}"
            )
        if (self.growth is None) != (self.periods is None):
            raise ValueError(f"{option('growth')} and {option('periods')} go together")
        for name in ("period_length", "start"):
            if getattr(self, name) and not self.periods:
                raise ValueError(f"{option(name)} needs {option('growth')}")
        if self.growth_is_fitted and self.period_length:
            raise ValueError(f"fitted growth is by the year; drop {option('period_length')}")
        if (1 + (self.growth or 0)) ** (self.periods or 0) > _MOST_GROWTH:
            raise ValueError(
                f"{option('growth')} is a share (0.2 is 20%); this makes over a million-fold"
            )
        if self.module or self.prices:
            from planner.formats.prices import offers_of  # it loads numpy, which --help must not

            offers_of(self.module, self.prices)
        return self


class MaintenanceOptions(StudyOptions):
    routing: str = Field(default="ecmp", description="The routing problem of the study.")
    duration: str = Field(default="1h", description="How long the work takes, as 90min or 4h.")
    windows: int = Field(default=5, ge=1, le=200, description="How many windows to list.")
    window_zone: str = Field(default="UTC", description="The windows' zone, as Europe/Berlin.")

    @field_validator("duration", mode="before")
    @classmethod
    def _within_a_week(cls, given: object) -> object:
        if not timedelta(minutes=1) <= read_span(str(given)) <= timedelta(weeks=1):
            raise ValueError("must be from a minute to a week")
        return given

    @field_validator("window_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("expected a name such as Europe/Berlin") from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.routing not in ROUTINGS["maintenance"]:
            raise ValueError(
                f"maintenance has ecmp and splittable, not {option('routing', self.routing)}"
            )
        return self

    def default_gap(self) -> float:
        return routing_of(self)[1].gap


class ForecastOptions(Options):
    routing: Literal["ecmp"] = Field(default="ecmp", description="What gives each link its load.")
    max_utilisation: Share = Field(
        default=1, gt=0, description="The load ÷ capacity whose passing is dated."
    )
    fail: Several[Kind] = Field(default=("link",), description="What fails.")
    horizon: str = Field(default="1y", description="How far ahead the value lies, as 6mo or 2y.")

    @field_validator("horizon", mode="before")
    @classmethod
    def _within_reach(cls, given: object) -> object:
        if not timedelta(days=1) <= read_span(str(given)) <= 10 * YEAR:
            raise ValueError("must be from a day to ten years; months are mo")
        return given
