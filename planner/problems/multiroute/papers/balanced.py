"""Theorem 1.1 of Bruhn et al.: an h-balanced flow without cycles is a sum of groups."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import networkx as nx

from planner.engine.maxflow import decompose, max_flow
from planner.engine.rules import Route
from planner.problems.multiroute.shared.groups import end_to_end


def into_groups(
    tail: Sequence[int],
    head: Sequence[int],
    flow: Mapping[int, Fraction],
    source: int,
    target: int,
    h: int,
) -> Iterator[tuple[Route, Fraction]]:
    """Yield (h arc-disjoint paths end to end, what they carry in all); cycles are dropped.

    A flow is h-balanced if no arc has more than 1/h of it. A group over every arc that has just
    that much can be taken away until another arc is empty or has that much, so there are no
    more groups than arcs.
    """
    value = sum(f * ((tail[arc] == source) - (head[arc] == source)) for arc, f in flow.items())
    share = Fraction(value, h)
    scale = math.lcm(share.denominator, *(amount.denominator for amount in flow.values()))
    left = _without_cycles(tail, head, {arc: int(f * scale) for arc, f in flow.items() if f})
    most = int(share * scale)
    if max(left.values(), default=0) > most:
        raise ValueError(f"the flow is not {h}-balanced")
    while most:
        arcs = _group_over_full_arcs(tail, head, left, most, {source: h, target: -h})
        step = min(amount if arc in arcs else most - amount for arc, amount in left.items())
        paths = decompose(tail, head, dict.fromkeys(sorted(arcs), 1), source, {target: h})
        yield end_to_end(path for _, path, _ in paths), Fraction(h * step, scale)
        left = {
            arc: rest for arc, amount in left.items() if (rest := amount - step * (arc in arcs))
        }
        most -= step


def _without_cycles(
    tail: Sequence[int], head: Sequence[int], flow: dict[int, int]
) -> dict[int, int]:
    support = nx.MultiDiGraph([(tail[arc], head[arc], arc) for arc in flow])
    while not nx.is_directed_acyclic_graph(support):
        cycle = nx.find_cycle(support)
        amount = min(flow[arc] for _, _, arc in cycle)
        for start, end, arc in cycle:
            flow[arc] -= amount
            if not flow[arc]:
                support.remove_edge(start, end, arc)
    return {arc: amount for arc, amount in flow.items() if amount}


def _group_over_full_arcs(
    tail: Sequence[int],
    head: Sequence[int],
    flow: Mapping[int, int],
    most: int,
    supply: Mapping[int, int],
) -> set[int]:
    """Round flow ÷ most to 0 or 1 on each arc: fix the full arcs, and join them by a flow."""
    full = {arc for arc, amount in flow.items() if amount == most}
    free = [arc for arc in flow if arc not in full]
    excess = Counter(supply)
    excess.update(head[arc] for arc in full)
    excess.subtract(tail[arc] for arc in full)
    nodes = sorted({*excess, *(end[arc] for arc in free for end in (tail, head))})
    index = {node: position for position, node in enumerate(nodes, start=2)}
    arcs = [(index[tail[arc]], index[head[arc]], 1) for arc in free]
    arcs += [(0, index[v], n) if n > 0 else (index[v], 1, -n) for v, n in excess.items()]
    tails, heads, capacities = zip(*arcs, strict=True)
    _, used, _ = max_flow(len(nodes) + 2, tails, heads, capacities, 0, 1)
    return full | {arc for arc, amount in zip(free, used, strict=False) if amount}
