"""The fields whose names documents, stores and programs may already use for extra fields.

A value that fits is the field. One that does not stays an extra field, and is no fault.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from planner.model import fields
from planner.model.network import Link, Node

Checks = Mapping[str, Callable[[Any], Any]]
_Element = TypeVar("_Element", Node, Link)

YIELDING_NODE_FIELDS: Checks = {
    "no_transit": fields.flag,
    "lan": fields.flag,
    "supply": fields.number,
}
YIELDING_LINK_FIELDS: Checks = {
    "reverse": fields.reverse,
    "in_service": fields.flag,
    "members": fields.count,
    "source_interface": fields.name,
    "target_interface": fields.name,
}
_NAMES = frozenset((*YIELDING_NODE_FIELDS, *YIELDING_LINK_FIELDS))


def with_claimed_fields(elements: Iterable[_Element]) -> tuple[_Element, ...]:
    """Treat the `attributes` of nodes or links made in code as reading their document would."""
    return tuple(e if _NAMES.isdisjoint(e.attributes) else _claimed(e) for e in elements)


def _claimed(element: _Element) -> _Element:
    checks = YIELDING_NODE_FIELDS if isinstance(element, Node) else YIELDING_LINK_FIELDS
    unset = Node("") if isinstance(element, Node) else Link("", "", "", None)
    is_duplex = isinstance(element, Link) and element.direction == "duplex"
    claimed = {}
    for name in element.attributes.keys() & checks.keys():
        if getattr(element, name) == getattr(unset, name) and (name != "reverse" or is_duplex):
            with suppress(fields.BadValue):
                claimed[name] = checks[name](element.attributes[name])
    others = {name: value for name, value in element.attributes.items() if name not in claimed}
    return replace(element, attributes=others, **claimed) if claimed else element
