"""To and from networkx."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from planner.model.builder import NetworkBuilder
from planner.model.demands import Demand
from planner.model.document import add_document, demand_record, link_record, node_record
from planner.model.errors import InputError
from planner.model.network import Network

if TYPE_CHECKING:
    import networkx as nx

DemandLike = Demand | Mapping[str, Any] | tuple[Any, Any, float | None]

# networkx keeps neither the order of edges nor which of two opposite edges is the link's own.
_LINK_SOURCES = "planner_link_sources"
_ATTRIBUTES = "planner_attributes"


def to_networkx(network: Network) -> "nx.MultiDiGraph":
    """Return a multigraph with an edge, keyed by link id, for each way that a link can be used.

    The demands are in `graph.graph["demands"]`. `from_networkx` restores the network exactly.
    """
    import networkx as nx

    graph = nx.MultiDiGraph(demands=network.demands, name=network.name or "")
    graph.graph[_ATTRIBUTES] = dict(network.attributes)
    graph.graph[_LINK_SOURCES] = {link.id: link.source for link in network.links}
    for node in network.nodes:
        record = node_record(node)
        graph.add_nodes_from([(record.pop("id"), record)])
    for link in network.links:
        record = link_record(link)
        del record["source"], record["target"]
        graph.add_edges_from([(link.source, link.target, link.id, record)])
        if link.direction != "directed":
            graph.add_edges_from([(link.target, link.source, link.id, record)])
    return graph


def from_networkx(
    graph: "nx.Graph", demands: Iterable[DemandLike] | None = None, capacity: float | None = None
) -> Network:
    """Read any of the four graph classes; edge attributes are the link fields.

    Unless an edge has a `direction`, it is `directed` in a directed graph and `duplex` in an
    undirected one. A demand is a Demand, a record, or `(source, target, size)`.
    """
    builder = NetworkBuilder(capacity)
    header = {**graph.graph.get(_ATTRIBUTES, {}), "name": graph.name, "nodes": []}
    add_document(builder, header)
    for node, data in graph.nodes(data=True):
        builder.add_node({**data, "id": str(node)}, f"node {node!r}")
    for record in _link_records(graph):
        builder.add_link(record, f"edge ({record['source']}, {record['target']})")
    add_demands(builder, graph.graph.get("demands", ()) if demands is None else demands)
    return builder.build()


def add_demands(builder: NetworkBuilder, demands: Iterable[DemandLike]) -> None:
    for index, demand in enumerate(demands):
        if isinstance(demand, Demand):
            record = demand_record(demand)
        elif isinstance(demand, Mapping):
            ends = {end: str(demand[end]) for end in ("source", "target") if end in demand}
            record = {**demand, **ends}
        elif isinstance(demand, tuple | list) and len(demand) == 3:
            record = {"source": str(demand[0]), "target": str(demand[1]), "size": demand[2]}
        else:
            raise InputError(f"demands[{index}]: expected (source, target, size), not {demand!r}")
        builder.add_demand(record, f"demands[{index}]")


def _link_records(graph: "nx.Graph") -> list[dict[str, Any]]:
    own_source = graph.graph.get(_LINK_SOURCES, {})
    position = {link: index for index, link in enumerate(own_source)}
    direction = "directed" if graph.is_directed() else "duplex"
    records: list[dict[str, Any]] = []
    known: dict[str, dict[str, Any]] = {}
    for tail, head, data in graph.edges(data=True):
        record = {"direction": direction, **data, "source": str(tail), "target": str(head)}
        link = str(record.get("id"))
        if link not in position or record["direction"] == "directed":
            records.append(record)
            continue
        if record["source"] != own_source[link]:
            record["source"], record["target"] = record["target"], record["source"]
        if link not in known:
            records.append(known.setdefault(link, record))
        elif known[link] != record:
            raise InputError(f"link {link!r}: its two opposite edges differ; change both alike")
    return sorted(records, key=lambda record: position.get(str(record.get("id")), len(position)))
