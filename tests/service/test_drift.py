"""Stores that are wrongly paired, or were changed behind the planner's back."""

import sqlite3
import zlib
from contextlib import closing
from datetime import timedelta

import orjson
import pytest
import sqlalchemy as sa
from planner.workers.broker import open_service

from planner import Demand
from planner.service import Conflict, JobRequest, StoreUnavailable
from planner.service.execution import execute
from planner.storage import tables
from planner.storage.errors import Altered
from tests.service.networks import scale, set_capacity, square
from tests.services.fixtures import only_on_servers


def opened(settings, **changed):
    return closing(open_service(settings.model_copy(update=changed)))


@pytest.fixture
def tamper(settings, request):
    """Run the one of two statements that fits the topology store."""

    def run(in_sqlite, in_cypher):
        if settings.neo4j_uri:
            request.getfixturevalue("cypher")(in_cypher)
        else:
            with closing(sqlite3.connect(settings.home / "topologies.db")) as graph:
                graph.executescript(in_sqlite)

    return run


@only_on_servers
@pytest.mark.parametrize("setting", ["neo4j_uri", "database_url"])
def test_a_process_with_a_setting_left_out_does_no_harm(service, settings, tmp_path, setting):
    named = f"PLANNER_{setting.upper()} is unset"
    service.migrate()
    for _ in ("while empty", "in use"):
        with opened(settings, **{setting: None}) as astray:
            with pytest.raises(StoreUnavailable, match=named):
                astray.topologies.store("eve", "core", square())
            with pytest.raises(StoreUnavailable, match=named):
                astray.upkeep.back_up(tmp_path / "backup")
            with pytest.raises(StoreUnavailable, match=named):
                astray.audit.verify()
            assert named in astray.readiness()["topologies"]
        service.topologies.store("ann", "core", square())
    assert not (tmp_path / "backup").exists()
    assert not service.audit.find(actor="eve")["items"]


@only_on_servers
def test_a_worker_with_the_wrong_topologies_leaves_the_job_to_another(
    service, settings, submit, planner_commands
):
    job = submit("ecmp")
    with opened(settings, neo4j_uri=None) as astray:
        execute(astray, "astray", int(job), 0)
    assert "PLANNER_NEO4J_URI" in service.jobs.summary(job)["progress"]["note"]
    execute(service, "sound", int(job), 0)
    assert service.jobs.get(job)["state"] == "succeeded"
    del planner_commands.environment["PLANNER_NEO4J_URI"]
    assert "PLANNER_NEO4J_URI" in planner_commands.run("worker", status=1).stderr


def test_half_of_a_backup_does_not_pair_with_the_original(service, settings, core, tmp_path):
    service.upkeep.back_up(tmp_path / "backup")
    with (
        opened(settings, database_url=None, home=tmp_path / "backup") as server_mix,
        pytest.raises(StoreUnavailable, match="not of one installation"),
    ):
        if not settings.neo4j_uri:
            service.close()
            (settings.home / "planner.db").replace(tmp_path / "backup" / "planner.db")
        server_mix.topologies.newest()


LINK = "MATCH ()-[l:LINK {id: 'dz'}]->()"
DAMAGE = {
    "deleted": ("DELETE FROM elements WHERE id = 'dz'", f"{LINK} DELETE l"),
    "ended": ("UPDATE elements SET until = 1 WHERE id = 'dz'", f"{LINK} SET l._until = 1"),
    "rewritten": (
        "UPDATE elements SET record = replace(record, '10', '90') WHERE id = 'ab'",
        "MATCH ()-[l:LINK {id: 'ab'}]->() SET l._record = replace(l._record, '10', '90')",
    ),
    "heading": (
        """UPDATE versions SET record = replace(record, '"complete":[', '"complete":["cost"')""",
        """MATCH (v:PlannerVersion)
           SET v.record = replace(v.record, '"complete":[', '"complete":["cost"')""",
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_changed_version_is_not_loaded_and_an_import_mends_it(
    service, settings, submit, tamper, damage
):
    job = submit("ecmp")
    tamper(*DAMAGE[damage])
    with opened(settings) as fresh:
        for where in ([], ["region=eu"]):
            with pytest.raises(Altered, match="core@1 was changed outside the planner"):
                fresh.topologies.network("core", where=where)
        execute(fresh, "worker", int(job), 0)
        assert fresh.jobs.get(job)["error_kind"] == "check"
        fresh.topologies.store("ann", "core", square())
        assert fresh.topologies.network("core") == square()
    assert service.audit.verify()["faults"] == ["the content of core@1 does not match its hash"] + [
        "the fields of link 'ab' in core differ from its stored record"
    ] * (damage == "rewritten")


def test_an_edit_does_not_hide_damage_elsewhere(service, settings, core, tamper):
    tamper(*DAMAGE["deleted"])
    service.topologies.edit("bob", "core", [set_capacity("ab", 1)])
    with pytest.raises(Altered, match="core@2"):
        service.topologies.network("core")


def test_a_lost_version_shows_everywhere(service, settings, core, tamper, tmp_path):
    service.topologies.edit("bob", "core", [set_capacity("ab", 1)])
    assert service.readiness()["topologies"] is None
    tamper(
        "DELETE FROM versions WHERE version = 1", "MATCH (v:PlannerVersion {version: 1}) DELETE v"
    )
    assert "lacks: core@1" in service.readiness()["topologies"]
    faults = ["core@1 is missing from the topology store"]
    assert service.audit.verify()["faults"] == faults
    assert service.upkeep.back_up(tmp_path / "backup")["faults"] == faults
    with opened(settings, home=tmp_path / "new", neo4j_uri=None, database_url=None) as new:
        assert new.upkeep.restore("ann", tmp_path / "backup")["faults"] == faults
        assert new.topologies.network("core") == service.topologies.network("core")


def test_accepted_damage_is_still_listed_and_hides_no_other(
    service, core, tamper, planner_commands
):
    def lose(number):
        in_cypher = f"MATCH (v:PlannerVersion {{version: {number}}}) DELETE v"
        tamper(f"DELETE FROM versions WHERE version = {number}", in_cypher)

    for capacity in (1, 2):
        service.topologies.edit("bob", "core", [set_capacity("ab", capacity)])
    lose(1)
    assert "--accept-damage" in service.readiness()["topologies"]
    said = planner_commands.run("audit", "--accept-damage").stdout
    assert "Accepted damage: core@1 is missing" in said
    assert service.readiness()["topologies"] is None and service.audit.verify()["intact"]
    lose(2)
    assert "lacks: core@2." in service.readiness()["topologies"]
    verdict = service.audit.verify()
    assert [fault[:6] for fault in verdict["accepted"] + verdict["faults"]] == ["core@1", "core@2"]


ROLLED_BACK = (
    "DELETE FROM elements WHERE since = 2; UPDATE elements SET until = NULL;",
    """CALL { MATCH ()-[l:LINK {_since: 2}]->() DELETE l }
       CALL { MATCH ()-[l:LINK {_until: 2}]->() REMOVE l._until }
       CALL { MATCH (t:PlannerTopology) SET t.version = 1 }""",
)


@pytest.mark.parametrize("rest", [ROLLED_BACK, ("", "")], ids=["older copy", "heading only"])
def test_an_older_version_does_not_pass_for_a_lost_newest(service, core, tamper, rest, tmp_path):
    service.topologies.edit("bob", "core", [set_capacity("ab", 1)])
    service.schedules.add("ann", "nightly", "0 2 * * *", JobRequest("ecmp", "core"))
    tamper(
        f"{rest[0]} DELETE FROM versions WHERE version = 2",
        f"{rest[1]} MATCH (v:PlannerVersion {{version: 2}}) DELETE v",
    )
    for use in (
        lambda: service.jobs.submit("ann", JobRequest("ecmp", "core")),
        lambda: service.topologies.edit("bob", "core", [set_capacity("bc", 1)]),
        lambda: service.syncing.sync("bob", "core"),
    ):
        with pytest.raises(Conflict, match=r"has lost core@2.*core@1 can still be exported"):
            use()
    service.schedules.fire_due(tables.now() + timedelta(days=2))
    assert "has lost core@2" in service.schedules.get("nightly")["last_skip"]
    assert service.topologies.store("ann", "core", square())["version"] == 3
    assert service.topologies.network("core") == service.topologies.network("core@1") == square()
    accepted = service.audit.accept_damage("ann")["accepted"]
    assert accepted == ["core@2 is missing from the topology store"]
    assert service.upkeep.back_up(tmp_path / "backup")["intact"]


def test_a_schedule_on_a_damaged_topology_says_so_and_stops_no_other(
    service, settings, core, tamper
):
    service.topologies.store("ann", "sound", square())
    service.schedules.add("ann", "a", "0 1 * * *", JobRequest("ecmp", "core", where=["region=eu"]))
    service.schedules.add("ann", "b", "0 2 * * *", JobRequest("ecmp", "sound"))
    tamper(
        "DELETE FROM elements WHERE id = 'dz' AND topology = 'core'",
        "MATCH ()-[l:LINK {id: 'dz', _topology: 'core'}]->() DELETE l",
    )
    with opened(settings) as fresh:
        fresh.schedules.fire_due(tables.now() + timedelta(days=2))
    (alert,) = service.audit.find(action="alert.queued")["items"]
    assert "core@1 was changed outside the planner" in alert["after"]["body"]
    assert service.schedules.get("b")["last_job"]


def test_verifying_finds_a_field_that_was_set_beside_its_record(service, core, tamper):
    tamper("UPDATE elements SET tags = '[]' WHERE id = 'dz'", f"{LINK} SET l.capacity = 1")
    assert "link 'dz' in core" in service.audit.verify()["fault"]


def better_value(content):
    return zlib.compress(orjson.dumps(orjson.loads(zlib.decompress(content)) | {"value": 0.1}))


def test_verifying_finds_each_change_in_sql(service, solved, submit):
    solved(), submit()
    service.traffic.store("ann", "core", "peak", [Demand("d", "a", "z", 1)])
    service.topologies.edit("bob", "core", [scale(2)])
    assert service.audit.verify()["faults"] == []
    for table, column, change, fault in [
        (tables.results, "content", better_value, "the result or routes of job 1"),
        (tables.results, "content", b"?", "no longer readable"),
        (tables.route_blocks, "flows", lambda old: bytes(len(old)), "result or routes of job 1"),
        (tables.route_names, "links", lambda old: old.replace("ab", "xy"), "routes of job 1"),
        (tables.link_routes, "positions", b"", "the route index of job 1"),
        (tables.demand_routes, "positions", b"", "the route index of job 1"),
        (tables.loads, "utilisation", 0.01, "the loads of job 1"),
        (tables.jobs, "value", 0.1, "job 1 differs from entry 5 in value"),
        (tables.jobs, "state", "failed", "in state"),
        (tables.jobs, "options", {"gap": 1}, "job 1 differs from entry 3 in options"),
        (tables.jobs, "pruned_at", tables.now(), "pruned_at"),
        (tables.traffic, "total", 1.5, "in total"),
        (tables.traffic, "size_part", "0", "in size_part"),
        (tables.traffic_parts, "content", b"?", "the demands of traffic matrix"),
    ]:
        with service.stores.database.reading() as sql:
            row = sql.execute(sa.select(table).order_by(*table.primary_key)).mappings().first()
        one = table.update().where(*(key == row[key.name] for key in table.primary_key))
        for value in (change(row[column]) if callable(change) else change, row[column]):
            with service.stores.database.writing() as sql:
                sql.execute(one, {column: value})
            found = service.audit.verify()["fault"]
            assert found is None if value is row[column] else fault in found


def test_verifying_finds_rows_that_are_gone_or_were_slipped_in(service, solved, submit):
    solved(), submit()
    with service.stores.database.writing() as sql:
        for statement in (
            "DELETE FROM tasks",
            "DELETE FROM jobs WHERE id = 2",
            "DELETE FROM results",
            "UPDATE traffic SET name = 'other'",
        ):
            sql.exec_driver_sql(statement)
    assert service.audit.verify()["faults"] == [
        "traffic matrix default@1 of core is missing",
        "traffic matrix other@1 of core is in no entry",
        "job 2 is missing",
        "the result of job 1 changed since it was stored",
    ]


def test_changed_traffic_is_not_loaded(service, core, planner_commands):
    with service.stores.database.writing() as sql:
        sql.execute(tables.traffic_parts.update(), {"content": b"?"})
    with pytest.raises(Altered, match="traffic matrix default@1 of core"):
        service.topologies.network("core")
    assert "default@1" in planner_commands.run("audit", "--verify", status=1).stderr
