"""Lemma 2.7 as an algorithm. Each reduction keeps the maximum flow and every sink h-connected.

A1: a sink's only minimum cut is that of its own edges.
A2: an empty edge joins two sinks, or has one end at a sink of degree h.
A3: without any one sink, the maximum flow is smaller.
"""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from planner.engine.control import Control
from planner.problems.multiroute.papers.octopus.trails import TrailGraph, Walk


class Reduced(NamedTuple):
    sinks: list[int]
    paths: list[Walk]  # a maximum flow on the fewest edges


def reduce(graph: TrailGraph, sinks: list[int], h: int, control: Control) -> Reduced | None:
    """Shrink `graph` until A1 to A3 hold; None if time runs out."""
    value = graph.min_cut(sinks).size
    # Neither dropping a sink nor shrinking the graph makes another sink needless, so once will do.
    for sink in list(sinks):
        others = [other for other in sinks if other != sink]
        if graph.min_cut(others).size == value:
            sinks = others
        if control.expired:
            return None
    while True:
        for sink in sinks:
            graph.contract(graph.min_cut([sink]), sink)
            if control.expired:
                return None
        paths = graph.fewest_edges(sinks, value)
        spare = _spare_steps(graph, set(sinks), paths, h)
        if not spare:
            return Reduced(sinks, paths)
        # By A1 any one spare edge may go. So may all those that no sink needs for its h paths.
        needed = {step >> 1 for path in paths for step in path}
        for sink in sinks:
            needed |= {step >> 1 for path in graph.fewest_edges([sink], h) for step in path}
            if control.expired:
                return None
        graph.delete([step for step in spare if step >> 1 not in needed] or spare[:1])


def empty_steps(graph: TrailGraph, paths: list[Walk]) -> list[int]:
    used = {step >> 1 for path in paths for step in path}
    return [step for step in graph.steps.tolist() if step >> 1 not in used]


def _spare_steps(graph: TrailGraph, sinks: Collection[int], paths: list[Walk], h: int) -> list[int]:
    """Return steps that break A2: in this flow, or once one of its paths ends at another sink."""
    tail, head = graph.tail.tolist(), graph.head.tolist()
    degree = Counter(graph.tail[graph.steps].tolist())
    from_plain_nodes = [step for step in empty_steps(graph, paths) if tail[step] not in sinks]
    spare = [s for s in from_plain_nodes if head[s] not in sinks or degree[head[s]] > h]
    forks = {tail[step] for step in from_plain_nodes}
    return spare or [s for *_, s in paths if tail[s] in forks and degree[head[s]] > h]
