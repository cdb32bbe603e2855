"""Cooling the fullest links of a routing by augmenting paths, up to a proof that it is optimal.

On backbones a cut decides the least congestion nearly always, so most failures need no LP.
"""

from typing import NamedTuple

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.control import Control
from planner.engine.graph import ArcGraph

_CRUMB = 1e-13
_UNREACHED = 2**62
# Past these, the LP is the better bet.
_MOST_VISITS = 100_000_000  # of arcs: about a second
_MOST_ROUNDS = 8


class _Relief(NamedTuple):
    first: Ints
    tail: Ints
    head: Ints
    first_in: Ints
    arcs_in: Ints
    resource: Ints
    capacity: Floats
    sources: Ints
    flows: Floats
    loads: Floats
    prices: Floats
    came_by: Ints  # for each node that a search reached: the arc, or ~arc against its flow
    queue: Ints
    across: Flags  # for each resource: it leads out of the nodes reached
    searches: Ints  # that are left, as an array of one


def relieve(
    graph: ArcGraph,
    sources: Ints,
    flows: Floats,
    bound: float,
    prices: Floats,
    gap: float,
    control: Control,
) -> float:
    """Bring every utilisation within `gap` of the bound, if that is easy; return the bound.

    Where flow cannot leave the fullest link, the nodes that it reaches make a cut. If that cut's
    traffic proves a higher bound, `prices` become 1 across it. `flows` change in place too.
    """
    state = _Relief(
        *(graph.first, graph.tail, graph.head, *graph.incoming, graph.resource, graph.capacity),
        *(sources, flows, graph.loads(flows.sum(axis=0)), prices),
        came_by=np.empty(graph.node_count, np.int64),
        queue=np.empty(2 * graph.node_count + 1, np.int64),
        across=np.empty(len(prices), np.bool_),
        searches=np.array([int(_MOST_VISITS * min(control.remaining, 1) / (1 + graph.arc_count))]),
    )
    return _relieve(state, float(bound), float(gap), np.zeros(len(prices), np.bool_))


@kernel
def _relieve(state: _Relief, bound: float, gap: float, tried: Flags) -> float:
    loads, capacity, rounds = state.loads, state.capacity, 0
    while rounds < _MOST_ROUNDS and state.searches[0] > 0:
        hottest, peak, excess = -1, 0.0, 0.0
        for resource in range(len(loads)):
            if loads[resource] > bound * (1 + gap + 2 * _CRUMB) * capacity[resource]:
                excess += loads[resource] - bound * capacity[resource]
                if not tried[resource] and loads[resource] > peak * capacity[resource]:
                    hottest, peak = resource, loads[resource] / capacity[resource]
        if not excess:
            break
        if hottest >= 0:
            tried[hottest] = True
            bound = _unload(state, hottest, bound, 0.0)
            continue
        # Other sources may fill the links in the way without need, as by crossing a cut twice.
        rounds += 1
        for resource in range(len(loads)):
            if not tried[resource] and loads[resource] > bound * (1 - 1e-9) * capacity[resource]:
                bound = _unload(state, resource, bound, excess)
            tried[resource] = False
    return bound


@in_place
def _unload(state: _Relief, resource: int, bound: float, spare: float) -> float:
    """Move flow off a resource until it has `spare` room under the bound, which may rise."""
    flows, loads, cut_size = state.flows, state.loads, 0
    for arc in range(len(state.head)):
        for row in range(len(flows) if state.resource[arc] == resource else 0):
            while flows[row, arc] > 0 and state.searches[0] > 0:
                excess = loads[resource] + spare - bound * state.capacity[resource]
                if excess <= _CRUMB * loads[resource]:
                    return bound
                reached = _search(state, row, arc, bound)
                if state.came_by[state.head[arc]] != _UNREACHED:
                    _augment(state, row, arc, bound, excess)
                    continue
                proven = _cut_bound(state) if reached != cut_size else 0.0
                cut_size = reached
                if proven <= bound * (1 + _CRUMB):
                    break
                bound = proven
                for priced in range(len(loads)):
                    state.prices[priced] = state.across[priced]
    return bound


@in_place
def _search(state: _Relief, row: int, avoided: int, level: float) -> int:
    """Seek a way around an arc: against the row's flow if it can, else along links below `level`.

    Return how many nodes were reached.
    """
    tail, head, came_by, queue = state.tail, state.head, state.came_by, state.queue
    state.searches[0] -= 1
    for node in range(len(came_by)):
        came_by[node] = _UNREACHED
    front, back, reached = len(came_by), len(came_by) + 1, 1
    queue[front], came_by[tail[avoided]] = tail[avoided], avoided
    while front < back and came_by[head[avoided]] == _UNREACHED:
        node = queue[front]
        front += 1
        for at in range(state.first_in[node], state.first_in[node + 1]):
            arc = state.arcs_in[at]
            if state.flows[row, arc] > 0 and came_by[tail[arc]] == _UNREACHED:
                front, reached = front - 1, reached + 1
                queue[front], came_by[tail[arc]] = tail[arc], ~arc
        for arc in range(state.first[node], state.first[node + 1]):
            resource = state.resource[arc]
            has_room = state.loads[resource] < level * (1 - _CRUMB) * state.capacity[resource]
            if has_room and came_by[head[arc]] == _UNREACHED and arc != avoided:
                queue[back], came_by[head[arc]] = head[arc], arc
                back, reached = back + 1, reached + 1
    return reached


@in_place
def _augment(state: _Relief, row: int, avoided: int, level: float, most: float) -> None:
    tail, head, resource, flows = state.tail, state.head, state.resource, state.flows
    amount, node = min(most, flows[row, avoided]), head[avoided]
    while node != tail[avoided]:
        arc = state.came_by[node]
        if arc < 0:
            amount, node = min(amount, flows[row, ~arc]), head[~arc]
        else:
            room = level * state.capacity[resource[arc]] - state.loads[resource[arc]]
            amount, node = min(amount, room), tail[arc]
    flows[row, avoided] -= amount
    state.loads[resource[avoided]] -= amount
    node = head[avoided]
    while node != tail[avoided]:
        arc = state.came_by[node]
        arc, change, node = (~arc, -amount, head[~arc]) if arc < 0 else (arc, amount, tail[arc])
        flows[row, arc] += change
        state.loads[resource[arc]] += change


@in_place
def _cut_bound(state: _Relief) -> float:
    """Mark the resources out of the nodes reached; return what must cross them ÷ their capacity."""
    came_by, across = state.came_by, state.across
    for resource in range(len(across)):
        across[resource] = False
    room = outward = inward = 0.0
    for arc, resource in enumerate(state.resource):
        if came_by[state.tail[arc]] != _UNREACHED and came_by[state.head[arc]] == _UNREACHED:
            room += 0.0 if across[resource] else state.capacity[resource]
            across[resource] = state.capacity[resource] > 0
    both_ways = True  # if the links are shared, what enters crosses them too
    for arc, resource in enumerate(state.resource):
        leaves = int(came_by[state.tail[arc]] != _UNREACHED)
        leaves -= int(came_by[state.head[arc]] != _UNREACHED)
        if leaves and state.capacity[resource] > 0:
            both_ways &= across[resource]
            for row, source in enumerate(state.sources):
                if came_by[source] != _UNREACHED:
                    outward += leaves * state.flows[row, arc]
                else:
                    inward -= leaves * state.flows[row, arc]
    return (outward + inward * both_ways) / room if room else 0.0
