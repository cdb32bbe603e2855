"""Groups as the LP holds them, each one route of h paths laid end to end, and as users see them."""

from collections.abc import Iterable, Sequence

import numpy as np

from planner.engine.arrays import Ints
from planner.engine.graph import ArcGraph
from planner.engine.paths import PathSet
from planner.engine.rules import Route


def end_to_end(paths: Iterable[Sequence[int]]) -> Route:
    return tuple(arc for path in paths for arc in path)


def paths_of(groups: PathSet, graph: ArcGraph, target: Ints, h: int) -> PathSet:
    """Return the groups' paths, h in a row for each; `target` is that of each demand."""
    arrives = graph.head[groups.arcs] == np.repeat(target[groups.demand], groups.hops)
    start = np.append(0, np.flatnonzero(arrives) + 1)
    return PathSet(np.repeat(groups.demand, h), np.repeat(groups.flow / h, h), start, groups.arcs)


def numbered_paths(groups: PathSet, graph: ArcGraph, target: Ints, h: int) -> PathSet:
    """Return the paths with the tag "group", which counts each demand's groups, fullest first."""
    groups = groups.take(np.lexsort((-groups.flow, groups.demand)))
    number = np.arange(len(groups)) - np.searchsorted(groups.demand, groups.demand)
    return paths_of(groups, graph, target, h).with_tags(group=np.repeat(number, h))
