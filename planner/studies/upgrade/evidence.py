"""Putting a plan's routings to the checker."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control, checking, grace_after
from planner.engine.graph import congestion
from planner.engine.igp.outages import Outages
from planner.engine.instance import Instance
from planner.model.result import Certificate
from planner.problems.naming import named_paths, named_prices
from planner.problems.options import options_document
from planner.studies.flows import SourceFlows
from planner.studies.options import UpgradeOptions
from planner.studies.upgrade.task import Case, Plan, Routing, Task
from planner.verify.upgrade import PlanChecker

_GRACE_SECONDS = 0.5  # beyond the usual grace, which the planning may have used


def seconds_to_check(task: Task) -> float:
    """Estimate how long the check of a plan takes."""
    intact = task.cases[0]
    at_once = 1e-3 + 1.5e-7 * len(intact.demands) + 1e-6 * intact.graph.arc_count
    return len(task.cases) * at_once * (1 + len(task.network.times) / 10)


class Evidence:
    """For one plan, whose purchases must leave room for `factor` times today's traffic."""

    def __init__(
        self,
        instance: Instance,
        options: UpgradeOptions,
        task: Task,
        plan: Plan,
        bought: Sequence[dict[str, Any]],
        factor: float,
    ) -> None:
        self._instance, self._factor = instance, factor
        self._routed = list(zip(task.cases, plan.routings, strict=True))
        self._deadline = options.time_limit + grace_after(options.time_limit) + _GRACE_SECONDS
        self._checker = PlanChecker(instance.network, options_document(options), bought, factor)
        self._capacity = task.market.capacity(task.market.added(plan.counts))

    @checking()
    def scenarios(self, control: Control) -> list[dict[str, Any]] | None:
        """Check each case; return the scenarios for the grown traffic, or None if out of time.

        Cancelling does not stop this, as it asks for the best answer so far.
        """
        scenarios: list[dict[str, Any]] = []
        for case, routing in self._routed:
            if scenarios and control.elapsed > self._deadline:
                return None
            scenarios.append(self._checked(case, routing))
        return scenarios

    @checking()
    def check_routing(self, case: Case, routing: Routing) -> None:
        self._check(self._checker_for(case), case, routing, self._record(case, routing))

    @checking()
    def proves_at_least(self, case: Case, prices: Floats, utilisation: float) -> bool:
        named = Certificate(named_prices(self._instance.graph, prices))
        return self._checker_for(case).shows_at_least(case.scenario.changes, named, utilisation)

    @checking()
    def proves_cut_off(self, case: Case) -> bool:
        names = self._instance.demands.records.ids[case.unrouted].tolist()
        return self._checker.shows_cut_off(case.scenario.changes, names)

    def _checker_for(self, case: Case) -> PlanChecker:
        if case.time is None:
            return self._checker
        return self._checker.during(np.array([self._instance.network.times.index(case.time)]))

    def _checked(self, case: Case, routing: Routing) -> dict[str, Any]:
        record = self._record(case, routing)
        if routing.parts:
            checked = [(times, part.loads) for times, _, part in routing.parts]
            self._checker.check_parts(record, routing.loads, checked)
            for times, own, part in routing.parts:
                self._check(self._checker.during(times), own, part, self._record(own, part))
        else:
            self._check(self._checker, case, routing, record)
        factor = self._factor
        return record | {"value": record["value"] * factor, "lost": record["lost"] * factor}

    def _record(self, case: Case, routing: Routing) -> dict[str, Any]:
        value = congestion(routing.needs, self._capacity)
        return case.scenario.record(self._instance.demands, case.unrouted, value=value)

    def _check(
        self, checker: PlanChecker, case: Case, routing: Routing, record: dict[str, Any]
    ) -> None:
        if routing.flows is not None:
            flows = np.zeros(self._by_source.shape)
            flows[self._by_source.rows(case.routed)] = routing.flows.toarray()
            checker.check_flows(record, routing.loads, (flows, self._by_source.by_link))
        elif routing.paths is not None:
            paths = routing.paths()
            named = named_paths(self._instance, paths.with_demand(case.routed[paths.demand]))
            checker.check_paths(record, routing.loads, named)
        else:
            with self._outages.without(case.graph.capacity == 0):
                checker.check_equal_split(record, routing.loads, self._outages.tables)

    @cached_property
    def _by_source(self) -> SourceFlows:
        return SourceFlows(self._instance.graph, self._instance.demands)

    @cached_property
    def _outages(self) -> Outages:
        outages = Outages(
            self._instance.graph.with_capacity(self._capacity),
            self._instance.demands,
            self._instance.network,
        )
        outages.prepare(Control())
        return outages
