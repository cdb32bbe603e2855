"""Reads a splittable flow that a caller gives, and says what is wrong with it."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.graph import ArcGraph
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.errors import InputError, unknown_name
from planner.model.paths import Path

LinkFlows = Mapping[str | tuple[str, str], float]

_TOLERANCE = 1e-6


def read_paths(instance: Instance, paths: Iterable[Path]) -> PathSet:
    """Each path must be simple and join its demand's ends; together they carry each demand."""
    if not isinstance(paths, Iterable):
        raise InputError(f"expected paths, such as a result's .paths, not {type(paths).__name__}")
    graph, records = instance.graph, instance.demands.records
    index, listed = records.row_of, []
    for path in paths:
        if not isinstance(path, Path):
            raise InputError(f"expected planner.Path objects, not {type(path).__name__}")
        if path.demand not in index:
            raise InputError(unknown_name("demand", path.demand, index))
        record, arcs = records[index[path.demand]], []
        nodes = [record.source]
        for link in path.links:
            arcs.append(_arc(graph, link, nodes[-1]))
            nodes.append(graph.node_ids[graph.head[arcs[-1]]])
        if nodes != list(path.nodes) or nodes[-1] != record.target or len(set(nodes)) < len(nodes):
            raise InputError(
                f"a path of demand {record.id!r} must lead from {record.source} to "
                f"{record.target} along its links and nodes, without a loop"
            )
        for node in graph.head[arcs[:-1]].tolist():
            if node >= len(graph.arrival) and path.flow:
                raise InputError(f"a path of demand {record.id!r} {_passes(graph, node)}")
        listed.append((index[path.demand], arcs, _amount(path.flow, f"demand {record.id!r}")))
    found = PathSet.of(listed).carrying()
    _require_in_service(graph, found.arcs)
    require_carried(instance, found)
    return found


def read_link_flows(instance: Instance, flows: LinkFlows) -> Floats:
    """Return the flow on each arc. It must balance at every node, given the demands."""
    graph, demands = instance.graph, instance.demands
    arc_flow = np.zeros(graph.arc_count)
    for key, flow in flows.items():
        link, node = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        arc_flow[_arc(graph, link, node)] += _amount(flow, f"link {link!r}")
    _require_in_service(graph, np.flatnonzero(arc_flow))
    amounts = np.concatenate([arc_flow, demands.size])
    arriving = sum_by(np.concatenate([graph.head, demands.source]), amounts, graph.node_count)
    leaving = sum_by(np.concatenate([graph.tail, demands.target]), amounts, graph.node_count)
    for stub in range(len(graph.arrival), graph.node_count):
        if arriving[stub] > leaving[stub] * (1 + _TOLERANCE):
            raise InputError(f"the flow {_passes(graph, stub)}")
    if faults := [
        f"the flow does not balance at node {graph.node_ids[node]!r}: {arriving[node]:.7g} arrives "
        f"or starts there, and {leaving[node]:.7g} leaves or ends there"
        for node in np.flatnonzero(~np.isclose(arriving, leaving, _TOLERANCE, 0.0)).tolist()
    ]:
        raise InputError(*faults)
    return arc_flow


def require_carried(instance: Instance, paths: PathSet) -> None:
    demands = instance.demands
    carried = paths.carried(len(demands))
    if faults := [
        f"the flow carries {carried[index]:.7g} of demand {demands.records[index].id!r}, "
        f"whose size is {demands.size[index]:.7g}"
        for index in np.flatnonzero(~np.isclose(carried, demands.size, _TOLERANCE, 0.0)).tolist()
    ]:
        raise InputError(*faults)


def _passes(graph: ArcGraph, node: int) -> str:
    return f"passes through node {graph.node_ids[node]!r}, which is no_transit"


def _require_in_service(graph: ArcGraph, arcs: Ints) -> None:
    links = (graph.links[link] for link in np.unique(graph.link[arcs]))
    if down := [link.id for link in links if not link.in_service]:
        raise InputError(*(f"link {name!r} carries flow, but is out of service" for name in down))


def _arc(graph: ArcGraph, link: object, node: str | None) -> int:
    """Return the link's arc that leaves `node`, or else the link's source."""
    if not isinstance(link, str) or link not in graph.link_index:
        raise InputError(unknown_name("link", link, graph.link_index))
    index = graph.link_index[link]
    node = graph.links[index].source if node is None else node
    if (tail := graph.node_index.get(node)) is not None:
        for arc in range(graph.first[tail], graph.first[tail + 1]):
            if graph.link[arc] == index:
                return arc
    raise InputError(f"link {link!r} does not leave node {node!r}")


def _amount(flow: object, owner: str) -> float:
    if isinstance(flow, bool) or not isinstance(flow, Real) or not 0 <= float(flow) < math.inf:
        raise InputError(f"{owner}: a flow must be a finite number >= 0, not {flow!r}")
    return float(flow)
