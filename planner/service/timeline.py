"""Each capacity's utilisation at every time of a series, which a result only sums up."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ArcGraph, utilisation
from planner.engine.igp.outages import Outages
from planner.engine.instance import Instance
from planner.model.changes import apply_changes, parse_changes
from planner.model.columns import numbered, positions
from planner.model.network import Network
from planner.model.paths import PathTable
from planner.model.wording import failed_names


def under_ecmp(network: Network, times: Any = slice(None)) -> Floats:
    """Return utilisations by resource and time; NaN where a capacity is down."""
    instance = Instance.of(network)
    graph, demands = instance.graph, instance.demands
    outages = Outages(graph, demands, network)
    outages.prepare(Control())
    placed = outages.over_time(Control(), sizes=demands.sizes[:, times])
    assert placed is not None
    return _shares(placed[0], graph)


def in_worst_failures(network: Network, result: Mapping[str, Any]) -> Floats:
    """As `under_ecmp`, with each time in the failure that a sweep found worst for it."""
    changes = {tuple(failed_names(each)): each["changes"] for each in result["scenarios"]}
    times = defaultdict(list)
    for at, entry in enumerate(result["series"]):
        times[tuple(entry["failed"])].append(at)
    parts = [
        under_ecmp(apply_changes(network, parse_changes(changes.get(failed, []))), own)
        for failed, own in times.items()
    ]
    return np.hstack(parts)[:, np.argsort(np.concatenate(list(times.values())))]


def on_fixed_routes(network: Network, paths: PathTable) -> Floats:
    """As `under_ecmp`, if each demand kept the shares that it has on these paths."""
    graph, demands = ArcGraph.of(network), network.demand_table
    row = positions(paths.demand_ids, demands.row_of)[paths.demand]
    share = paths.flow / np.bincount(row, paths.flow)[row]
    link = positions(paths.links.names, graph.link_index)[paths.links.entries]
    tail = positions(paths.nodes.names, numbered(n.id for n in network.nodes))[paths.tails()]
    first = np.searchsorted(graph.resource_link, link)
    is_duplex = np.bincount(graph.resource_link)[link] == 2
    resource = first + (is_duplex & (graph.tail[graph.resource_arc[first]] != tail))
    hops = np.diff(paths.links.start)
    cells = (np.repeat(share, hops), (resource, np.repeat(row, hops)))
    return _shares(csr_array(cells, (len(graph.capacity), len(demands))) @ demands.sizes, graph)


def _shares(loads: Floats, graph: ArcGraph) -> Floats:
    capacity = graph.capacity[:, np.newaxis]
    return np.where(capacity > 0, utilisation(loads, capacity), np.nan)
