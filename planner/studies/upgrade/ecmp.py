"""The cheapest plan under ECMP.

Capacity does not steer ECMP, so once it is settled which candidate links are built, the loads
are fixed, and each link simply gets its cheapest modules. Only that choice needs a search.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import overload, utilisation
from planner.engine.igp.outages import Outages
from planner.studies.upgrade.series import at_busiest
from planner.studies.upgrade.splittable import plan_splittable
from planner.studies.upgrade.task import Case, Finding, Plan, Routing, Task, cheaper, greatest_needs

_FEW_CANDIDATES = 10
_RESTARTS_WITHOUT_GAIN = 30
_CHANGED_AT_A_RESTART = 3

_Choice = frozenset[int]
"""The candidate links that are left unbuilt."""
_Score = tuple[float, float]
"""(load that no purchase makes room for, cost)."""


def plan_ecmp(task: Task, control: Control, start: Plan | None = None) -> Finding:
    outages = Outages(task.cases[0].graph, task.cases[0].demands, task.network)
    if not outages.prepare(control):
        return Finding(start, 0.0)
    search = _Search(task, outages, control, start)
    candidates = search.candidates
    search.descend(frozenset(), control.part(0.4))
    if task.exact or len(candidates) <= _FEW_CANDIDATES:
        counts = range(len(candidates) + 1)
        choices = (frozenset(c) for n in counts for c in itertools.combinations(candidates, n))
        phase = control.part(0.8)
        tried_all = all(search.score(choice, phase) for choice in choices)
        if tried_all and (task.market.covers_exactly or not search.plan):
            bound = search.plan.cost if search.plan else math.inf
            return Finding(search.plan, bound, nearest=search.nearest)
    # Splittable routing can do all that ECMP can, so its bound holds here.
    relaxed = plan_splittable(at_busiest(task), control.part(0.4))
    if relaxed.bound == math.inf:
        return replace(relaxed, nearest=search.nearest)
    if relaxed.plan:
        unbuilt = frozenset(link for link in candidates if not relaxed.plan.counts[link].any())
        search.descend(unbuilt, control)
    search.restart(relaxed.bound)
    return replace(relaxed, plan=search.plan, nearest=search.nearest)


def routings_of(
    task: Task, outages: Outages, control: Control, capacity: Floats | None = None
) -> list[Routing] | None:
    """Route each case. The list is empty if a link left unbuilt cuts traffic off; None is late.

    RSVP tunnels reserve from `capacity`.
    """
    routings = []
    for case in task.cases:
        if control.expired:
            return None
        with outages.without(case.graph.capacity == 0):
            placed = outages.over_time(control, None if capacity is None else capacity * case.kept)
        if placed is None:
            return None
        if len(placed[1]) > len(case.unrouted) - len(task.cases[0].unrouted):
            return []
        routings.append(Routing(placed[0].max(axis=1), kept=case.kept))
    return routings


class _Search:
    def __init__(self, task: Task, outages: Outages, control: Control, start: Plan | None) -> None:
        self.plan = start
        self.nearest: list[tuple[Case, Floats]] = []
        self._least_overload = math.inf
        market = task.market
        self.candidates: list[int] = np.flatnonzero(
            market.for_sale & (market.installed == 0)
        ).tolist()
        self._task, self._control = task, control
        self._most_added = market.added(market.most)
        self._outages = outages
        self._scores: dict[_Choice, _Score] = {}

    def score(self, unbuilt: _Choice, control: Control) -> _Score | None:
        """Rate a choice, and keep its plan if it is the cheapest yet; None once time is up."""
        if unbuilt not in self._scores and (score := self._rated(unbuilt, control)):
            self._scores[unbuilt] = score
        return self._scores.get(unbuilt)

    def descend(self, unbuilt: _Choice, control: Control) -> None:
        """Build or drop one link at a time, for as long as that helps."""
        best, tried = self.score(unbuilt, self._control), 0
        for link in itertools.cycle(self.candidates):
            score = self.score(unbuilt ^ {link}, control)
            if best is None or score is None or tried == len(self.candidates):
                break
            tried += 1
            if score < best:
                unbuilt, best, tried = unbuilt ^ {link}, score, 0

    def restart(self, bound: float) -> None:
        """Descend again and again from near the best choice."""
        rng, idle = np.random.default_rng(self._task.seed), 0
        while self.candidates and idle < _RESTARTS_WITHOUT_GAIN:
            if self._control.expired or self._task.is_met(self.plan, bound):
                break
            best = min(self._scores, key=self._scores.__getitem__)
            changed = rng.choice(self.candidates, _CHANGED_AT_A_RESTART).tolist()
            self.descend(best ^ frozenset(changed), self._control)
            idle = 0 if min(self._scores.values()) < self._scores[best] else idle + 1

    def _rated(self, unbuilt: _Choice, control: Control) -> _Score | None:
        added = self._most_added.copy()
        added[list(unbuilt)] = 0.0
        room, cases = self._task.room(added), self._task.cases
        with self._outages.without(room == 0):
            routings = routings_of(self._task, self._outages, control)
        if not routings:
            return None if routings is None else (math.inf, math.inf)
        # Modules for the one way of a half-built link would open the other, and so change routes.
        plan = self._task.plan_for(routings)
        if plan is None or plan.counts[list(unbuilt)].any():
            excess = overload(greatest_needs(routings), room)
            if 0 < excess < self._least_overload:
                shares = (utilisation(routing.needs, room) for routing in routings)
                self.nearest, self._least_overload = list(zip(cases, shares, strict=True)), excess
            return excess, math.inf
        self.plan = cheaper(self.plan, plan)
        self._control.report(min(plan.cost, (self.plan or plan).cost), None)
        return 0.0, plan.cost
