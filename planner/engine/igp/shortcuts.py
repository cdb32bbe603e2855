"""Next hops where routers take their tunnels as IGP shortcuts (RFC 3906), and traffic over them.

On each shortest path, such a router takes the tunnels that end furthest down it; on a path where
none ends, the first link. Each tunnel is one next hop.
"""

from typing import NamedTuple

import numpy as np

from planner.compiling import in_place, inner
from planner.engine.arrays import Floats, Ints, kernel
from planner.engine.igp.tables import Tables, Wiring

NONE = -1
_ON_THE_WAY, _TAIL, _CLEAR = 1, 2, 4


class Shortcuts(NamedTuple):
    """Node v may use tunnel[first[v] : first[v + 1]], which end at `target`."""

    first: Ints
    tunnel: Ints
    target: Ints

    @classmethod
    def none(cls, nodes: int) -> "Shortcuts":
        return cls(np.zeros(nodes + 1, np.int64), np.empty(0, np.int64), np.empty(0, np.int64))


Room = tuple[Ints, Ints, Ints]
"""(next hops; a mark for each node; a queue of nodes). A next hop is a row of the router, the arc
to it, the arc out of the LAN between, and the tunnel, with NONE for what it lacks."""


@inner
def _room(wiring: Wiring, shortcuts: Shortcuts) -> Room:
    nodes, degree = len(wiring.lan), np.diff(wiring.first)
    fanout = np.cumsum(np.where(wiring.lan[wiring.head], degree[wiring.head] + 1, 1))
    most = len(shortcuts.tunnel) + (fanout[-1] if len(fanout) else 0)
    return np.empty((most, 4), np.int64), np.zeros(nodes, np.int64), np.empty(2 * nodes, np.int64)


@in_place
def _mark_paths(wiring: Wiring, tables: Tables, room: Room, node: int, column: int) -> int:
    """Mark the nodes on the way from `node`, and as clear those with a way on that meets no tail.

    Return how many are on the way; they lead the queue.
    """
    first, tail, head, first_in, arcs_in, _, _ = wiring
    _, mark, queue = room
    queue[0], done, count = node, 0, 1
    mark[node] |= _ON_THE_WAY
    while done < count:
        for arc in range(first[queue[done]], first[queue[done] + 1]):
            if tables.hops[column, arc] and not mark[head[arc]] & _ON_THE_WAY:
                mark[head[arc]] |= _ON_THE_WAY
                queue[count], count = head[arc], count + 1
        done += 1
    queue[count], end = tables.destination[column], count + 1
    mark[queue[count]] |= _CLEAR
    while done < end:
        after, done = queue[done], done + 1
        for at in range(first_in[after], 0 if mark[after] & _TAIL else first_in[after + 1]):
            before = tail[arcs_in[at]]
            if tables.hops[column, arcs_in[at]] and mark[before] & ~_TAIL == _ON_THE_WAY:
                mark[before] |= _CLEAR
                queue[end], end = before, end + 1
    return count


@in_place
def _list_hops(
    wiring: Wiring, tables: Tables, shortcuts: Shortcuts, room: Room, node: int, column: int
) -> int:
    """Fill in a node's next hops, and return how many it has."""
    first, _, head, _, _, lan, _ = wiring
    found, mark, queue = room
    begin, end = shortcuts.first[node], shortcuts.first[node + 1]
    count = marked = 0
    for at in range(begin, end):
        mark[shortcuts.target[at]] = _TAIL
    if begin < end:
        marked = _mark_paths(wiring, tables, room, node, column)
    for at in range(begin, end):
        if mark[shortcuts.target[at]] == _ON_THE_WAY | _TAIL | _CLEAR:
            found[count, 0], found[count, 3] = shortcuts.target[at], shortcuts.tunnel[at]
            found[count, 1] = found[count, 2] = NONE
            count += 1
    for arc in range(first[node], first[node + 1]):
        if not tables.hops[column, arc]:
            continue
        crosses = lan[head[arc]] and head[arc] != tables.destination[column]
        low, high = (first[head[arc]], first[head[arc] + 1]) if crosses else (arc, arc + 1)
        for last in range(low, high):
            is_plain = begin == end or mark[head[last]] == _ON_THE_WAY | _CLEAR
            if tables.hops[column, last] and is_plain:
                found[count, 0], found[count, 1], found[count, 3] = head[last], arc, NONE
                found[count, 2] = last if crosses else NONE
                count += 1
    for at in range(marked):
        mark[queue[at]] = 0
    for at in range(begin, end):
        mark[shortcuts.target[at]] = mark[tables.destination[column]] = 0
    return count


@inner
def _farthest_first(wiring: Wiring, tables: Tables, column: int) -> Ints:
    """Return the nodes that reach the destination. A LAN only sends, so it comes first."""
    distance = tables.distance[:, column]
    nodes = np.flatnonzero(distance < np.inf)
    nodes = nodes[nodes != tables.destination[column]]
    return nodes[np.argsort(np.where(wiring.lan[nodes], -np.inf, -distance[nodes]))]


@kernel
def next_hops(wiring: Wiring, tables: Tables, shortcuts: Shortcuts, node: int, column: int) -> Ints:
    room = _room(wiring, shortcuts)
    return room[0][: _list_hops(wiring, tables, shortcuts, room, node, column)].copy()


@kernel
def pass_on(
    wiring: Wiring,
    tables: Tables,
    shortcuts: Shortcuts,
    sent: Floats,
    flow: Floats,
    carried: Floats,
) -> bool:
    """Add what is `sent`, by column and node, to the arcs' `flow` and the tunnels' `carried`.

    Say whether all that has a path found a next hop.
    """
    room, sound = _room(wiring, shortcuts), True
    for column in range(len(sent)):
        if not sent[column].any():
            continue
        held, found = sent[column].copy(), room[0]
        for node in _farthest_first(wiring, tables, column):
            count = _list_hops(wiring, tables, shortcuts, room, node, column) if held[node] else 0
            sound &= count > 0 or held[node] == 0
            for hop in range(count):
                share = held[node] / count
                held[found[hop, 0]] += share
                if found[hop, 3] != NONE:
                    carried[found[hop, 3]] += share
                for side in (1, 2):
                    if found[hop, side] != NONE:
                        flow[found[hop, side]] += share
    return sound


@kernel
def mean_onward(
    wiring: Wiring, tables: Tables, shortcuts: Shortcuts, of_arc: Floats, of_tunnel: Floats
) -> Floats:
    """Return, by column and node, the mean sum of a figure that traffic meets from there on."""
    room = _room(wiring, shortcuts)
    mean, found = np.zeros(tables.sent.shape), room[0]
    for column in range(len(mean)):
        for node in _farthest_first(wiring, tables, column)[::-1]:
            count, total = _list_hops(wiring, tables, shortcuts, room, node, column), 0.0
            for hop in range(count):
                total += mean[column, found[hop, 0]]
                total += of_tunnel[found[hop, 3]] if found[hop, 3] != NONE else 0.0
                for side in (1, 2):
                    total += of_arc[found[hop, side]] if found[hop, side] != NONE else 0.0
            mean[column, node] = total / max(count, 1)
    return mean


@kernel
def every_next_hop(wiring: Wiring, tables: Tables, shortcuts: Shortcuts) -> Ints:
    """Return a row for each next hop of all columns: the column, the node, and then the hop."""
    room = _room(wiring, shortcuts)
    rows, used = np.empty((tables.sent.size, 6), np.int64), 0
    for column in range(len(tables.sent)):
        for node in _farthest_first(wiring, tables, column):
            for hop in range(_list_hops(wiring, tables, shortcuts, room, node, column)):
                if used == len(rows):
                    rows = np.concatenate((rows, rows))
                rows[used, 0], rows[used, 1] = column, node
                for part in range(4):
                    rows[used, 2 + part] = room[0][hop, part]
                used += 1
    return rows[:used]
