"""Claims, leases and fencing, with the workers' steps taken one at a time."""

from contextlib import suppress

import pytest
from planner.workers import waiting

from planner.engine.control import COMPILING_NOTE
from planner.service import StoreUnavailable, every, execution
from planner.storage import tasks
from planner.storage.tables import tasks as task_rows
from tests.services.fixtures import only_embedded, only_on_servers
from tests.services.servers import eventually


def lapse_leases(service):
    with service.stores.database.writing() as sql:
        sql.execute(task_rows.update().values(lease_until=0, overdue=True))
    with suppress(StoreUnavailable):  # no bundled Redis runs here
        service.recovery.sweep()


def count(service, action):
    return len(list(every(service.audit.find, action=action)))


@pytest.fixture
def while_solving(monkeypatch):
    """Have `action(control)` happen inside the next solve."""
    solve = execution.run

    def arrange(action):
        def interrupted(problem, network, options, control):
            monkeypatch.setattr(execution, "run", solve)
            action(control)
            return solve(problem, network, options, control)

        monkeypatch.setattr(execution, "run", interrupted)

    return arrange


def test_a_call_delivered_again_does_nothing(service, submit, work, while_solving):
    job = int(submit())
    while_solving(lambda _: execution.execute(service, "second", job, 0))
    work()
    execution.execute(service, "third", job, 0)
    assert (count(service, "job.started"), count(service, "job.succeeded")) == (1, 1)


def test_a_worker_that_lost_its_lease_cannot_commit(service, submit, work, while_solving):
    job = submit()

    def another_worker_takes_over(_):
        lapse_leases(service)
        with service.stores.database.writing() as sql:
            assert tasks.claim(sql, int(job), 0, "other", 60)

    while_solving(another_worker_takes_over)
    work()
    assert service.jobs.get(job)["result"] is None
    lapse_leases(service)
    work()
    assert service.jobs.get(job)["state"] == "succeeded"
    assert (count(service, "job.requeued"), count(service, "job.succeeded")) == (2, 1)


def test_a_running_job_shows_progress_and_stops_when_cancelled(
    service, submit, work, while_solving
):
    job, seen = submit(), []

    def report_and_cancel(control):
        control.report(2.0, 1.0, "searching")
        seen.append(eventually(lambda: service.jobs.summary(job)["progress"])["value"])
        service.jobs.cancel("bob", job)
        seen.append(eventually(lambda: control.expired, seconds=30))

    while_solving(report_and_cancel)
    work()
    ended = service.jobs.get(job)
    assert (seen, ended["state"], ended["result"]) == ([2.0, True], "cancelled", None)
    assert [point["bound"] for point in service.jobs.progress(job)] == [1.0]


@only_embedded
def test_a_job_that_always_crashes_fails_with_the_cause(solved, monkeypatch):
    def out_of_memory(*_):
        raise MemoryError

    monkeypatch.setattr(execution, "run", out_of_memory)
    job = solved()
    assert (job["state"], job["attempts"]) == ("failed", 3)
    assert "out of memory" in job["error"]


@only_embedded
def test_an_outage_of_a_store_uses_up_no_attempts(service, submit, work, while_solving):
    def outage(_):
        raise StoreUnavailable("gone")

    job = submit()
    for _ in range(service.settings.max_attempts + 1):
        while_solving(outage)
        assert work(most=1) == 1
    work()
    assert service.jobs.get(job)["state"] == "succeeded"


@only_on_servers
def test_the_sweep_announces_what_the_broker_lost_and_only_that(service, submit, broker_url):
    import redis

    submit()
    service.recovery.sweep()
    assert service.broker.backlog("batch") == 1
    with redis.Redis.from_url(broker_url) as client:
        client.flushall()
    eventually(lambda: service.recovery.sweep() or service.broker.backlog("batch") == 1)


@only_embedded
def test_a_wait_explains_compiling_once_for_all_its_jobs(service, monkeypatch):
    progress = {"seconds": 0, "note": COMPILING_NOTE}
    compiling = {"state": "running", "finished_at": "now", "progress": progress}
    monkeypatch.setattr(waiting, "_explained", set())
    monkeypatch.setattr(waiting, "_watch", lambda *_: [compiling])
    shown = []
    for job in "12":
        waiting.wait_for(service, "ann", job, shown.append)
    assert [each.note for each in shown] == [COMPILING_NOTE]
