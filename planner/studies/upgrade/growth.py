"""Growing traffic, and when it outgrows each link."""

import math

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.scenarios import parts_of
from planner.studies.failures.combinations import Combinations
from planner.studies.failures.sweep import sweep
from planner.studies.options import FailureOptions, UpgradeOptions
from planner.studies.upgrade.market import SLACK

_KEPT = {"max_length", "max_hops", "seed"}


def growth_factors(options: UpgradeOptions) -> list[float]:
    """Return each period's traffic as a multiple of today's, which is period 0."""
    return [(1 + (options.growth or 0.0)) ** period for period in range(1 + (options.periods or 0))]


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
    rows.sort(key=lambda row: -row["utilisation"])
    done, wanted = len(found.records) + bool(found.intact), len(failures) + 1
    covered = f"runs_out had time for only {done:,} of {wanted:,} scenarios"
    return Answer(details={"runs_out": rows}, warnings=[covered] * (done < wanted))
