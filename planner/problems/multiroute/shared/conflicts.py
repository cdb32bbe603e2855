"""The lightest group where a flow cannot find it: under shared risks or rules on single paths.

That is NP-hard, so this is a branch and bound. Each of the h paths is routed alone. Where two
run the same risk, the branches say which of them may keep it.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.labels import limited_paths
from planner.engine.rules import PathRules, PathSearch, Route
from planner.engine.shortest import grow_tree, new_workspace, trace_path
from planner.problems.multiroute.shared.groups import end_to_end
from planner.problems.multiroute.shared.risks import Risks

_MOST_LABELS = 200_000


class Lane(NamedTuple):
    """The lightest path clear of the banned risks. If none was found, `weight` is a floor."""

    weight: float
    path: Route
    risks: frozenset[int]
    banned: frozenset[int]


class _Branch(NamedTuple):
    weight: float
    lanes: tuple[Lane, ...]
    shared: frozenset[int]  # the risks whose overlap is accepted
    overlap_left: int

    def conflicts(self) -> list[int]:
        seen: frozenset[int] = frozenset()
        twice: set[int] = set()
        for lane in self.lanes:
            twice |= seen & lane.risks
            seen |= lane.risks
        return sorted(twice - self.shared, reverse=True)


class Found(NamedTuple):
    """No group weighs less than `floor`; `complete` says that more effort would not help."""

    group: Route | None
    floor: float
    complete: bool


class ConflictSearch:
    """Searches the groups of one demand under one set of weights."""

    def __init__(self, rules: PathRules, risks: Risks, weights: Floats, control: Control) -> None:
        self._rules = rules
        self._risks = risks
        self._weights = np.where(rules.open_arcs, weights, np.inf)
        self._control = control
        self._lanes: dict[frozenset[int], Lane] = {}
        self._space = new_workspace(rules.graph.node_count, rules.graph.arc_count)
        self._traced = np.empty(rules.graph.node_count, np.int64)

    def lightest(
        self,
        h: int,
        overlap: int,
        to_beat: float = math.inf,
        good_enough: float = 0.0,
        most_branchings: float = math.inf,
    ) -> Found:
        """Seek the lightest group with at most this overlap that weighs less than `to_beat`."""
        lane, order = self.lane(frozenset()), itertools.count()
        branches = [_Branch(h * lane.weight, (lane,) * h, frozenset(), overlap)]
        heap: list[tuple[float, int, _Branch]] = []
        best, unexplored = None, math.inf
        for branchings in itertools.count():
            for branch in branches:
                if branch.weight >= to_beat:
                    continue
                if not all(lane.path for lane in branch.lanes):
                    unexplored = min(unexplored, branch.weight)
                elif branch.conflicts():
                    heapq.heappush(heap, (branch.weight, -next(order), branch))
                else:
                    best, to_beat = end_to_end(lane.path for lane in branch.lanes), branch.weight
            waiting = heap[0][0] if heap else math.inf
            complete = waiting >= to_beat or to_beat <= good_enough
            if complete or branchings >= most_branchings or self._control.expired:
                break
            branches = self._split(heapq.heappop(heap)[2], to_beat)
        return Found(best, min(waiting, unexplored, to_beat), complete)

    def blockers(self, most: int, banned: frozenset[int] = frozenset()) -> frozenset[int] | None:
        """Return at most this many more risks whose loss leaves no path, if a search finds any."""
        lane = self.lane(banned)
        if lane.weight == math.inf:
            return banned
        for risk in sorted(lane.risks) if most else ():
            if self._control.expired:
                break
            if (found := self.blockers(most - 1, banned | {risk})) is not None:
                return found
        return None

    def lane(self, banned: frozenset[int]) -> Lane:
        if banned not in self._lanes:
            weights = self._weights.copy()
            for risk in banned:
                weights[self._risks.arcs[risk]] = np.inf
            weight, path = self._lightest_path(weights)
            risks = self._risks.along(path) if path else frozenset()
            self._lanes[banned] = Lane(weight, path, risks, banned)
        return self._lanes[banned]

    def _split(self, branch: _Branch, to_beat: float) -> list[_Branch]:
        """Branch on the conflict whose lightest outcome is heaviest."""
        chosen, gain = [branch], -1.0
        for risk in branch.conflicts():
            outcomes = [each for each in self._outcomes(branch, risk) if each.weight < to_beat]
            if self._control.expired:
                break
            if len(outcomes) <= 1 and len({lane.banned for lane in branch.lanes}) > 1:
                return outcomes
            if (least := min((each.weight for each in outcomes), default=math.inf)) > gain:
                chosen, gain = outcomes, least
        return chosen

    def _outcomes(self, branch: _Branch, risk: int) -> Iterator[_Branch]:
        """Yield a branch for each choice of the lanes that keep the risk; of equals, the first."""
        lanes = branch.lanes
        for count in range(1, len(lanes) + 1):
            left = branch.overlap_left - math.comb(count, 2)
            if left < 0:
                return
            shared = branch.shared | {risk} if count > 1 else branch.shared
            for keepers in itertools.combinations(range(len(lanes)), count):
                if count > 1 and self._control.expired:
                    return
                if any(
                    at and at - 1 not in keepers and lanes[at - 1] == lanes[at] for at in keepers
                ):
                    continue
                after = [
                    lane if at in keepers else self._without(lane, risk)
                    for at, lane in enumerate(lanes)
                ]
                yield _Branch(sum([lane.weight for lane in after]), tuple(after), shared, left)

    def _without(self, lane: Lane, risk: int) -> Lane:
        banned = lane.banned | {risk}
        return self.lane(banned) if risk in lane.risks else Lane(*lane[:3], banned)

    def _lightest_path(self, weights: Floats) -> tuple[float, Route]:
        rules, graph = self._rules, self._rules.graph
        if rules.via or rules.listed is not None:
            search = PathSearch(rules, weights, self._control)
            return next(iter(search), None) or (search.floor, ())
        if min(rules.max_length, rules.max_hops) < math.inf:
            least, _, arcs = limited_paths(
                graph.first,
                graph.head,
                weights,
                graph.length,
                rules.source,
                np.array([rules.target]),
                rules.max_length,
                rules.max_hops,
                _MOST_LABELS + graph.arc_count,
            )
            return float(least[0]), tuple(arcs.tolist())
        grow_tree(graph.first, graph.head, weights, rules.source, rules.target, self._space)
        hops = trace_path(graph.tail, self._space[1], rules.target, self._traced, 0)
        return float(self._space[0][rules.target]), tuple(self._traced[:hops].tolist())
