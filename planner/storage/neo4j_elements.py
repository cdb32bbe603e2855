"""Finding our nodes and links in a graph that may also hold other people's."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from planner.storage.neo4j_connection import ROWS_AT_ONCE, Connection
from planner.storage.topologies import Element, Span

T = TypeVar("T")

_PATTERNS = {"node": "(e:PlannerNode)", "link": "(a:PlannerNode)-[e:LINK]->(b:PlannerNode)"}
_INDEXES = {"node": "e:PlannerNode(_topology, id)", "link": "e:LINK(_topology, id)"}

KINDS = tuple(_PATTERNS)


def matching(kind: str, id_is: str = "IS NOT NULL") -> str:
    """Match as `e` elements of $topology, in all their forms. A link runs from `a` to `b`."""
    found = f"MATCH {_PATTERNS[kind]} USING INDEX {_INDEXES[kind]}"
    return f"{found} WHERE e._topology = $topology AND e.id {id_is}"


def at(kind: str, element_id: str) -> str:
    return f"MATCH {_PATTERNS[kind]} WHERE elementId(e) = {element_id}"


def spans(neo: Connection, topology: str) -> Iterator[tuple[str, Span]]:
    """Yield every form of a topology's elements, each after Neo4j's own id for it."""
    columns = "elementId(e), e._since, e._until, e._position, e._record"
    for kind in KINDS:
        rows = neo.run(f"{matching(kind)} RETURN {columns}", topology=topology)
        for key, since, until, position, text in rows:
            yield key, Span(kind, since, until, Element.read(position, text))


def batches(rows: Sequence[T]) -> Iterator[Sequence[T]]:
    return (rows[start : start + ROWS_AT_ONCE] for start in range(0, len(rows), ROWS_AT_ONCE))
