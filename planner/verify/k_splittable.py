"""Checks a routing on at most k paths a demand, and the cut or prices behind its bound."""

import heapq
import math

import numpy as np

from planner.model.columns import Floats, starts_of
from planner.model.network import Network
from planner.model.result import Result
from planner.verify import k_bounds
from planner.verify.basics import (
    at_most,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    require,
    require_all,
)
from planner.verify.certificate import check_certificate
from planner.verify.proof import concluding
from planner.verify.routing import (
    check_amounts,
    check_left_out,
    check_loads,
    check_routing,
    check_within_capacity,
    to_be_routed,
)
from planner.verify.rules import Options, limit_columns
from planner.verify.topology import Topology
from planner.verify.walks import Routing


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    settled = check_left_out(topology, result)
    if result.status == "infeasible":
        return _check_infeasible(topology, result)
    _check_solution(topology, result)
    if result.cut:
        _check_cut(topology, result)
    return shows_bound(topology, result) and settled


def shows_bound(topology: Topology, result: Result) -> bool:
    """Say whether the bound, or the infeasibility, follows without branching."""
    if result.certificate is not None:
        return check_certificate(topology, result)
    return (result.maximises or result.bound != 0) and k_bounds.shows_bound(topology, result)


def check_path_counts(routing: Routing, options: Options) -> None:
    """Check each demand's paths against its k and the split rule."""
    demands, count = routing.topology.demands, routing.path_count
    k, split = demands.numbers("k", options.get("k", math.inf)), options.get("split", "free")
    ids = demands.ids
    require_all(count <= k, lambda d: f"demand {ids[d]!r} has {count[d]} paths, and k is {k[d]:g}")
    if split == "exactly":
        full = (count == k) | (count == 0)
        require_all(full, lambda row: f"demand {ids[row]!r} has fewer than k paths")
    if split != "free":
        most = np.zeros(len(demands))
        np.maximum.at(most, routing.demand, routing.flow)
        even = each_equal(routing.flow, most[routing.demand])
        require_all(even, lambda row: f"{ids[routing.demand[row]]!r} is split unequally")


def _check_infeasible(topology: Topology, result: Result) -> bool:
    """Only the objective paths can fail for a reason that neither prices nor containers show."""
    check_no_answer(result)
    room, size = np.zeros(len(topology.demands)), topology.demands.size
    for row, containers in topology.demands.given("containers").items():
        room[row] = sum(containers)
    short = to_be_routed(topology, result) & (room < size) & (size < np.inf)
    if "containers" in result.options and short.any():
        return True
    shown = shows_bound(topology, result)
    priced = result.certificate is not None
    require(shown or priced or result.objective == "paths", "it is infeasible without a proof")
    return shown


def _check_solution(topology: Topology, result: Result) -> None:
    options = result.options
    bends = result.method == "length-bounded" and result.details.get("exceeds_max_length")
    stretch = 1 / options["epsilon"] if bends else 1.0
    routing = Routing(topology, result.path_table, options, stretch)
    if result.details.get("exceeds_max_length"):
        longer = routing.length > limit_columns(topology.demands, options)[0][routing.demand]
        require(bends and longer.any(), "it claims to exceed max_length")
    loads = routing.loads
    if "containers" not in options:
        check_path_counts(routing, options)
    else:
        sizes = _checked_containers(routing)
        loads = routing.loads_of(sizes) if options["containers"] == "size" else loads
    if result.objective == "paths":
        check_amounts(routing, result)
        check_loads(topology, result, loads)
        check_within_capacity(topology, loads)
        check_figures(result, len(routing))
    else:
        check_routing(routing, result, loads)


def _checked_containers(routing: Routing) -> Floats:
    """Return the size of each path's container."""
    demands = routing.topology.demands
    given, count = demands.given("containers"), np.zeros(len(demands), np.int64)
    count[list(given)] = [len(own) for own in given.values()]
    number = routing.tag("container")
    exists = (number >= 0) & (number < count[routing.demand]) & (number == np.floor(number))
    routing.require_each(exists, "has a container that does not exist")
    container = starts_of(count)[routing.demand] + number.astype(np.int64)
    alone = np.bincount(container)[container] == 1
    routing.require_each(alone, "has a container that travels twice")
    sizes = np.array([size for row in sorted(given) for size in given[row]], np.float64)[container]
    routing.require_each(at_most(routing.flow, sizes), "has a container that is overfull")
    return sizes


def _check_cut(topology: Topology, result: Result) -> None:
    """Check that no flow on as many equal paths crosses the cut with more (Baier's Theorem 7)."""
    rows = np.flatnonzero(topology.real)
    require(len(rows) == 1, "it has a cut, but not one demand")
    require(set(result.cut) <= topology.link_position.keys(), "its cut has an unknown link")
    demand, cut = topology.demands[int(rows[0])], topology.steps_of_links(result.cut)
    source, target = topology.demands.source[rows], topology.demands.target[rows[0]]
    [(_, [distance])] = topology.distances(np.where(cut, np.inf, 0.0), source)
    require(distance[target] == np.inf, "its cut does not part the source from the target")
    # Each path leaves the source's side for the last time by one of these steps.
    inside = (distance == 0) & topology.transit
    inside[source] = True
    leaving = cut & inside[topology.start] & ~inside[topology.end]
    # A link that is listed without need counts too, by its narrower way.
    limits, size_of = topology.limits[topology.capacity], np.full(len(topology.links), np.inf)
    np.minimum.at(size_of, topology.link, limits)
    size_of[topology.link[leaving]] = limits[leaving]
    count, sizes = len(result.path_table), size_of[np.unique(topology.link[cut])].tolist()
    bins = heapq.nlargest(count, sizes)
    packages = heapq.nlargest(count, (size / n for size in bins for n in range(1, count + 1)))
    capacity = count * min(packages, default=0.0)
    require(equal(capacity, result.details.get("cut_capacity", 0)), "its cut has another capacity")
    size = demand.size or math.inf
    best = min(size, capacity) if result.objective == "throughput" else size / capacity
    require(equal(result.value or 0.0, best), f"its cut leaves room for the value {best}")
