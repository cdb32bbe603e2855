"""Can the sinks send their supplies to the hub, whichever few links are lost?

Amounts are whole numbers, so the answer is exact.
"""

import numpy as np

from planner.compiling import in_place, inner
from planner.engine.arrays import Flags, Ints, kernel
from planner.problems.multiroute_cut.shared.link_graph import Steps

_MOST_REGIONS = 200

_Search = tuple[Ints, Ints, Ints]
"""(the nodes reached, the step into each node or else -1, how many were reached)."""


@kernel
def trim_supplies(
    steps: Steps, room: Ints, supply: Ints, hub: int, losses: int, suspects: Flags
) -> Flags:
    """Lower `supply` until it survives any `losses` links; return the regions that fell short.

    `room` has each link's capacity forwards and backwards. Only the loss of a link that carries
    something can hurt, so those are tried in turn, depth first, and their flow is led around.
    Of each set of losses, all but one are among the `suspects`.
    """
    nodes, links = len(supply), len(room)
    search = (np.empty(nodes, np.int64), np.full(nodes, -1), np.zeros(1, np.int64))
    short, found = np.zeros((_MOST_REGIONS + 1, nodes), np.bool_), 0
    free, step_along = room.copy(), np.empty((links, 2), np.int64)
    for step in range(len(steps.link)):
        step_along[steps.link[step], _way(steps, step)] = step
    for sink in range(nodes):
        unsent = _send(steps, free, search, sink, hub, supply[sink])
        if unsent:
            supply[sink] -= unsent
            found = _note(search, short, found)

    before, total = np.empty((losses + 1, links, 2), np.int64), np.empty(losses + 1, np.int64)
    tried_at, lost = np.full(links, losses), np.full(losses + 1, -1)
    to_try, supplied, depth = np.zeros((losses + 1, links), np.bool_), supply.sum(), 0
    while depth >= 0:
        link = lost[depth]
        if link < 0:
            for each in range(links if depth < losses else 0):
                to_try[depth, each] = tried_at[each] >= depth and free[each, 0] != room[each, 0]
                to_try[depth, each] &= suspects[each] or depth == losses - 1
                if tried_at[each] >= depth:
                    tried_at[each] = losses
        elif total[depth] == supplied:
            _copy(before[depth], free)
        else:
            free[link, 0], free[link, 1] = room[link, 0], room[link, 1]
        link += 1
        while link < links and not to_try[depth, link]:
            link += 1
        if link == links:
            lost[depth], depth = -1, depth - 1
            continue
        _copy(free, before[depth])
        lost[depth], total[depth], tried_at[link] = link, supplied, depth
        flow = room[link, 0] - free[link, 0]
        along = step_along[link, int(flow < 0)]
        start, end = steps.start[along], steps.end[along]
        free[link, 0] = free[link, 1] = 0
        left = _send(steps, free, search, start, end, abs(flow))
        if left:
            found = _note(search, short, found)
            supplied -= left
            _give_back(steps, free, search, start, supply, left)
            _send(steps, free, search, hub, end, left)
        depth += 1
    return short[:found]


@inner
def _give_back(
    steps: Steps, free: Ints, search: _Search, stuck_at: int, supply: Ints, amount: int
) -> None:
    """Return to their sinks the supplies that cannot go on."""
    for sink in search[0][: search[2][0]].copy():
        back = min(amount, supply[sink])
        back -= _send(steps, free, search, stuck_at, sink, back)
        supply[sink] -= back
        amount -= back


@in_place
def _way(steps: Steps, step: int) -> int:
    return 0 if steps.sign[step] > 0 else 1


@in_place
def _copy(free: Ints, into: Ints) -> None:
    for link in range(len(free)):
        into[link, 0], into[link, 1] = free[link, 0], free[link, 1]


@inner
def _note(search: _Search, short: Flags, found: int) -> int:
    for node in search[0][: search[2][0]]:
        short[found, node] = True
    return min(found + 1, _MOST_REGIONS)


@in_place
def _send(steps: Steps, free: Ints, search: _Search, start: int, end: int, amount: int) -> int:
    """Send what can be along shortest paths; return the rest."""
    queue, parent, reached = search
    while amount and start != end:
        for node in queue[: reached[0]]:
            parent[node] = -1
        queue[0], parent[start], done, waiting = start, 0, 0, 1
        while done < waiting and parent[end] < 0:
            for step in range(steps.first[queue[done]], steps.first[queue[done] + 1]):
                node = steps.end[step]
                if parent[node] < 0 and free[steps.link[step], _way(steps, step)]:
                    parent[node], queue[waiting], waiting = step, node, waiting + 1
            done += 1
        reached[0] = waiting
        if parent[end] < 0:
            return amount
        sent, node = amount, end
        while node != start:
            step = parent[node]
            sent = min(sent, free[steps.link[step], _way(steps, step)])
            node = steps.start[step]
        amount, node = amount - sent, end
        while node != start:
            step = parent[node]
            free[steps.link[step], 0] -= sent * steps.sign[step]
            free[steps.link[step], 1] += sent * steps.sign[step]
            node = steps.start[step]
    return 0
