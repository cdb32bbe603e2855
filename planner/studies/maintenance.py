"""The safest times of the week to have some links down.

The series is folded onto one week, a cell a minute, and each cell keeps the worst of all weeks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.result import Result
from planner.model.series import at_time
from planner.model.times import span_in_words
from planner.problems.answer import Answer
from planner.problems.runner import answered, run
from planner.studies.history import dated
from planner.studies.options import MaintenanceOptions, routing_of
from planner.studies.spans import read_span

_DAY, _WEEK = 1440, 7 * 1440
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class _Week:
    """Each time of the series holds from its `start`, a minute of the week, for its `length`."""

    start: Ints
    length: Ints

    @classmethod
    def of(cls, moments: list[datetime], step: timedelta, zone: tzinfo) -> "_Week":
        """A time holds until the next; before a gap, for the usual step."""
        rounded = [(moment + timedelta(seconds=30)).astimezone(zone) for moment in moments]
        start = np.array([x.weekday() * _DAY + x.hour * 60 + x.minute for x in rounded])
        usual = step / timedelta(minutes=1)
        apart = np.diff([x.timestamp() // 60 for x in rounded], append=np.inf)
        length = np.where(apart > 1.5 * usual, round(usual), apart)
        return cls(start, np.maximum(length, 1).astype(np.int64))

    def folded(self, values: Floats) -> Floats:
        """Return the worst value in each minute; inf where the series never saw it."""
        worst = np.full(_WEEK, -np.inf)
        for start, length, value in zip(self.start, self.length, values, strict=True):
            minutes = np.arange(start, start + length) % _WEEK
            worst[minutes] = np.maximum(worst[minutes], value)
        return np.abs(worst)

    def within(self, start: int, minutes: int) -> Ints:
        """Return the times that hold during a window."""
        begins_in = (self.start - start) % _WEEK < minutes
        return np.flatnonzero(begins_in | ((start - self.start) % _WEEK < self.length))


def solve(instance: Instance, options: MaintenanceOptions, control: Control) -> Answer:
    network = instance.network
    moments, step = dated(network, "maintenance")
    if step > timedelta(days=1):
        raise Refused(f"the series' times are {span_in_words(step)} apart, too far to show a week")
    week = _Week.of(moments, step, ZoneInfo(options.window_zone))
    minutes = round(read_span(options.duration) / timedelta(minutes=1))
    if not _safest(week, np.zeros(len(moments)), minutes, 1):
        raise Refused(f"the series never runs for {options.duration} without a gap")

    problem, routing = routing_of(options, gap=options.gap)
    routed = run(problem, network, routing, control.part(0.9))
    if routed.value is None or any(entry["value"] is None for entry in routed.series):
        return Answer(infeasible=routed.status == "infeasible", reason=routed.reason)
    # Where every demand is cut off, there is nothing to route and so no series.
    series = routed.series or [{"time": time, "value": routed.value} for time in network.times]
    values = np.array([entry["value"] for entry in series])

    rows, results = list[dict[str, Any]](), list[Result]()
    for start in _safest(week, values, minutes, options.windows):
        times = week.within(start, minutes)
        worst = times[values[times].argmax()]
        found = answered(
            problem, at_time(network, network.times[worst]), routing, control.with_grace()
        )
        if found.value is None:
            return Answer()
        results.append(found)
        span = {"start": _in_words(start), "end": _in_words(start + minutes)}
        peak = {"value": float(values[worst]), "time": network.times[worst]}
        rows.append({**span, **peak, **_busiest(found)})
    down = [link.id for link in network.links if link.capacity == 0 or not link.in_service]
    is_fixed = options.routing == "ecmp"
    return Answer(
        value=rows[0]["value"],
        bound=rows[0]["value"] if is_fixed else None,
        loads=np.array([load.flow for load in results[0].loads]),
        unrouted=routed.unrouted,
        series=series,
        time=rows[0]["time"],
        details={"down": down, "minutes": minutes, "zone": options.window_zone, "windows": rows},
        warnings=list(_doubts(week, step, minutes, down)),
    )


def _safest(week: _Week, values: Floats, minutes: int, count: int) -> list[int]:
    """Return the starts of windows that do not overlap: by their worst value, then their mean."""
    folded, starts = week.folded(values), np.unique(week.start)
    cells = sliding_window_view(np.append(folded, folded), minutes)[:_WEEK]
    worst, mean = cells.max(axis=1)[starts], cells.mean(axis=1)[starts]
    chosen: list[int] = []
    for start in starts[np.lexsort((mean, worst))][: np.isfinite(worst).sum()].tolist():
        if all(minutes <= (start - other) % _WEEK <= _WEEK - minutes for other in chosen):
            chosen.append(start)
        if len(chosen) == count:
            break
    return chosen


def _in_words(minute: int) -> str:
    return f"{_DAYS[minute % _WEEK // _DAY]} {minute % _DAY // 60:02}:{minute % 60:02}"


def _busiest(result: Result) -> dict[str, str | None]:
    load = max(result.loads, key=lambda load: load.utilisation)
    return {key: getattr(load, key) if load.flow else None for key in ("link", "source", "target")}


def _doubts(week: _Week, step: timedelta, minutes: int, down: list[str]) -> Iterator[str]:
    if not down:
        yield "no link is down: fail the links or nodes to be worked on, as in any what-if"
    if (seen := np.isfinite(week.folded(np.zeros(len(week.start)))).mean()) < 1:
        yield f"the series covers only {seen:.1%} of the week, and no window lies in the rest"
    elif week.length.sum() < 2 * _WEEK:
        yield "the series has under two weeks, so a window may have been quiet by chance"
    if step > timedelta(minutes=minutes):
        yield f"the series' times are {span_in_words(step)} apart, which is more than a window"
