"""What both topology stores keep and offer.

A node or link is stored once for the span of versions in which it stays the same, so that an
edit writes only what it changes.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import orjson

from planner.model.subgraph import Selection
from planner.storage.database import to_json
from planner.storage.errors import Altered, StaleVersion

FORMAT = 2

Record = dict[str, Any]

_POSITION_STEP = 1000  # leaves room to insert elements without moving their neighbours


@dataclass(frozen=True)
class Version:
    """One immutable version. `key` is unique to the write that made it.

    `warnings` are those of reading its files, and `complete` has the figures that a link gives
    unless its record says null. Format 1 has neither, nor `last_position`, which no link's
    position exceeds. `digests.sealed` fills in the two hashes.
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
    last_position: int | None = None
    content_sum: str = "0"
    sha256: str = ""

    @property
    def reference(self) -> str:
        return f"{self.topology}@{self.version}"


class Element(NamedTuple):
    """A node or link in document form, its place in the document's order, and its stored text."""

    position: int
    record: Record
    text: str

    @classmethod
    def read(cls, position: int, text: str) -> "Element":
        try:
            record = orjson.loads(text)
        except orjson.JSONDecodeError:
            record = None
        if not (isinstance(record, dict) and "id" in record and isinstance(position, int)):
            raise Altered(f"a stored node or link is no longer readable: {str(text)[:80]!r}")
        return cls(position, record, text)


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
    def prepare(self) -> None:
        """Create or migrate the schema. Only `ping` and `close` may come before this."""

    def installation(self) -> str | None:
        """Return what was last given to `stamp`."""

    def stamp(self, installation: str) -> None: ...

    def numbers(self) -> set[tuple[str, int]]:
        """Return the topology and number of every version."""

    def newest(self) -> list[Version]:
        """Return the newest version of each topology, by name."""

    def versions(self, topology: str, up_to: int | None, limit: int) -> list[Version]:
        """Return versions from `up_to` (or the newest) downwards."""

    def elements(self, version: Version, selection: Selection) -> Elements:
        """Return the selected nodes, and the selected links between them, in order.

        Raises Altered unless the version is as it was written.
        """

    def named(self, version: Version, kind: str, ids: Sequence[str]) -> list[Element]:
        """Return those of these nodes or links that exist, in order, and look at no others."""

    def present(self, topology: str, number: int) -> tuple[list[str], list[str]]:
        """Return the ids of the nodes and of the links of a version, whatever their state."""

    def spans(self, topology: str) -> list[Span]:
        """Return every form that the topology's nodes and links have had."""

    def misdescribed(self, topology: str) -> Iterator[tuple[str, str]]:
        """Yield the kind and id of elements whose searchable fields belie their records."""

    def tidy(self, topology: str) -> None:
        """Remove what a writer that died has left of an unpublished version."""

    def write(self, version: Version, delta: Delta) -> None:
        """Add a version atomically, or raise StaleVersion if it is not the next one.

        Writing the same version again does nothing.
        """

    def ping(self) -> None:
        """Raise StoreUnavailable unless the store answers."""

    def close(self) -> None: ...


def taken(version: Version) -> StaleVersion:
    return StaleVersion(f"another change made version {version.version} of {version.topology!r}")


def delta(old: Elements, nodes: Sequence[Record], links: Sequence[Record], past: int = 0) -> Delta:
    """Return the least that turns `old` into the given records. New links go `past` a position."""
    ended_nodes, begun_nodes = _difference(old.nodes, nodes, set(), 0)
    # In Neo4j a link hangs on one form of each of its ends, and so ends with it.
    ended_links, begun_links = _difference(old.links, links, set(ended_nodes), past)
    return Delta(ended_nodes, ended_links, Elements(begun_nodes, begun_links))


def _difference(
    old: Sequence[Element], records: Sequence[Record], ended_nodes: set[str], past: int
) -> tuple[list[str], list[Element]]:
    ended = {element.record["id"]: element for element in old}
    step = 1 if old else _POSITION_STEP
    begun, position = [], 0
    for record in records:
        before = ended.get(record["id"])
        position = max(position + step, before.position if before else past + 1)
        loose = ended_nodes and ended_nodes & {str(record.get(e)) for e in ("source", "target")}
        if before and before.position == position and _same(before.record, record) and not loose:
            del ended[record["id"]]
        else:
            begun.append(Element(position, record, to_json(record)))
    return list(ended), begun


def _same(one: Record, other: Record) -> bool:
    return to_json(one) == to_json(other)  # unlike ==, this tells true from 1
