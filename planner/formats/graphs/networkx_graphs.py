"""To and from networkx."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from planner.formats.documents.in_memory import (
    DemandLike,
    add_python_demands,
    built_from,
    plain_record,
    with_demands,
)
from planner.formats.documents.sections import add_sections
from planner.formats.draft import Draft, Record
from planner.formats.options import ReadOptions
from planner.formats.reading import is_frame
from planner.model.document import FORMAT, heading_fields, link_record, node_record
from planner.model.errors import InputError
from planner.model.network import FIGURES, Network

if TYPE_CHECKING:
    import networkx as nx

# networkx keeps neither the order of edges nor which of two opposite edges is the link's own.
_LINK_SOURCES = "planner_link_sources"
_REVERSED_FIGURES = "planner_reversed_figures"
_ATTRIBUTES = "planner_attributes"
_OPPOSITE_KEYS = {
    "source": "target",
    "target": "source",
    "source_interface": "target_interface",
    "target_interface": "source_interface",
}


def to_networkx(network: Network) -> "nx.MultiDiGraph":
    """Return a multigraph with an edge, keyed by link id, for each way that a link can be used.

    Each edge has its own way's figures. The demands are in `graph.graph["demands"]`.
    `from_networkx` restores the network exactly.
    """
    import networkx as nx

    graph = nx.MultiDiGraph(demands=network.demands, name=network.name or "")
    graph.graph[_ATTRIBUTES] = heading_fields(network, with_times=True)
    graph.graph[_LINK_SOURCES] = {link.id: link.source for link in network.links}
    graph.graph[_REVERSED_FIGURES] = {k.id: list(k.reverse) for k in network.links if k.reverse}
    for node in network.nodes:
        record = node_record(node)
        graph.add_nodes_from([(record.pop("id"), record)])
    for link in network.links:
        record = link_record(link)
        if link.reverse:
            del record["reverse"]
        backward = [] if link.direction == "directed" else [{**_turned(record), **link.reverse}]
        for edge in (record, *backward):
            graph.add_edges_from([(edge.pop("source"), edge.pop("target"), link.id, edge)])
    return graph


def from_networkx(
    graph: "nx.Graph",
    demands: Iterable[DemandLike] | None = None,
    capacity: float | str | None = None,
    **options: Any,
) -> Network:
    """Read any of the four graph classes; edge attributes are the link fields.

    Unless an edge has a `direction`, it is `directed` in a directed graph and `duplex` in an
    undirected one. A demand is a Demand, a record, or `(source, target, size)`. The options are
    those of `read`; as in networkx, `capacity` may also name an attribute.
    """
    if demands is not None and is_frame(demands):
        return with_demands(from_networkx(graph, (), capacity, **options), demands)
    heading = {
        **{
            key: graph.graph[key]
            for key in ("unit", "length_unit", "tunnels")
            if key in graph.graph
        },
        **graph.graph.get(_ATTRIBUTES, {}),
        "name": graph.name,
    }
    nodes, links = list(graph.nodes(data=True)), _link_records(graph)
    is_weighed = not options.get("columns") and capacity != "weight"
    if isinstance(capacity, str) and any(capacity in link for link in links):
        named = ReadOptions.parse(options).column_names()
        options["columns"], capacity = {"capacity": capacity, **named}, None

    def locate(key: str, index: int | None) -> str:
        if index is None:
            return f"graph attribute {key}"
        if key == "nodes":
            return f"node {nodes[index][0]!r}"
        return "edge ({source}, {target})".format_map(links[index])

    def fill(draft: Draft) -> None:
        own = {"format": FORMAT} if _LINK_SOURCES in graph.graph else {}
        records = [{**plain_record(data), "id": str(node)} for node, data in nodes]
        if not own and is_weighed:
            _let_weight_be_cost(links)
        document = {**heading, **own, "nodes": records, "links": links}
        direction = "directed" if graph.is_directed() else "duplex"
        add_sections(draft, "the graph", document, locate, direction)
        listed = graph.graph.get("demands", ()) if demands is None else demands
        add_python_demands(draft, listed, heading, is_own=bool(own) and demands is None)

    return built_from(fill, heading, {"capacity": capacity, **options})


def _let_weight_be_cost(links: list[Record]) -> None:
    """networkx's flows take `weight` as the cost, and its shortest paths as the metric."""
    weighted = [link for link in links if "weight" in link]
    fit = all(type(link["weight"]) in (int, float) and link["weight"] >= 0 for link in weighted)
    if fit and not any("cost" in link for link in links):
        for link in weighted:
            link["cost"] = link["weight"]


def _turned(record: Record) -> Record:
    return {_OPPOSITE_KEYS.get(key, key): value for key, value in record.items()}


def _link_records(graph: "nx.Graph") -> list[Record]:
    own_source = graph.graph.get(_LINK_SOURCES, {})
    position = {link: index for index, link in enumerate(own_source)}
    records: list[Record] = []
    edges_of: dict[str, list[Record]] = {}
    for tail, head, data in graph.edges(data=True):
        record = {**plain_record(data), "source": str(tail), "target": str(head)}
        if str(record.get("id")) in position and record.get("direction") in ("duplex", "shared"):
            edges_of.setdefault(str(record["id"]), []).append(record)
        else:
            records.append(record)
    for link, edges in edges_of.items():
        edges.sort(key=lambda edge: edge["source"] != own_source[link])
        records.append(_link_of(graph, link, edges, own_source[link]))
    return sorted(records, key=lambda record: position.get(str(record.get("id")), len(position)))


def _link_of(graph: "nx.Graph", link: str, edges: list[Record], source: str) -> Record:
    """Return the two-way link that `to_networkx` made these edges of, as they are now."""
    reversed_figures = graph.graph.get(_REVERSED_FIGURES, {}).get(link, ())
    forward, backward = edges[0], _turned(edges[-1])
    if len(edges) == 1:
        if graph.is_directed():
            return {**forward, "direction": "directed"}
        if reversed_figures:
            raise InputError(f"link {link!r}: its two ways differ, so it needs a directed graph")
        return forward if forward["source"] == source else backward
    differing = {key for key in (*forward, *backward) if forward.get(key) != backward.get(key)}
    if len(edges) > 2 or differing - set(FIGURES if forward["direction"] == "duplex" else ()):
        raise InputError(f"link {link!r}: its two opposite edges differ; change both alike")
    reverse = {f: backward.get(f, 1) for f in FIGURES if f in differing or f in reversed_figures}
    if "capacity" in reverse and "capacity" not in backward:
        raise InputError(f"link {link!r}: its edge from {forward['target']!r} has no capacity")
    return {**forward, "reverse": reverse} if reverse else forward
