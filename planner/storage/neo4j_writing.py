"""Writes a version in batches, and publishes it at once.

What a version begins and ends changes no earlier one, and nobody reads it before its
(:PlannerVersion) exists. The writer holds a claim on the topology meanwhile. If it falls silent,
another takes the claim over and first undoes its work.
"""

import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

from neo4j import ManagedTransaction

from planner.model.errors import InputError, PlannerError
from planner.storage.database import to_json
from planner.storage.errors import StaleVersion, StoreRefused
from planner.storage.neo4j_connection import ROWS_AT_ONCE, Connection
from planner.storage.neo4j_elements import at, batches, matching
from planner.storage.neo4j_properties import properties
from planner.storage.topologies import Delta, Version, taken

CLAIM_SECONDS = 20
_POLL_SECONDS = 0.2

# Reads see only what is committed and lock nothing, so the lock comes first.
_LOCK = """
    MERGE (t:PlannerTopology {_topology: $topology}) SET t.writes = coalesce(t.writes, 0) + 1
    WITH t OPTIONAL MATCH (v:PlannerVersion {_topology: $topology, version: $version})
    RETURN v.key, t.writer, t.step, timestamp() - t.heard_at < 1000 * $seconds"""
_TOPOLOGY = "MATCH (t:PlannerTopology {_topology: $topology})"
_CLAIM = f"{_TOPOLOGY} SET t.writer = $writer, t.step = $step, t.heard_at = timestamp()"
_RELEASE = f"{_TOPOLOGY} REMOVE t.writer, t.step, t.heard_at"
_PUBLISH = f"""{_RELEASE} SET t.version = $version
    CREATE (:PlannerVersion {{_topology: $topology, version: $version, key: $key, record: $record}})
    """
_BEGIN_NODES = "UNWIND $rows AS row CREATE (n:Node:PlannerNode) SET n = row"
_BEGIN_LINKS = """
    UNWIND $rows AS row
    MATCH (a:PlannerNode {_topology: $topology, id: row.source})
    USING INDEX a:PlannerNode(_topology, id) WHERE a._until IS NULL
    MATCH (b:PlannerNode {_topology: $topology, id: row.target})
    USING INDEX b:PlannerNode(_topology, id) WHERE b._until IS NULL
    CREATE (a)-[l:LINK]->(b) SET l = row"""

Statement = tuple[str, Sequence[Any]]


class _Found(NamedTuple):
    key: str | None
    writer: str | None
    step: int | None
    is_live: bool | None


def write(neo: Connection, version: Version, delta: Delta) -> None:
    writer = _Writer(neo, version.topology, version.version, version)
    size = sum(map(len, (delta.ended_nodes, delta.ended_links, *delta.begun)))
    if size <= ROWS_AT_ONCE and neo.write(_at_once, writer, list(_statements(version, delta))):
        return
    while (found := neo.write(_claim, writer)).key is None and found.is_live:
        time.sleep(_POLL_SECONDS)
    if found.key:
        return
    try:
        if found.writer:
            writer.undo()
        for statement in _statements(version, delta):
            writer.do(statement)
        neo.write(_finish, writer)
    except (InputError, StoreRefused):
        with suppress(PlannerError):  # then the next writer does it
            writer.withdraw()
        raise


def tidy(neo: Connection, topology: str) -> None:
    claimed = f"{_TOPOLOGY} WHERE t.writer IS NOT NULL RETURN coalesce(t.version, 0)"
    for (newest,) in neo.run(claimed, topology=topology):
        writer = _Writer(neo, topology, newest + 1)
        with suppress(StaleVersion):
            if not neo.write(_claim, writer).is_live:
                writer.withdraw()


def _statements(version: Version, delta: Delta) -> Iterator[Statement]:
    for kind, ids in (("link", delta.ended_links), ("node", delta.ended_nodes)):
        end = f"{matching(kind, '= id')} AND e._until IS NULL SET e._until = $version"
        yield from ((f"UNWIND $rows AS id {end}", batch) for batch in batches(ids))
    for kind, begin, elements in zip(
        ("node", "link"), (_BEGIN_NODES, _BEGIN_LINKS), delta.begun, strict=True
    ):
        for batch in batches(elements):
            yield begin, [properties(version, kind, element) for element in batch]


class _Writer:
    """One try at a version number. Without a `version`, it can only undo."""

    def __init__(
        self, neo: Connection, topology: str, number: int, version: Version | None = None
    ) -> None:
        self._neo, self.version = neo, version
        self.name, self.step = uuid.uuid4().hex, 0
        self.given: dict[str, Any] = {"topology": topology, "version": number, "writer": self.name}

    def do(self, statement: Statement) -> None:
        self.step += 1
        self._neo.write(_step, self, statement)

    def undo(self) -> None:
        for kind in ("link", "node"):
            for mark, action in (("_since", "DETACH DELETE e"), ("_until", "REMOVE e._until")):
                marked = f"AND e.{mark} >= $version"
                found = self._neo.run(
                    f"{matching(kind)} {marked} RETURN elementId(e)", **self.given
                )
                for keys in batches([key for (key,) in found]):
                    self.do((f"UNWIND $rows AS key {at(kind, 'key')} {marked} {action}", keys))

    def withdraw(self) -> None:
        self.undo()
        self._neo.write(_release, self)

    def lock(self, transaction: ManagedTransaction) -> _Found:
        """Raise StaleVersion if the number has gone to another version."""
        found = _Found(*transaction.run(_LOCK, self.given, seconds=CLAIM_SECONDS).values()[0])
        if found.key and not (self.version and self.version.key == found.key):
            raise taken(self.version) if self.version else self.overtaken()
        return found

    def publish(self, transaction: ManagedTransaction) -> None:
        assert self.version is not None
        record = to_json(asdict(self.version))
        transaction.run(_PUBLISH, self.given, key=self.version.key, record=record)

    def overtaken(self) -> StaleVersion:
        return StaleVersion(f"another change to {self.given['topology']!r} overtook this one")


# Each of these may run again after its commit.


def _at_once(transaction: ManagedTransaction, writer: _Writer, work: list[Statement]) -> bool:
    found = writer.lock(transaction)
    if not (found.key or found.writer):
        for statement, rows in work:
            transaction.run(statement, writer.given, rows=rows)
        writer.publish(transaction)
    return bool(found.key or not found.writer)


def _claim(transaction: ManagedTransaction, writer: _Writer) -> _Found:
    """The claim is won unless what was found has a `key` or `is_live`."""
    found = writer.lock(transaction)
    if found.writer == writer.name:
        return found._replace(is_live=False)
    if not (found.key or found.is_live):
        transaction.run(_CLAIM, writer.given, step=0)
    return found


def _step(transaction: ManagedTransaction, writer: _Writer, statement: Statement) -> None:
    found = writer.lock(transaction)
    if found.writer != writer.name:
        raise writer.overtaken()
    if found.step != writer.step:
        transaction.run(statement[0], writer.given, rows=statement[1]).consume()
        transaction.run(_CLAIM, writer.given, step=writer.step)


def _finish(transaction: ManagedTransaction, writer: _Writer) -> None:
    found = writer.lock(transaction)
    if found.writer == writer.name:
        writer.publish(transaction)
    elif not found.key:
        raise writer.overtaken()


def _release(transaction: ManagedTransaction, writer: _Writer) -> None:
    if writer.lock(transaction).writer == writer.name:
        transaction.run(_RELEASE, writer.given)
