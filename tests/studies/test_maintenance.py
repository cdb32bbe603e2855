"""The safest windows of the week."""

import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import planner
from planner.verify import maintenance as checker
from tests.support.histories import with_history
from tests.support.networks import drawn_network, network
from tests.support.tunnels import drawn_tunnels

TRIANGLE = network([("a", "b", 100), ("b", "c", 50), ("a", "c", 100)], [("a", "c", 40)], metric=1)
DIRECT_DOWN = [{"op": "fail_link", "link": "l2"}]


def windows(quiet, hours=range(336), start=None, **options):
    """Traffic is 40 but for the `quiet` hours' own factors."""
    start = {"start": start} if start else {}
    series = with_history(TRIANGLE, hours, lambda _, hour: quiet.get(hour, 1), **start)
    result = planner.solve("maintenance", series, changes=DIRECT_DOWN, **options)
    assert result.verified
    return result, [(w["start"], w["end"], w["value"]) for w in result.details["windows"]]


def test_a_window_must_be_quiet_throughout_and_in_every_week():
    both_weeks = {hour + week: 0.5 for hour in (26, 27) for week in (0, 168)}
    result, found = windows({3: 0.1, 4: 0.1, 60: 0.1, 228: 0.1, **both_weeks}, duration="2h")
    assert found[0] == ("Tue 02:00", "Tue 04:00", 0.4) and found[1][2] == 0.8
    assert result.details["windows"][0]["link"] == "l1" and result.details["down"] == ["l2"]
    assert (result.value, result.time, result.status) == (0.4, "2026-01-06T02:00:00Z", "optimal")
    assert not result.warnings


def test_a_window_may_run_from_sunday_into_monday():
    _, found = windows({167: 0.5, 0: 0.25}, range(168), duration="1h30m", windows=1)
    assert found == [("Sun 23:00", "Mon 00:30", 0.4)]


def test_windows_keep_to_local_time_when_the_clocks_change():
    march = datetime(2026, 3, 23, tzinfo=UTC)
    _, found = windows({2: 0.5, 169: 0.5}, range(330), march, window_zone="Europe/Berlin")
    assert found[0] == ("Mon 03:00", "Mon 04:00", 0.4)


def test_no_window_lies_in_a_gap():
    result, found = windows({1: 0.1, 3: 0.1}, [0, 1, 3, 4, 5, 6], duration="3h")
    assert [start for start, *_ in found] == ["Mon 03:00"]
    assert any("covers only 3.6%" in warning for warning in result.warnings)


def test_traffic_that_the_work_cuts_off_is_reported():
    series = with_history(TRIANGLE, range(5))
    result = planner.solve("maintenance", series, changes=[{"op": "fail_node", "node": "c"}])
    assert result.status == "partial" and [x.demand for x in result.unrouted] == ["d0"]


@pytest.mark.parametrize("seed", range(4))
def test_each_window_is_the_worst_of_its_times_taken_alone(seed):
    rng, drawn = random.Random(seed), drawn_tunnels(seed)
    series = with_history(drawn, range(0, 168, 12), lambda *_: rng.random())
    down = [{"op": "fail_link", "link": drawn.links[0].id}]
    alone = [
        planner.solve("ecmp", replace(drawn, demands=series.demand_table.at(time)), changes=down)
        for time in series.times
    ]
    best = min(max(alone[at - 1].value, alone[at].value) for at in range(14))
    result = planner.solve("maintenance", series, changes=down, duration="1d")
    assert result.value == pytest.approx(best)


@pytest.mark.parametrize(
    ("hours", "options", "cause"),
    [
        ([0], {}, "needs a series"),
        (range(3), {"duration": "4h"}, "never runs for 4h"),
        (range(3), {"duration": 2}, "with its unit"),
        (range(3), {"duration": "8d"}, "to a week"),
        (range(3), {"window_zone": "Mars/Base"}, "Europe/Berlin"),
        (range(3), {"routing": "metrics"}, "ecmp and splittable"),
        (range(0, 999, 168), {}, "too far to show a week"),
    ],
)
def test_refusals(hours, options, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.solve("maintenance", with_history(TRIANGLE, hours), **options)


@pytest.mark.parametrize(
    "forged", [{"value": 0.1}, {"link": "l0"}, {"start": "Mon 05:00"}, {"start": "Mon 01:00"}]
)
def test_the_checker_rejects_a_forged_window(forged):
    series = with_history(TRIANGLE, range(6), lambda _, hour: (3, 1, 2, 4, 5, 6)[hour])
    result = planner.solve("maintenance", series, windows=2)
    first, second = result.details["windows"]
    details = {**result.details, "windows": [first, second | forged]}
    with pytest.raises(planner.CheckFailed):
        checker.check(series, replace(result, details=details))


@pytest.mark.parametrize("seed", range(3))
def test_ideal_routing_is_at_its_best_in_each_window(seed):
    rng = random.Random(seed)
    series = with_history(drawn_network(seed, demands=9), range(12), lambda *_: rng.random())
    result = planner.solve("maintenance", series, routing="splittable", windows=12)
    alone = sorted(planner.solve("splittable", series, at=time).value for time in series.times)
    assert [window["value"] for window in result.details["windows"]] == pytest.approx(
        alone, rel=1e-5
    )
