"""Stores that are down, full or held by a process that hangs."""

import sys
import threading
from contextlib import closing, contextmanager

import neo4j
import psutil
import pytest
from planner.workers.waiting import wait_for

from planner.service import NewerFormat, StoreUnavailable
from planner.storage import audit
from planner.storage.database import Database
from planner.storage.tasks import Call
from tests.service.networks import scale
from tests.services.fixtures import only_embedded, only_on_servers
from tests.services.processes import solvers
from tests.services.servers import eventually

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="limits a running process")


@contextmanager
def down(server):
    if not hasattr(server, "kill"):
        pytest.skip("this server is not the tests' own to stop")
    server.kill()
    try:
        yield
    finally:
        server.start()


def logged(command, words):
    """Wait until a running command says this."""
    assert any(words in line for line in command.stderr)


@only_on_servers
def test_neo4j_down_at_submit_load_and_commit(jobs, start_worker, planner_commands, neo4j_server):
    command = start_worker(PLANNER_MAX_ATTEMPTS=1)
    committing, loading = jobs.solving(jobs.slow()), jobs.quick()
    (child,) = solvers(command.pid)
    child.suspend()
    with down(neo4j_server):
        child.resume()
        assert "cannot use Neo4j" in planner_commands.run("submit", "ecmp", "core", status=1).stderr
        eventually(lambda: jobs.summary(committing)["finished_at"])
        eventually(lambda: "waiting: cannot use Neo4j" in jobs.note(loading))
    jobs.ended(committing)
    jobs.ended(loading)
    assert jobs.ended(jobs.quick())["id"] == "3"


@only_embedded
def test_the_embedded_topologies_gone_at_submit_and_load(
    jobs, start_worker, planner_commands, service, settings
):
    loading = jobs.quick()
    service.close()
    file = settings.home / "topologies.db"
    aside = file.rename(file.with_suffix(".aside"))
    file.mkdir()
    start_worker(PLANNER_MAX_ATTEMPTS=1)
    assert "topologies.db" in planner_commands.run("submit", "ecmp", "core", status=1).stderr
    eventually(lambda: "waiting: cannot use" in jobs.note(loading))
    file.rmdir()
    aside.rename(file)
    jobs.ended(loading)


@only_on_servers
def test_postgresql_down_at_submit_load_and_commit_for_longer_than_a_lease(
    jobs, start_worker, planner_commands, postgres_server, service
):
    command = start_worker("--what-if-workers=1", lease=2, PLANNER_MAX_ATTEMPTS=1)
    committing = jobs.solving(jobs.slow(4))
    loading = jobs.quick()
    shown = []
    waiter = threading.Thread(target=wait_for, args=(service, "ann", committing, shown.append))
    waiter.daemon = True
    waiter.start()
    eventually(lambda: shown)
    with down(postgres_server):
        service.broker.announce([Call(int(loading), 0, "what-if")])  # to the idle worker
        refusal = planner_commands.run("submit", "ecmp", "core", status=1).stderr
        logged(command, f"job {committing} waits")
    assert "cannot use the database" in refusal
    assert [jobs.ended(job)["attempts"] for job in (committing, loading)] == [1, 1]
    assert len(service.jobs.find()["items"]) == 2
    waiter.join()
    assert any("still waiting" in progress.note for progress in shown)


@contextmanager
def disk_full(service, *processes):
    """For SQLite, no file of these processes can grow. PostgreSQL is made to give its own error."""

    def run(statement):
        with service.stores.database.writing() as sql:
            sql.exec_driver_sql(statement)

    if service.settings.database_url:
        refusal = "RAISE 'No space left on device' USING ERRCODE = 'disk_full'"
        body = f"$$ BEGIN {refusal}; END $$"
        run(f"CREATE FUNCTION no_room() RETURNS trigger AS {body} LANGUAGE plpgsql")
        for table in ("loads", "intents"):
            run(f"CREATE TRIGGER no_room BEFORE INSERT ON {table} EXECUTE FUNCTION no_room()")
        yield
        run("DROP FUNCTION no_room CASCADE")
    else:
        for process in processes:
            process.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        yield
        for process in filter(psutil.Process.is_running, processes):
            process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)


@needs_linux
def test_a_full_disk_stores_nothing_by_halves_and_a_result_waits_for_room(
    jobs, start_worker, planner_commands, service
):
    command = start_worker(PLANNER_MAX_ATTEMPTS=1)
    jobs.ended(jobs.slow(0.2))  # a first run writes the compiled solver to disk
    job = jobs.solving(jobs.slow())
    importer = planner_commands.start("import", "topohub:sndlib/polska", "--capacity=1", "--name=p")
    with disk_full(service, *solvers(command.pid), psutil.Process(importer.pid)):
        complaint = importer.communicate()[1]
        logged(command, f"job {job} waits: cannot use the database")
        assert service.jobs.get(job)["result"] is None
    assert (importer.returncode, "Traceback" in complaint) == (1, False)
    assert [each["topology"] for each in service.topologies.newest()] == ["bundle", "core"]
    assert jobs.ended(job)["attempts"] == 1


@only_on_servers
def test_a_process_that_hangs_in_a_transaction_loses_its_locks(jobs, database_url):
    with (
        closing(Database(database_url, stall_seconds=0.5)) as hanging,
        pytest.raises(StoreUnavailable),
        hanging.writing() as sql,
    ):
        audit.lock(sql)
        other = threading.Thread(target=jobs.quick, daemon=True)
        other.start()
        other.join(60)
    assert jobs.summary("1")["state"] == "queued"


@only_on_servers
def test_an_edit_whose_commit_goes_unanswered_is_made_once(jobs, service, monkeypatch):
    write = neo4j.Session.execute_write

    def unanswered(session, work, *arguments):
        found = write(session, work, *arguments)
        if arguments:  # reads have none
            monkeypatch.setattr(neo4j.Session, "execute_write", write)
            raise neo4j.exceptions.IncompleteCommit
        return found

    monkeypatch.setattr(neo4j.Session, "execute_write", unanswered)
    assert service.topologies.edit("bob", "core", [scale(2)])["version"] == 2
    assert neo4j.Session.execute_write is write
    assert service.topologies.network("core").demands[0].size == 24


def test_a_store_that_is_upgraded_under_a_running_process_is_written_no_more(jobs, service):
    with service.stores.database.writing() as sql:
        sql.exec_driver_sql("UPDATE store SET format = 99")
    with pytest.raises(NewerFormat, match="has format 99"):
        jobs.quick()
    assert not service.jobs.find()["items"]
