"""Stores that earlier releases wrote still open whole. Never remake one to get these to pass."""

import gzip
import hashlib
import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing, suppress
from datetime import timedelta
from itertools import count
from pathlib import Path

import orjson
import psycopg
import pytest
from planner.migrations import format_2
from planner.workers.broker import open_service

import planner
from planner import migrations
from planner.formats import read_uploads
from planner.model.document import demand_records
from planner.model.paths import PathTable
from planner.service import StoreUnavailable, every
from planner.storage import demand_columns, routes
from planner.storage.neo4j_connection import Connection
from planner.storage.tables import now
from planner.storage.topologies import FORMAT
from tests.data.stores.make import LINKS, SOURCE, Commands
from tests.service.networks import day
from tests.services.fixtures import only_embedded, only_on_servers
from tests.services.receiver import courier_to, receiver

STORES = Path(__file__).parent.parent / "data" / "stores"
KILLED_MIGRATION = """
import os, signal
from {module} import {owner} as owner
from planner.workers.broker import open_service
original = owner.{name}
def dying(*given, **named):
    return os.kill(os.getpid(), signal.SIGKILL) if {when} else original(*given, **named)
owner.{name} = dying
open_service().migrate()
"""
DEATHS = [
    ("planner.migrations", "format_2", "route_rows", "given[0] > 6"),
    ("planner.storage", "digests", "sealed_as_found", "True"),
]
OLD_SCHEMA = (
    "CONSTRAINT planner_topology FOR (t:Topology) REQUIRE t.name IS UNIQUE",
    "CONSTRAINT planner_version FOR (v:TopologyVersion) REQUIRE (v.topology, v.version) IS UNIQUE",
    "INDEX planner_node FOR (n:Node) ON (n._topology, n.id)",
)


def unpacked(number, name):
    return gzip.decompress((STORES / f"format-{number}" / f"{name}.gz").read_bytes())


def load_graph(cypher, dump):
    cypher("MATCH (s:PlannerStore) DELETE s")
    for statement in dump.get("schema") or [f"CREATE {rule}" for rule in OLD_SCHEMA]:
        cypher(statement.replace(" FOR ", " IF NOT EXISTS FOR ", 1))
    cypher("CALL db.awaitIndexes()")
    create = "CREATE (n:{}) SET n = $fields RETURN elementId(n)"
    ids = [cypher(create.format(label), fields=fields)[0][0] for label, fields in dump["nodes"]]
    ends = "MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b"
    for a, b, kind, fields in dump["relationships"]:
        statement = f"{ends} CREATE (a)-[l:{kind}]->(b) SET l = $fields"
        cypher(statement, a=ids[a], b=ids[b], fields=fields)


def as_far_as(found, recorded):
    """Leave out the fields that were added since."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {key: as_far_as(found[key], recorded[key]) for key in found if key in recorded}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(as_far_as, found, recorded))
    return found


@pytest.fixture
def number(request, settings):
    """Fill the stores with the sample of a format: the first, unless the test names another."""
    number = getattr(request, "param", 1)
    if settings.neo4j_uri:
        load_graph(request.getfixturevalue("cypher"), json.loads(unpacked(number, "neo4j.json")))
        with psycopg.connect(settings.database_url.get_secret_value()) as connection:
            connection.execute(unpacked(number, "postgresql.sql"))
    else:
        write_backup(number, settings.in_home("planner.db").parent)
    return number


def write_backup(number, folder):
    for name in ("planner.db", "topologies.db"):
        (folder / name).write_bytes(unpacked(number, name))


def assert_answers_as_it_did(number, settings):
    answers = json.loads(unpacked(number, "answers.json"))
    for asked, recorded in answers.items():
        assert as_far_as(Commands(settings).json(*asked.split()), recorded) == recorded, asked
    return answers


def assert_results_have_their_format_1_hashes(service):
    entries = list(every(service.audit.find, action="job.succeeded"))
    hashes = {entry["subject"][4:]: entry["details"]["result_sha256"] for entry in entries}
    del hashes["1"]  # pruned
    assert len(hashes) == 13
    for job, recorded in hashes.items():
        result = service.results.get(job)
        assert result.pop("proof") is None
        texts = map(orjson.dumps, [{**result, "paths": []}, *result["paths"]])
        assert hashlib.sha256(b"".join(texts)).hexdigest() == recorded, job


def test_a_released_store_survives_a_killed_migration_and_takes_new_work(
    number, settings, service, work, request
):
    environment = os.environ | settings.to_environment()
    for death in DEATHS:
        places = dict(zip(("module", "owner", "name", "when"), death, strict=True))
        script = KILLED_MIGRATION.format_map(places)
        killed = subprocess.run([sys.executable, "-c", script], env=environment, check=False)
        assert killed.returncode == -signal.SIGKILL
    answers = assert_answers_as_it_did(number, settings)
    assert_results_have_their_format_1_hashes(service)
    if settings.neo4j_uri:
        cypher = request.getfixturevalue("cypher")
        assert cypher("MATCH (s:PlannerStore) RETURN s.format") == [[FORMAT]]
        assert cypher("MATCH (a)-[l:LINK]->() RETURN DISTINCT l.in_service, a.lan") == [
            [True, False]
        ]

    assert work() == 1  # the job that was left in the queue
    assert service.jobs.get(answers["jobs"][0]["id"])["result"]["verified"]
    change = {"op": "remove_link", "link": "fra-par"}
    assert service.topologies.edit("bob", "core", [change])["version"] == 4
    assert service.audit.verify(answers["audit --verify"]["hash"])["intact"]


@pytest.mark.parametrize("number", [2], indirect=True)
def test_format_2_opens_whole_and_its_series_source_and_alert_go_on(
    number, settings, service, work, tmp_path
):
    answers = assert_answers_as_it_did(number, settings)
    assert "Busy hour" in [job["name"] for job in answers["jobs"]]
    assert any(token["expires_at"] for token in answers["token list"])
    assert work() == 1

    third = read_uploads(day(3, ["a,b,1"]), service.traffic.bare_topology("live"))
    assert service.traffic.append("bob", "live", "week", third)["times"] == 6
    (tmp_path / "links.csv").write_text(LINKS.replace("a,b,10", "a,b,20"))
    service.sources.remove("bob", "live", [str(SOURCE)])
    service.sources.add("bob", "live", [str(tmp_path / "links.csv")], {})
    service.schedules.set_paused("bob", "watch", False)
    service.schedules.fire_due(now() + timedelta(days=1))
    assert work() == 1
    assert [link.capacity for link in service.topologies.network("live").links] == [20, 7, 10]

    with service.stores.database.writing() as sql:
        sql.exec_driver_sql("UPDATE alerts SET due_at = 0")
    with receiver() as hook:
        courier_to(service, hook).deliver("1 (json)")
    titles = [message["title"] for message in hook.heard]
    assert titles == ["Schedule watch is breached", "Schedule watch has recovered"]
    assert service.audit.verify(answers["audit --verify"]["hash"])["intact"]


def test_a_released_backup_is_restored_and_left_as_it_is(service, tmp_path):
    write_backup(1, tmp_path)
    assert service.upkeep.restore("ann", tmp_path)["intact"]
    assert_results_have_their_format_1_hashes(service)
    exported = planner.to_document(service.topologies.network("core@3"))
    recorded = json.loads(unpacked(1, "answers.json"))["export core@3"]
    assert as_far_as(exported, recorded) == recorded
    assert (tmp_path / "planner.db").read_bytes() == unpacked(1, "planner.db")


@only_embedded
def test_a_version_that_format_1_left_unconfirmed_gets_its_demands(number, settings, service):
    demands = [{"id": "x", "source": "Paris", "target": "Zurich", "size": 3, "via": ["Frankfurt"]}]
    with closing(sqlite3.connect(settings.in_home("topologies.db"))) as graph:
        (key,) = graph.execute("SELECT record ->> 'key' FROM versions WHERE version = 3").fetchone()
    content = zlib.compress(orjson.dumps([{"action": "topology.imported"}, [1, 3.0], None]))
    row = (key, "core", 3, content, gzip.compress(orjson.dumps(demands)))
    with closing(sqlite3.connect(settings.in_home("planner.db"))) as sql, sql:
        sql.execute("INSERT INTO intents VALUES (?, ?, ?, ?, ?)", row)
    assert planner.to_document(service.topologies.network("core"))["demands"] == demands


@only_embedded
def test_a_sweep_that_format_1_left_half_done_is_done_again(number, settings, service, work):
    chunks = [None, *({"matrix": 0, "index": index, "count": 2} for index in range(2)), None]
    with closing(sqlite3.connect(settings.in_home("planner.db"))) as sql, sql:
        (job,) = sql.execute("SELECT job FROM tasks").fetchone()
        sql.execute("UPDATE jobs SET problem = 'failures' WHERE id = ?", [job])
        sql.execute("DELETE FROM tasks")
        sql.executemany(
            "INSERT INTO tasks (job, number, queue, state, attempt, setbacks, chunk, part)"
            " VALUES (?, ?, 'batch', ?, 1, 0, ?, ?)",
            [
                (job, n, "queued" if n == 3 else "done", json.dumps(chunk), chunk and b"stale")
                for n, chunk in enumerate(chunks)
            ],
        )
    assert work() == 3
    result = service.results.get(str(job))
    assert len(result["scenarios"]) == len(service.topologies.network("core").links)


@only_on_servers
def test_a_migration_that_breaks_off_at_any_statement_leaves_a_teams_graph_alone(
    number, settings, service, cypher, monkeypatch
):
    cypher("MATCH (t:Topology) SET t.owner = 'team' CREATE (:Node {id: 'theirs', team: 1})")
    run = Connection.run

    def breaking(neo, query, **parameters):
        is_a_step = "$rows" in query or "DELETE" in query or query.startswith("DROP")
        if is_a_step and next(steps) == limit:
            raise StoreUnavailable("gone")
        return run(neo, query, **parameters)

    with monkeypatch.context() as patch:
        patch.setattr(Connection, "run", breaking)
        for limit in count():  # noqa: B007
            steps = count()
            with suppress(StoreUnavailable):
                service.migrate()
                break
    theirs = cypher("MATCH (n) WHERE n:Topology OR n.team = 1 RETURN labels(n), properties(n)")
    cypher("MATCH (n) WHERE n:Topology OR n.team = 1 DELETE n")
    assert limit >= 5
    assert sorted(theirs) == [
        [["Node"], {"id": "theirs", "team": 1}],
        [["Topology"], {"name": "core", "owner": "team", "version": 3}],
    ]
    constrained = cypher("SHOW CONSTRAINTS YIELD labelsOrTypes RETURN labelsOrTypes[0]")
    assert all(label.startswith("Planner") for (label,) in constrained)
    assert_answers_as_it_did(number, settings)


@only_on_servers
def test_format_1_is_not_paired_with_a_store_that_lacks_its_topologies(number, settings, service):
    with (
        closing(open_service(settings.model_copy(update={"neo4j_uri": None}))) as astray,
        pytest.raises(StoreUnavailable, match="PLANNER_NEO4J_URI"),
    ):
        astray.migrate()
    assert service.audit.verify()["intact"]


def test_a_released_backup_without_its_topologies_is_refused(service, tmp_path):
    write_backup(1, tmp_path)
    with closing(sqlite3.connect(tmp_path / "topologies.db")) as graph:
        graph.executescript("DELETE FROM versions; DELETE FROM elements")
    with pytest.raises(planner.InputError, match="no whole backup"):
        service.upkeep.restore("ann", tmp_path)
    assert service.audit.verify()["entries"] == 0


def test_migrations_use_none_of_the_code_that_may_change():
    files = list(Path(migrations.__path__[0]).rglob("*.py"))
    pattern = re.compile(r"^\s*(?:from|import) (planner\S*)", re.MULTILINE)
    used = {name for file in files for name in pattern.findall(file.read_text())}
    assert used == {"planner.migrations"}


def test_the_migration_packs_many_paths_and_rare_fields_as_the_stores_read_them():
    """Once a later format packs otherwise, this goes, and its migration starts from these bytes."""
    paths = [
        planner.Path(
            f"d{n % 50}", ["a", f"v{n}", "b"], [f"x{n}", "y"], n / 3, group=n // 70 or None
        )
        for n in range(100)
    ]
    table = PathTable.of(paths)
    frozen = format_2.route_rows(7, map(orjson.dumps, table.documents()))
    live = {table.name: rows for table, rows in routes.as_rows(7, table).items()}
    assert {name: sorted(rows) for name, rows in frozen.items()} == {n: live[n] for n in frozen}

    rare = {"k": 2, "containers": [1.5], "paths": [["l"]], "avoid": {"nodes": ["c"]}, "owner": "us"}
    records = [
        {"id": f"d{n}", "source": "a", "target": "b", "size": size, **(rare if n == 1 else {})}
        for n, size in enumerate([3, 1.5, None])
    ]
    lines = b"\n".join(orjson.dumps([record]) for record in records)
    demands = demand_columns.unpacked(*format_2.traffic_parts(gzip.compress(lines)), {}.get)
    assert demand_records(demands) == records
