"""The lightest group of paths under any rules, by a search of limited effort."""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from planner.model.columns import Floats
from planner.model.demands import Demand
from planner.verify.allowed import Options, is_avoided, keeps_rules, limits
from planner.verify.topology import Step, Topology

Risk = tuple[str, str]
"""Something that fails as one: its kind and its name."""
_Path = tuple[float, frozenset[Risk]]

_MOST_STEPS = 3_000_000
_MOST_STEPS_FOR_A_DEMAND = 300_000
_NO_PATH: _Path = (math.inf, frozenset())


def risks_of(steps: Sequence[Step], disjoint: str) -> frozenset[Risk]:
    risks = [("link", step.link.id) for step in steps]
    if disjoint == "node":
        risks += [("node", step.end) for step in steps[:-1]]
    elif disjoint == "srlg":
        risks += [("srlg", name) for step in steps for name in step.link.srlgs]
    return frozenset(risks)


def overlap_of(paths: Sequence[frozenset[Risk]]) -> int:
    """Count the risks that two paths have in common, over all pairs of them."""
    return sum(len(one & other) for one, other in itertools.combinations(paths, 2))


class GroupSearch:
    """Whatever it finds exists; what it does not find may have been beyond its steps."""

    def __init__(self, topology: Topology, options: Options, weights: Floats) -> None:
        self._options = options
        self._topology = topology
        self._weights = weights.tolist()
        self._risks = [risks_of([step, step], options["disjoint"]) for step in topology.steps]
        self._steps_in_reserve = _MOST_STEPS
        self._steps_left = 0

    def lightest(self, demand: Demand, overlap: int, known: float = math.inf) -> float:
        """Return the least weight, up to `known`, found for a group with at most this overlap."""
        granted = self._steps_left = min(self._steps_in_reserve, _MOST_STEPS_FOR_A_DEMAND)
        weight = self._lightest(demand, overlap, known)
        self._steps_in_reserve -= granted - self._steps_left
        return weight

    def _lightest(self, demand: Demand, overlap: int, known: float) -> float:
        """Of two paths with a risk in common, one gives it up, or the pair counts as overlap."""
        found: dict[frozenset[Risk], _Path] = {}

        def path(lost: frozenset[Risk]) -> _Path:
            if lost not in found:
                found[lost] = self._path(demand, lost)
            return found[lost]

        order = itertools.count()
        heap: list[tuple[float, int, tuple[frozenset[Risk], ...], frozenset[object]]]
        heap = [(0.0, 0, (frozenset(),) * self._options["h"], frozenset())]
        tried: Counter[Risk] = Counter()
        while heap and self._steps_left > 0:
            _, _, bans, accepted = heapq.heappop(heap)
            clashes = [
                (risk, one, other)
                for one, other in itertools.combinations(range(len(bans)), 2)
                for risk in sorted(path(bans[one])[1] & path(bans[other])[1])
                if (risk, one, other) not in accepted
            ]
            if not clashes:
                return min(known, sum(path(lost)[0] for lost in bans))
            self._steps_left -= 10 * len(clashes)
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

    def _path(self, demand: Demand, lost: frozenset[Risk]) -> _Path:
        """Return the weight and risks of the lightest allowed path that runs no lost risk."""
        max_length, max_hops = limits(demand, self._options)
        history_matters = bool(demand.via or demand.paths)
        listed_links = {link for links in demand.paths for link in links}
        kept: dict[str, list[tuple[float, int]]] = defaultdict(list)
        order = itertools.count()
        heap: list[tuple[float, float, int, int, str, tuple[Step, ...]]]
        heap = [(0.0, 0.0, 0, 0, demand.source, ())]
        while heap and self._steps_left > 0:
            weight, length, hops, _, node, steps = heapq.heappop(heap)
            if node == demand.target and keeps_rules(demand, steps, self._options):
                return weight, risks_of(steps, self._options["disjoint"])
            if history_matters:
                closed = {node, *(step.start for step in steps)}
            elif any(other <= length and fewer <= hops for other, fewer in kept[node]):
                continue
            else:
                closed = {demand.source}
                kept[node].append((length, hops))
            for step in self._topology.onward(node, demand.source):
                step_weight, risks = self._weights[step.number], self._risks[step.number]
                self._steps_left -= 1
                longer = length + step.length if max_length < math.inf else 0.0
                more = hops + (max_hops < math.inf)
                if (
                    lost.isdisjoint(risks)
                    and step.end not in closed
                    and longer <= max_length * (1 + 1e-8)
                    and more <= max_hops
                    and (not listed_links or step.link.id in listed_links)
                    and not (demand.avoid and is_avoided(step, demand.avoid))
                ):
                    label = (weight + step_weight, longer, more, next(order))
                    heapq.heappush(heap, (*label, step.end, (*steps, step)))
        return _NO_PATH
