"""Hashes that show whether a stored version is as it was written.

A version's `content_sum` is the sum of its elements' hashes, so an edit needs only the elements
that it changes. Its `sha256` covers that sum and the rest of its record, and goes to the audit
history. Each element is stored with the low bits of its hash, which a store can add up by itself
when only a subgraph is read.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

from planner.storage.errors import Altered
from planner.storage.topologies import Delta, Element, Elements, Span, Version

Rows = Sequence[Sequence[Any]]
"""The position, text and short hash of elements, as a store has them."""

_WHOLE = 2**256
_SHORT = 2**40  # eight million of these add up within 64 bits
_SEALED = (
    *("topology", "version", "key", "created_at", "actor", "nodes", "links", "attributes"),
    *("node_fields", "link_fields", "warnings", "complete", "last_position", "content_sum"),
)


def _hash(position: int, text: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{position} {text}".encode()).digest())


def _sum(elements: Iterable[Element]) -> int:
    return sum(_hash(element.position, element.text) for element in elements)


def short_hash(element: Element) -> int:
    return _hash(element.position, element.text) % _SHORT


def _with_sum(version: Version, total: int) -> Version:
    version = replace(version, content_sum=f"{total % _WHOLE:064x}")
    # Unlike orjson's, the standard library's spelling of numbers stays the same between releases.
    text = json.dumps([getattr(version, name) for name in _SEALED], sort_keys=True)
    return replace(version, sha256=hashlib.sha256(text.encode()).hexdigest())


def sealed(version: Version, base: Version | None, old: Elements, change: Delta) -> Version:
    """Return `version` with its hashes. `old` has at least those elements of `base` that end."""
    total = int(base.content_sum, 16) if base else 0
    ending = (set(change.ended_nodes), set(change.ended_links))
    for before, ended, begun in zip(old, ending, change.begun, strict=True):
        total += _sum(begun) - _sum(e for e in before if e.record["id"] in ended)
    return _with_sum(version, total)


def _tallied(versions: Sequence[Version], spans: Iterable[Span]) -> Iterator[tuple[Version, int]]:
    """Yield each version with the hashes of what `spans` hold of it, and their count."""
    sums, counts = Counter[int](), Counter[int]()
    for _, since, until, element in spans:
        own = _hash(element.position, element.text)
        for at, sign in ((since, 1), (until, -1)):
            if isinstance(at, int):
                sums[at] += sign * own
                counts[at] += sign
    by_number = {version.version: version for version in versions}
    total = count = 0
    for at in sorted({*sums, *by_number}):
        total, count = total + sums[at], count + counts[at]
        if at in by_number:
            yield _with_sum(by_number[at], total), count


def sealed_as_found(versions: Sequence[Version], spans: Iterable[Span]) -> list[Version]:
    """Give format 1 its hashes. Of what was altered before, only a wrong count can still show."""
    return [version for version, _ in _tallied(versions, spans)]


def unsound(versions: Sequence[Version], spans: Iterable[Span]) -> list[Version]:
    written = {version.version: version for version in versions}
    return [
        found
        for found, count in _tallied(versions, spans)
        if found != written[found.version] or count != found.nodes + found.links
    ]


def whole(version: Version, nodes: Rows, links: Rows) -> Elements:
    total = sum(_hash(row[0], row[1]) for rows in (nodes, links) for row in rows)
    _require_count(version, len(nodes) + len(links))
    if _with_sum(version, total) != version:
        raise _altered(version)
    return Elements(_in_order(nodes), _in_order(links))


def some(version: Version, rows: Rows) -> list[Element]:
    if _with_sum(version, int(version.content_sum, 16)) != version or any(
        _hash(position, text) % _SHORT != short for position, text, short in rows
    ):
        raise _altered(version)
    return _in_order(rows)


def require_tally(version: Version, count: int, short_sum: int) -> None:
    _require_count(version, count)
    if (short_sum - int(version.content_sum, 16)) % _SHORT:
        raise _altered(version)


def _require_count(version: Version, count: int) -> None:
    if count != (written := version.nodes + version.links):
        raise _altered(version, f"it has {count:,} nodes and links, not {written:,}")


def _in_order(rows: Rows) -> list[Element]:
    return [Element.read(position, text) for position, text, _ in sorted(rows, key=itemgetter(0))]


def _altered(version: Version, sign: str = "its content does not match its hash") -> Altered:
    return Altered(
        f"{version.reference} was changed outside the planner: {sign}. "
        "Restore a backup, or import the topology again as a new version"
    )
