"""Topologies in Neo4j: `(:Node)-[:LINK]->(:Node)`, with their fields as properties."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import neo4j
import orjson
from neo4j.exceptions import (
    ClientError,
    ConfigurationError,
    DriverError,
    IncompleteCommit,
    Neo4jError,
)

from planner.model.errors import InputError
from planner.model.subgraph import Selection
from planner.storage.database import to_json
from planner.storage.errors import StoreUnavailable, require_format
from planner.storage.neo4j_properties import plain_properties, properties
from planner.storage.topologies import (
    FORMAT,
    Delta,
    Element,
    Elements,
    Span,
    Version,
    taken,
)

# The driver logs each retry; the error that follows the last one says it all.
logging.getLogger("neo4j").addHandler(logging.NullHandler())

_PATIENCE_SECONDS = 5
_LONGEST_WRITE_SECONDS = 600  # else a writer that hangs keeps its topology locked for ever
_ROWS_A_STATEMENT = 10_000

_SCHEMA = (
    "CREATE CONSTRAINT planner_store IF NOT EXISTS FOR (s:PlannerStore) REQUIRE s.id IS UNIQUE",
    "CREATE CONSTRAINT planner_topology IF NOT EXISTS FOR (t:Topology) REQUIRE t.name IS UNIQUE",
    "CREATE CONSTRAINT planner_version IF NOT EXISTS FOR (v:TopologyVersion)"
    " REQUIRE (v.topology, v.version) IS UNIQUE",
    "CREATE INDEX planner_node IF NOT EXISTS FOR (n:Node) ON (n._topology, n.id)",
    "CREATE INDEX planner_link IF NOT EXISTS FOR ()-[l:LINK]-() ON (l._topology, l.id)",
    "CALL db.awaitIndexes()",
)


def _selected(name: str, choices: str) -> str:
    return (
        f"{name}._since <= $version AND ({name}._until IS NULL OR {name}._until > $version)"
        f" AND all(choice IN ${choices} WHERE any(tag IN choice WHERE tag IN {name}._tags))"
    )


_READ_NODES = f"""
    MATCH (n:Node {{_topology: $topology}}) USING INDEX n:Node(_topology, id)
    WHERE n.id IS NOT NULL AND {_selected("n", "nodes")}
    RETURN n._position AS position, n._record ORDER BY position"""
_READ_LINKS = f"""
    MATCH (a:Node)-[l:LINK {{_topology: $topology}}]->(b:Node) USING INDEX l:LINK(_topology, id)
    WHERE l.id IS NOT NULL AND {_selected("l", "links")}
      AND {_selected("a", "nodes")} AND {_selected("b", "nodes")}
    RETURN l._position AS position, l._record ORDER BY position"""
_MATCH_ALL = {
    "node": "MATCH (e:Node {_topology: $topology})",
    "link": "MATCH ()-[e:LINK {_topology: $topology}]->()",
}
_SPAN = " WHERE e.id IS NOT NULL RETURN e._since, e._until, e._position, e._record"
_RECORDS = " WHERE e.id IS NOT NULL RETURN elementId(e), e._record"
_ADD_PROPERTIES = {
    kind: f"UNWIND $rows AS row MATCH {e} WHERE elementId(e) = row.element SET e += row.fields"
    for kind, e in (("node", "(e)"), ("link", "()-[e]->()"))
}
# Reads see only what is committed and lock nothing, so the lock comes first.
_LOCK = """
    MERGE (t:Topology {name: $topology}) SET t.writes = coalesce(t.writes, 0) + 1
    WITH t OPTIONAL MATCH (v:TopologyVersion {topology: $topology, version: $version})
    RETURN v.key"""
_ADD_VERSION = """
    MATCH (t:Topology {name: $topology}) SET t.version = $version
    CREATE (:TopologyVersion {topology: $topology, version: $version, key: $key, record: $record})
    """
_END_NODES = """
    UNWIND $rows AS id
    MATCH (n:Node {_topology: $topology, id: id}) USING INDEX n:Node(_topology, id)
    WHERE n._until IS NULL SET n._until = $version"""
_END_LINKS = """
    UNWIND $rows AS id
    MATCH ()-[l:LINK {_topology: $topology, id: id}]->() USING INDEX l:LINK(_topology, id)
    WHERE l._until IS NULL SET l._until = $version"""
_BEGIN_NODES = "UNWIND $rows AS row CREATE (n:Node) SET n = row"
_BEGIN_LINKS = """
    UNWIND $rows AS row
    MATCH (a:Node {_topology: $topology, id: row.source}) USING INDEX a:Node(_topology, id)
    WHERE a._until IS NULL
    MATCH (b:Node {_topology: $topology, id: row.target}) USING INDEX b:Node(_topology, id)
    WHERE b._until IS NULL
    CREATE (a)-[l:LINK]->(b) SET l = row"""


class Neo4jTopologies:
    """A TopologyStore. Users' text reaches Cypher only as parameters."""

    def __init__(self, uri: str, auth: tuple[str, str] | None, database: str) -> None:
        try:
            self._driver = neo4j.GraphDatabase.driver(
                uri,
                auth=auth,
                connection_timeout=_PATIENCE_SECONDS,
                connection_acquisition_timeout=3 * _PATIENCE_SECONDS,
                max_transaction_retry_time=_PATIENCE_SECONDS,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (ConfigurationError, ValueError):
            raise InputError("PLANNER_NEO4J_URI must be like bolt://HOST:7687") from None
        self._uri, self._database = uri, database
        try:
            self.ping()
            self._ensure_schema()
        except BaseException:
            self.close()
            raise

    def _ensure_schema(self) -> None:
        if stamps := self._run("MATCH (s:PlannerStore) RETURN s.format"):
            require_format(f"Neo4j at {self._uri}", stamps[0][0], FORMAT)
            if stamps[0][0] < FORMAT:
                self._migrate()
            return
        stamp = f"MERGE (s:PlannerStore {{id: 1}}) ON CREATE SET s.format = {FORMAT}"
        with self._errors_translated():
            for statement in (*_SCHEMA, stamp):
                try:
                    self._driver.execute_query(statement, database_=self._database)
                except ClientError as error:  # IF NOT EXISTS does not cover a race
                    if not (error.code or "").endswith("AlreadyExists"):
                        raise

    def _migrate(self) -> None:
        """Add the properties that format 1 lacks. It ignores them, so the stamp can come last."""
        for version in self.newest():
            for kind, match in _MATCH_ALL.items():
                found = self._run(match + _RECORDS, topology=version.topology)
                for start in range(0, len(found), _ROWS_A_STATEMENT):
                    rows = [
                        {"element": element, "fields": plain_properties(kind, orjson.loads(record))}
                        for element, record in found[start : start + _ROWS_A_STATEMENT]
                    ]
                    self._run(_ADD_PROPERTIES[kind], rows=rows)
        self._run(f"MATCH (s:PlannerStore) WHERE s.format < {FORMAT} SET s.format = {FORMAT}")

    def newest(self) -> list[Version]:
        rows = self._run(
            "MATCH (t:Topology) MATCH (v:TopologyVersion {topology: t.name, version: t.version})"
            " RETURN v.record ORDER BY t.name"
        )
        return [Version(**orjson.loads(record)) for (record,) in rows]

    def versions(self, topology: str, up_to: int | None, limit: int) -> list[Version]:
        rows = self._run(
            "MATCH (v:TopologyVersion {topology: $topology}) WHERE v.version <= $up_to"
            " RETURN v.record ORDER BY v.version DESC LIMIT $limit",
            topology=topology,
            up_to=2**62 if up_to is None else up_to,
            limit=limit,
        )
        return [Version(**orjson.loads(record)) for (record,) in rows]

    def elements(self, version: Version, selection: Selection) -> Elements:
        given = {"topology": version.topology, "version": version.version, **asdict(selection)}
        nodes, links = (
            [Element(position, orjson.loads(record)) for position, record in self._run(q, **given)]
            for q in (_READ_NODES, _READ_LINKS)
        )
        return Elements(nodes, links)

    def spans(self, topology: str) -> list[Span]:
        return [
            Span(kind, since, until, Element(position, orjson.loads(record)))
            for kind, match in _MATCH_ALL.items()
            for since, until, position, record in self._run(match + _SPAN, topology=topology)
        ]

    def write(self, version: Version, delta: Delta) -> None:
        with self._errors_translated(), self._session() as session:
            try:
                session.execute_write(_write, version, delta)
            except IncompleteCommit:  # the driver does not try again: it cannot know that is safe
                session.execute_write(_write, version, delta)

    def ping(self) -> None:
        with self._errors_translated():
            self._driver.verify_connectivity()

    def close(self) -> None:
        self._driver.close()

    def _run(self, query: str, **parameters: Any) -> list[list[Any]]:
        # From the leader: a follower may not have the version that another process just wrote.
        with self._errors_translated(), self._session() as session:
            return session.execute_write(lambda tx: tx.run(query, parameters).values())

    def _session(self) -> neo4j.Session:
        return self._driver.session(database=self._database, fetch_size=-1)

    @contextmanager
    def _errors_translated(self) -> Iterator[None]:
        try:
            yield
        except (DriverError, Neo4jError, OSError) as error:
            words = (getattr(error, "message", None) or str(error)).partition("\n")[0]
            raise StoreUnavailable(f"cannot use Neo4j at {self._uri}: {words}") from error


@neo4j.unit_of_work(timeout=_LONGEST_WRITE_SECONDS)
def _write(transaction: neo4j.ManagedTransaction, version: Version, delta: Delta) -> None:
    """This may run again after a commit whose answer was lost; the key tells."""
    given: dict[str, Any] = {"topology": version.topology, "version": version.version}
    key = transaction.run(_LOCK, given).single(strict=True).value()
    if key == version.key:
        return
    if key is not None:
        raise taken(version)
    transaction.run(_ADD_VERSION, given, key=version.key, record=to_json(asdict(version)))
    steps: list[tuple[str, Sequence[Any]]] = [
        (_END_LINKS, delta.ended_links),
        (_END_NODES, delta.ended_nodes),
        (_BEGIN_NODES, [properties(version, "node", node) for node in delta.begun.nodes]),
        (_BEGIN_LINKS, [properties(version, "link", link) for link in delta.begun.links]),
    ]
    for statement, rows in steps:
        for start in range(0, len(rows), _ROWS_A_STATEMENT):
            transaction.run(statement, given, rows=rows[start : start + _ROWS_A_STATEMENT])
