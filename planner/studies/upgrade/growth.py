"""Growing traffic, and when it outgrows each link."""

import math
from datetime import date

from dateutil.relativedelta import relativedelta

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.scenarios import parts_of
from planner.studies.failures.combinations import Combinations
from planner.studies.failures.sweep import sweep
from planner.studies.options import FailureOptions, UpgradeOptions
from planner.studies.spans import YEAR, read_span
from planner.studies.upgrade.market import SLACK

_FURTHEST_DATED = 100
_KEPT = {"max_length", "max_hops", "seed"}


def growth_factors(options: UpgradeOptions) -> list[float]:
    """Return each period's traffic as a multiple of today's, which is period 0."""
    return [(1 + (options.growth or 0.0)) ** period for period in range(1 + (options.periods or 0))]


def period_date(options: UpgradeOptions, period: int) -> str:
    """Return the day on which a period begins. Whole months keep the day of the month."""
    assert options.start is not None
    span = read_span(options.period_length or "1y") * period
    months, rest = divmod(span, YEAR / 12)
    return str(date.fromisoformat(options.start) + (span if rest else relativedelta(months=months)))


def running_out(instance: Instance, options: UpgradeOptions, control: Control) -> Answer:
    """Say in which period each link first passes the limit, in any case, if nothing is bought."""
    assert options.growth is not None
    routing = "ecmp" if options.routing == "metrics" else options.routing  # nothing is changed yet
    asked = FailureOptions(**options.model_dump(include=_KEPT), routing=routing)
    asked = asked.model_copy(update={"gap": asked.default_gap()})
    failures = Combinations(parts_of(instance.network, options.survive), 1)
    found = sweep(instance, asked, failures, control)
    rows = []
    for row in found.links_table(list(found.records)):
        if share := max(row["utilisation"], row["intact"] or 0.0):
            headroom = math.log(options.max_utilisation * (1 + SLACK) / share)
            period = max(0, math.floor(headroom / math.log1p(options.growth)) + 1)
            rows.append({"link": row["link"], "utilisation": share, "period": period})
            rows[-1]["date"] = period_date(options, period) if period <= _FURTHEST_DATED else None
    rows.sort(key=lambda row: -row["utilisation"])
    done, wanted = len(found.records) + bool(found.intact), len(failures) + 1
    covered = f"when links outgrow the limit was found for only {done:,} of {wanted:,} scenarios"
    return Answer(details={"runs_out": rows}, warnings=[covered] * (done < wanted))
