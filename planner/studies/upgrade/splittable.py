"""The cheapest plan under splittable routing, by Benders' decomposition.

The searches see only purchases, and requirements on them. Whatever they propose goes to each
case's LP in turn, and the first that cannot carry its traffic gives a new requirement. So a
failure costs nothing until it matters.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.studies.upgrade.annealing import annealed
from planner.studies.upgrade.backbone import BackboneFitting, is_backbone
from planner.studies.upgrade.certificate import certificate
from planner.studies.upgrade.cut_sets import cut_sets
from planner.studies.upgrade.fitting import Fitting, Shortfall
from planner.studies.upgrade.flow_bound import FlowBound
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.requirements import Requirements
from planner.studies.upgrade.roundings import PricedRows
from planner.studies.upgrade.task import Case, Finding, Plan, Routing, Task, cheaper
from planner.studies.upgrade.walk import Walk

_ROUNDS, _LEAST_GAIN = 10, 2e-4  # the LP has stalled once so many rounds gain less
_PATIENCE = 200  # steps of the walk without a find, for each pair of links


def plan_splittable(task: Task, control: Control, start: Plan | None = None) -> Finding:
    search = _Search(task, control, start)
    if blocked := search.begin():
        return blocked
    if search.plan and not (search.finished or control.expired):
        search.run()
    return Finding(search.plan, search.bound, certificate=search.certificate)


def fit_splittable(task: Task, case: Case, added: Floats, control: Control) -> Routing | None:
    found = fitting_for(task, case, control).fit(task.room(added) * case.kept, control)
    return replace(found, kept=case.kept) if isinstance(found, Routing) else None


def fitting_for(task: Task, case: Case, control: Control) -> Fitting | BackboneFitting:
    if is_backbone(case.demands):
        return BackboneFitting(case)
    return Fitting(case, task.load_units(), control)


def _stalled(bounds: list[float]) -> bool:
    return len(bounds) > _ROUNDS and max(bounds) <= max(bounds[:-_ROUNDS]) * (1 + _LEAST_GAIN)


class _Search:
    def __init__(self, task: Task, control: Control, start: Plan | None) -> None:
        self.plan, self.bound = start, 0.0
        self._task, self._control = task, control
        self._requirements = Requirements(task)
        self._priced: PricedRows | None = None  # behind the best bound of an LP
        self._fittings: dict[int, Fitting | BackboneFitting] = {}
        self._suspects = list(range(len(task.cases)))

    @property
    def finished(self) -> bool:
        return self._task.is_met(self.plan, self.bound)

    def certificate(self) -> list[dict[str, Any]]:
        """Return the inequalities behind the bound, unless branching has bettered it."""
        if self._priced is None or self._priced.bound < self.bound * (1 - 1e-6):
            return []
        return certificate(self._task, self._requirements, self._priced)

    def begin(self) -> Finding | None:
        """Find a first plan, or return the proof that there is none."""
        task = self._task
        if self.plan is None:
            room = task.room(np.where(task.market.for_sale, np.inf, 0.0))
            if shortfall := self._route(room, self._control):
                return Finding(None, math.inf, (task.cases[self._suspects[0]], shortfall.prices))
        if self.plan and not (self.finished or self._control.expired):
            self._requirements.add(*cut_sets(task, self._control), active=False)
            self._refutes(np.zeros(len(task.market.size)), self._control)
        return None

    def run(self) -> None:
        """Walk from an LP's purchase to a good plan; then raise the bound as far as time allows."""
        task, control = self._task, self._control
        assert self.plan is not None
        flows = None if task.exact else FlowBound.of(task, self._requirements, self.plan)
        if flows:
            self._bound_by_flows(flows, control.part(0.12))
        counts = flows.counts if flows else self._relax(control.part(0.2))
        self._top_up(counts, control)
        if not task.exact:
            start = task.market.added(counts)
            found = annealed(task, start, control.part(0.5)) if flows and not self.finished else []
            for added in found:
                self._refutes(added, control)
            walk = Walk(task.market, self._requirements, found[-1] if found else start, task.seed)
            self._walk(walk, control.part(0.15 if found else 0.5))
            self._relax(control.part(0.3 if found else 0.08))
        if flows:
            # Branching gets a trial; if it cannot beat the flows' bound, they get the time.
            before = self.bound
            self._branch(control.part(0.12))
            if self.bound == before:
                self._bound_by_flows(flows, control)
        self._branch(control)

    def _relax(self, control: Control) -> Floats:
        """Raise the bound of the LP over fractional counts; return its last counts."""
        requirements, market = self._requirements, self._task.market
        counts: Floats = np.zeros(market.size.shape)
        bounds: list[float] = []
        while not (self.finished or control.expired or _stalled(bounds)):
            found, priced = requirements.cheapest(control, whole=False)
            if found is None:
                break
            counts, bound = found, self._prove(priced)
            if bounds and bound > bounds[-1] * (1 + 1e-6):
                requirements.drop_slack(counts)
            bounds.append(bound)
            rounded = requirements.round_off(counts)
            if not (self._refutes(market.added(counts), control) or rounded):
                break
        return counts

    def _walk(self, walk: Walk, control: Control) -> None:
        idle, patience = 0, _PATIENCE * int(self._task.market.for_sale.sum()) ** 2
        while idle < patience and not (self.finished or control.expired):
            assert self.plan is not None
            cost, steps = self.plan.cost, walk.steps
            added = walk.seek(cost * (1 - max(self._task.gap / 2, 1e-9)))
            idle = idle + walk.steps - steps if added is None else 0
            if added is not None and not self._refutes(added, control) and self.plan.cost == cost:
                break

    def _bound_by_flows(self, flows: FlowBound, control: Control) -> None:
        bounds: list[float] = []
        while not (self.finished or control.expired or _stalled(bounds)):
            if (priced := flows.step(control)) is None:
                break
            bounds.append(self._prove(priced))

    def _branch(self, control: Control) -> None:
        market = self._task.market
        while not (self.finished or control.expired):
            assert self.plan is not None
            counts, branched = self._requirements.cheapest(control, True, self.plan.counts)
            self._raise_bound(branched.bound)
            if counts is None:
                break
            if not self._refutes(market.added(counts), self._control):
                self._route_with_margin(counts)
                break

    def _route_with_margin(self, counts: Floats) -> None:
        """Modules finer than the LP's tolerance can be neither enough nor provably too few."""
        task, market = self._task, self._task.market
        margin = 3 * SLACK * max(case.demands.size.sum() for case in task.cases) / task.limit
        more = np.minimum(counts + np.floor(margin / market.size) * (counts > 0), market.most)
        if not self.finished and (more > counts).any():
            self._route(task.room(market.added(more)), self._control)

    def _refutes(self, added: Floats, control: Control) -> bool:
        """Learn a requirement that this added capacity breaks; or else take the plan it gives."""
        if self._requirements.activate_broken(added):
            return True
        shortfall = self._route(self._task.room(added), control)
        if shortfall:
            prices = sparse.csr_array((shortfall.prices * shortfall.kept)[None])
            bill, case = np.array([shortfall.bill]), np.array(self._suspects[:1])
            self._requirements.add(prices, bill, case, active=True)
        return shortfall is not None

    def _route(self, room: Floats, control: Control) -> Shortfall | None:
        """Fit each case into `room`, first those that last fell short."""
        routings: dict[int, Routing] = {}
        for case in self._suspects:
            if control.expired:
                return None
            kept = self._task.cases[case].kept
            found = self._fitting(case).fit(room * kept, control)
            if not isinstance(found, Routing):
                self._suspects.remove(case)
                self._suspects.insert(0, case)
                return found and Shortfall(found.prices, found.bill, kept)
            routings[case] = replace(found, kept=kept)
        self._offer(routings)
        return None

    def _top_up(self, counts: Floats, control: Control) -> None:
        """Make a plan of a purchase that may fall short: each case adds what it lacks."""
        task, market, routings = self._task, self._task.market, {}
        rates = market.rates[market.graph.resource_link]
        rates = np.clip(rates, 1e-3 * market.typical_rate, 1e3 * market.typical_rate)
        # A sliver of room lets the LP use, and so build, an unbuilt link.
        needed = market.capacity(np.maximum(market.added(counts), 1e-3 * market.smallest))
        for case in self._suspects:
            fitting = self._fitting(case)
            if control.expired or not isinstance(fitting, BackboneFitting):
                return
            kept = task.cases[case].kept
            stretched = fitting.stretch(needed * task.limit * kept, rates, control)
            routings[case] = replace(stretched, kept=kept)
            if (plan := task.plan_for([routings[case]])) is None:
                return
            needed = np.maximum(needed, market.capacity(market.added(plan.counts)))
        self._offer(routings)

    def _offer(self, routings: dict[int, Routing]) -> None:
        self.plan = cheaper(self.plan, self._task.plan_for([routings[c] for c in sorted(routings)]))
        self._raise_bound(0.0)

    def _fitting(self, index: int) -> Fitting | BackboneFitting:
        if index not in self._fittings:
            self._fittings[index] = fitting_for(self._task, self._task.cases[index], self._control)
        return self._fittings[index]

    def _prove(self, priced: PricedRows) -> float:
        if self._priced is None or priced.bound > self._priced.bound:
            self._priced = priced
        self._raise_bound(priced.bound)
        return priced.bound

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._control.report(self.plan.cost if self.plan else None, self.bound)
