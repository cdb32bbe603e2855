"""Topologies in Neo4j: `(:Node)-[:LINK]->(:Node)`, with their fields as properties.

The graph may be shared, so each of our nodes also has a label that starts with `Planner`, and
only those are matched.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import orjson

from planner.model.subgraph import Selection
from planner.storage import digests, neo4j_writing
from planner.storage.neo4j_connection import Connection
from planner.storage.neo4j_elements import KINDS, matching, spans
from planner.storage.neo4j_properties import derived_properties
from planner.storage.neo4j_schema import ensure_schema
from planner.storage.topologies import Delta, Element, Elements, Span, Version


def _tagged(name: str, choices: str) -> str:
    return f"AND all(choice IN ${choices} WHERE any(tag IN choice WHERE tag IN {name}._tags))"


_IN_VERSION = "AND e._since <= $version AND (e._until IS NULL OR e._until > $version)"
_ROW = "RETURN e._position, e._record, e._hash"  # sorting is left to us: it would fill the heap
_SELECTED = {
    "node": _tagged("e", "nodes"),
    "link": f"{_tagged('e', 'links')} {_tagged('a', 'nodes')} {_tagged('b', 'nodes')}",
}


class Neo4jTopologies:
    """A TopologyStore."""

    def __init__(self, uri: str, auth: tuple[str, str] | None, database: str) -> None:
        self._neo = Connection(uri, auth, database)

    def prepare(self) -> None:
        ensure_schema(self._neo)

    def installation(self) -> str | None:
        rows = self._neo.run("MATCH (s:PlannerStore) RETURN s.installation")
        return rows[0][0] if rows else None

    def stamp(self, installation: str) -> None:
        self.prepare()  # the graph may have been emptied under this process
        self._neo.run("MATCH (s:PlannerStore) SET s.installation = $id", id=installation)

    def numbers(self) -> set[tuple[str, int]]:
        rows = self._neo.run("MATCH (v:PlannerVersion) RETURN v._topology, collect(v.version)")
        return {(topology, number) for topology, numbers in rows for number in numbers}

    def newest(self) -> list[Version]:
        rows = self._neo.run(
            "MATCH (t:PlannerTopology)"
            " MATCH (v:PlannerVersion {_topology: t._topology, version: t.version})"
            " RETURN v.record ORDER BY t._topology"
        )
        return [Version(**orjson.loads(record)) for (record,) in rows]

    def versions(self, topology: str, up_to: int | None, limit: int) -> list[Version]:
        rows = self._neo.run(
            "MATCH (v:PlannerVersion {_topology: $topology}) WHERE v.version <= $up_to"
            " RETURN v.record ORDER BY v.version DESC LIMIT $limit",
            topology=topology,
            up_to=2**62 if up_to is None else up_to,
            limit=limit,
        )
        return [Version(**orjson.loads(record)) for (record,) in rows]

    def elements(self, version: Version, selection: Selection) -> Elements:
        given = {"topology": version.topology, "version": version.version, **asdict(selection)}
        present = {kind: f"{matching(kind)} {_IN_VERSION}" for kind in KINDS}
        found = [self._neo.run(f"{present[k]} {_SELECTED[k]} {_ROW}", **given) for k in KINDS]
        if selection == Selection():
            return digests.whole(version, *found)
        tally = "RETURN count(e), sum(e._hash)"
        counts, sums = zip(
            *(self._neo.run(f"{present[k]} {tally}", **given)[0] for k in KINDS), strict=True
        )
        digests.require_tally(version, sum(counts), sum(sums))
        return Elements._make(digests.some(version, rows) for rows in found)

    def named(self, version: Version, kind: str, ids: Sequence[str]) -> list[Element]:
        query = f"UNWIND $ids AS id {matching(kind, '= id')} {_IN_VERSION} {_ROW}"
        rows = self._neo.run(query, topology=version.topology, version=version.version, ids=ids)
        return digests.some(version, rows)

    def present(self, topology: str, number: int) -> tuple[list[str], list[str]]:
        queries = (f"{matching(kind)} {_IN_VERSION} RETURN e.id" for kind in KINDS)
        nodes, links = (self._neo.run(q, topology=topology, version=number) for q in queries)
        return [name for (name,) in nodes], [name for (name,) in links]

    def spans(self, topology: str) -> list[Span]:
        return [span for _, span in spans(self._neo, topology)]

    def misdescribed(self, topology: str) -> Iterator[tuple[str, str]]:
        for kind, ends in (("node", "{}"), ("link", "{source: a.id, target: b.id}")):
            query = f"{matching(kind)} RETURN properties(e), {ends}"
            for found, joined in self._neo.run(query, topology=topology):
                element = Element.read(found.get("_position"), found.get("_record"))
                due = derived_properties(kind, element).items()
                if not (due <= found.items() and joined.items() <= element.record.items()):
                    yield kind, element.record["id"]

    def tidy(self, topology: str) -> None:
        neo4j_writing.tidy(self._neo, topology)

    def write(self, version: Version, delta: Delta) -> None:
        neo4j_writing.write(self._neo, version, delta)

    def ping(self) -> None:
        self._neo.ping()

    def close(self) -> None:
        self._neo.close()
