"""networkx's node-link data, with the demands that TopoHub keeps in it."""

from collections.abc import Iterator
from typing import Any

from planner.formats.documents.in_memory import plain_record
from planner.formats.draft import Draft, Placed, Record
from planner.formats.fields import words
from planner.formats.graphs.property_graph import Edge, PropertyGraph, Vertex, add_graph
from planner.formats.text.units import unit_named
from planner.model.document import Locate
from planner.model.errors import InputError
from planner.model.wording import counted

# TopoHub's own findings about a topology, which would be stale after any change.
_TOPOHUB_FINDINGS = ("stats", "ecmp_fwd", "ecmp_bwd")


def add_node_link(draft: Draft, name: str, data: dict[str, Any], locate: Locate) -> None:
    properties = data.get("graph") or {}
    if not isinstance(properties, dict):
        raise InputError(f"{locate('graph', None)}: graph must be an object")
    from_topohub = isinstance(properties.get("demands"), dict)
    matrix = properties.pop("demands") if from_topohub else {}
    properties |= {
        key: data[key] for key in ("demands", "tunnels", "unit", "length_unit") if key in data
    }
    if from_topohub:
        properties.setdefault("length_unit", "km")
    graph = PropertyGraph(name, bool(words.flag(data.get("directed"))), from_topohub, properties)
    for node, where in _entries(draft, data, "nodes", ("id",), locate):
        if isinstance(node.get("pos"), list) and len(node["pos"]) == 2 and "x" not in node:
            node["x"], node["y"] = node.pop("pos")
        graph.vertices.append(Vertex(str(node.pop("id")), node, where))
    edges = "edges" if "edges" in data else "links"
    for edge, where in _entries(draft, data, edges, ("source", "target"), locate):
        edge.pop("key", None)
        graph.edges.append(Edge(str(edge.pop("source")), str(edge.pop("target")), edge, where))
    if from_topohub:
        for record in (properties, *(edge.properties for edge in graph.edges)):
            for finding in _TOPOHUB_FINDINGS:
                record.pop(finding, None)
    names = add_graph(draft, graph)
    _add_matrix(
        draft, name, matrix, names, unit_named(properties.get("unit")), locate("graph", None)
    )


def _entries(
    draft: Draft, data: dict[str, Any], key: str, required: tuple[str, ...], locate: Locate
) -> Iterator[tuple[Record, object]]:
    if not isinstance(data.get(key), list):
        raise InputError(f"{locate(key, None)}: node-link data needs a list of {key}")
    for index, entry in enumerate(data[key]):
        record = plain_record(entry) if isinstance(entry, dict) else {}
        if all(field in record for field in required):
            yield record, locate(key, index)
        else:
            draft.fault(locate(key, index), f"each of {key} needs {' and '.join(required)}")


def _add_matrix(
    draft: Draft,
    name: str,
    matrix: dict[Any, Any],
    names: dict[str, str],
    unit: str | None,
    where: object,
) -> None:
    demands: list[Placed] = []
    for source, row in matrix.items():
        if not isinstance(row, dict):
            raise InputError(f"{where}: demands must map each source to its targets and sizes")
        for target, size in row.items():
            first, second = (names.get(str(key), key) for key in (source, target))
            demands.append(({"source": first, "target": second, "size": size}, where))
    if demands:
        draft.account_for(name, counted(len(demands), "demand"))
    draft.add_placed_demands(demands, unit)
