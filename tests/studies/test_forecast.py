"""Fitted growth: exact where it is steady, and honest about weeks that it has not seen."""

import math
import random
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import planner
from planner.service import JobRequest
from planner.studies.forecast.trends import Trends
from planner.verify import forecast as checker
from tests.services.fixtures import only_embedded
from tests.support.histories import MONDAY, with_history
from tests.support.networks import network
from tests.support.tunnels import drawn_tunnels

YEAR = 365.25 * 24
TRIANGLE = network(
    [("a", "b", 100), ("b", "c", 100), ("a", "c", 100)],
    [("a", "c", 20), ("a", "b", 30)],
    metric=1,
    modules=[{"capacity": 10, "cost": 1}],
)


def growing(weeks=12, yearly=(2, 2), noise=0.0, seed=0):
    rng = random.Random(seed)

    def factor(demand, hour):
        rhythm = 1 if hour % 168 == 60 else 0.5
        return rhythm * yearly[demand.id == "d1"] ** (hour / YEAR) * rng.gauss(1, noise)

    return with_history(TRIANGLE, range(0, weeks * 168, 12), factor)


def row(result, table, link):
    return next(x for x in result.details[table] if x["link"] == link and x["source"] == "a")


def day_of(years):
    return (MONDAY + timedelta(hours=years * YEAR)).date().isoformat()


def test_peaks_that_only_rounding_parts_show_no_growth():
    def factor(demand, hour):
        return 1 + 9e-10 * (hour > 6 * 168 or hour % 168 > 100)

    flat = with_history(TRIANGLE, range(0, 12 * 168, 12), factor)
    assert planner.solve("forecast", flat).details["growth_a_year"] == 0


def test_steady_growth_gives_the_exact_dates():
    result = planner.solve("forecast", growing(), max_utilisation="80%")
    intact, failed = (row(result, x, "l2") for x in ("links_intact", "links_in_worst_failure"))
    assert intact["earliest"] == intact["date"] == intact["latest"] == day_of(2)
    assert (failed["failed"], failed["date"]) == (["l0"], day_of(math.log2(80 / 50)))
    assert result.details["growth_a_year"] == pytest.approx(1) == intact["growth"]
    assert result.details["held_out_error"] < 1e-9 and result.verified
    assert result.value == pytest.approx(0.5 * 2 ** (1 + (12 * 168 - 12) / YEAR))


def test_each_link_has_its_own_growth():
    result = planner.solve("forecast", growing(yearly=(3, 0.5)), max_utilisation=0.6)
    assert row(result, "links_intact", "l2")["date"] == day_of(1)
    shrinking = row(result, "links_intact", "l0")
    assert shrinking["growth"] == pytest.approx(-0.5) and shrinking["date"] is None


def test_a_link_past_the_limit_has_the_last_date():
    series = growing()
    found = row(planner.solve("forecast", series, max_utilisation=0.1), "links_intact", "l0")
    assert found["passed"] and found["date"] == series.times[-1][:10]


def test_a_forecast_from_the_first_half_foretells_the_second():
    hits = 0
    for seed in range(10):
        whole = growing(52, noise=0.02, seed=seed)
        half = [replace(d, size=None, sizes=d.sizes[: 26 * 14]) for d in whole.demands]
        known = replace(whole, demands=half, times=whole.times[: 26 * 14])
        found = row(planner.solve("forecast", known, max_utilisation=0.35), "links_intact", "l2")
        sizes = zip(whole.times, whole.demands[0].sizes, strict=True)
        real = next(time[:10] for time, size in sizes if size > 35)
        hits += found["earliest"] <= real <= found["latest"]
        assert abs((date.fromisoformat(real) - date.fromisoformat(found["date"])).days) < 40
    assert hits >= 8


@pytest.mark.parametrize("weeks", [6, 13, 52])
@pytest.mark.parametrize(("memory", "least"), [(0, 0.89), (0.6, 0.83)])
def test_the_range_holds_about_nine_in_ten_held_out_peaks(weeks, memory, least):
    noise = np.random.default_rng(0).normal(0, 0.05, (2000, 2 * weeks + 20))
    for week in range(1, noise.shape[1]):
        noise[:, week] += memory * noise[:, week - 1]
    days = np.tile(7.0 * np.arange(1 - weeks, weeks + 1), (2000, 1))
    peaks = np.exp(0.001 * days + noise[:, 20:])
    trends = Trends.of(days[:, :weeks], peaks[:, :weeks])
    low, high = (trends.at(days[:, weeks:], side) for side in (-1, 1))
    assert least < ((low < peaks[:, weeks:]) & (peaks[:, weeks:] < high)).mean() < 0.94


def test_a_jump_in_the_held_out_weeks_is_warned_of():
    jump = with_history(TRIANGLE, range(0, 2016, 24), lambda _, hour: 1 + (hour > 1600))
    assert any("not been steady" in x for x in planner.solve("forecast", jump).warnings)


def test_new_traffic_is_not_extrapolated():
    new = with_history(TRIANGLE, range(0, 2016, 24), lambda d, x: d.id == "d0" or int(x > 1600))
    result = planner.solve("forecast", new)
    found = row(result, "links_intact", "l0")
    assert (found["growth"], found["date"], found["utilisation"]) == (
        None,
        None,
        pytest.approx(0.3),
    )
    assert any("too new" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_the_checker_agrees_on_drawn_networks(seed):
    rng = random.Random(seed)
    series = with_history(
        drawn_tunnels(seed), range(0, 7000, 730), lambda _, x: rng.random() + x / 9e3
    )
    assert planner.solve("forecast", series, fail=["link", "node"], max_utilisation=3).verified


@pytest.mark.parametrize(
    "forged",
    [
        {"date": "2031-01-01"},
        {"failed": []},
        {"growth": 0.5},
        {"passed": True},
        {"earliest": None},
        {"utilisation": 1},
    ],
)
def test_the_checker_rejects_a_forged_row(forged):
    result = planner.solve("forecast", series := growing())
    first, *others = result.details["links_in_worst_failure"]
    details = {**result.details, "links_in_worst_failure": [first | forged, *others]}
    with pytest.raises(planner.CheckFailed):
        checker.check(series, replace(result, details=details))


@pytest.mark.parametrize(
    ("problem", "options"), [("forecast", {}), ("upgrade", {"growth": "fitted"})]
)
def test_a_short_history_is_refused(problem, options):
    with pytest.raises(planner.Refused, match=r"too short.* 5 whole weeks"):
        planner.solve(problem, growing(5), **options)
    with pytest.raises(planner.Refused, match="needs a series"):
        planner.solve(problem, TRIANGLE, **options)


def test_upgrade_takes_the_fitted_growth():
    asked = {"routing": "ecmp", "periods": 2}
    fitted = planner.solve("upgrade", growing(6), growth="fitted", **asked)
    assert fitted.options["growth"] == pytest.approx(1)
    assert fitted.value == planner.solve("upgrade", growing(6), growth=1, **asked).value == 3
    assert any("100.0% a year" in warning for warning in fitted.warnings)
    shrinking = planner.solve("upgrade", growing(6, (0.5, 0.5)), growth="fitted", **asked)
    assert shrinking.value == 0 and "growth" not in shrinking.options


@only_embedded
@pytest.mark.parametrize(
    ("problem", "options", "changes"),
    [
        ("forecast", {"max_utilisation": "80%", "horizon": "2y"}, []),
        ("maintenance", {"duration": "1d"}, [{"op": "fail_link", "link": "l0"}]),
        ("upgrade", {"growth": "fitted", "periods": 2, "routing": "ecmp"}, []),
    ],
)
def test_a_stored_series_gives_the_same_as_a_job(service, work, problem, options, changes):
    service.topologies.store("me", "core", growing(6))
    job = service.jobs.submit("me", JobRequest(problem, "core", options, changes=changes))
    work()
    direct = planner.solve(problem, growing(6), changes=changes, **options).to_document()
    stored = service.results.get(job["id"])
    for key in ("value", "details", "warnings", "verified"):
        assert stored[key] == direct[key]


def test_working_days_make_a_whole_week():
    hours = [24 * day for day in range(42) if day % 7 < 5]
    working = with_history(TRIANGLE, hours, lambda demand, hour: 2 ** (hour / YEAR))
    assert planner.solve("forecast", working).details["growth_a_year"] == pytest.approx(1)


@only_embedded
def test_a_forecasts_breach_says_that_it_lies_ahead(service, work):
    service.topologies.store("me", "core", growing(6))
    request = JobRequest("forecast", "core", {"horizon": "400d"}, threshold=0.5)
    job = service.jobs.submit("me", request)
    work()
    assert service.jobs.get(job["id"])["breach_reasons"][0].endswith("for 400 days ahead")
