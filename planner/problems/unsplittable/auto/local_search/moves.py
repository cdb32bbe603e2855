"""The search's two moves: reroute one demand, and trade a few between two bins."""

from typing import cast

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Floats, Ints, kernel
from planner.problems.unsplittable.auto.local_search.routes import Scratch, best_route, draw
from planner.problems.unsplittable.auto.local_search.state import (
    Layout,
    Roads,
    Terms,
    Traffic,
    lift,
    place,
    remember,
)

_NONE = cast(int, np.int64(-1))  # a literal -1 would compile the callees a second time
_SAMPLED_USERS = 20
_LARGEST_GROUP = 8
_IMPROVEMENT = 1 - 1e-9


@kernel
def reroute(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    demands: Ints,
    only_overflowing: bool,
) -> int:
    """Give each of `demands` in turn its best path; return how often the budget forbade it."""
    width = layout.arcs.shape[1]
    old, new = np.empty(width + 2, np.int64), np.empty(width + 2, np.int64)
    refused = 0
    for demand in demands:
        remember(layout, demand, old)
        if only_overflowing and not _overflows(roads, layout, terms, old):
            continue
        size, allowed = traffic.size[demand], max(terms.budget, layout.spent[0])
        ceiling = _IMPROVEMENT * lift(roads, layout, terms, demand, size)
        if _settle(roads, traffic, layout, terms, scratch, demand, _NONE, ceiling, new) < np.inf:
            if layout.spent[0] <= allowed:
                continue
            refused += 1
            lift(roads, layout, terms, demand, size)
        place(roads, layout, demand, size, old)
    return refused


@kernel
def trade(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    probe: Terms,
    attempts: int,
    tolerance: float,
    usual_size: float,
    rivals: int,
) -> None:
    """Move a demand off an overflowing bin, or carry one left out, and eject what is in its way.

    A trade stands unless it raises the score by more than `tolerance` hops of that demand, or
    of a usual one. So one that only passes the overflow on stands too, and trades link up into
    ejection chains. The `probe` terms pick the path on which room is made.
    """
    width = layout.arcs.shape[1]
    group, users = np.empty(_LARGEST_GROUP, np.int64), np.empty((2, _SAMPLED_USERS), np.int64)
    old, new = np.empty((_LARGEST_GROUP, width + 2), np.int64), np.empty(width + 2, np.int64)
    for _ in range(attempts):
        origin = _overflowing_bin(layout, terms, scratch)
        if origin >= 0:
            group[0] = _small_user(traffic, layout, scratch, origin, rivals, users[0])
        elif terms.forfeit < np.inf:
            group[0] = _left_out(layout, scratch)
        if (origin < 0 and terms.forfeit == np.inf) or group[0] < 0:
            return
        mover, size, allowed = group[0], traffic.size[group[0]], max(terms.budget, layout.spent[0])
        remember(layout, mover, old[0])
        credit = lift(roads, layout, terms, mover, size)
        score = best_route(roads, traffic, layout, probe, scratch, mover, origin, np.inf, new)
        count, leaving = 1, 1
        if score < np.inf:
            count, leaving = _choose_group(
                roads, traffic, layout, terms, scratch, origin, new, users, group
            )
        credit += tolerance * max(size, usual_size)
        for member in range(1, count):
            remember(layout, group[member], old[member])
            credit += lift(roads, layout, terms, group[member], traffic.size[group[member]])
        for member in range(count):
            barred = origin if member < leaving else _NONE
            credit -= _settle(
                roads, traffic, layout, terms, scratch, group[member], barred, credit, new
            )
            if credit < 0:
                break
        if credit < 0 or layout.spent[0] > allowed:
            for member in range(count):
                lift(roads, layout, terms, group[member], traffic.size[group[member]])
                place(roads, layout, group[member], traffic.size[group[member]], old[member])


@inner
def _settle(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    demand: int,
    barred: int,
    ceiling: float,
    route: Ints,
) -> float:
    """Place a lifted demand, or leave it out; return the score, or inf if none is low enough."""
    forfeit = terms.forfeit * traffic.size[demand]
    score = best_route(
        roads, traffic, layout, terms, scratch, demand, barred, min(ceiling, forfeit), route
    )
    if score < np.inf:
        place(roads, layout, demand, traffic.size[demand], route)
        return score
    return forfeit if forfeit < ceiling else np.inf


@inner
def _choose_group(
    roads: Roads,
    traffic: Traffic,
    layout: Layout,
    terms: Terms,
    scratch: Scratch,
    origin: int,
    route: Ints,
    users: Ints,
    group: Ints,
) -> tuple[int, int]:
    """Add to the lifted group[0] the demands that make room for it on `route`.

    Returns the group's size, and how many of its first members are to leave `origin`.
    """
    size, count, leaving = traffic.size[group[0]], 1, 1
    first_hop = draw(scratch, route[0])
    for turn in range(route[0]):
        bin = route[1] * roads.resources + roads.resource[route[2 + (first_hop + turn) % route[0]]]
        needed = layout.load[bin] + size - terms.limit[bin]
        if needed <= 0 or count + 2 > _LARGEST_GROUP:
            continue
        companions, spare = 0, np.inf
        if count == 1 and origin >= 0:
            companions = _sample_users(layout, scratch, origin, users[0])
            spare = terms.limit[origin] - layout.load[origin]
        blockers = _sample_users(layout, scratch, bin, users[1])
        for at in range(blockers):
            for member in range(count):
                if users[1, at] == group[member]:
                    needed -= traffic.size[group[member]]
                    users[1, at] = -1
        if needed <= 0:
            continue
        companion, one, other = _best_exchange(
            traffic.size, users, companions, blockers, needed, spare
        )
        for demand in (companion, one, other):
            if demand >= 0:
                group[count] = demand
                count += 1
        leaving += companion >= 0
    return count, leaving


@inner
def _best_exchange(
    size: Floats, users: Ints, companions: int, blockers: int, needed: float, spare: float
) -> tuple[int, int, int]:
    """Solve a small subset sum: (one more demand to move in, and two to move out), -1 for none.

    The net amount moved out should be at least `needed`, and at most the `spare` room where it
    goes. Among equals, the fewest and then the smallest demands move.
    """
    least, lightest, best = np.inf, np.inf, (_NONE, _NONE, _NONE)
    for third in range(-1, companions):
        companion = users[0, third] if third >= 0 else _NONE
        for first in range(blockers):
            one = users[1, first]
            for second in range(-1, first):
                other = users[1, second] if second >= 0 else _NONE
                if one < 0 or one == companion or (second >= 0 and other in (_NONE, companion)):
                    continue
                out = size[one] + (size[other] if other >= 0 else 0.0)
                net = out - (size[companion] if companion >= 0 else 0.0)
                misfit = max(0.0, needed - net) + max(0.0, net - spare)
                if misfit < least or (misfit == least and out < lightest):
                    least, lightest, best = misfit, out, (companion, one, other)
    return best


@inner
def _small_user(
    traffic: Traffic, layout: Layout, scratch: Scratch, bin: int, rivals: int, sample: Ints
) -> int:
    """Draw a user of the bin, and some `rivals`; return the smallest."""
    count = _sample_users(layout, scratch, bin, sample)
    chosen = sample[draw(scratch, count)]
    for _ in range(min(rivals, count // 3)):
        rival = sample[draw(scratch, count)]
        if traffic.size[rival] < traffic.size[chosen]:
            chosen = rival
    return chosen


@inner
def _sample_users(layout: Layout, scratch: Scratch, bin: int, sample: Ints) -> int:
    """Fill `sample` with a random few of the bin's users; return how many."""
    seen, slot = 0, layout.first_user[bin]
    while slot >= 0:
        at = seen if seen < len(sample) else draw(scratch, seen + 1)
        if at < len(sample):
            sample[at] = slot // layout.arcs.shape[1]
        seen, slot = seen + 1, layout.next_user[slot]
    return min(seen, len(sample))


@inner
def _overflowing_bin(layout: Layout, terms: Terms, scratch: Scratch) -> int:
    seen, chosen = 0, _NONE
    for bin in range(len(layout.load)):
        if layout.load[bin] > terms.limit[bin] and layout.first_user[bin] >= 0:
            seen += 1
            if draw(scratch, seen) == 0:
                chosen = bin
    return chosen


@inner
def _left_out(layout: Layout, scratch: Scratch) -> int:
    count = len(layout.hops)
    begin = draw(scratch, count)
    for turn in range(count):
        if layout.hops[(begin + turn) % count] == 0:
            return (begin + turn) % count
    return _NONE


@inner
def _overflows(roads: Roads, layout: Layout, terms: Terms, route: Ints) -> bool:
    for hop in range(route[0]):
        bin = route[1] * roads.resources + roads.resource[route[2 + hop]]
        if layout.load[bin] > terms.limit[bin]:
            return True
    return False
