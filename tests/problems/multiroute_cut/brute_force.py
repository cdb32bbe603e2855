"""Cuts by trying every set of links against every set of nodes."""

import itertools
import math

import numpy as np


def _exits(network):
    """For each demand, a row for each side that parts it: which links lead out of that side."""
    names = [node.id for node in network.nodes]
    for demand in network.demands:
        others = [name for name in names if name not in (demand.source, demand.target)]
        sides = (
            {demand.source, *itertools.compress(others, picks)}
            for picks in itertools.product((0, 1), repeat=len(others))
        )
        barred = {node.id for node in network.nodes if node.no_transit} - {
            demand.source,
            demand.target,
        }
        links = [(link, barred.isdisjoint([link.source, link.target])) for link in network.links]
        yield np.array(
            [[may and _leaves(link, side) for link, may in links] for side in sides], float
        )


def _capacities(link):
    back = 0 if link.direction == "directed" else link.reverse.get("capacity", link.capacity)
    return [math.inf if capacity is None else capacity for capacity in (link.capacity, back)]


def _leaves(link, side):
    forward = link.source in side and link.target not in side
    backward = link.target in side and link.source not in side
    there, back = _capacities(link)
    if there or back:
        forward, backward = forward and there > 0, backward and back > 0
    return link.in_service and (forward or (backward and link.direction != "directed"))


def routes_left(network, cut):
    """Return how many disjoint paths each demand has without these links (Menger)."""
    kept = np.array([link.id not in cut for link in network.links])
    return [int((exits @ kept).min()) for exits in _exits(network)]


def cheapest_cut(network, h):
    cuts = np.array(list(itertools.product((False, True), repeat=len(network.links))))
    for exits in _exits(network):
        cuts = cuts[(~cuts @ exits.T).min(axis=1) < h]
    capacity = [max(_capacities(link)) for link in network.links]
    return np.where(cuts, capacity, 0).sum(axis=1).min()
