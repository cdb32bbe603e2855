"""The octopuses of §2.2: each sink with fewer than h paths reaches other flows over empty edges."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from planner.problems.multiroute.papers.octopus.reductions import Reduced, empty_steps
from planner.problems.multiroute.papers.octopus.trails import TrailGraph, Walk


class Tentacle(NamedTuple):
    """`steps` lead from the touched sink to the owner.

    A tentacle that touches a `path` short of its sink starts back along that path's last edge.
    """

    owner: int
    touched: int
    steps: Walk
    path: Walk | None = None
    weight: Fraction = Fraction(1)


class Octopuses(NamedTuple):
    paths: dict[int, list[Walk]]  # for each sink
    tentacles: list[Tentacle]


def grow(graph: TrailGraph, reduced: Reduced, h: int, split_triples: bool) -> Octopuses:
    """With `split_triples`, three tentacles that meet each go on in two halves (§2.4)."""
    tail, head, sinks = graph.tail.tolist(), graph.head.tolist(), set(reduced.sinks)
    forks: dict[int, list[int]] = defaultdict(list)
    for step in empty_steps(graph, reduced.paths):
        if tail[step] not in sinks:
            forks[tail[step]].append(step)
    tentacles: list[Tentacle] = []
    for node, steps in forks.items():
        passing = [path for path in reduced.paths if tail[path[-1]] == node]
        _even_out(head, steps, passing)
        tentacles += _meet(head, steps, passing, split_triples)
    paths = {sink: [p for p in reduced.paths if head[p[-1]] == sink] for sink in reduced.sinks}
    empty = empty_steps(graph, reduced.paths)  # anew: evening out has moved paths
    for sink, own in paths.items():
        arriving = [step for step in empty if head[step] == sink]
        tentacles += [
            Tentacle(sink, tail[step], [step])
            for step in arriving[: max(h - len(own), 0)]
            if tail[step] in sinks
        ]
    return Octopuses(paths, tentacles)


def _even_out(head: list[int], steps: list[int], passing: list[Walk]) -> None:
    """Observation 2.8: turn paths aside until no sink has over half the empty edges, rounded up."""
    while True:
        sink, count = Counter(head[step] for step in steps).most_common(1)[0]
        if 2 * count <= len(steps) + 1:
            return
        path = next(path for path in passing if head[path[-1]] != sink)
        at = next(at for at, step in enumerate(steps) if head[step] == sink)
        steps[at], path[-1] = path[-1], steps[at]


def _meet(
    head: list[int], steps: list[int], passing: list[Walk], split_triples: bool
) -> Iterator[Tentacle]:
    """Lengthen the tentacles that meet at one node: in pairs, and the odd one out as it can."""

    def through(own: int, other: int, weight: Fraction = Fraction(1)) -> Tentacle:
        return Tentacle(head[own], head[other], [other ^ 1, own], weight=weight)

    by_sink: dict[int, list[int]] = defaultdict(list)
    for step in steps:
        by_sink[head[step]].append(step)
    bundles = sorted(by_sink.values(), key=len, reverse=True)
    if 2 * len(bundles[0]) > len(steps):
        own = bundles[0].pop()
        path = next(path for path in passing if head[path[-1]] != head[own])
        yield through(own, path[-1])._replace(path=path)
    elif len(steps) % 2:
        triple = [bundle.pop() for bundle in bundles[:3]]
        turns = (1, 2) if split_triples else (1,)
        for at, own in enumerate(triple):
            yield from (through(own, triple[at - turn], Fraction(1, len(turns))) for turn in turns)
    rest = [step for bundle in bundles for step in bundle]
    yield from (through(own, rest[at - len(rest) // 2]) for at, own in enumerate(rest))
