"""Signalling RSVP tunnels: a pair of routers at a time, on the bandwidth that is still free."""

from typing import NamedTuple

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.igp.tables import TIE, Wiring
from planner.engine.shortest import NO_TARGET, grow_tree, new_workspace


class Requests(NamedTuple):
    """The tunnels of pair p are members[first[p] : first[p + 1]]."""

    first: Ints
    members: Ints
    traffic: Floats  # for each pair
    # For each tunnel:
    source: Ints
    target: Ints
    is_rsvp: Flags
    bandwidth: Floats  # NaN is automatic


@kernel
def signal(
    wiring: Wiring, link: Ints, resource: Ints, free: Floats, requests: Requests, up: Flags
) -> tuple[Floats, list[Ints]]:
    """Return each tunnel's reservation and arcs. `up` has the other tunnels, and gains these.

    `free` is what each resource has left to reserve, and below 0 where RSVP is off.
    """
    first, members, traffic, source, target, is_rsvp, bandwidth = requests
    reserved, paths = np.zeros(len(up)), [np.empty(0, np.int64) for _ in up]
    trees = [np.empty(0, np.int64) for _ in wiring.lan]
    allowed = free[resource] >= 0
    for pair in range(len(traffic)):
        own = members[first[pair] : first[pair + 1]]
        sharing = len(own)
        for again in (False, True):
            for tunnel in own:
                automatic = np.isnan(bandwidth[tunnel])
                if not is_rsvp[tunnel] or (again and not (automatic and up[tunnel])):
                    continue
                wanted = traffic[pair] / sharing if automatic else bandwidth[tunnel]
                start, end = source[tunnel], target[tunnel]
                for arc in paths[tunnel]:
                    free[resource[arc]] += reserved[tunnel]
                if not len(trees[end]):
                    trees[end] = _best_arcs(wiring, link, allowed, end, NO_TARGET)
                # Most tunnels fit the path that they would take in an empty network.
                path = _path(wiring, trees[end], start)
                if len(path) and free[resource[path]].min() < wanted:
                    tree = _best_arcs(wiring, link, free[resource] >= wanted, end, start)
                    path = _path(wiring, tree, start)
                if len(path):
                    up[tunnel], reserved[tunnel], paths[tunnel] = True, wanted, path
                for arc in paths[tunnel]:
                    free[resource[arc]] -= reserved[tunnel]
            sharing = up[own].sum()
            if sharing == len(own):
                break
    return reserved, paths


@inner
def _best_arcs(wiring: Wiring, link: Ints, allowed: Flags, target: int, as_far_as: int) -> Ints:
    """Return each node's arc to `target`: least metric, then fewest links, then listed first."""
    _, tail, _, first_in, arcs_in, lan, metric = wiring
    weight = np.where(allowed, metric, np.inf)[arcs_in]
    space = new_workspace(len(lan), len(tail))
    # A LAN is as near as its routers, so the search could stop before one that ties.
    stop = NO_TARGET if lan.any() else as_far_as
    grow_tree(first_in, tail[arcs_in], weight, target, stop, space)
    distance, queue = space[0], space[2]
    best, links = np.full(len(lan), -1), np.full(len(lan), len(lan))
    queue[0], links[target], done, count = target, 0, 0, 1
    while done < count:
        node, done = queue[done], done + 1
        for at in range(first_in[node], first_in[node + 1]):
            arc, before = arcs_in[at], tail[arcs_in[at]]
            shortest = distance[node] + weight[at] <= distance[before] * (1 + TIE) < np.inf
            if not shortest or links[before] <= links[node]:
                continue
            if best[before] < 0:
                queue[count], count = before, count + 1
            if best[before] < 0 or link[arc] < link[best[before]]:
                best[before], links[before] = arc, links[node] + 1
    return best


@inner
def _path(wiring: Wiring, best: Ints, source: int) -> Ints:
    count, node = 0, source
    while best[node] >= 0:
        count, node = count + 1, wiring.head[best[node]]
    arcs, node = np.empty(count, np.int64), source
    for at in range(count):
        arcs[at], node = best[node], wiring.head[best[node]]
    return arcs
