"""Checks a forecast by placing the traffic and fitting its growth again.

Of a date's range, it checks only that the date lies within it.
"""

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from planner.model.columns import Floats
from planner.model.network import Network
from planner.model.result import Result
from planner.model.times import moments_of, usual_step
from planner.verify.basics import check_figures, each_equal, equal, require
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.parts import Failures, Part, kinds_in, named_parts
from planner.verify.proof import concluding
from planner.verify.routing import listed_loads
from planner.verify.series import shares_of
from planner.verify.topology import Topology

_LEAST_WEEKS, _FURTHEST_DAYS, _YEAR = 6, 3652, 365.25


class _Lines(NamedTuple):
    """For each capacity: its fitted peak at the series' end, its logarithm's gain a day, and the
    highest that it has been."""

    now: Floats
    slope: Floats
    highest: Floats

    def passes(self, limit: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            days = np.log(limit * (1 + 1e-9) / self.now) / self.slope
        days[~(self.slope > 1e-12)] = np.inf
        return np.where(self.now > limit * (1 + 1e-9), 0.0, np.minimum(days, _FURTHEST_DAYS + 1))


@concluding
def check(network: Network, result: Result) -> bool:
    topology, details, limit = Topology(network), result.details, result.options["max_utilisation"]
    moments = moments_of(network.times) or []
    days, weeks = _weeks(moments)
    require(details["weeks"] == len(weeks), "its weeks are miscounted")
    total = _fitted(days, weeks, topology.demands.sizes.sum(axis=0)[np.newaxis])
    growth = math.expm1(min(total.slope[0] * _YEAR, 700))
    require(equal(growth, details["growth_a_year"], 1e-9), "its growth is misstated")

    failures, kinds = Failures(topology), kinds_in(result.options, "fail")
    parts = [part for kind in kinds for part in failures.counts([kind])]
    covered = parts[: details["failures_covered"]]
    require(len(covered) == details["failures_covered"], "its failures are miscounted")
    is_whole = covered == parts and not result.unrouted
    require(is_whole == (result.status != "partial"), "its status is wrong")
    lines: dict[tuple[Part, ...], _Lines] = {}
    for failed in [(), *zip(covered)]:
        left = failures.after(failed)
        lines[failed] = _fitted(days, weeks, shares_of(left.limits, ecmp_loads_over_time(left)))

    intact = {failed: own for failed, own in lines.items() if not failed}
    for name, among in (("links_intact", intact), ("links_in_worst_failure", lines)):
        _check_table(topology, details[name], among, kinds, limit, moments[-1])
    with np.errstate(over="ignore"):
        ahead = [x.now * np.exp(x.slope * details["horizon_days"]) for x in lines.values()]
    highest = np.minimum(np.max(ahead, axis=0), math.exp(700))
    check_figures(result, float(highest.max(initial=0.0)))
    flows, order = listed_loads(topology, result), np.argsort(topology.capacities_of(result.loads))
    stated = np.array([(x.utilisation, x.capacity or 0) for x in result.loads], np.float64)[order]
    require(each_equal(stated[:, 0], highest).all(), "its loads are misstated")
    require(each_equal(stated.prod(axis=1), flows).all(), "its loads are misstated")
    return False


def _weeks(moments: Sequence[datetime]) -> tuple[Floats, list[list[int]]]:
    """Return each time's day, and the times of each whole week, the last week first."""
    step, week = usual_step(moments) or timedelta(), timedelta(weeks=1)
    found: dict[int, list[int]] = {}
    for at, moment in enumerate(moments):
        found.setdefault((moments[-1] - moment + min(step, week) / 2) // week, []).append(at)
    days = np.array([(moment - moments[-1]).total_seconds() / 86400 for moment in moments])
    usual = min(week // step, max(map(len, found.values())))
    return days, [found[x] for x in sorted(found) if 4 * len(found[x]) >= 3 * usual]


def _fitted(days: Floats, weeks: list[list[int]], values: Floats) -> _Lines:
    """Add up the normal equations a week at a time, back to where a row was idle."""
    sums, is_busy = np.zeros((5, len(values))), np.ones(len(values), np.bool_)
    for times in weeks:
        peak = values[:, times].max(axis=1)
        day = days[times][(values[:, times] >= peak[:, np.newaxis] * (1 - 1e-9)).argmax(axis=1)]
        is_busy &= peak > 0
        height = np.log(np.where(is_busy, peak, 1.0))
        sums += is_busy * np.array([np.ones(len(day)), day, day * day, height, day * height])
    now, slope = values[:, weeks[0]].max(axis=1), np.zeros(len(values))
    count, x, xx, y, xy = sums[:, (known := sums[0] >= _LEAST_WEEKS)]
    slope[known] = (count * xy - x * y) / (count * xx - x * x)
    now[known] = np.exp((y - slope[known] * x) / count)
    return _Lines(now, slope, values[:, np.concatenate(weeks)].max(axis=1))


def _check_table(
    topology: Topology,
    rows: Sequence[Mapping[str, Any]],
    lines: Mapping[tuple[Part, ...], _Lines],
    kinds: Sequence[str],
    limit: float,
    end: datetime,
) -> None:
    named: list[Any] = [SimpleNamespace(**row) for row in rows]
    capacities = topology.capacities_of(named)
    busy = np.flatnonzero(np.max([line.now for line in lines.values()], axis=0))
    require(np.array_equal(np.sort(capacities), busy), "its links are not those with traffic")
    passes = {failed: line.passes(limit) for failed, line in lines.items()}
    soonest = np.min(list(passes.values()), axis=0)
    for row, at in zip(rows, capacities, strict=True):
        failed = tuple(named_parts(row, kinds)) if row.get("failed") else ()
        about = f"of link {row['link']!r}"
        require(failed in lines, f"the failure {about} is unknown")
        require(
            equal(passes[failed][at], soonest[at], 1e-3), f"the failure {about} is not its worst"
        )
        growth = math.expm1(min(lines[failed].slope[at] * _YEAR, 700))
        require(equal(lines[failed].now[at], row["utilisation"]), f"the peak {about} is misstated")
        require(equal(growth, row["growth"] or 0.0, 1e-9), f"the growth {about} is misstated")
        has_passed = max(lines[failed].now[at], lines[failed].highest[at]) > limit * (1 + 1e-9)
        require(row["passed"] == has_passed, f"the past {about} is misstated")
        early, day, late = (
            (date.fromisoformat(row[key]) - end.date()).days if row[key] else _FURTHEST_DAYS + 1
            for key in ("earliest", "date", "latest")
        )
        require(abs(day - soonest[at]) <= 1.001, f"the date {about} is misstated")
        require(early <= day <= late, f"the date {about} lies outside its range")
