"""The properties of a node or link in Neo4j."""

from typing import Any

from planner.model import fields
from planner.model.subgraph import UNSTATED, tags
from planner.storage.digests import short_hash
from planner.storage.topologies import Element, Record, Version

_LONGEST_NAME = 100


def properties(version: Version, kind: str, element: Element) -> dict[str, Any]:
    """`_record` is exact; the plain fields stand beside it for people who write Cypher."""
    return {
        **derived_properties(kind, element),
        "_topology": version.topology,
        "_since": version.version,
        "_position": element.position,
        "_record": element.text,
    }


def derived_properties(kind: str, element: Element) -> dict[str, Any]:
    own = {"_tags": tags(element.record), "_hash": short_hash(element)}
    return _plain_properties(kind, element.record) | own


def _plain_properties(kind: str, record: Record) -> dict[str, Any]:
    """Fields at their default are there too: in Cypher, a missing one is neither true nor false."""
    plain = {
        key: value
        for key, value in {**_reverse_figures(record), **record}.items()
        if key[:1].isalpha() and len(key) <= _LONGEST_NAME and _fits(value)
    }
    return UNSTATED[kind] | plain


def _reverse_figures(record: Record) -> dict[str, Any]:
    if "reverse" not in record or record.get("direction") != "duplex":
        return {}
    try:
        return {f"reverse_{name}": v for name, v in fields.reverse(record["reverse"]).items()}
    except fields.BadValue:  # an extra field of that name
        return {}


def _fits(value: object) -> bool:
    if isinstance(value, list):
        return all(isinstance(entry, str) for entry in value)
    return isinstance(value, str | int | float)
