"""Checks a multiroute cut by the links that it says still join each demand, and its bound."""

import math

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Ints, positions, starts_of
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_figures, check_no_answer, require, require_all
from planner.verify.cut_bounds import CutBounds, disjoint_routes
from planner.verify.proof import concluding
from planner.verify.topology import Topology


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    price = np.zeros(len(topology.links))
    np.maximum.at(price, topology.link, topology.limits[topology.capacity])
    in_service = np.array([link.in_service for link in topology.links], np.bool_)
    # A link of capacity 0 is a route that is free to cut, but the closed way of another is none.
    routes = topology.open | (in_service & (price == 0))[topology.link]
    if result.status == "infeasible":
        check_no_answer(result)
        _check_uncuttable(topology, result, routes & np.isinf(price)[topology.link])
        return True
    cut = positions(result.cut, topology.link_position)
    require(len(set(result.cut)) == len(result.cut), "its cut lists a link twice")
    require((cut >= 0).all(), "its cut lists an unknown link")
    require(in_service[cut].all(), "it cuts a link that is out of service")
    require(np.isfinite(price[cut]).all(), "it cuts a link of unlimited capacity")
    _check_separated(topology, result, routes & ~np.isin(topology.link, cut))
    check_figures(result, math.fsum(price[cut]))
    bounds = CutBounds(topology, price, routes, result.options["h"])
    return bool(result.bound and bounds.reach(result.bound, result.details.get("certificates", ())))


def _check_separated(topology: Topology, result: Result, left: Flags) -> None:
    """If fewer than h more links cut a demand off, it cannot have h disjoint paths."""
    demands, records = topology.demands, result.details.get("still_joined_by", ())
    rows = positions([record["demand"] for record in records], demands.row_of)
    once = np.array_equal(np.sort(rows), np.flatnonzero(topology.real))
    require(once, "it does not account for each demand once")
    sets: dict[frozenset[str], int] = {}
    own_set = np.array(
        [sets.setdefault(frozenset(r["links"]), len(sets)) for r in records], np.int64
    )
    size = np.array([len(links) for links in sets], np.int64)
    few = (size[own_set] == [r["routes"] for r in records]) & (size[own_set] < result.options["h"])
    require_all(
        few, lambda at: f"demand {demands.ids[rows[at]]!r} is still joined by too many links"
    )
    links = positions([link for links in sets for link in links], topology.link_position)
    require((links >= 0).all(), "it says that an unknown link joins a demand")
    order = np.lexsort((demands.source[rows], own_set))
    rows, (first, steps) = rows[order], topology.by_node(left)
    graph = (first, topology.end[steps], topology.link[steps], topology.transit)
    pairs = (demands.source[rows], demands.target[rows], own_set[order])
    require_all(
        ~_joined(graph, pairs, starts_of(size), links, len(topology.links)),
        lambda at: f"demand {demands.ids[rows[at]]!r} has a path that avoids its listed links",
    )


@kernel
def _joined(
    graph: tuple[Ints, Ints, Ints, Flags],
    pairs: tuple[Ints, Ints, Ints],
    set_start: Ints,
    set_links: Ints,
    link_count: int,
) -> Flags:
    """Say which pairs have a path without their set of links. Pairs of one set are in a row."""
    (first, end, link, transit), (source, target, own_set) = graph, pairs
    joined, seen = np.zeros(len(source), np.bool_), np.zeros(len(transit), np.bool_)
    down_in, queue = np.zeros(link_count, np.int64), np.empty(len(transit), np.int64)
    for pair in range(len(source)):
        own, origin = own_set[pair], source[pair]
        if pair == 0 or own != own_set[pair - 1]:
            seen[:] = False
            for lost in set_links[set_start[own] : set_start[own + 1]]:
                down_in[lost] = own + 1
        # What the last search went on from reaches no more than that search did.
        if seen[origin] and (transit[origin] or origin == queue[0]) and not seen[target[pair]]:
            continue
        seen[:] = False
        seen[origin], queue[0], done, waiting = True, origin, 0, 1
        while done < waiting:
            for step in range(first[queue[done]], first[queue[done] + 1]):
                if not seen[end[step]] and down_in[link[step]] != own + 1:
                    seen[end[step]] = True
                    if transit[end[step]]:
                        queue[waiting], waiting = end[step], waiting + 1
            done += 1
        joined[pair] = seen[target[pair]]
    return joined


def _check_uncuttable(topology: Topology, result: Result, unlimited: Flags) -> None:
    name = result.details.get("uncuttable_demand", "")
    [row] = topology.demand_rows([name], "it names no demand that cannot be cut")
    require(topology.real[row], f"demand {name!r} asks for nothing")
    source, target = topology.demands.source[row], topology.demands.target[row]
    routes = disjoint_routes(topology, unlimited, source, target)
    require(routes >= result.options["h"], f"demand {name!r} can be cut after all")
