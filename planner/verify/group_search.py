"""The lightest group of paths under any rules, by a search of limited effort."""

import functools
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from planner.model.columns import Floats
from planner.model.demands import Demand
from planner.verify.basics import Effort
from planner.verify.labels import LabelSearch
from planner.verify.ranking import PathRanker
from planner.verify.risks import Risks
from planner.verify.rules import Options, limits, without_avoided
from planner.verify.topology import Topology

_Risks = frozenset[int]
_Path = tuple[float, _Risks]

_SHARE_FOR_A_DEMAND = 10
_EFFORT_OF_A_BRANCH = 3000
_EFFORT_OF_A_CLASH = 200
_EFFORT_OF_A_RANKER = 10_000


class GroupSearch:
    """Whatever it finds exists; what it does not find may have been beyond its effort."""

    def __init__(self, topology: Topology, options: Options, risks: Risks, weights: Floats) -> None:
        self._topology, self._options = topology, options
        self._risks, self._weights = risks, weights
        self._reserve, self._effort = Effort(), Effort(0)
        self._most_for_a_demand = self._reserve.left // _SHARE_FOR_A_DEMAND
        self._labels = LabelSearch(topology, self._effort)

    def lightest(self, row: int, overlap: int, known: float = math.inf) -> tuple[float, bool]:
        """Return the least weight, up to `known`, found for a group with at most this overlap,
        and whether the search came to its end."""
        if self._reserve.left <= 0:
            return known, False
        demand = self._topology.demands[row]
        weights = without_avoided(self._topology, self._weights, demand.avoid)
        granted = self._effort.left = min(self._reserve.left, self._most_for_a_demand)
        path = functools.cache(lambda lost: self._path(demand, self._risks.without(weights, lost)))
        weight = self._lightest(path, overlap, known)
        self._reserve.left -= granted - self._effort.left
        return weight, self._effort.left > 0

    def _lightest(self, path: Callable[[_Risks], _Path], overlap: int, known: float) -> float:
        """Of two paths with a risk in common, one gives it up, or the pair counts as overlap."""
        order = itertools.count()
        heap: list[tuple[float, int, tuple[_Risks, ...], frozenset[object]]]
        heap = [(0.0, 0, (frozenset(),) * self._options["h"], frozenset())]
        tried: Counter[int] = Counter()
        while heap and self._effort.left > 0:
            _, _, bans, accepted = heapq.heappop(heap)
            clashes = [
                (risk, one, other)
                for one, other in itertools.combinations(range(len(bans)), 2)
                for risk in sorted(path(bans[one])[1] & path(bans[other])[1])
                if (risk, one, other) not in accepted
            ]
            if not clashes:
                return min(known, sum(path(lost)[0] for lost in bans))
            self._effort.left -= _EFFORT_OF_A_BRANCH + _EFFORT_OF_A_CLASH * len(clashes)
            tried.update(risk for risk, _, _ in clashes)
            # A risk that keeps coming back is hard to avoid, so settle it first.
            risk, *pair = clash = max(clashes, key=lambda clash: tried[clash[0]])
            branches = [((*bans[:i], bans[i] | {risk}, *bans[i + 1 :]), accepted) for i in pair]
            if len(accepted) < overlap:
                branches.append((bans, accepted | {clash}))
            for branch in branches:
                if (weight := sum(path(lost)[0] for lost in branch[0])) < known:
                    heapq.heappush(heap, (weight, -next(order), *branch))
        return known

    def _path(self, demand: Demand, weights: Floats) -> _Path:
        """Return the weight and risks of the lightest allowed path: inf if none is found."""
        topology, options = self._topology, self._options
        if demand.via or demand.paths:
            self._effort.left -= _EFFORT_OF_A_RANKER
            found, steps, _ = PathRanker(topology, options, weights, self._effort).lightest(
                demand, 1
            )
        else:
            source, target = topology.position[demand.source], topology.position[demand.target]
            most = (np.array([limit], np.float64) for limit in limits(demand, options))
            least, steps = self._labels.least(weights, source, np.array([target]), *most)
            found = least[least < np.inf].tolist()
        return (found[0], self._risks.along(steps)) if found else (math.inf, frozenset())
