"""The fields whose names documents, stores and programs may already use for extra fields.

A value that fits is the field. One that does not stays an extra field, and is no fault.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from planner.model import fields
from planner.model.network import Link, Network, Node
from planner.model.tunnels import Tunnel, are_tunnels, tunnel_faults

Checks = Mapping[str, Callable[[Any], Any]]
_Element = TypeVar("_Element", Node, Link)

YIELDING_NODE_FIELDS: Checks = {
    "no_transit": fields.flag,
    "lan": fields.flag,
    "supply": fields.number,
    "shortcuts": fields.flag,
    "sid": fields.index,
}
YIELDING_LINK_FIELDS: Checks = {
    "reverse": fields.reverse,
    "in_service": fields.flag,
    "members": fields.count,
    "reservable": fields.amount,
    "source_interface": fields.name,
    "target_interface": fields.name,
}
TUNNEL_FIELDS: Checks = {
    **dict.fromkeys(("id", "source", "target"), fields.name),
    **dict.fromkeys(("waypoints", "links"), fields.names),
    **dict.fromkeys(("bandwidth", "metric"), fields.amount),
}
_NAMES = frozenset((*YIELDING_NODE_FIELDS, *YIELDING_LINK_FIELDS))


def with_claimed_fields(elements: Iterable[_Element]) -> tuple[_Element, ...]:
    """Treat the `attributes` of nodes or links made in code as reading their document would."""
    return tuple(e if _NAMES.isdisjoint(e.attributes) else _claimed(e) for e in elements)


def claimed_tunnels(network: Network) -> dict[str, Any]:
    """Return a network's `tunnels` and `attributes`, if the latter hold sound tunnels."""
    others = dict(network.attributes)
    if network.tunnels or not are_tunnels(listed := others.pop("tunnels", None)):
        return {}
    try:
        tunnels = tuple(map(_tunnel, listed))
    except (fields.BadValue, TypeError, AttributeError):
        return {}
    nodes, links = ({e.id: e for e in part} for part in (network.nodes, network.links))
    faulty = any(any(tunnel_faults(tunnel, nodes, links)) for tunnel in tunnels)  # type: ignore[arg-type]
    if faulty or len({tunnel.id for tunnel in tunnels}) < len(tunnels):
        return {}
    return {"tunnels": tunnels, "attributes": others}


def _tunnel(record: Mapping[str, Any]) -> Tunnel:
    own = {k: check(record[k]) for k, check in TUNNEL_FIELDS.items() if record.get(k) is not None}
    return Tunnel(**own, attributes={k: v for k, v in record.items() if k not in TUNNEL_FIELDS})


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
