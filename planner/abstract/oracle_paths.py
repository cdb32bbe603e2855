"""A user's oracle as the solvers need it: by index, with its replies checked, and ranked."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.engine.ranking import Ranking
from planner.engine.rules import Route
from planner.model.errors import InputError
from planner.model.path_system import OneFlowOracle, PathSystem
from planner.problems.one_flow.shared.task import PathTask

_MOST_REPEATS = 20_000


class _Branch(NamedTuple):
    """The paths that hold every `required` link and no `banned` one; none weighs below `least`."""

    least: float
    required: frozenset[int]
    banned: frozenset[int]


class OraclePaths:
    """Ranks paths by Lawler's method: take the shortest, and split the rest into branches.

    Unless `every_path` is set, a path that contains another may be left out, since that one is
    no worse. The plain oracle then suffices, though it may offer a path more than once.
    """

    def __init__(
        self, system: PathSystem, demands: Sequence[str], every_path: bool, control: Control
    ) -> None:
        self.system = system
        self.links = list(system.capacities)
        self._index = {link: position for position, link in enumerate(self.links)}
        self._demands = demands
        self._every_path = every_path
        self._control = control
        self._forcing = system.oracle if isinstance(system.oracle, OneFlowOracle) else None

    def shortest(
        self, demand: int, weights: Floats, required: frozenset[int] = frozenset()
    ) -> Route | None:
        """Ask the oracle once. An infinite weight bars its link."""
        name, listed = self._demands[demand], zip(self.links, weights.tolist(), strict=True)
        offered = MappingProxyType({link: weight for link, weight in listed if weight < math.inf})
        through = frozenset(self.links[link] for link in required if self._forcing)
        reply: Any
        if self._forcing and through:
            reply = self._forcing.shortest_path_through(name, offered, through)
        else:
            reply = self.system.oracle.shortest_path(name, offered)
        if reply is None:
            return None
        if fault := _fault(reply, offered, through):
            raise InputError(f"the oracle's path {reply!r} for demand {name!r} {fault}")
        return tuple(self._index[link] for link in reply)

    def rank(self, weights: Floats, counts: Ints) -> Ranking:
        floor, paths = np.zeros(len(counts)), []
        for demand in np.flatnonzero(counts).tolist():
            routes, floor[demand] = self._lightest(demand, weights, int(counts[demand]))
            paths += [(demand, route, 1.0) for route in routes]
        return Ranking(PathSet.of(paths), floor)

    def _lightest(self, demand: int, weights: Floats, count: int) -> tuple[list[Route], float]:
        """Return up to `count` paths, and a lower bound on the weight of the others."""
        order, repeats = itertools.count(), 0
        listed: dict[frozenset[int], Route] = {}
        # A branch waits unasked, together with its later siblings, and then with its best path.
        heap: list[tuple[float, int, _Branch, Route | Iterator[_Branch]]] = []

        def queue(branches: Iterator[_Branch]) -> None:
            if branch := next(branches, None):
                heapq.heappush(heap, (branch.least, next(order), branch, branches))

        queue(iter([_Branch(0.0, frozenset(), frozenset())]))
        while heap and len(listed) < count and repeats < _MOST_REPEATS:
            if self._control.expired:
                break
            least, _, branch, held = heapq.heappop(heap)
            if isinstance(held, tuple):
                repeats += frozenset(held) in listed
                listed.setdefault(frozenset(held), held)
                queue(self._split(branch._replace(least=least), held, weights))
                continue
            queue(held)
            own = weights.copy()
            own[list(branch.banned)] = np.inf
            if route := self.shortest(demand, own, branch.required):
                heapq.heappush(heap, (weights[list(route)].sum(), -next(order), branch, route))
        return list(listed.values()), heap[0][0] if heap else math.inf

    def _split(self, branch: _Branch, route: Route, weights: Floats) -> Iterator[_Branch]:
        """Any other path lacks some first link of `route`, or has them all and a first extra."""
        least, required, banned = branch
        for link in route:
            if link not in required:
                yield _Branch(least, required, banned | {link})
                required |= {link}
        for link in np.argsort(weights, kind="stable").tolist() if self._every_path else ():
            if link not in required and link not in banned and weights[link] < np.inf:
                yield _Branch(least + weights[link], required | {link}, banned)
                banned |= {link}


@dataclass(frozen=True, eq=False)
class SystemTask(PathTask):
    ranked: OraclePaths
    containers: Sequence[tuple[float, ...]] = ()

    @property
    def switching(self) -> bool:
        return self.ranked.system.switching


def _fault(reply: object, offered: MappingProxyType[str, float], through: frozenset[str]) -> str:
    if isinstance(reply, str) or not isinstance(reply, Sequence):
        return "must be a list or tuple of link names"
    if not reply:
        return "is empty; return None where there is no path"
    for link in reply:
        if not isinstance(link, str) or link not in offered:
            return f"uses {link!r}, which is not among the weights that it was given"
    if len(set(reply)) < len(reply):
        return "uses a link twice"
    return f"lacks the required link {min(missing)!r}" if (missing := through - {*reply}) else ""
