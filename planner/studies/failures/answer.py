"""The answer that a sweep's findings make."""

from typing import Any

from planner.engine.instance import Instance
from planner.model.result import Unrouted
from planner.model.wording import counted, failed_names
from planner.problems.answer import Answer, series_of
from planner.problems.scenarios import reduced, unbundled
from planner.studies import contrast
from planner.studies.failures.combinations import Combinations
from planner.studies.failures.findings import Findings
from planner.studies.failures.samples import Samples
from planner.studies.options import FailureOptions

_MOST_NAMES_NOT_COVERED = 50_000  # listing more would take longer than a short sweep

Scenarios = Combinations | Samples


def as_answer(
    instance: Instance, options: FailureOptions, scenarios: Scenarios, found: Findings
) -> Answer:
    listed = scenarios.as_listed(found.records)
    records = [
        {"failed": None, **scenarios.chance(number), **found.records[number]} for number in listed
    ]
    routed = [record for record in records if record["value"] is not None]
    details, caveats = _coverage(scenarios, found)
    complete = not caveats
    if len(routed) < len(records):
        caveats.append(f"no routing exists in {counted(len(records) - len(routed), 'scenario')}")
    if short := sum(record["lost"] > 0 and not record["unrouted"] for record in records):
        caveats.append(f"some supply is cut off in {counted(short, 'scenario')}")
    reason = "; ".join(caveats) or None
    if not routed:
        return Answer(infeasible=complete, reason=reason, scenarios=records, details=details)

    worst = max(routed, key=lambda record: record["value"])
    intact = found.intact.record if found.intact else {"value": None, "unrouted": []}
    details |= {
        "intact_congestion": intact["value"],
        "worst_failure": worst["failed"],
        "most_traffic_lost": max(record["lost"] for record in records),
    }
    if options.routing != "ecmp":
        details |= contrast.summary(instance.network, records)
    if isinstance(scenarios, Samples):
        details |= scenarios.summary(records)
    return Answer(
        value=worst["value"],
        bound=max(record["bound"] or 0.0 for record in routed),
        loads=found.worst_loads,
        capacity=reduced(instance.graph.capacity, found.left),
        partial=bool(caveats) or any(record["unrouted"] for record in records),
        reason=reason,
        unrouted=[
            Unrouted(name, "no allowed route even when nothing fails")
            for name in intact["unrouted"]
        ],
        scenarios=records,
        details=details
        | {"worst_by_link": found.links_table(listed)}
        | found.bound_details(listed),
        warnings=unbundled(instance.network, options.fail),
        series=_series(instance, found),
        time=worst.get("time"),
        over_time=found.over_time,
    )


def _series(instance: Instance, found: Findings) -> list[dict[str, Any]]:
    if found.over_time is None:
        return []
    entries = series_of(instance.network.times, found.over_time.max(axis=0))
    causes = (found.records[number] for number in found.worst_at.tolist())
    return [x | {"failed": failed_names(cause)} for x, cause in zip(entries, causes, strict=True)]


def _coverage(scenarios: Scenarios, found: Findings) -> tuple[dict[str, Any], list[str]]:
    """Return the details that say what was left out, and the same in words."""
    missed, room = len(scenarios) - len(found.records), _MOST_NAMES_NOT_COVERED
    headings = {}
    for number in range(len(scenarios)):
        if room <= 0:
            break
        if number not in found.records:
            headings[number] = scenarios[number].heading() | scenarios.chance(number)
            room -= len(headings[number]["failed"])
    details: dict[str, Any] = {
        "scenarios_covered": len(found.records),
        "not_covered": [headings[number] for number in scenarios.as_listed(headings)],
    }
    left_out = []
    if missed:
        details["scenarios_not_covered"] = missed
        left_out.append(f"{missed:,} of {counted(len(scenarios), 'scenario')} not covered")
    if isinstance(scenarios, Samples) and (undrawn := scenarios.wanted - scenarios.drawn):
        details["samples_not_drawn"] = undrawn
        left_out.append(f"{undrawn:,} of {counted(scenarios.wanted, 'sample')} not drawn")
    caveat = f"the sweep stopped with {' and '.join(left_out)}, and one of those may be worse"
    return details, [caveat] if left_out else []
