"""Where a bought network is tight, whatever the routing.

The search stops at any routing that fits, and that fills many links to the limit for no reason.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control
from planner.engine.graph import congestion, utilisation
from planner.engine.lp.detours import remove_detours
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import FEW_DEMANDS, RouteSearch
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.model.wording import failed_names
from planner.problems.naming import resource_names
from planner.studies.upgrade.evidence import Evidence
from planner.studies.upgrade.series import at_busiest
from planner.studies.upgrade.task import Case, Plan, Routing, Task

_GAP = 1e-3
_CALM = 0.7  # of the limit: no link is shown above this unless it must be
_STEP = 1.02


@dataclass(frozen=True, eq=False)
class Tightness:
    """By its `prices`, any routing of the case loads one of the `tight` resources to `bound`."""

    case: Case
    routing: Routing
    bound: float
    prices: Floats
    tight: Flags

    def bound_for(self, capacity: Floats, instead_of: Floats) -> float:
        """Return what the same prices prove for other capacities."""
        priced = self.prices > 0
        prices = (self.prices * self.case.kept)[priced]
        old, new = prices @ instead_of[priced], prices @ capacity[priced]
        return float(self.bound * old / new) if new else np.inf if old else 0.0


def tightness(
    case: Case,
    capacity: Floats,
    control: Control,
    start: PathSet | None = None,
    shortest: bool = False,
) -> Tightness | None:
    """Route a case, all of whose demands have a path, at the least congestion."""
    graph, size = case.within(capacity), case.demands.size
    if control.expired or not len(size):
        return None
    goal = Goal("congestion", gap=_GAP if len(size) > FEW_DEMANDS else _GAP / 100)
    oracle = GraphOracle(graph, case.demands, control)
    search = RouteSearch(Formulation(graph, goal), oracle, size, control.part())
    if start is not None:
        search.offer(start)
    search.solve()
    found = search.relaxation()
    if found.proof is None or found.bottlenecks is None:
        return None
    if shortest:
        remove_detours(search, oracle, size, control)
    paths = search.routes
    assert paths is not None
    routing = Routing(graph.loads(paths.arc_flows(graph.arc_count)), lambda: paths, kept=case.kept)
    return Tightness(case, routing, found.bound or 0.0, found.proof[0], found.bottlenecks > 0)


def at_telling_times(task: Task, case: Case, routing: Routing) -> list[Case]:
    """Return the case itself, or in a series the times that shaped the plan."""
    own = [part for times, part, _ in routing.parts if len(times) == 1]
    return own or list(at_busiest(replace(task, cases=[case])).cases)


class Risk:
    """Routes the cases of a splittable plan as well as can be, for as long as there is time."""

    def __init__(self, task: Task, plan: Plan, control: Control) -> None:
        self._task, self._plan = task, plan
        self.capacity = task.market.capacity(task.market.added(plan.counts))
        self.found: dict[int, Tightness] = {}
        self._add(0, control)
        if 0 not in self.found:
            return
        self.found[0] = self._calmed(self.found[0], control.part(0.3 if task.cases[1:] else 1.0))
        so_far = [congestion(routing.needs, self.capacity) for routing in plan.routings[1:]]
        for number in np.argsort(so_far)[::-1].tolist():
            self._add(number + 1, control)

    def cooled_plan(self) -> Plan:
        """Return the plan with the better routings."""
        routings = list(self._plan.routings)
        for number, found in self.found.items():
            is_like = routings[number].paths and not self._task.network.times
            if is_like and found.routing.fits(self.capacity * self._task.limit):
                routings[number] = found.routing
        return replace(self._plan, routings=routings)

    def rows(self, evidence: Evidence, factor: float) -> list[dict[str, Any]]:
        """Return each capacity's load with nothing failed, or more if a failure forces that."""
        if 0 not in self.found or not self.found[0].routing.fits(self.capacity * self._task.limit):
            return []
        graph, intact = self._task.market.graph, self.found[0]
        evidence.check_routing(intact.case, intact.routing)
        shares = (utilisation(intact.routing.loads, self.capacity) * factor).tolist()
        worst, cases = np.array(shares), np.zeros(len(shares), np.int64)
        for number, found in sorted(self.found.items(), key=lambda item: -item[1].bound):
            hotter = found.tight & (worst * (1 + _GAP) < found.bound * factor)
            if hotter.any() and evidence.proves_at_least(found.case, found.prices, found.bound):
                worst[hotter], cases[hotter] = found.bound * factor, number
        ends = resource_names(graph, np.arange(len(shares)))
        failed = [failed_names(self._task.cases[n].scenario.heading()) for n in cases.tolist()]
        keys = ("link", "source", "target", "utilisation", "failed", "intact")
        rows = zip(*ends, worst.tolist(), failed, shares, strict=True)
        return [dict(zip(keys, row, strict=True)) for row in sorted(rows, key=lambda x: -x[3])]

    @property
    def not_covered(self) -> int:
        cases = enumerate(self._task.cases)
        return sum(number not in self.found and len(case.demands) > 0 for number, case in cases)

    def _add(self, number: int, control: Control) -> None:
        if found := max(self._tried(number, control), key=lambda x: x.bound, default=None):
            self.found[number] = found

    def _tried(self, number: int, control: Control) -> Iterator[Tightness]:
        if control.expired:
            return
        routing = self._plan.routings[number]
        for case in at_telling_times(self._task, self._task.cases[number], routing):
            start = routing.paths() if routing.paths and not case.time else None
            if found := tightness(case, self.capacity, control, start):
                yield found

    def _calmed(self, best: Tightness, control: Control) -> Tightness:
        """Hold every link to a calm level, and raise just those that then stand in the way."""
        case, routing = best.case, best.routing
        highest = congestion(routing.needs, self.capacity)
        allowed = np.full(len(self.capacity), min(_CALM * self._task.limit, highest) or 1.0)
        while routing.paths and (
            found := tightness(case, self.capacity * allowed, control, routing.paths())
        ):
            routing = found.routing
            excess = congestion(routing.needs, self.capacity * allowed)
            raised = np.where(found.tight, np.minimum(allowed * excess * _STEP, highest), allowed)
            if excess <= 1 + _GAP or np.array_equal(raised, allowed):
                room = self.capacity * allowed
                start = routing.paths and routing.paths()
                routing = (tightness(case, room, control, start, shortest=True) or found).routing
                fits = routing.fits(self.capacity * self._task.limit)
                return replace(best, routing=routing) if fits else best
            allowed = raised
        return best
