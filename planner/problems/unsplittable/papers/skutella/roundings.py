"""Skutella's roundings of a flow from one source. None of them raises the cost.

M. Skutella, Approximating the single source unsplittable min-cost flow problem, 2002.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from planner.problems.unsplittable.shared.flows import (
    Flow,
    Routes,
    made_integral,
    take_out,
    take_path,
)


def divide_each_other(sizes: Iterable[int]) -> bool:
    return all(larger % smaller == 0 for smaller, larger in itertools.pairwise(sorted(set(sizes))))


def round_dividing(flow: Flow) -> Routes:
    """Algorithm 1, for sizes that divide each other. Theorem 2: load < f(e) + d_max."""
    return _route_in_steps(flow, sorted(set(flow.size.values())))


def round_doubling(flow: Flow) -> Routes:
    """Algorithm 2, for sizes that are the smallest times a power of 2."""
    smallest, largest = min(flow.size.values()), max(flow.size.values())
    steps = [smallest << power for power in range((largest // smallest).bit_length())]
    return _route_in_steps(flow, steps)


def round_any(flow: Flow) -> Routes:
    """Algorithm 3, for any sizes. Theorem 3: load < 2·f(e) + d_max."""
    return round_doubling(down_to_doublings(flow, min(flow.size.values())))


def round_sqrt2(flow: Flow) -> Routes:
    """Theorem 4: load < √2·f(e) + (1 + 1/√2)·d_max."""
    routes: Routes = {}
    for part in down_to_half_doublings(flow):
        routes |= round_doubling(part)
    return routes


def round_alike(flow: Flow) -> Routes:
    """Round one size class of Theorem 6: with sizes within a factor δ, load < δ·f(e) + d_max."""
    return round_dividing(rounded_down(flow, dict.fromkeys(flow.size, min(flow.size.values()))))


def down_to_doublings(flow: Flow, unit: int) -> Flow:
    """Round each size down to `unit` times a power of 2."""
    size = {d: unit << (size // unit).bit_length() - 1 for d, size in flow.size.items()}
    return rounded_down(flow, size)


def down_to_half_doublings(flow: Flow) -> list[Flow]:
    """Round each size down to d_max over a power of √2; return even and odd powers apart."""
    largest, smallest = max(flow.size.values()), min(flow.size.values())
    halvings = (largest // smallest).bit_length()
    odd_top = math.isqrt(largest**2 // 2) >> halvings << halvings
    rungs = [top >> power for power in range(halvings + 1) for top in (odd_top, largest >> 1)]
    rung = {d: next(at for at, r in enumerate(rungs) if r <= size) for d, size in flow.size.items()}
    reduced = rounded_down(flow, {demand: rungs[at] for demand, at in rung.items()})
    return [part for part in reduced.split({d for d, at in rung.items() if at % 2}) if part.size]


def rounded_down(flow: Flow, size: Mapping[int, int]) -> Flow:
    """Lower the demands to `size`, always along the most expensive path left.

    Whichever path a demand gets later is then no dearer than those on which it gave flow up.
    """
    amounts, entering = dict(flow.amounts), flow.entering()
    place = {node: at for at, node in enumerate(flow.nodes_in_order())}
    surplus = defaultdict[int, int](int)
    for demand, smaller in size.items():
        surplus[flow.target[demand]] += flow.size[demand] - smaller
    for sink, left in surplus.items():
        while left:
            flow.check_clock()
            path = _dearest_path(flow, amounts, place, entering, sink)
            amount = min(left, *(amounts[arc] for arc in path))
            take_out(amounts, path, amount)
            left -= amount
    return replace(flow, amounts=amounts, size=size)


def _dearest_path(
    flow: Flow,
    amounts: Mapping[int, int],
    place: dict[int, int],
    entering: dict[int, list[int]],
    sink: int,
) -> list[int]:
    """Search back from the sink, in the order of `place`, in which all flow runs forward."""
    cost, next_arc, waiting = {sink: 0.0}, {}, [(-place[sink], sink)]
    while waiting:
        _, node = heapq.heappop(waiting)
        for arc in filter(amounts.__contains__, entering[node]):
            before, reach = flow.tail[arc], cost[node] + flow.cost[arc]
            if before not in cost:
                heapq.heappush(waiting, (-place[before], before))
            if reach > cost.get(before, -1):
                cost[before], next_arc[before] = reach, arc
    path = [next_arc[flow.source]]
    while flow.head[path[-1]] != sink:
        path.append(next_arc[flow.head[path[-1]]])
    return path


def _route_in_steps(flow: Flow, steps: list[int]) -> Routes:
    """Make the flow a multiple of each step in turn, and take out the demands of that size."""
    routes, entering = {}, flow.entering()
    for step in steps:
        amounts = made_integral(flow, step)
        for demand, size in flow.size.items():
            if size == step:
                flow.check_clock()
                routes[demand] = take_path(flow, amounts, entering, demand, size)
        flow = replace(flow, amounts=amounts)
    return routes
