"""Selecting a part of a network by conditions of the form KEY=VALUE."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

from planner.model.columns import amended, numbered, positions
from planner.model.demands import DemandTable
from planner.model.document import link_record, node_record
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.network import Link, Network, Node
from planner.model.wording import counted

UNSTATED: Mapping[str, dict[str, Any]] = {
    "node": {"no_transit": False, "lan": False, "supply": 0, "shortcuts": False},
    "link": {
        "cost": 1,
        "length": 1,
        "metric": 1,
        "in_service": True,
        "members": 1,
        "reservable": 1,
    },
}
"""The values that a node or link has although its record leaves them out."""


@dataclass(frozen=True)
class Selection:
    """An element is selected if, of each list of tags, it has at least one."""

    nodes: list[list[str]] = field(default_factory=list)
    links: list[list[str]] = field(default_factory=list)

    def on_records(self) -> "Selection":
        """Return the conditions that the tags of records settle, as they ask for no default."""
        node_tags, link_tags = (set(tags(UNSTATED[kind])) for kind in ("node", "link"))
        return Selection(
            list(filter(node_tags.isdisjoint, self.nodes)),
            list(filter(link_tags.isdisjoint, self.links)),
        )


def select(network: Network, where: Sequence[str]) -> Network:
    """Return the subgraph with the demands that lie in it; its warnings count the others."""
    if not where:
        return network
    node_fields = field_names(map(node_record, network.nodes))
    selection = parse_where(where, node_fields, field_names(map(link_record, network.links)))
    topology = selected_topology(network, selection, where)
    return with_demands_inside(topology, network.demand_table, "the selected subgraph")[0]


def field_names(records: Iterable[Mapping[str, Any]]) -> list[str]:
    return sorted({key for record in records for key in record})


def tags(record: Mapping[str, Any]) -> list[str]:
    """Return what selects a record: each plain field, and each entry of a list."""
    return [
        _tag(key, entry)
        for key, value in record.items()
        for entry in (value if isinstance(value, list) else [value])
        if not isinstance(entry, dict | list)
    ]


def _tag(key: str, value: object) -> str:
    """Return `key=value` as a user types it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return f"{key}={value if isinstance(value, str) else orjson.dumps(value).decode()}"


def parse_where(
    where: Sequence[str], node_fields: Collection[str], link_fields: Collection[str]
) -> Selection:
    """Values of one key are alternatives; different keys must all hold."""
    owners = [("node", node_fields), ("link", link_fields), *UNSTATED.items()]
    choices: dict[tuple[str, str], list[str]] = {}
    for condition in where:
        key, equals, value = condition.partition("=")
        if not equals or not condition.isprintable():
            raise InputError(f"{option('where')} takes KEY=VALUE, not {condition!r}")
        kind, name = _owner(owners, key)
        choices.setdefault((kind, name), []).append(f"{name}={value}")
    return Selection(
        nodes=[choice for (kind, _), choice in choices.items() if kind == "node"],
        links=[choice for (kind, _), choice in choices.items() if kind == "link"],
    )


def _owner(owners: Sequence[tuple[str, Collection[str]]], key: str) -> tuple[str, str]:
    for kind, known in owners:
        if key in known:
            return kind, key
    kind, _, name = key.partition(".")
    if any(kind == owner and name in known for owner, known in owners):
        return kind, name
    offered = (name for _, known in owners for name in known)
    raise InputError(f"{option('where')}: {unknown_name('field', key, offered)}")


def selected_topology(network: Network, selection: Selection, where: Sequence[str]) -> Network:
    """Return the selected nodes and the selected links between them, without demands."""
    nodes = {node.id: node for node in network.nodes if _meets(node, selection.nodes)}
    links = [
        link
        for link in network.links
        if link.source in nodes and link.target in nodes and _meets(link, selection.links)
    ]
    if not links:
        raise InputError(f"{option('where', ' '.join(where))} selects no link")
    link_ids = {link.id for link in links}
    tunnels = [tunnel for tunnel in network.tunnels if tunnel.lies_in(nodes, link_ids)]
    warnings = list(network.warnings)
    if count := len(network.tunnels) - len(tunnels):
        warnings.append(f"left out {counted(count, 'tunnel')} not wholly in the selected subgraph")
    if count := sum(bool(node.supply) and node.id not in nodes for node in network.nodes):
        warnings.append(f"left out the supply of {counted(count, 'node')} outside the subgraph")
    return amended(
        network, nodes=nodes.values(), links=links, demands=(), tunnels=tunnels, warnings=warnings
    )


def _meets(element: Node | Link, choices: list[list[str]]) -> bool:
    if not choices:
        return True
    if isinstance(element, Node):
        record, unstated = node_record(element), UNSTATED["node"]
    else:
        record, unstated = link_record(element), UNSTATED["link"]
    # An extra field of such a name, as in_service=planned, speaks for itself.
    defaults = (_tag(name, getattr(element, name)) for name in unstated if name not in record)
    own = {*tags(record), *defaults}
    return not any(map(own.isdisjoint, choices))


def with_demands_inside(
    topology: Network, demands: DemandTable, place: str
) -> tuple[Network, DemandTable]:
    """Return `topology` with the demands that lie in it, and those with just one end in it."""
    present = positions(demands.node_ids, numbered(node.id for node in topology.nodes)) >= 0
    starts, ends = present[demands.source], present[demands.target]
    leaving = demands.where(starts != ends)
    left_out = {"one end": len(leaving), "both ends": int((~starts & ~ends).sum())}
    warnings = [
        f"left out {counted(count, 'demand')} with {which} outside {place}"
        for which, count in left_out.items()
        if count
    ]
    inside = demands.where(starts & ends)
    return amended(topology, demands=inside, warnings=[*topology.warnings, *warnings]), leaving
