"""Modules and metrics together: a plan that routers running ECMP can keep.

For a trial purchase, the metric search tries to make the traffic fit; whatever the loads then
need is a plan. Trials go up from the splittable plan, and then down from the best one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ArcGraph, utilisation
from planner.engine.igp.outages import Outages
from planner.engine.instance import Instance
from planner.model.changes import Change, apply_changes
from planner.model.errors import Refused
from planner.model.messages import option
from planner.problems.metrics.entry import MetricOptions
from planner.problems.metrics.shared.dials import arc_metrics, changes_of
from planner.problems.metrics.shared.incumbent import Incumbent
from planner.problems.metrics.shared.local_search import Search, cooling
from planner.problems.metrics.shared.task import Task as Tuning
from planner.problems.routers.shared.cases import Cases
from planner.studies.upgrade.ecmp import plan_ecmp, routings_of
from planner.studies.upgrade.series import at_busiest
from planner.studies.upgrade.splittable import plan_splittable
from planner.studies.upgrade.task import Finding, Plan, Task, greatest_needs

_TRIES_A_DIAL = 60
_TRIALS_WITHOUT_GAIN = 60
_SHARE_A_TRIAL = 0.02


def plan_metrics(
    task: Task, options: MetricOptions, control: Control
) -> tuple[Finding, list[Change]]:
    intact, scenarios = task.cases[0], [case.scenario for case in task.cases]
    if intact.demands.restricted.any() or options.max_length is not None:
        raise Refused(f"an upgrade with metrics cannot honour {option('max_length')}")
    if task.exact:
        raise Refused(f"an upgrade with metrics has no {option('method', 'exact')}")
    instance = Instance(task.network, intact.graph, intact.demands)
    cases = Cases(instance, (), scenarios, task.network.times, intact.demands.sizes.T.copy())
    tuning = Tuning.of(cases, options)
    if reason := tuning.contradiction:
        raise Refused(reason)
    untuned = reweighted(task, changes_of(intact.graph, tuning.dials, tuning.dials.home))
    today = plan_ecmp(untuned, control.part(0.4))
    relaxed = plan_splittable(at_busiest(task), control.part(0.35))
    if relaxed.bound == math.inf:
        return relaxed, []
    trials = _Trials(
        task, tuning, today.plan, relaxed.bound, control.sooner(control.remaining / 15)
    )
    trials.climb(relaxed.plan.counts if relaxed.plan else np.zeros(task.market.size.shape))
    trials.trim()
    trials.spare_changes(control)
    changes = changes_of(intact.graph, tuning.dials, trials.setting)
    return replace(
        today, plan=trials.plan, bound=relaxed.bound, certificate=relaxed.certificate
    ), changes


def reweighted(task: Task, changes: Sequence[Change]) -> Task:
    network = apply_changes(task.network, changes)
    metric = ArcGraph.of(network).metric
    cases = [replace(case, graph=replace(case.graph, metric=metric)) for case in task.cases]
    return replace(task, network=network, cases=cases)


class _Trials:
    """Holds the cheapest `plan`, and the `setting` of the metrics that it needs."""

    def __init__(
        self, task: Task, tuning: Tuning, plan: Plan | None, bound: float, control: Control
    ) -> None:
        self.plan, self.setting = plan, tuning.dials.home
        self._task, self._tuning, self._bound, self._control = task, tuning, bound, control
        self._seconds = control.remaining * _SHARE_A_TRIAL
        self._rng = np.random.default_rng(task.seed)
        times = np.argsort(-tuning.cases.sizes.sum(axis=1), kind="stable").tolist()
        self._hottest = [(at, time) for time in times for at in range(len(task.cases))]

    def climb(self, counts: Floats) -> None:
        """Add a module where the traffic fits worst for the money, until all of it fits."""
        market, setting, counts = self._task.market, self.setting, counts.copy()
        phase, idle = self._control.part(0.5), 0
        while not self._is_done(phase) and idle < _TRIALS_WITHOUT_GAIN / 10:
            if self.plan and market.cost(counts) >= self.plan.cost:
                break
            setting = self._tuned(counts, setting, 0.0)
            if (needs := self._offer(counts, setting, phase)) is None:
                break
            links, room = market.graph.resource_link, self._task.room(market.added(counts))
            over = np.where(market.for_sale[links], utilisation(needs, room) - 1, 0.0)
            if (enough := market.cover(np.where(over > 0, needs / self._task.limit, 0.0))) is None:
                break
            hottest = links[np.argsort(-over)[: max(1, int((over > 0).sum()) // 4)]]
            hottest = hottest[market.added(enough)[hottest] > market.added(counts)[hottest]]
            counts[hottest], idle = enough[hottest], idle + (not len(hottest))

    def trim(self) -> None:
        """Do without some modules, the dearer the likelier, and see what else that takes."""
        market, rng, idle, batch = self._task.market, self._rng, 0, 1.0
        while self.plan and idle < _TRIALS_WITHOUT_GAIN and not self._is_done(self._control):
            cost, counts = self.plan.cost, self.plan.counts.copy()
            for _ in range(min(round(batch), int(counts.sum()))):
                draws = np.where(counts, market.price * rng.random(counts.shape), -1)
                counts.flat[draws.argmax()] -= 1
            if rng.random() < 0.5:  # a smaller module may do, here or elsewhere
                link = rng.choice(np.flatnonzero(market.for_sale))
                counts[link, np.where(market.most[link], market.price[link], np.inf).argmin()] += 1
            self._offer(counts, self._tuned(counts, self.setting, 0.2), self._control)
            idle = 0 if self.plan.cost < cost else idle + 1
            batch = max(1.0, batch * (0.7 if idle else 2))

    def spare_changes(self, control: Control) -> None:
        if self.plan and not np.array_equal(self.setting, self._tuning.dials.home):
            incumbent, search = self._search(self.plan.counts, self.setting, control)
            search.prune(control.part(0.7))
            if (found := incumbent.within()) and found.value <= 1:
                self._offer(self.plan.counts, found.setting, control)

    def _is_done(self, control: Control) -> bool:
        return control.expired or self._task.is_met(self.plan, self._bound)

    def _search(self, counts: Floats, start: Floats, control: Control) -> tuple[Incumbent, Search]:
        cases, room = self._tuning.cases, self._task.room(self._task.market.added(counts))
        bought = cases.instance.with_graph(cases.instance.graph.with_capacity(room))
        seed = int(self._rng.integers(2**31))
        tuning = replace(self._tuning, cases=replace(cases, instance=bought), gap=0.0, seed=seed)
        incumbent = Incumbent(tuning, control.part(), enough=1.0)
        search = Search(tuning, incumbent, self._hottest, control)
        search.consider(start)
        return incumbent, search

    def _tuned(self, counts: Floats, start: Floats, skipped: float) -> Floats:
        """The more of the annealing is `skipped`, the nearer it stays to `start`."""
        incumbent, search = self._search(counts, start, self._control)
        if not incumbent.is_proven:
            pace = cooling(self._tuning.most_changes, skipped)
            search.cool(start, pace, self._control.part(seconds=self._seconds), _TRIES_A_DIAL)
        return found.setting if (found := incumbent.within()) else start

    def _offer(self, counts: Floats, setting: Floats, control: Control) -> Floats | None:
        """Keep the plan that these metrics need, if no dearer; return the room that they need."""
        task = self._task
        room = task.room(task.market.added(counts))
        metric = arc_metrics(self._tuning.dials, setting)
        graph = replace(task.cases[0].graph, metric=metric, capacity=room)
        outages = Outages(graph, task.cases[0].demands)
        if not outages.prepare(control) or not (routings := routings_of(task, outages, control)):
            return None
        plan = task.plan_for(routings)
        # Capacity where the trial had none would open a way, and so change routes.
        opens = plan and task.room(task.market.added(plan.counts))[room == 0].any()
        if plan and not opens and (not self.plan or plan.cost <= self.plan.cost):
            self.plan, self.setting = plan, setting
            self._control.report(plan.cost, self._bound)
        return greatest_needs(routings)
