"""The arrays that the compiled search works on, and the two ways to change a routing.

A bin is one capacity in one round: bin = round × resources + resource. Without rounds, bins are
the resources.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.compiling import inner
from planner.engine.arrays import Flags, Floats, Ints, kernel

Slots = NDArray[np.int32]


class Roads(NamedTuple):
    """The graph, and the same arcs by the node that they enter."""

    first: Ints
    tail: Ints
    head: Ints
    resource: Ints
    cost: Floats
    length: Floats
    first_in: Ints
    arc_in: Ints
    tail_in: Ints
    resources: int
    rounds: int


class Traffic(NamedTuple):
    """The demands. One with a menu takes only the routes menu[d] .. menu[d + 1] - 1."""

    source: Ints
    target: Ints
    size: Floats
    max_length: Floats
    max_hops: Floats
    policy: Ints  # its row of `open_arcs`
    open_arcs: Flags
    menu: Ints
    menu_start: Ints
    menu_arcs: Ints


class Layout(NamedTuple):
    """Demand d takes arcs[d, : hops[d]] in round[d]; without hops it is left out.

    The users of a bin form a doubly linked list of slots, where slot = d × width + hop.
    """

    hops: Ints
    round: Ints
    arcs: Slots
    load: Floats
    first_user: Slots
    next_user: Slots
    previous_user: Slots
    spent: Floats  # one number: the cost of the routing


class Terms(NamedTuple):
    """What the search minimises: tolls on all flow, and penalties on flow above the limits."""

    toll: Floats  # for each arc
    limit: Floats  # for each bin
    penalty: Floats  # for each bin
    forfeit: float  # for each unit of a demand left out; inf if none may be
    budget: float


@inner
def overflow(load: float, limit: float, size: float) -> float:
    """Return how much of `size` would lie above the limit."""
    return min(size, max(0.0, load + size - limit))


@inner
def lift(roads: Roads, layout: Layout, terms: Terms, demand: int, size: float) -> float:
    """Take a demand off its path; return by how much that lowers the score."""
    hops, width = layout.hops[demand], layout.arcs.shape[1]
    score = 0.0 if hops else size * terms.forfeit
    for hop in range(hops):
        arc, slot = layout.arcs[demand, hop], demand * width + hop
        bin = layout.round[demand] * roads.resources + roads.resource[arc]
        before, after = layout.previous_user[slot], layout.next_user[slot]
        if before < 0:
            layout.first_user[bin] = after
        else:
            layout.next_user[before] = after
        if after >= 0:
            layout.previous_user[after] = before
        layout.load[bin] -= size
        layout.spent[0] -= size * roads.cost[arc]
        above = overflow(layout.load[bin], terms.limit[bin], size)
        score += size * terms.toll[arc] + terms.penalty[bin] * above
    layout.hops[demand] = 0
    return score


@inner
def place(roads: Roads, layout: Layout, demand: int, size: float, route: Ints) -> None:
    """Put a lifted demand on `route`, which is [hops, round, arcs...]."""
    width = layout.arcs.shape[1]
    layout.hops[demand], layout.round[demand] = route[0], route[1]
    for hop in range(route[0]):
        arc, slot = route[2 + hop], demand * width + hop
        bin = route[1] * roads.resources + roads.resource[arc]
        after = layout.first_user[bin]
        layout.arcs[demand, hop] = arc
        layout.previous_user[slot], layout.next_user[slot] = -1, after
        if after >= 0:
            layout.previous_user[after] = slot
        layout.first_user[bin] = slot
        layout.load[bin] += size
        layout.spent[0] += size * roads.cost[arc]


@inner
def remember(layout: Layout, demand: int, route: Ints) -> None:
    """Copy a demand's path into `route`."""
    route[0], route[1] = layout.hops[demand], layout.round[demand]
    for hop in range(route[0]):
        route[2 + hop] = layout.arcs[demand, hop]


@kernel
def place_all(
    roads: Roads, layout: Layout, size: Floats, demand: Ints, round: Ints, start: Ints, arcs: Ints
) -> None:
    route = np.empty(layout.arcs.shape[1] + 2, np.int64)
    for path in range(len(demand)):
        route[0], route[1] = start[path + 1] - start[path], round[path]
        for hop in range(route[0]):
            route[2 + hop] = arcs[start[path] + hop]
        place(roads, layout, demand[path], size[demand[path]], route)
