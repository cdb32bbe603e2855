"""Checks maintenance windows against the series, and under ECMP the series too.

Any other routing is checked at each time by its own checker, as the study goes.
"""

from collections import defaultdict
from datetime import timedelta
from operator import itemgetter
from types import SimpleNamespace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from planner.model.network import Network
from planner.model.result import Result
from planner.model.times import moments_of, usual_step
from planner.verify.basics import (
    at_most,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    require,
)
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.proof import concluding
from planner.verify.routing import check_loads, congestion, listed_loads
from planner.verify.series import shares_of
from planner.verify.topology import Topology

_WEEK = 7 * 24 * 60


@concluding
def check(network: Network, result: Result) -> bool:
    if result.status == "infeasible":
        check_no_answer(result)
        return False
    topology, windows = Topology(network), result.details["windows"]
    stated = {entry["time"]: entry["value"] for entry in result.series}
    require(list(stated) == list(network.times), "its series does not have the network's times")
    require(result.time == windows[0]["time"], "its time is not of its first window")
    if is_ecmp := result.options["routing"] == "ecmp":
        loads = ecmp_loads_over_time(topology)
        shares = shares_of(topology.limits, loads)
        own = shares.max(axis=0)
        for window in filter(itemgetter("value"), windows):
            named: Any = SimpleNamespace(**window)
            share = shares[topology.capacities_of([named])[0], network.times.index(named.time)]
            require(equal(share, named.value), f"{named.link!r} is not the busiest link")
        require(each_equal(own, np.array([*stated.values()])).all(), "its series is misstated")
        check_loads(topology, result, loads[:, list(stated).index(result.time)])
    peak = congestion(topology, listed_loads(topology, result))
    slack = 1 + 2 * result.options["gap"]  # an optimiser solves that time again
    require(at_most(peak, stated[result.time] * slack), "its loads exceed its value")

    require(result.details["zone"] == result.options["window_zone"], "its zone is misstated")
    holding, starts = _by_minute(network, result.details["zone"])
    worst = np.full(2 * _WEEK, np.inf)
    for minute, times in holding.items():
        worst[minute::_WEEK] = max(map(stated.__getitem__, times))
    length = result.details["minutes"]
    free = {start: worst[start : start + length].max() for start in starts.values()}
    check_figures(result, min(free.values()))
    for window in windows:
        start = starts.get(window["start"], -1)
        require(start in free, f"its window at {window['start']} is unknown, or overlaps another")
        require(window["end"] == _in_words(start + length), "a window's end is misstated")
        require(equal(free[start], window["value"]), f"the worst at {window['start']} is misstated")
        require(equal(free[start], min(free.values())), "it passes over a safer window")
        during = (holding[minute % _WEEK] for minute in range(start, start + length))
        is_inside = any(window["time"] in times for times in during)
        require(is_inside and equal(stated[window["time"]], free[start]), "a worst time is wrong")
        free = {
            x: v for x, v in free.items() if min((x - start) % _WEEK, (start - x) % _WEEK) >= length
        }
    return is_ecmp


def _in_words(minute: int) -> str:
    day, minute = divmod(minute % _WEEK, 24 * 60)
    return f"{'MonTueWedThuFriSatSun'[3 * day :][:3]} {minute // 60:02}:{minute % 60:02}"


def _by_minute(network: Network, zone: str) -> tuple[dict[int, list[str]], dict[str, Any]]:
    """Return the times that hold in each minute of the week, and the minutes where one starts."""
    moments = moments_of(network.times) or []
    usual = (usual_step(moments) or timedelta()).total_seconds() / 60
    ticks = [int(moment.timestamp() + 30) // 60 for moment in moments]
    holding, starts = defaultdict(list), {}
    for at, (label, moment) in enumerate(zip(network.times, moments, strict=True)):
        local = (moment + timedelta(seconds=30)).astimezone(ZoneInfo(zone))
        start = (local.weekday() * 24 + local.hour) * 60 + local.minute
        starts[_in_words(start)] = start
        is_followed = at + 1 < len(ticks) and ticks[at + 1] - ticks[at] <= 1.5 * usual
        for minute in range(max(1, ticks[at + 1] - ticks[at] if is_followed else round(usual))):
            holding[(start + minute) % _WEEK].append(label)
    return holding, starts
