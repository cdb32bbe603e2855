"""Workers that are killed, paused, starved or told to stop a job."""

import sqlite3
import sys
from contextlib import closing, suppress

import psutil
import pytest
import sqlalchemy as sa
from pytest import approx

import planner
from planner.storage import tables
from tests.services.fixtures import only_embedded
from tests.services.processes import celery_workers, cpu_seconds, is_alive, solvers
from tests.services.servers import eventually


def test_a_killed_child_and_then_a_killed_worker_only_delay_a_job(jobs, start_worker):
    command = start_worker(lease=1, PLANNER_MAX_ATTEMPTS=9)
    job = jobs.solving(jobs.slow())
    solvers(command.pid)[0].kill()
    jobs.solving(job, attempt=2)
    (orphan,) = solvers(command.pid)
    celery_workers(command.pid)[0].kill()
    assert jobs.ended(job)["attempts"] >= 3
    assert "stopped answering" in jobs.setbacks(job)[0]
    assert "its worker was killed or crashed" in jobs.setbacks(job)
    assert not is_alive(orphan)


def pause_between_writes(process, settings):
    """SQLite has one write lock, and a process that is paused with it holds up all others."""
    process.suspend()
    eventually(lambda: process.status() == psutil.STATUS_STOPPED)
    if settings.database_url:
        return True
    with closing(sqlite3.connect(settings.home / "planner.db", timeout=1)) as probe:
        try:
            return probe.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return process.resume()


def test_a_worker_that_wakes_after_its_lease_changes_nothing(jobs, start_worker, service, settings):
    command = start_worker(lease=1, PLANNER_MAX_ATTEMPTS=9)
    job = jobs.solving(jobs.slow())
    (sleeper,) = solvers(command.pid)
    eventually(lambda: pause_between_writes(sleeper, settings))
    other = start_worker(lease=1, PLANNER_MAX_ATTEMPTS=9)
    before = jobs.ended(job)
    other.terminate()
    other.wait()
    sleeper.resume()
    jobs.ended(jobs.quick())  # so the sleeper is done with the first
    assert jobs.ended(job) == before
    assert before["attempts"] >= 2


def test_a_job_that_always_kills_its_worker_fails_with_the_cause(jobs, start_worker):
    command = start_worker(lease=1, PLANNER_MAX_ATTEMPTS=2)
    job, following = jobs.slow(600), jobs.quick()

    def kill_whoever_runs_it():
        now = jobs.summary(job)
        if now["attempts"] > len(killed) and (children := solvers(command.pid)):
            children[0].kill()
            killed.append(children[0])
        return now["finished_at"]

    killed = []
    eventually(kill_whoever_runs_it)
    failed = jobs.ended(job, "failed")
    assert (failed["attempts"], failed["error_kind"]) == (2, "crash")
    assert "killed" in failed["error"]
    jobs.ended(following)


@pytest.mark.skipif(sys.platform != "linux", reason="limits a running process")
def test_a_job_that_runs_out_of_memory_fails_with_the_cause(jobs, start_worker, service):
    command = start_worker()
    swollen = planner.Demand("ac", "a", "c", 1, attributes={"remark": "x" * 100_000_000})
    service.topologies.store("ann", "swollen", service.topologies.network("core"))
    service.traffic.store("ann", "swollen", "default", [swollen])
    jobs.ended(jobs.quick())
    (child,) = solvers(command.pid)
    child.rlimit(psutil.RLIMIT_AS, (child.memory_info().vms + 50_000_000, psutil.RLIM_INFINITY))
    failed = jobs.ended(jobs.submit("ecmp", "swollen"), "failed")
    assert failed["error"] == "gave up after attempt 3: it ran out of memory"
    jobs.ended(jobs.quick())


def test_only_the_lost_chunk_of_a_sweep_is_done_again(jobs, start_worker, service):
    network = planner.read("topohub:sndlib/cost266", capacity=1000)
    service.topologies.store("ann", "europe", network)
    options = {"routing": "ecmp", "depth": 2}
    command = start_worker(lease=1, PLANNER_MAX_ATTEMPTS=9)
    job = jobs.submit("failures", "europe", **options)

    def kill_in_a_chunk():
        for child in solvers(command.pid):
            child.suspend()
            with service.stores.database.reading() as sql:
                running = sa.select(tables.tasks.c.number).filter_by(state="running")
                if sql.scalar(running.where(tables.tasks.c.number > 1)):
                    child.kill()
                    return True
            child.resume()
        return False

    eventually(lambda: "chunks done" in jobs.note(job))
    eventually(kill_in_a_chunk)
    expected = planner.solve("failures", network, **options).to_document()["scenarios"]
    swept = jobs.ended(job)
    assert (swept["attempts"], bool(jobs.setbacks(job))) == (1, True)
    found = swept["result"]["scenarios"]
    assert [each["failed"] for each in found] == [each["failed"] for each in expected]
    assert [each["value"] for each in found] == approx([each["value"] for each in expected])


def cpu_seconds_to_stop(service, jobs, job, child):
    """Cancel, and count what the child spends until it is free. A busy machine adds nothing."""
    following = jobs.quick()
    service.jobs.cancel("bob", job)
    spent = [cpu_seconds(child)]

    def moved_on():
        try:
            spent.append(cpu_seconds(child))
        except psutil.NoSuchProcess:
            return True
        return jobs.summary(following)["started_at"]

    eventually(moved_on)
    jobs.ended(job, "cancelled")
    eventually(lambda: jobs.summary(following)["started_at"])
    return spent[-1] - spent[0]


def test_cancelling_stops_highs_and_compiled_searches(jobs, start_worker, service):
    command = start_worker()
    for method in ("exact", "auto"):
        job = jobs.solving(jobs.slow(600, method))
        (child,) = solvers(command.pid)
        busy = cpu_seconds(child) + 0.5
        eventually(lambda child=child, busy=busy: cpu_seconds(child) > busy)
        assert cpu_seconds_to_stop(service, jobs, job, child) < 2
        eventually(lambda: not service.jobs.counts()["running"])


@only_embedded
def test_cancelling_stops_work_that_never_looks_up(jobs, start_worker, service, tmp_path):
    """The compiler is such work."""
    command = start_worker(NUMBA_CACHE_DIR=tmp_path / "nothing-compiled")
    job = jobs.slow(600, "auto")
    eventually(lambda: "compiling" in jobs.note(job))
    (child,) = solvers(command.pid)
    assert cpu_seconds_to_stop(service, jobs, job, child) < 2


@only_embedded
def test_a_worker_compiles_in_the_background(start_worker):
    worker = psutil.Process(start_worker(PLANNER_COMPILE_AHEAD="true").pid)

    def is_compiling():
        with suppress(psutil.NoSuchProcess):
            return any("planner.rehearsal" in each.cmdline() for each in worker.children(True))

    eventually(is_compiling)
