"""What both topology stores keep and offer.

A node or link is stored once for the span of versions in which it stays the same, so that an
edit writes only what it changes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from planner.model.subgraph import Selection
from planner.storage.database import to_json
from planner.storage.errors import StaleVersion

FORMAT = 2

Record = dict[str, Any]

_POSITION_STEP = 1000  # leaves room to insert elements without moving their neighbours


@dataclass(frozen=True)
class Version:
    """One immutable version. `key` is unique to the write that made it.

    `warnings` are those of reading its files, and `complete` has the figures that a link gives
    unless its record says null. Format 1 has neither.
    """

    topology: str
    version: int
    key: str
    created_at: str
    actor: str
    nodes: int
    links: int
    attributes: Mapping[str, Any]
    node_fields: Sequence[str]
    link_fields: Sequence[str]
    warnings: Sequence[str] | None = None
    complete: Sequence[str] | None = None


class Element(NamedTuple):
    """A node or link in document form, and its place in the document's order."""

    position: int
    record: Record


class Elements(NamedTuple):
    nodes: Sequence[Element] = ()
    links: Sequence[Element] = ()


class Span(NamedTuple):
    """A `node` or `link` as it is from version `since` up to, but not in, version `until`."""

    kind: str
    since: int
    until: int | None
    element: Element


@dataclass(frozen=True)
class Delta:
    """The ids whose present form ends, and the elements that begin, with a version."""

    ended_nodes: Sequence[str]
    ended_links: Sequence[str]
    begun: Elements


class TopologyStore(Protocol):
    def newest(self) -> list[Version]:
        """Return the newest version of each topology, by name."""

    def versions(self, topology: str, up_to: int | None, limit: int) -> list[Version]:
        """Return versions from `up_to` (or the newest) downwards."""

    def elements(self, version: Version, selection: Selection) -> Elements:
        """Return the selected nodes, and the selected links between them, in order."""

    def spans(self, topology: str) -> list[Span]:
        """Return every form that the topology's nodes and links have had."""

    def write(self, version: Version, delta: Delta) -> None:
        """Add a version atomically, or raise StaleVersion if it is not the next one.

        Writing the same version again does nothing.
        """

    def ping(self) -> None:
        """Raise StoreUnavailable unless the store answers."""

    def close(self) -> None: ...


def taken(version: Version) -> StaleVersion:
    return StaleVersion(f"another change made version {version.version} of {version.topology!r}")


def delta(old: Elements, nodes: Sequence[Record], links: Sequence[Record]) -> Delta:
    """Return the least that turns `old` into the given records."""
    ended_nodes, begun_nodes = _difference(old.nodes, nodes, set())
    # In Neo4j a link hangs on one form of each of its ends, and so ends with it.
    ended_links, begun_links = _difference(old.links, links, set(ended_nodes))
    return Delta(ended_nodes, ended_links, Elements(begun_nodes, begun_links))


def _difference(
    old: Sequence[Element], records: Sequence[Record], ended_nodes: set[str]
) -> tuple[list[str], list[Element]]:
    ended = {element.record["id"]: element for element in old}
    step = 1 if old else _POSITION_STEP
    begun, position = [], 0
    for record in records:
        before = ended.get(record["id"])
        position = max(position + step, before.position if before else 0)
        loose = ended_nodes and ended_nodes & {str(record.get(e)) for e in ("source", "target")}
        if before and before.position == position and _same(before.record, record) and not loose:
            del ended[record["id"]]
        else:
            begun.append(Element(position, record))
    return list(ended), begun


def _same(one: Record, other: Record) -> bool:
    return to_json(one) == to_json(other)  # unlike ==, this tells true from 1
