"""Which no-transit nodes set a network apart from the papers' graphs, where any node is passed."""

from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Flags, Ints
from planner.engine.instance import Instance
from planner.model.errors import Refused


class Stubs(NamedTuple):
    """Without the links at `idle` ones, only `binding` ones make a difference to any simple path.

    The others are an end of every demand, or have a single neighbour.
    """

    own: Ints  # for each node of the graph, its position in the network
    idle: Flags  # an end of no demand
    binding: Flags

    @classmethod
    def of(cls, instance: Instance) -> "Stubs":
        graph, records = instance.graph, instance.demands.records
        nodes, own = np.arange(len(graph.arrival)), np.arange(graph.node_count)
        own[graph.arrival] = nodes
        stub = graph.arrival != nodes
        demands = np.bincount(np.append(records.source, records.target), minlength=len(nodes))
        idle = stub & (demands == 0)
        ends = np.sort(np.column_stack([graph.tail, own[graph.head]]), axis=1)
        in_service = np.array([link.in_service for link in graph.links], np.bool_)[graph.link]
        joined = np.unique(ends[in_service & ~idle[ends].any(axis=1)], axis=0)
        neighbours = np.bincount(joined.ravel(), minlength=len(nodes))
        return cls(own, idle, stub & (demands < len(records)) & (neighbours > 1))


def refuse_binding(binding: Flags, instance: Instance, method: str) -> None:
    if binding.any():
        raise Refused(
            f"method {method} cannot honour no_transit of node "
            f"{instance.graph.node_ids[int(binding.argmax())]!r}: "
            "its proof lets one demand's paths pass the ends of another"
        )
