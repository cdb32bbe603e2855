"""The question: a route for each pair of nodes that has traffic.

A route is a line of stops: the source, the waypoints, and the target until the line is full.
"""

import itertools
from typing import NamedTuple

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.problems.routers.shared.cases import Cases
from planner.problems.segment_routing.entry import SegmentOptions
from planner.problems.segment_routing.shared.segments import Segments, segments_of


class Task(NamedTuple):
    segments: Segments
    scale: Floats  # for each row: 1 ÷ capacity, and 0 where it is down
    resources: int
    most_tunnels: int
    waypoint: Flags  # for each node: a route may stop there
    # For each pair, in the order of their sources:
    direct: Ints  # its route without a tunnel
    sizes: Floats  # at each time
    max_length: Floats
    steerable: Flags  # a tunnel joins routers, not LANs


def task_of(cases: Cases, stranded: Ints, options: SegmentOptions, control: Control) -> Task | None:
    """Leave out the `stranded` demands, which have no path. Return None if time runs out."""
    graph, nodes = cases.instance.graph, cases.instance.graph.node_count
    carried = np.delete(np.arange(len(cases.instance.demands)), stranded)
    demands, sizes = cases.instance.demands.take(carried), cases.sizes[:, carried].T
    capacities = np.array([cases.capacity(state) for state in range(len(cases.scenarios))])
    if (segments := segments_of(graph, demands, capacities, control)) is None:
        return None
    cells, pair = np.unique(demands.source * nodes + demands.target, return_inverse=True)
    source, target = np.divmod(cells, nodes)
    summed, max_length = np.zeros((len(cells), sizes.shape[1])), np.full(len(cells), np.inf)
    np.add.at(summed, pair, sizes)
    np.minimum.at(max_length, pair, demands.max_length * (1 + ROUNDING))
    waypoint = np.zeros(nodes, np.bool_)
    waypoint[: len(graph.arrival)] = graph.arrival == np.arange(len(graph.arrival))
    waypoint &= ~graph.lan
    legs = min(options.segments, int(waypoint.sum()) + 1)
    return Task(
        segments,
        np.divide(1.0, capacities, out=np.zeros(capacities.shape), where=capacities > 0).ravel(),
        len(graph.capacity),
        len(cells) if options.max_tunnels is None else min(options.max_tunnels, len(cells)),
        waypoint,
        np.column_stack([source, *[target] * legs]),
        summed,
        max_length,
        ~graph.lan[source] & ~graph.lan[target],
    )


def tunnelled(routes: Ints) -> Flags:
    return routes[:, 1] != routes[:, -1]


def routes_of(task: Task, pair: int, count: int) -> Ints:
    """Return all the routes of a pair that have so many waypoints, and are allowed."""
    source, *rest = task.direct[pair].tolist()
    stops = {*np.flatnonzero(task.waypoint & task.steerable[pair]).tolist()} - {source, rest[0]}
    listed = itertools.permutations(sorted(stops), count)
    routes = np.array([(source, *each, *rest[count:]) for each in listed], np.int64)
    routes = routes.reshape(-1, len(rest) + 1)
    return routes[allowed(task, np.full(len(routes), pair), routes)]


@kernel
def allowed(task: Task, pairs: Ints, routes: Ints) -> Flags:
    flags = np.empty(len(pairs), np.bool_)
    for at in range(len(pairs)):
        flags[at] = is_allowed(task, pairs[at], routes[at])
    return flags


@in_place
def is_allowed(task: Task, pair: int, stops: Ints) -> bool:
    """Say whether the tunnel is up at first, and its traffic keeps to its length in every state."""
    length = task.segments.length
    for state in range(len(length)):
        total = 0.0
        for leg in range(len(stops) - 1):
            total += length[state, stops[leg], stops[leg + 1]]
        if total == np.inf:
            if not state:
                return False
            total = length[state, stops[0], stops[-1]]
        if task.max_length[pair] < total < np.inf:
            return False
    return True


def along(table: Floats, routes: Ints) -> Floats:
    """Sum a figure of the segments, given by their two ends, over each route."""
    return table[..., routes[:, :-1], routes[:, 1:]].sum(axis=-1)
