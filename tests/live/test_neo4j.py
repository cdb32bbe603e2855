"""A team's own graph in a real Neo4j."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from pytest import approx

import planner
from planner.service import JobRequest
from tests.services.fixtures import ON_SERVERS, only_embedded, only_on_servers

pytestmark = ON_SERVERS

GRAPH = """
CREATE (a:Router {name: 'a', site: 'west'}), (b:Router {name: 'b', site: 'north'}),
       (c:Router {name: "c'})-[:`", site: 'east'}), (d:Router {name: 'd', site: 'south'}),
       (a)-[:CONNECTS {capacity: 10}]->(b), (b)-[:CONNECTS {capacity: 10, id: 'bc'}]->(c),
       (a)-[:CONNECTS {capacity: 10}]->(d), (d)-[:CONNECTS {capacity: 20, id: 'dc'}]->(c),
       (a)-[:SENDS {size: 14}]->(c), (d)-[:SENDS {size: 1}]->(c)
"""
ADDRESS = "neo4j:Router/CONNECTS/SENDS"
MANUAL = (Path(__file__).parents[2] / "docs" / "live.md").read_text()


@pytest.fixture
def graph(service, neo4j_server, cypher, monkeypatch):
    monkeypatch.setenv("PLANNER_IMPORT_NEO4J_URI", neo4j_server.uri)
    monkeypatch.setenv("PLANNER_IMPORT_NEO4J_PASSWORD", neo4j_server.password or "")
    cypher(GRAPH)
    service.topologies.store("ann", "net", planner.read(ADDRESS))
    service.sources.add("ann", "net", [ADDRESS], {})
    yield
    cypher("MATCH (n:Router|PlannerResult|PlannerLoad|PlannerRoute) DETACH DELETE n")


@only_on_servers
def test_a_deleted_link_makes_the_next_scheduled_run_breach(graph, service, cypher, work):
    request = JobRequest("ecmp", "net", threshold=0.8)
    tick = datetime.fromisoformat(
        service.schedules.add("ann", "check", "0 2 * * *", request)["next_run"]
    )

    def run(day):
        service.schedules.fire_due(tick + timedelta(days=day))
        work()
        job = service.schedules.get("check")["last_job"]
        return job["version"], job["value"], job["breached"]

    assert run(0) == (1, approx(0.7), False)
    cypher("MATCH ()-[link:CONNECTS {id: 'bc'}]->() DELETE link")
    assert run(1) == (2, approx(1.4), True)


@only_embedded
def test_parallel_relationships_keep_their_ids(graph, live, cypher):
    pair = "(:Router {name: 'a'})-[link:CONNECTS]->(:Router {name: 'b'})"
    cypher("MATCH (a {name: 'a'}), (b {name: 'b'}) CREATE (a)-[:CONNECTS {capacity: 40}]->(b)")
    live.sync()
    assert (live.links()["a-b"], live.links()["a-b-2"]) == (10, 40)
    cypher(f"MATCH {pair} SET link.capacity = CASE link.capacity WHEN 10 THEN 40 ELSE 5 END")
    live.sync()
    assert (live.links()["a-b"], live.links()["a-b-2"]) == (40, 5)


@only_embedded
def test_the_manuals_queries_on_published_results(graph, service, cypher, work):
    failed = [{"op": "fail_link", "link": "bc"}]
    requests = JobRequest("ecmp", "net"), JobRequest("splittable", "net", changes=failed)
    earlier, job = (service.jobs.submit("ann", request)["id"] for request in requests)
    work()
    for each in (earlier, job, job):
        service.cypher.publish("ann", each)
    queries = re.search(r"```cypher\n(.*?);\n```", MANUAL, re.DOTALL)[1].split(";")
    assert [cypher(query, job=int(job), earlier=int(earlier), link="dc") for query in queries] == [
        [["a-d", "a", approx(1.4)]],
        [["d1", 14], ["d2", 1]],
        [["d1", approx(1.4)], ["d2", approx(0.75)]],
        [["south", 14]],
        [["a-d", 7], ["dc", 7]],
    ]
    assert cypher(queries[1], job=int(earlier), link="dc") == [["d1", 7], ["d2", 1]]
    assert not service.syncing.sync("ann", "net")["changed"]
    assert all(service.cypher.withdraw("ann", each)["removed"] for each in (earlier, job))
    ours = "PlannerResult|PlannerUnlisted|PlannerLoad|PlannerRoute"
    assert cypher(f"MATCH (n:{ours}) RETURN count(n)") == [[0]]
