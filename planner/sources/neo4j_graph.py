"""A user's own graph in Neo4j: "neo4j:Router/CONNECTS", or "neo4j:Router/CONNECTS/TRAFFIC".

The parts are the nodes' label, the links' relationship type and, if any, the demands' type.
"""

from typing import Any

import neo4j

from planner.formats import limits
from planner.formats.documents.keys import Conventions
from planner.formats.documents.sections import add_demands
from planner.formats.draft import Draft, Record
from planner.formats.fields.headers import columns_of
from planner.formats.graphs.property_graph import Edge, PropertyGraph, Vertex, add_graph
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.sources.layer import LastingPlace
from planner.sources.neo4j_session import QUERY_SECONDS, own_session

_OURS = ["PlannerNode"]
# Labels and types cannot be parameters before Neo4j 5.26, so they are compared as text.
# What the planner itself keeps in a shared database is left out.
_NODES = """
MATCH (node) WHERE $label IN labels(node)
  AND none(own IN labels(node) WHERE own IN $ours)
  AND NOT ('_topology' IN keys(node) AND '_record' IN keys(node))
RETURN elementId(node), properties(node) LIMIT $most
"""
_RELATIONSHIPS = """
MATCH (source)-[relationship]->(target)
WHERE type(relationship) = $type AND $label IN labels(source) AND $label IN labels(target)
  AND NOT ('_topology' IN keys(relationship) AND '_since' IN keys(relationship))
RETURN elementId(source), elementId(target), properties(relationship), elementId(relationship)
LIMIT $most
"""


def add_own_graph(draft: Draft, address: str) -> None:
    name = f"neo4j:{address}"
    label, *types = address.split("/")
    if len(types) not in (1, 2) or not all((label, *types)):
        raise InputError(
            f"{name}: expected neo4j:LABEL/LINK_TYPE or neo4j:LABEL/LINK_TYPE/DEMAND_TYPE"
        )
    nodes, links, *demands = _fetch(name, label, types)
    names = _node_names(draft, name, nodes)
    vertices = [Vertex(names[key], _plain(values), f"{name}, node {key}") for key, values in nodes]
    vertices.sort(key=lambda vertex: vertex.key)
    edges = _edges(name, links, names)
    add_graph(draft, PropertyGraph(name, vertices=vertices, edges=edges))
    for rows in demands:
        _add_demands(draft, name, _edges(name, rows, names))


def _node_names(draft: Draft, name: str, nodes: list[Any]) -> dict[str, str]:
    """Take the property that names nodes out of each node's properties."""
    properties = sorted({key for _, values in nodes for key in values})
    columns = columns_of("node", properties, draft.own_names)
    naming = next((key for key, column in columns.items() if column.field == "id"), None)
    if naming is None or ("node" in draft.own_names and columns[naming].rank >= 0):
        among = ", ".join(properties)
        choice = option("columns", "node=PROPERTY")
        raise InputError(f"{name}: {choice} must name the nodes; they have {among}")
    draft.unmatched_columns.pop("node", None)
    if nameless := [key for key, values in nodes if naming not in values]:
        raise InputError(*(f"{name}, node {key}: has no {naming}" for key in nameless))
    return {key: str(values.pop(naming)) for key, values in nodes}


def _edges(name: str, rows: list[Any], names: dict[str, str]) -> list[Edge]:
    """Sort what Neo4j returns in no order, so that generated ids are the same each time."""
    edges = [
        Edge(
            names[source],
            names[target],
            _plain(values),
            LastingPlace(f"{name}, relationship {key}"),
        )
        for source, target, values, key in rows
        if source in names and target in names
    ]
    return sorted(edges, key=lambda edge: (edge.source, edge.target, str(edge.properties)))


def _add_demands(draft: Draft, name: str, edges: list[Edge]) -> None:
    records = [{**edge.properties, "source": edge.source, "target": edge.target} for edge in edges]
    add_demands(draft, name, records, Conventions(), lambda row: edges[row].where)


def _plain(properties: Record) -> Record:
    """Sort properties, and take coordinates from a point."""
    plain = dict(sorted(properties.items()))
    for key, value in list(plain.items()):
        if isinstance(value, neo4j.spatial.Point) and "x" not in plain:
            plain["x"], plain["y"] = plain.pop(key)[:2]
    return plain


def _fetch(name: str, label: str, types: list[str]) -> list[list[Any]]:
    with (
        own_session(name, neo4j.READ_ACCESS) as session,
        session.begin_transaction(timeout=QUERY_SECONDS) as transaction,
    ):
        return _read(transaction, name, label, types)


def _read(
    transaction: neo4j.Transaction, name: str, label: str, types: list[str]
) -> list[list[Any]]:
    labels = transaction.run("CALL db.labels()").value()
    known_types = transaction.run("CALL db.relationshipTypes()").value()
    unknown = [unknown_name("label", label, labels)] if label not in labels else []
    unknown += [
        unknown_name("type", kind, known_types) for kind in types if kind not in known_types
    ]
    if unknown:
        raise InputError(*(f"{name}: {fault}" for fault in unknown))
    wanted = [(_NODES, "", limits.MOST_NODES, "nodes")]
    wanted += [(_RELATIONSHIPS, kind, limits.MOST_LINKS, "links") for kind in types[:1]]
    wanted += [(_RELATIONSHIPS, kind, limits.MOST_DEMANDS, "demands") for kind in types[1:]]
    parts = []
    for query, kind, most, what in wanted:
        rows = transaction.run(query, label=label, type=kind, ours=_OURS, most=most + 1).values()
        limits.require_at_most(len(rows), most, what, name)
        if not rows:
            raise InputError(f"{name}: found no {what} among the nodes labelled {label}")
        parts.append(rows)
    return parts
