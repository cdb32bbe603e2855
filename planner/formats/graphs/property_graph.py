"""Graphs whose nodes and edges carry named properties: GML, GraphML, node-link and Neo4j."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson

from planner.formats import limits
from planner.formats.documents.sections import add_sections, doubts_of_links
from planner.formats.draft import Draft, Placed, Record
from planner.formats.fields.cells import Cells
from planner.formats.fields.choices import used_fields
from planner.formats.fields.headers import Column, columns_of
from planner.formats.text import numerals
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import unit_named
from planner.model.document import DOCUMENT_KEYS, FORMAT
from planner.model.fields import BadValue
from planner.model.network import FIGURES
from planner.model.wording import counted

_LABELS = ("label", "Label", "name", "Name")


class Vertex(NamedTuple):
    key: str
    properties: Record
    where: object


class Edge(NamedTuple):
    source: str
    target: str
    properties: Record
    where: object


@dataclass
class PropertyGraph:
    """Edges name their ends by key. With `labelled`, keys are serial numbers, not names."""

    file: str
    directed: bool = False
    labelled: bool = False
    properties: Record = field(default_factory=dict)
    vertices: list[Vertex] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)


def add_graph(draft: Draft, graph: PropertyGraph) -> dict[str, str]:
    """Add the graph, and return the name that each key's node was given."""
    limits.require_at_most(len(graph.vertices), limits.MOST_NODES, "nodes", graph.file)
    headings = _headings(graph.edges)
    if "Topology Zoo" in str(graph.properties.get("Creator")) or "LinkSpeedRaw" in headings:
        others = [heading for heading in headings if heading != "LinkSpeed"]
        own = {column.field for column in columns_of("link", others, draft.own_names).values()}
        for edge in graph.edges:
            _adapt_zoo_edge(edge.properties, has_own_capacity="capacity" in own)
    header = _header(graph.properties)
    add_sections(draft, graph.file, header, lambda key, _: f"{graph.file}, graph property {key}")
    length_unit = length_unit_named(header.get("length_unit"))
    cells = Cells(draft, unit=unit_named(header.get("unit")), length_unit=length_unit)
    names = _add_nodes(draft, graph, cells)
    links = _links(draft, graph, cells, names)
    draft.warnings += doubts_of_links(links, "format" in header)
    draft.add_links(links, "directed" if graph.directed else "duplex")
    return names


def _header(properties: Record) -> Record:
    """Return the graph's own properties as a document that has, at most, demands."""
    name = str(properties.get("name") or properties.get("label") or "")
    others = dict(properties)
    if isinstance(extra := _structure(others.get("attributes")), dict):
        del others["attributes"]
        others.update(extra)
    kept = {key: value for key, value in others.items() if key not in DOCUMENT_KEYS}
    demands = _structure(properties.get("demands")) or []
    if isinstance(properties.get("demands"), str):  # as our own GraphML has them
        kept["format"] = FORMAT
    return {**kept, "name": name, "nodes": [], "demands": demands}


def _structure(value: Any) -> Any:
    """GML and GraphML hold lists and objects as JSON text."""
    try:
        return orjson.loads(value) if isinstance(value, str) else value
    except orjson.JSONDecodeError:
        return value


def _headings(parts: Iterable[Vertex | Edge]) -> list[str]:
    return list(dict.fromkeys(heading for part in parts for heading in part.properties))


def _add_nodes(draft: Draft, graph: PropertyGraph, cells: Cells) -> dict[str, str]:
    headings = [heading for heading in _headings(graph.vertices) if heading != "id"]
    found = cells.columns("node", headings, graph.file)
    columns = {name: c for name, c in found.items() if c.field != "id" or c.rank < 0}
    if graph.labelled and all(column.field != "id" for column in columns.values()):
        label = next((name for name in _LABELS if name in headings), "label")
        columns[label] = Column("id", 0)
    _account_for(draft, graph, counted(len(graph.vertices), "node"), headings, columns)
    nodes = []
    for key, properties, where in graph.vertices:
        given = {k: v for k, v in properties.items() if k != "id" and v not in (None, "")}
        record = cells.record(given, columns, where)
        record["id"] = str(record.get("id", "")).strip() or key
        nodes.append((key, record, where))
    return draft.add_labelled_nodes(graph.file, nodes)


def _links(draft: Draft, graph: PropertyGraph, cells: Cells, names: dict[str, str]) -> list[Placed]:
    headings = _headings(graph.edges)
    found = cells.columns(
        "link", headings, graph.file, lambda name: (e.properties.get(name) for e in graph.edges)
    )
    columns = {name: c for name, c in found.items() if c.field not in ("source", "target")}
    _account_for(draft, graph, counted(len(graph.edges), "link"), headings, columns)
    links: list[Placed] = []
    figures = {name: c.figure for name, c in columns.items() if c.figure in FIGURES}
    for source, target, properties, where in graph.edges:
        given = {k: v for k, v in properties.items() if v not in (None, "") or k == "capacity"}
        for name in figures.keys() & given.keys():  # as networkx writes its floats
            if (word := str(given[name]).strip().lower()) == "nan":
                del given[name]
            elif figures[name] == "capacity" and word.removeprefix("+") in ("inf", "infinity"):
                given[name] = numerals.UNLIMITED
        record = cells.record(given, columns, where)
        if draft.require("node", (source, target), names, where):
            links.append(({**record, "source": names[source], "target": names[target]}, where))
    return links


def _account_for(
    draft: Draft, graph: PropertyGraph, what: str, headings: list[str], columns: dict[str, Column]
) -> None:
    used = {name: field for name, field in used_fields(columns).items() if name in headings}
    draft.account_for(graph.file, what, used, (name for name in headings if name not in used))


def _adapt_zoo_edge(properties: Record, has_own_capacity: bool) -> None:
    """The Topology Zoo gives a speed in bit/s, or in words; its edge ids are left-overs."""
    for leftover in ("id", "key", "LinkSpeed", "LinkSpeedUnits"):
        properties.pop(leftover, None)
    if has_own_capacity:
        return
    if raw := properties.pop("LinkSpeedRaw", None):
        properties["capacity"] = f"{raw} bit/s"
        return
    for words in (properties.get("LinkLabel"), properties.get("LinkType")):
        try:
            if numerals.rate(str(words))[1]:
                properties.setdefault("capacity", words)
            return
        except BadValue:
            if any(char.isdigit() for char in str(words)):
                return  # a range or a mix, of which the type names only a part
