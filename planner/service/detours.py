"""The demands whose routes are far longer than the shortest path that is up."""

from typing import Any

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.instance import Instance
from planner.engine.shortest import distances_from
from planner.model.columns import positions
from planner.model.network import Network
from planner.model.paths import PathTable
from planner.problems.routers.routes import Routes


def detours(network: Network, paths: PathTable | None, far: float) -> list[dict[str, Any]]:
    """Return those whose mean length is at least `far` times the shortest, by the length added.

    Without `paths`, the routes are ECMP's.
    """
    instance = Instance.of(network)
    graph, demands = instance.graph, instance.demands
    if paths is None:
        routed = Routes(network).mean(graph.length)
    else:  # the instance leaves out demands of size 0
        rows = positions(demands.records.ids, network.demand_table.row_of)
        routed = _mean_lengths(network, paths)[rows]
    shortest, weights = np.empty(len(demands)), graph.masked(graph.length)
    for source in np.unique(demands.source):
        own = demands.source == source
        distances = distances_from(graph.first, graph.head, weights, source)
        shortest[own] = distances[demands.target[own]]
    is_far = (demands.size > 0) & (shortest > 0) & np.isfinite(shortest)
    rows = np.flatnonzero(is_far & (routed >= far * shortest))
    rows = rows[np.argsort(shortest[rows] - routed[rows], kind="stable")]
    columns = (
        *demands.records.take(rows).plain_columns()[:3],
        routed[rows].tolist(),
        shortest[rows].tolist(),
    )
    keys = ("demand", "source", "target", "length", "shortest")
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def _mean_lengths(network: Network, paths: PathTable) -> Floats:
    """Weigh each demand's paths by their flow; one without paths has 0."""
    links = {link.id: link for link in network.links}
    used = [links[name] for name in paths.links.names]
    source, forth, back = (
        np.array(column)[paths.links.entries]
        for column in zip(*((x.source, x.length, x.backward("length")) for x in used), strict=True)
    )
    hops = np.where(paths.nodes.names[paths.tails()] == source, forth, back).astype(float)
    length = np.add.reduceat(hops, paths.links.start[:-1])
    row = positions(paths.demand_ids, network.demand_table.row_of)[paths.demand]
    flow, far = (
        sum_by(row, x, len(network.demand_table)) for x in (paths.flow, paths.flow * length)
    )
    return np.divide(far, flow, out=np.zeros(len(far)), where=flow > 0)
