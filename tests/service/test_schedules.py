from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from planner import InputError
from planner.service import Conflict, JobFilter, JobRequest, NotFound, every
from planner.service.cron import next_tick
from tests.service.networks import fail, scale
from tests.services.fixtures import only_embedded

DAY = timedelta(days=1)


@pytest.fixture
def first_tick(service, core):
    request = JobRequest("ecmp", "core", threshold=1)
    added = service.schedules.add("ann", "nightly", "0 2 * * *", request)
    return datetime.fromisoformat(added["next_run"])


def runs(service):
    return list(every(service.jobs.find, JobFilter(schedule="nightly")))[::-1]


def test_several_schedulers_make_one_job_a_tick(service, first_tick):
    service.schedules.fire_due(first_tick - timedelta(seconds=1))
    assert not runs(service)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(service.schedules.fire_due, [first_tick] * 4))
    assert [datetime.fromisoformat(job["tick"]) for job in runs(service)] == [first_tick]
    assert not service.audit.find(action="schedule.skipped")["items"]


def test_each_run_takes_the_newest_and_a_breach_shows(service, first_tick, work):
    service.schedules.fire_due(first_tick)
    work()
    service.topologies.edit("bob", "core", [scale(2)])
    service.schedules.fire_due(first_tick + DAY)
    work()
    assert [(job["version"], job["breached"]) for job in runs(service)] == [(1, False), (2, True)]
    assert service.schedules.get("nightly")["last_job"]["breached"]
    (entry,) = every(service.audit.find, action="job.breached")
    assert entry["details"] == {"threshold": 1, "schedule": "nightly"}


@only_embedded
def test_missed_ticks_make_one_run_and_overlapping_ones_none(service, first_tick):
    for _ in range(2):
        service.schedules.fire_due(first_tick + 5 * DAY)
    assert (
        datetime.fromisoformat(service.schedules.get("nightly")["next_run"]) == first_tick + 6 * DAY
    )
    service.schedules.fire_due(first_tick + 6 * DAY)
    assert len(runs(service)) == 1
    (skipped,) = every(service.audit.find, action="schedule.skipped")
    assert "still queued" in skipped["details"]["reason"]


@only_embedded
def test_pausing_changing_and_removing(service, first_tick):
    schedules = service.schedules
    schedules.set_paused("bob", "nightly", True)
    schedules.fire_due(first_tick)
    schedules.set_paused("bob", "nightly", False)
    request = JobRequest("ecmp", "core", changes=[fail("ab")])
    with pytest.raises(Conflict):
        schedules.add("bob", "nightly", "0 2 * * *", request)
    schedules.add("bob", "nightly", "0 2 * * *", request, replace=True)
    service.topologies.edit("bob", "core", [{"op": "remove_link", "link": "ab"}])
    schedules.fire_due(first_tick + DAY)
    assert "unknown link 'ab'" in schedules.remove("bob", "nightly")["last_skip"]
    assert not runs(service)
    with pytest.raises(NotFound):
        schedules.get("nightly")
    events = [entry["action"] for entry in every(service.audit.find, "schedule:nightly")][::-1]
    assert events == [
        f"schedule.{e}" for e in ("added", "paused", "resumed", "changed", "skipped", "removed")
    ]


@pytest.mark.parametrize(
    ("cron", "after", "tick"),
    [
        ("30 2 * * *", "2025-03-29T12:00Z", "2025-03-30T01:00Z"),  # 02:30 is skipped: 03:00
        ("30 2 * * *", "2025-10-25T12:00Z", "2025-10-26T00:30Z"),  # 02:30 comes twice: the first
        ("30 2 * * *", "2025-10-26T00:30Z", "2025-10-27T01:30Z"),
        ("30 2 * * *", "2025-10-26T01:10Z", "2025-10-27T01:30Z"),
        ("15 30 2 * * *", "2025-03-29T12:00Z", "2025-03-30T01:00:15Z"),
        ("15,45 30 2 * * *", "2025-03-30T01:00:15Z", "2025-03-30T01:00:45Z"),
        ("15 30 2 * * *", "2025-10-25T12:00Z", "2025-10-26T00:30:15Z"),
        ("15 30 2 * * *", "2025-10-26T00:30:15Z", "2025-10-27T01:30:15Z"),
        ("15 30 2 * * *", "2025-10-26T01:30:10Z", "2025-10-27T01:30:15Z"),
        ("*/20 * * * * *", "2025-10-26T00:59:40Z", "2025-10-26T01:00Z"),
        ("*/20 * * * * *", "2025-10-26T01:00:01Z", "2025-10-26T01:00:20Z"),
        ("30 * * * *", "2025-10-26T00:30Z", "2025-10-26T01:30Z"),
    ],
)
def test_daylight_saving(cron, after, tick):
    found = next_tick(cron, "Europe/Berlin", datetime.fromisoformat(after))
    assert found == datetime.fromisoformat(tick)


@pytest.mark.parametrize(
    ("cron", "zone", "words"),
    [("61 * * * *", "UTC", "bad minute"), ("* * * * *", "Europe/Berln", "'Europe/Berlin'")],
)
def test_a_bad_cron_or_zone_is_refused(cron, zone, words):
    with pytest.raises(InputError, match=words):
        next_tick(cron, zone, datetime.fromisoformat("2025-01-01T00:00Z"))
