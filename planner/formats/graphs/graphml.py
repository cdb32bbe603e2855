"""GraphML, in and out."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from planner.formats.draft import Draft, Record
from planner.formats.fields.flat_records import flattened, json_text
from planner.formats.graphs.property_graph import Edge, PropertyGraph, Vertex, add_graph
from planner.formats.text.numerals import figure
from planner.formats.text.xml_tree import Element
from planner.model.errors import InputError

_SERIAL = re.compile(r"n?\d+")
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Key(NamedTuple):
    name: str
    kind: str


class _Keys:
    """The declarations that give each <data> its name and type, and each element its defaults."""

    def __init__(self, root: Element) -> None:
        self._keys: dict[str | None, _Key] = {}
        self._defaults: dict[str, Record] = {"graph": {}, "node": {}, "edge": {}}
        for element in root.all("key"):
            given = element.attributes
            key = _Key(given.get("attr.name", given.get("id", "")), given.get("attr.type", ""))
            self._keys[given.get("id")] = key
            for tag, defaults in self._defaults.items():
                if (default := element.word("default")) and given.get("for", "all") in (tag, "all"):
                    defaults[key.name] = _typed(default, key.kind)

    def properties(self, element: Element) -> Record:
        values: Record = {}
        for data in element.all("data"):
            key = self._keys.get(data.attributes.get("key"))
            if key is None:
                raise InputError(f"{data.where}: no <key> declares {data.attributes.get('key')!r}")
            if key.name in values:
                raise InputError(f"{data.where}: {key.name!r} is repeated")
            if not data.children:
                values[key.name] = _typed(data.text, key.kind)
            for drawn in data.children:  # yEd keeps a node's name in its drawing
                for label in drawn.all("NodeLabel")[:1]:
                    values.setdefault("label", label.text)
        return {**self._defaults[element.tag], **values}


def add_graphml(draft: Draft, root: Element) -> None:
    graphs = root.all("graph")
    if len(graphs) != 1:
        raise InputError(f"{root.where}: expected exactly one <graph>, not {len(graphs)}")
    top, keys = graphs[0], _Keys(root)
    for unread in (*top.all("hyperedge"), *top.all("node", "graph")):
        raise InputError(f"{unread.where}: hyperedges and nested graphs are not read")
    directed = top.attributes.get("edgedefault") == "directed"
    graph = PropertyGraph(root.where.file, directed, properties=keys.properties(top))
    for node in top.all("node"):
        graph.vertices.append(Vertex(_required(node, "id"), keys.properties(node), node.where))
    graph.labelled = all(_SERIAL.fullmatch(vertex.key) for vertex in graph.vertices)
    graph.edges += _edges(top.all("edge"), keys, directed)
    add_graph(draft, graph)


def _edges(elements: list[Element], keys: _Keys, directed: bool) -> Iterator[Edge]:
    ids = [edge.attributes["id"] for edge in elements if "id" in edge.attributes]
    # networkx writes as id an edge's number among its parallels.
    ids_are_numbers = len(set(ids)) < len(ids) and all(map(str.isdigit, ids))
    for edge in elements:
        properties = keys.properties(edge)
        if "id" in edge.attributes and not ids_are_numbers:
            properties.setdefault("id", edge.attributes["id"])
        if _TRUTH.get(edge.attributes.get("directed", ""), directed) != directed:
            properties.setdefault("direction", "duplex" if directed else "directed")
        yield Edge(_required(edge, "source"), _required(edge, "target"), properties, edge.where)


def _required(element: Element, attribute: str) -> str:
    if not element.attributes.get(attribute):
        raise InputError(f"{element.where}: <{element.tag}> has no {attribute}")
    return element.attributes[attribute]


def _typed(text: str, kind: str) -> Any:
    if kind == "boolean":
        return _TRUTH.get(text.strip().lower(), text)
    return figure(text.strip()) if kind in ("int", "long", "float", "double") else text


def as_graphml(document: Mapping[str, Any]) -> bytes:
    """Write an edge for each link. Demands, which GraphML lacks, are a graph property in JSON."""
    keys: dict[tuple[str, str, str], str] = {}

    def data(tag: str, values: Record) -> str:
        parts = []
        for name, value in values.items():
            key = keys.setdefault((tag, name, _TYPES[type(value)]), f"k{len(keys)}")
            text = escape(value, {"\r": "&#13;"}) if isinstance(value, str) else json_text(value)
            parts.append(f'<data key="{key}">{text}</data>')
        return "".join(parts)

    header = flattened("network", document)
    if document["demands"]:
        header["demands"] = json_text(document["demands"])
    body = [data("graph", header)]
    for tag, kind in (("node", "node"), ("edge", "link")):
        for record in document[f"{kind}s"]:
            values = flattened(kind, record)
            named = ("id", "source", "target") if tag == "edge" else ("id",)
            start = " ".join(f"{name}={quoteattr(values.pop(name))}" for name in named)
            body.append(f"<{tag} {start}>{data(tag, values)}</{tag}>")
    one_way = all(link["direction"] == "directed" for link in document["links"])
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{key}" for="{tag}" attr.name={quoteattr(name)} attr.type="{kind}"/>'
            for (tag, name, kind), key in keys.items()
        ),
        f'<graph edgedefault="{"directed" if one_way else "undirected"}">',
        *body,
        "</graph>\n</graphml>\n",
    ]
    text = "\n".join(lines)
    if unfit := _NOT_IN_XML.search(text):
        raise InputError(f"GraphML cannot hold the character {unfit[0]!r}; write .json or .csv")
    return text.encode()
