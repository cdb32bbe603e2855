"""What was understood of a network, for a person to check at a glance."""

from collections import Counter
from typing import Any

import numpy as np

from planner.model.demands import DemandTable
from planner.model.network import Network


def describe(network: Network) -> dict[str, Any]:
    """Return the counts, unit, directions, components and account of the read, as JSON values."""
    return {
        "name": network.name,
        "nodes": len(network.nodes),
        "links": len(network.links),
        "demands": len(network.demand_table),
        "unit": network.attributes.get("unit"),
        "directions": dict(Counter(link.direction for link in network.links)),
        "components": _count_components(network),
        "total_demand": _total(network.demand_table),
        "account": [reading.to_document() for reading in network.account],
    }


def _total(demands: DemandTable) -> float:
    sized = np.isfinite(demands.size)
    total = float(demands.size[sized].sum())
    return int(total) if demands.whole[sized].all() and total <= 2**53 else total


def _count_components(network: Network) -> int:
    import networkx as nx

    graph = nx.Graph((link.source, link.target) for link in network.links)
    graph.add_nodes_from(node.id for node in network.nodes)
    return nx.number_connected_components(graph)
