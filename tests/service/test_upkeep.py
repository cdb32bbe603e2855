"""Backing up, restoring and pruning."""

import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
from planner.workers.broker import open_service

from planner import Demand, InputError
from planner.formats import read_uploads
from planner.service import Conflict, JobRequest, StoreUnavailable, every
from planner.service.execution import execute
from planner.settings import Settings
from planner.storage import copying, routes, tables, tasks
from planner.storage.tables import now
from tests.service.networks import day, fail, scale, set_capacity, square
from tests.services.fixtures import only_embedded


def at_home(folder):
    return closing(open_service(Settings(home=folder)))


def contents(service):
    with service.stores.database.reading() as sql:
        found = {
            table.name: sql.execute(sa.select(table).order_by(*table.primary_key)).all()
            for table in tables.metadata.sorted_tables
            if table is not tables.store  # each has its own installation id
        }
    for newest in service.topologies.newest():
        for version in every(service.topologies.versions, newest["topology"]):
            reference = "{topology}@{version}".format_map(version)
            found[reference] = version, service.topologies.network(reference)
    return found


def test_a_backup_is_a_home_that_holds_everything(service, solved, submit, tmp_path):
    solved(), solved("failures"), submit(changes=[fail("ab")])
    service.topologies.edit("bob", "core", [{"op": "remove_node", "node": "z"}, scale(2)])
    service.topologies.store("bob", "core", square())
    service.traffic.store("ann", "core", "peak", [Demand("bd", "b", "d", 30)])
    service.schedules.add("ann", "nightly", "0 2 * * *", JobRequest("ecmp", "core"))
    service.tokens.add("ann", "robot", "reader", expires="90d")
    assert service.upkeep.back_up(tmp_path / "backup") == service.audit.verify()
    with at_home(tmp_path / "backup") as backup:
        assert contents(backup) == contents(service)
    assert (tmp_path / "backup").stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="exists already"):
        service.upkeep.back_up(tmp_path / "backup")


def test_series_sources_and_alerts_go_on_after_a_restore(service, tmp_path):
    def append(to, number):
        read = read_uploads(day(number, ["a,b,6"]), to.traffic.bare_topology("net"))
        return to.traffic.append("ann", "net", "week", read)

    def tick(of, days):
        of.schedules.fire_due(now() + timedelta(days=days))
        execute(of, "worker", int(of.schedules.get("nightly")["last_job"]["id"]), 0)

    source = tmp_path / "links.csv"
    source.write_text("id,source,target,capacity\nab,a,b,10\nbc,b,c,10\n")
    with at_home(tmp_path / "old") as old:
        old.sources.add("ann", "net", [str(source)], {})
        old.syncing.sync("ann", "net")
        old.topologies.edit("bob", "net", [set_capacity("bc", 7)])
        append(old, 1), append(old, 2)
        request = JobRequest("ecmp", "net", traffic=["week"], threshold=0.5)
        old.schedules.add("ann", "nightly", "0 2 * * *", request)
        tick(old, 2)
        old.topologies.store("ann", "core", square())
        old.upkeep.set_archived("ann", "core", True)
        old.upkeep.back_up(tmp_path / "backup")
        assert service.upkeep.restore("ann", tmp_path / "backup")["intact"]
        service.upkeep.back_up(tmp_path / "again")
        with at_home(tmp_path / "again") as again:
            before, after = contents(old), contents(again)
    assert all(
        before[table] for table in ("sources", "baselines", "alerts", "troubles", "archived")
    )
    assert after.pop("audit")[:-1] == before.pop("audit") and after == before

    assert append(service, 3)["times"] == 6
    source.write_text(source.read_text().replace("a,b,10", "a,b,20"))
    tick(service, 4)
    assert [link.capacity for link in service.topologies.network("net").links] == [20, 7]
    alerts = every(service.audit.find, action="alert.queued")
    assert [entry["after"]["kind"] for entry in alerts] == ["recovered", "breached"]
    assert service.audit.verify()["intact"]
    service.schedules.remove("ann", "nightly")
    service.upkeep.set_archived("ann", "net", True)
    with pytest.raises(Conflict, match="archived"):
        append(service, 4)


def test_a_backup_made_during_edits_is_of_one_moment(service, core, tmp_path):
    done = threading.Event()

    def edit():
        while not done.is_set():
            service.topologies.edit("bob", "core", [scale(1.01)])
            service.jobs.submit("bob", JobRequest("ecmp", "core"))

    editor = threading.Thread(target=edit)
    editor.start()
    try:
        for name in "abc":
            assert service.upkeep.back_up(tmp_path / name)["intact"]
    finally:
        done.set()
        editor.join()
    for name in "abc":
        with at_home(tmp_path / name) as backup:
            newest = backup.topologies.get("core")
            audited = len(list(every(backup.audit.find, "topology:core")))
            assert newest["version"] == newest["traffic"]["version"] == audited
            assert all(job["version"] <= audited for job in every(backup.jobs.find))


@pytest.fixture
def backup(tmp_path):
    """A backup in which job 1 is running."""
    with at_home(tmp_path / "old") as old:
        old.topologies.store("ann", "core", square())
        old.topologies.edit("ann", "core", [set_capacity("ab", 2)])
        old.jobs.submit("ann", JobRequest("splittable", "core"))
        with old.stores.database.writing() as sql:
            tasks.claim(sql, 1, 0, "gone", 3600)
        old.upkeep.back_up(tmp_path / "backup")
    return tmp_path / "backup"


def test_work_goes_on_after_a_restore(backup, planner_commands, service, work):
    assert planner_commands.json("restore", backup)["intact"]
    assert service.jobs.submit("ann", JobRequest("splittable", "core@1"))["id"] == "2"
    work()
    assert [service.jobs.get(job)["value"] for job in "12"] == pytest.approx([1, 0.6])
    assert service.audit.find(action="store.restored")["items"][0]["actor"] == "tester"
    with pytest.raises(Conflict, match="not empty"):
        service.upkeep.restore("ann", backup)


def test_a_restore_that_broke_off_can_be_repeated(backup, service, monkeypatch):
    def broken(*_):
        raise StoreUnavailable("gone")

    with monkeypatch.context() as patch, pytest.raises(StoreUnavailable):
        patch.setattr(copying, "insert_many", broken)
        service.upkeep.restore("ann", backup)
    assert service.upkeep.restore("ann", backup)["intact"]
    assert service.topologies.network("core@1") == square()


@only_embedded
def test_what_is_no_backup_is_refused(service, backup, tmp_path):
    with pytest.raises(InputError, match="is no backup"):
        service.upkeep.restore("ann", tmp_path)
    (backup / "planner.db").write_text("something else")
    with pytest.raises(InputError, match="is no backup"):
        service.upkeep.restore("ann", backup)
    assert not service.topologies.newest()


def test_pruning_removes_old_results_and_keeps_the_history(service, solved, submit):
    old, waiting = solved()["id"], submit()
    known, cut = service.audit.verify()["hash"], datetime.now(UTC)
    assert service.upkeep.prune("bob", cut, dry_run=True) == [old]
    assert service.jobs.get(old)["result"]
    assert [service.upkeep.prune("bob", cut) for _ in range(2)] == [[old], []]
    with service.stores.database.reading() as sql:
        for table in (tables.results, *routes.TABLES, tables.loads):
            assert not sql.execute(sa.select(table)).all()
    job = service.jobs.get(old)
    assert (job["state"], job["result"], job["value"]) == ("succeeded", None, pytest.approx(0.6))
    for query in (service.results.get, service.results.routes, service.results.loads):
        with pytest.raises(Conflict, match="was pruned"):
            query(old)
    assert service.audit.find(f"job:{old}")["items"][0]["action"] == "job.pruned"
    assert service.audit.verify(known)["intact"]
    newer = solved()["id"]
    assert service.upkeep.prune("bob", cut) == [waiting]
    assert service.results.routes(newer)["items"]


@only_embedded
def test_the_commands_say_what_was_pruned(planner_commands, solved, tmp_path):
    job = solved()["id"]
    assert planner_commands.json("prune", "--before", "2999-01-01", "--topology", "core") == [job]
    assert "pruned" in planner_commands.run("show", job).stdout
    refusal = planner_commands.run("show", job, "-o", tmp_path / "result.json", status=2)
    assert "was pruned" in refusal.stderr
