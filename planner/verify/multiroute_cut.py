"""Checks a multiroute cut by the links that it says still join each demand."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_figures, check_no_answer, require
from planner.verify.topology import Topology


class _Steps:
    """Every way along every link, whatever its capacity."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._size = len(topology.position)
        self._starts, self._ends = topology.start.astype(np.int32), topology.end.astype(np.int32)
        self.all = np.ones(len(topology.link), np.bool_)

    def without(self, steps: np.ndarray, links: Iterable[str]) -> np.ndarray:
        return steps & ~self._topology.steps_of_links(links)

    def matrix(self, steps: np.ndarray) -> csr_array:
        """Return how many of the steps lead from each node to each other."""
        places = (self._starts[steps], self._ends[steps])
        return csr_array((np.ones(steps.sum(), np.int32), places), (self._size, self._size))


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    if result.status == "infeasible":
        check_no_answer(result)
        _check_uncuttable(topology, result)
        return
    require(len(set(result.cut)) == len(result.cut), "its cut lists a link twice")
    require(set(result.cut) <= topology.link_position.keys(), "its cut lists an unknown link")
    capacities = [topology.links[topology.link_position[name]].capacity for name in result.cut]
    require(None not in capacities, "it cuts a link of unlimited capacity")
    _check_separated(topology, result)
    check_figures(result, math.fsum(capacity or 0 for capacity in capacities))


def _check_separated(topology: Topology, result: Result) -> None:
    """If fewer than h more links cut a demand off, it cannot have h disjoint paths."""
    records = result.details.get("still_joined_by", ())
    listed = sorted(record["demand"] for record in records)
    wanted = sorted(topology.demands.ids[topology.real])
    require(listed == wanted, "it does not account for each demand once")
    groups: dict[frozenset[str], dict[str, list[Demand]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        demand, links = (
            topology.demands[topology.demands.row_of[record["demand"]]],
            frozenset(record["links"]),
        )
        few = record["routes"] == len(links) < result.options["h"]
        require(few, f"demand {demand.id!r} is still joined by too many links")
        groups[links][demand.source].append(demand)
    steps = _Steps(topology)
    left = steps.without(steps.all, result.cut)
    for links, by_source in groups.items():
        matrix = steps.matrix(steps.without(left, links))
        for source, demands in by_source.items():
            reached = set(
                csgraph.breadth_first_order(matrix, topology.position[source])[0].tolist()
            )
            for demand in demands:
                cut_off = topology.position[demand.target] not in reached
                require(cut_off, f"demand {demand.id!r} has a path that avoids its listed links")


def _check_uncuttable(topology: Topology, result: Result) -> None:
    name = result.details.get("uncuttable_demand", "")
    require(name in topology.demands.row_of, "it names no demand that cannot be cut")
    demand, steps = topology.demands[topology.demands.row_of[name]], _Steps(topology)
    limited = [link.id for link in topology.links if link.capacity is not None]
    ends = (topology.position[demand.source], topology.position[demand.target])
    routes = csgraph.maximum_flow(steps.matrix(steps.without(steps.all, limited)), *ends).flow_value
    require(routes >= result.options["h"], f"demand {name!r} can be cut after all")
