"""What only Neo4j has: other people's data, its kinds of error, and writes in batches."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from planner.workers.broker import open_service

from planner import InputError, Link, Network, Node, PlannerError
from planner.service import StoreUnavailable, publishing
from planner.settings import Settings
from planner.storage import neo4j_elements, neo4j_writing, tables
from planner.storage.neo4j_connection import Connection
from tests.service.networks import scale, set_capacity, square
from tests.services.fixtures import only_on_servers
from tests.services.servers import Neo4j

pytestmark = only_on_servers

LINKS = "MATCH (:PlannerNode)-[l:LINK]->() RETURN l.capacity, l._until, count(l)"


def ring(capacity, extra=()):
    nodes = [Node(f"n{n}") for n in range(6)]
    links = [Link(f"l{n}", f"n{n}", f"n{(n + 1) % 6}", capacity) for n in range(6)]
    return Network(nodes, [*links, *extra], name="ring")


@pytest.fixture
def small_batches(monkeypatch):
    for module in (neo4j_elements, neo4j_writing):
        monkeypatch.setattr(module, "ROWS_AT_ONCE", 2)


def intents(service):
    with service.stores.database.reading() as sql:
        return sql.execute(sa.select(tables.intents)).all()


def sweep_when_due(service):
    with service.stores.database.writing() as sql:
        sql.exec_driver_sql("UPDATE intents SET look_at = 0 WHERE look_at IS NOT NULL")
    publishing.reconcile(service.stores)


def test_a_teams_own_graph_is_left_alone_and_the_documented_query_works(service, cypher):
    theirs = "MATCH (n {team: true}) OPTIONAL MATCH (n)-[l]->() RETURN properties(n), properties(l)"
    cypher(
        """CREATE (:Topology {name: 'core', version: 'v7', team: true}),
           (:Node {id: 'a', team: true})-[:LINK {id: 'ab'}]->(:Node {id: 'b', team: true})"""
    )
    try:
        before = cypher(theirs)
        service.topologies.store("ann", "core", square())
        service.topologies.edit("bob", "core", [set_capacity("ab", 400)])
        assert cypher(theirs) == before
        cypher("CREATE (:Topology {name: 'core', team: true})")
        assert service.topologies.network("core@1") == square()
    finally:
        cypher("MATCH (n {team: true}) DETACH DELETE n")
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    query = re.search(r"```cypher\n(MATCH \(a:Node .*?)```", manual, re.DOTALL)[1]
    assert sorted(row[0] + row[1] for row in cypher(query)) == ["bc", "cd", "da"]


@pytest.mark.parametrize("batched", [False, True])
def test_an_id_that_is_too_long_is_bad_input_and_leaves_nothing(service, cypher, request, batched):
    if batched:
        request.getfixturevalue("small_batches")
    service.topologies.store("ann", "ring", ring(1))
    with pytest.raises(InputError, match="too long for Neo4j"):
        service.topologies.store("ann", "ring", ring(2, [Link("x" * 9000, "n0", "n2", 1)]))
    assert (intents(service), cypher(LINKS)) == ([], [[1, None, 6]])
    assert service.topologies.store("ann", "ring", ring(3))["version"] == 2


def test_a_teams_constraint_that_refuses_us_is_no_outage(service, cypher):
    service.topologies.store("ann", "one", ring(1))
    cypher("CREATE CONSTRAINT theirs FOR (n:Node) REQUIRE n.id IS UNIQUE")
    try:
        with pytest.raises(PlannerError, match="ConstraintValidationFailed") as raised:
            service.topologies.store("ann", "two", ring(1))
    finally:
        cypher("DROP CONSTRAINT theirs")
    assert not isinstance(raised.value, StoreUnavailable)
    assert not intents(service)


def test_a_database_that_does_not_exist_names_its_setting(settings):
    with closing(open_service(settings.model_copy(update={"neo4j_database": "nope"}))) as astray:
        assert "PLANNER_NEO4J_DATABASE" in astray.readiness()["topologies"]


def test_a_process_with_an_old_password_locks_nobody_out(settings, tmp_path):
    def logging_in(password):
        own = Settings(home=tmp_path / "own", neo4j_uri=server.uri, neo4j_password=password)
        return closing(open_service(own))

    with Neo4j(password="the-new-one") as server, logging_in("the-old-one") as astray:
        for _ in range(10):
            with pytest.raises(StoreUnavailable, match="PLANNER_NEO4J_PASSWORD"):
                astray.topologies.newest()
        with logging_in("the-new-one") as sound:
            assert sound.topologies.newest() == []


def breaking_off(service, monkeypatch, network):
    """Write all of a version's batches, and die before publishing it."""
    write = Connection.write

    def dying(neo, work, *arguments):
        if work is neo4j_writing._finish:
            raise StoreUnavailable("gone")
        return write(neo, work, *arguments)

    with monkeypatch.context() as patch, pytest.raises(StoreUnavailable):
        patch.setattr(Connection, "write", dying)
        service.topologies.store("eve", "ring", network)


@pytest.mark.parametrize("mender", ["sweep", "next writer"])
def test_an_import_that_broke_off_is_never_seen_and_is_undone(
    service, cypher, small_batches, monkeypatch, mender
):
    service.topologies.store("ann", "ring", ring(1))
    breaking_off(service, monkeypatch, ring(2))
    sweep_when_due(service)  # its writer may still be at work
    assert sorted(cypher(LINKS)) == [[1, 2, 6], [2, None, 6]]
    assert service.topologies.network("ring") == ring(1)
    assert service.audit.verify()["intact"]
    monkeypatch.setattr(neo4j_writing, "CLAIM_SECONDS", 0)
    if mender == "sweep":
        sweep_when_due(service)
        assert cypher(LINKS) == [[1, None, 6]]
    assert service.topologies.edit("bob", "ring", [set_capacity("l0", 9)])["version"] == 2
    assert [link.capacity for link in service.topologies.network("ring").links] == [9] + [1] * 5
    assert service.audit.verify()["intact"]
    assert not intents(service)


def test_concurrent_imports_in_batches_do_not_mix(service, small_batches):
    def store(capacity):
        return service.topologies.store("ann", "ring", ring(capacity))["version"], capacity

    with ThreadPoolExecutor(3) as pool:
        stored = dict(pool.map(store, [1, 2, 3]))
    for number in (1, 2, 3):
        assert service.topologies.network(f"ring@{number}") == ring(stored[number])


def test_each_batch_bears_a_commit_whose_answer_was_lost(service, small_batches, monkeypatch):
    write = Connection.write
    monkeypatch.setattr(Connection, "write", lambda *given: [write(*given), write(*given)][1])
    for capacity in (1, 2):
        service.topologies.store("ann", "ring", ring(capacity))
        assert service.topologies.network("ring") == ring(capacity)


def test_the_sweep_backs_off_and_gives_up_in_the_open(service, core, monkeypatch):
    def gone(*_):
        calls.append(1)
        raise StoreUnavailable("gone")

    calls = []
    with monkeypatch.context() as patch:
        patch.setattr(publishing, "_confirm", gone)
        with pytest.raises(StoreUnavailable):
            service.topologies.edit("bob", "core", [scale(2)])
        times = []
        for _ in range(20):
            sweep_when_due(service)
            publishing.reconcile(service.stores)  # too soon
            times += [intent.look_at for intent in intents(service) if intent.look_at]
    assert len(calls) == 1 + 12
    assert times[-1] - times[-2] > 1000
    (entry,) = service.audit.find(action="topology.unconfirmed")["items"]
    assert entry["details"] == {"version": 2, "cause": "gone"}
    assert service.topologies.network("core").demands[0].size == 24  # a reader still completes it
