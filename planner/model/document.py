"""The network document: a Network as plain JSON values, and back."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from planner.model import fields
from planner.model.builder import NetworkBuilder
from planner.model.demands import Demand, DemandTable
from planner.model.errors import InputError
from planner.model.network import Link, Network, Node
from planner.model.tunnels import are_tunnels, tunnel_record

FORMAT = 1
_SECTIONS = ("nodes", "links", "demands")
DOCUMENT_KEYS = ("format", *_SECTIONS)
_NODE_DEFAULTS = {
    "x": None,
    "y": None,
    "no_transit": False,
    "lan": False,
    "supply": 0,
    "shortcuts": False,
    "sid": None,
}
_LINK_DEFAULTS = {
    "members": 1,
    "reservable": 1,
    **dict.fromkeys(("source_interface", "target_interface")),
    "in_service": True,
}

Locate = Callable[[str, int | None], object]
"""Names the place of a top-level key, or of one entry of its list, for messages."""


def by_position(key: str, index: int | None) -> str:
    return key if index is None else f"{key}[{index}]"


def require_document(document: object, locate: Locate) -> Mapping[str, Any]:
    if not isinstance(document, Mapping) or not (
        any(key in document for key in _SECTIONS) or are_tunnels(document.get("tunnels"))
    ):
        place = locate("document", None)
        raise InputError(f"{place}: expected an object with nodes, links or demands")
    return document


def add_heading(builder: NetworkBuilder, document: Mapping[str, Any], locate: Locate) -> None:
    """Add all of a document but its nodes, links, demands and tunnels."""
    version = document.get("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)) or isinstance(version, bool):
        place, shown = locate("format", None), reprlib.repr(version)
        raise InputError(f"{place}: format {shown} is unknown; this release reads {FORMAT}")
    for key, value in document.items():
        if key not in _SECTIONS and not (key == "tunnels" and are_tunnels(value)):
            add_header_field(builder, key, value, locate(key, None))


def add_header_field(builder: NetworkBuilder, key: str, value: object, where: object) -> None:
    try:
        if key == "name":
            builder.name = builder.name or (fields.name(value) if value else None)
        elif key != "format":
            builder.attributes[fields.attribute_name(key)] = fields.attribute(value)
    except fields.BadValue as bad:
        builder.fault(where, f"{key} {bad}")


def to_document(network: Network) -> dict[str, Any]:
    """Return the network as JSON values. Fields that were left at their default are left out."""
    return {**network_outline(network), "demands": demand_records(network.demand_table)}


def network_outline(network: Network) -> dict[str, Any]:
    """Return the document for the JSON writer: the demands stay a table."""
    return {
        "format": FORMAT,
        **({"name": network.name} if network.name else {}),
        **heading_fields(network, with_times=True),
        "nodes": [node_record(node) for node in network.nodes],
        "links": [link_record(link) for link in network.links],
        "demands": network.demand_table,
    }


def heading_fields(network: Network, with_times: bool = False) -> dict[str, Any]:
    """Return the extra fields and the tunnels, which a Network takes back as its `attributes`."""
    own: dict[str, Any] = {"times": list(network.times)} if with_times and network.times else {}
    if network.tunnels:
        own["tunnels"] = list(map(tunnel_record, network.tunnels))
    others = {f"{k} (unused)" if k in own else k: v for k, v in network.attributes.items()}
    return {**others, **own}


def node_record(node: Node) -> dict[str, Any]:
    return _with_extra_fields({"id": node.id, **_beyond_defaults(node, _NODE_DEFAULTS)}, node)


def _with_extra_fields(record: dict[str, Any], element: Node | Link) -> dict[str, Any]:
    """An extra field never takes the place of a field that is set."""
    for key, value in element.attributes.items():
        record[f"{key} (unused)" if key in record else key] = value
    return record


def _beyond_defaults(element: Node | Link, defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key in defaults if (value := getattr(element, key)) != defaults[key]}


def link_record(link: Link) -> dict[str, Any]:
    record: dict[str, Any] = {
        "id": link.id,
        "source": link.source,
        "target": link.target,
        "capacity": link.capacity,
        "direction": link.direction,
        **{name: getattr(link, name) for name in ("cost", "length", "metric") if link.gives(name)},
        **_beyond_defaults(link, _LINK_DEFAULTS),
    }
    if link.reverse:
        record["reverse"] = dict(link.reverse)
    if link.srlgs:
        record["srlgs"] = list(link.srlgs)
    if link.modules:
        record["modules"] = [asdict(module) for module in link.modules]
    return _with_extra_fields(record, link)


def demand_records(demands: DemandTable) -> list[dict[str, Any]]:
    records = [
        {"id": name, "source": source, "target": target, "size": size}
        for name, source, target, size in zip(*demands.plain_columns(), strict=True)
    ]
    for row in range(len(demands)) if demands.times else set().union(*demands.rare.values()):
        records[row] = demand_record(demands[row])
    return records


def demand_record(demand: Demand) -> dict[str, Any]:
    record: dict[str, Any] = {
        "id": demand.id,
        "source": demand.source,
        "target": demand.target,
        "size": demand.size,
    }
    for key in ("k", "max_length", "max_hops"):
        if getattr(demand, key) is not None:
            record[key] = getattr(demand, key)
    if demand.containers:
        record["containers"] = list(demand.containers)
    if demand.paths:
        record["paths"] = [list(path) for path in demand.paths]
    if demand.avoid:
        record["avoid"] = {kind: list(ids) for kind, ids in asdict(demand.avoid).items() if ids}
    if demand.via:
        record["via"] = list(demand.via)
    record.update(demand.attributes)
    if len(demand.sizes) and "sizes" not in record:  # an extra field of that name means no series
        record["sizes"] = list(demand.sizes)
    return record
