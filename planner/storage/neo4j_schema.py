"""Our constraints and indexes in Neo4j, and the migration from format 1.

Format 1 used labels that others use too. Each step here can be repeated, and the format number
comes last.
"""

from dataclasses import asdict

import orjson

from planner.storage import digests
from planner.storage.database import to_json
from planner.storage.errors import StoreRefused, require_format
from planner.storage.neo4j_connection import Connection
from planner.storage.neo4j_elements import KINDS, at, batches, spans
from planner.storage.neo4j_properties import derived_properties
from planner.storage.topologies import FORMAT, Version

_SCHEMA = (
    "CREATE CONSTRAINT planner_store IF NOT EXISTS FOR (s:PlannerStore) REQUIRE s.id IS UNIQUE",
    "CREATE CONSTRAINT planner_topologies IF NOT EXISTS FOR (t:PlannerTopology)"
    " REQUIRE t._topology IS UNIQUE",
    "CREATE CONSTRAINT planner_versions IF NOT EXISTS FOR (v:PlannerVersion)"
    " REQUIRE (v._topology, v.version) IS UNIQUE",
    "CREATE INDEX planner_nodes IF NOT EXISTS FOR (n:PlannerNode) ON (n._topology, n.id)",
    "CREATE INDEX planner_link IF NOT EXISTS FOR ()-[l:LINK]-() ON (l._topology, l.id)",
)
_OUR_INDEXES = "SHOW INDEXES YIELD name WHERE name STARTS WITH 'planner_' RETURN name"
_OLD_SCHEMA = (
    "DROP CONSTRAINT planner_topology IF EXISTS",
    "DROP CONSTRAINT planner_version IF EXISTS",
    "DROP INDEX planner_node IF EXISTS",
)
_OLD_VERSIONS = """
    MATCH (v:TopologyVersion) WHERE v.record STARTS WITH '{"topology":' AND v.key IS NOT NULL"""
_OLD_NODES = """
    MATCH (n:Node {_topology: $topology}) WHERE n._record IS NOT NULL RETURN elementId(n)"""
_LABEL_NODES = "UNWIND $rows AS key MATCH (n:Node) WHERE elementId(n) = key SET n:PlannerNode"
# Format 1 took over any (:Topology) of the same name. One that holds more than ours is not ours.
_MOVE_TOPOLOGY = """
    MERGE (t:PlannerTopology {_topology: $topology}) ON CREATE SET t.version = $version
    SET t.writes = coalesce(t.writes, 0) + 1
    WITH t MATCH (old:Topology {name: $topology}) WHERE old.writes IS NOT NULL REMOVE old.writes
    WITH old WHERE size(keys(old)) = 2 AND size(labels(old)) = 1 AND NOT (old)--() DELETE old"""
_MOVE_VERSIONS = """
    UNWIND $rows AS row MATCH (v:TopologyVersion) WHERE elementId(v) = row.element
    SET v:PlannerVersion, v._topology = $topology, v.record = row.record
    REMOVE v:TopologyVersion, v.topology"""


def ensure_schema(neo: Connection) -> None:
    """Any number of processes may do this at once."""
    found = max((row[0] for row in neo.run("MATCH (s:PlannerStore) RETURN s.format")), default=0)
    require_format(neo.name, found, FORMAT)
    if found == FORMAT:
        return
    for statement in _SCHEMA:
        _alter(neo, statement)
    for (index,) in neo.run(_OUR_INDEXES):
        if index in ("planner_nodes", "planner_link"):
            neo.run("CALL db.awaitIndex($index)", index=index)
    if found:
        for (topology,) in neo.run(f"{_OLD_VERSIONS} RETURN DISTINCT v.topology"):
            _migrate(neo, topology)
        for statement in _OLD_SCHEMA:
            _alter(neo, statement)
    neo.run("MERGE (s:PlannerStore {id: 1}) SET s.format = $format", format=FORMAT)


def _alter(neo: Connection, statement: str) -> None:
    try:
        neo.run(statement)
    except StoreRefused:  # IF EXISTS and IF NOT EXISTS do not cover a race, but its outcome
        neo.run(statement)


def _migrate(neo: Connection, topology: str) -> None:
    query = f"{_OLD_VERSIONS} AND v.topology = $topology RETURN elementId(v), v.record"
    old = {key: Version(**orjson.loads(text)) for key, text in neo.run(query, topology=topology)}
    if not old:  # another process has just done it
        return
    for keys in batches([key for (key,) in neo.run(_OLD_NODES, topology=topology)]):
        neo.run(_LABEL_NODES, rows=keys)
    found = dict(spans(neo, topology))
    for kind in KINDS:
        for batch in batches([(k, s.element) for k, s in found.items() if s.kind == kind]):
            rows = [{"element": key, "fields": derived_properties(kind, e)} for key, e in batch]
            neo.run(f"UNWIND $rows AS row {at(kind, 'row.element')} SET e += row.fields", rows=rows)
    element_of = {version.version: key for key, version in old.items()}
    neo.run(_MOVE_TOPOLOGY, topology=topology, version=max(element_of))
    for versions in batches(digests.sealed_as_found(list(old.values()), found.values())):
        rows = [{"element": element_of[v.version], "record": to_json(asdict(v))} for v in versions]
        neo.run(_MOVE_VERSIONS, topology=topology, rows=rows)
