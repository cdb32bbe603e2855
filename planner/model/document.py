"""The network document: a Network as plain JSON values, and back."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

from planner.model import fields
from planner.model.builder import NetworkBuilder
from planner.model.demands import Demand, DemandTable
from planner.model.errors import InputError
from planner.model.network import Link, Network, Node
from planner.model.record_columns import RecordColumns

FORMAT = 1
_SECTIONS = ("nodes", "links", "demands")
DOCUMENT_KEYS = ("format", *_SECTIONS)
_NODE_DEFAULTS = {"x": None, "y": None, "no_transit": False, "lan": False, "supply": 0}
_LINK_DEFAULTS = {
    "members": 1,
    **dict.fromkeys(("source_interface", "target_interface")),
    "in_service": True,
}

Locate = Callable[[str, int | None], object]
"""Names the place of a top-level key, or of one entry of its list, for messages."""


def _by_position(key: str, index: int | None) -> str:
    return key if index is None else f"{key}[{index}]"


def from_document(document: object, capacity: float | None = None) -> Network:
    """Validate a network document; `capacity` fills missing capacities."""
    builder = NetworkBuilder(capacity)
    add_document(builder, document)
    return builder.build()


def add_document(builder: NetworkBuilder, document: object, locate: Locate = _by_position) -> None:
    """Add a document's records to `builder`. Without a list of nodes, the links' ends serve."""
    if not isinstance(document, Mapping) or not any(key in document for key in _SECTIONS):
        place = locate("document", None)
        raise InputError(f"{place}: expected an object with nodes, links or demands")
    version = document.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        place = locate("format", None)
        raise InputError(f"{place}: format {version!r} is unknown; this release reads {FORMAT}")
    adders = {"nodes": builder.add_node, "links": builder.add_link}
    for key, value in document.items():
        if key not in _SECTIONS:
            _add_header_field(builder, key, value, locate(key, None))
        elif not isinstance(value, list | tuple | RecordColumns):
            builder.fault(locate(key, None), f"{key} must be a list")
        elif key == "demands":
            records = value if isinstance(value, RecordColumns) else RecordColumns(value)
            builder.add_demand_records(records, partial(locate, key))
        else:
            for index, record in enumerate(value):
                if isinstance(record, dict):
                    adders[key](record, locate(key, index))
                else:
                    builder.fault(locate(key, index), f"each entry of {key} must be an object")
    if "nodes" not in document and "links" in document:
        builder.add_link_ends()


def _add_header_field(builder: NetworkBuilder, key: str, value: object, where: object) -> None:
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
        **network.attributes,
        "nodes": [node_record(node) for node in network.nodes],
        "links": [link_record(link) for link in network.links],
        "demands": network.demand_table,
    }


def node_record(node: Node) -> dict[str, Any]:
    return {"id": node.id, **_beyond_defaults(node, _NODE_DEFAULTS), **node.attributes}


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
    record.update(link.attributes)
    return record


def demand_records(demands: DemandTable) -> list[dict[str, Any]]:
    records = [
        {"id": name, "source": source, "target": target, "size": size}
        for name, source, target, size in zip(*demands.plain_columns(), strict=True)
    ]
    for row in set().union(*demands.rare.values()):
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
    return record
