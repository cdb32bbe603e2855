"""Routing one scenario of a sweep. Whatever a router returns has passed its check."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control, checking
from planner.engine.graph import ArcGraph, congestion
from planner.engine.instance import Demands, Instance
from planner.engine.oracle import GraphOracle
from planner.model.changes import apply_changes
from planner.model.result import Result
from planner.problems.routers.ecmp import EqualSplitting
from planner.problems.runner import checked_result, solve_instance
from planner.problems.spec import Options, Problem
from planner.studies.scenarios import INTACT, Scenario
from planner.verify.failures import check_untouched
from planner.verify.scenarios import ScenarioChecker


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario's entry in the result, and the load of each resource in it."""

    record: dict[str, Any]
    loads: Floats


def cut_off(graph: ArcGraph, demands: Demands) -> Ints:
    """Return the demands that have no allowed path."""
    return np.flatnonzero(~GraphOracle(graph, demands, Control()).reachable()[1])


class Router:
    """Runs any routing problem, and that problem's own checker, on each failed network.

    `route_intact` comes first. Both ways of routing return None without an answer in time.
    """

    def __init__(self, instance: Instance, problem: Problem, options: Options) -> None:
        self._instance = instance
        self._problem = problem
        self._options = options
        self._intact: Result | None = None

    def route_intact(self, control: Control) -> Outcome | None:
        self._intact = self._solve(INTACT, control)
        return self._outcome(INTACT, self._intact)

    def route(self, scenario: Scenario, control: Control) -> Outcome | None:
        intact = self._intact
        if intact and intact.gap is not None and intact.gap <= self._options.gap:
            down = {self._instance.graph.links[link].id for link in scenario.links}
            if not any(load.flow for load in intact.loads if load.link in down):
                # The routing stands, and so does its bound: a failure opens no new path.
                with checking():
                    check_untouched(self._instance.network, intact, scenario.changes)
                return self._outcome(scenario, intact)
        return self._outcome(scenario, self._solve(scenario, control))

    def _solve(self, scenario: Scenario, control: Control) -> Result:
        network = apply_changes(self._instance.network, scenario.changes)
        failed = Instance(network, ArcGraph.of(network), self._instance.demands)
        solved, answer = solve_instance(self._problem, failed, self._options, control)
        with checking():
            return checked_result(self._problem, solved, self._options, answer, 0.0)

    def _outcome(self, scenario: Scenario, result: Result) -> Outcome | None:
        if result.status == "unknown":
            return None
        unrouted = np.array([self._demand_index[each.demand] for each in result.unrouted], np.int64)
        figures: dict[str, Any] = {"value": result.value, "bound": result.bound}
        loads = np.zeros(len(self._instance.graph.capacity))
        if result.status == "infeasible":
            figures["reason"] = result.reason
        else:
            loads[:] = [load.flow for load in result.loads]
        return Outcome(scenario.record(self._instance.demands, unrouted, **figures), loads)

    @cached_property
    def _demand_index(self) -> dict[str, int]:
        return {demand.id: index for index, demand in enumerate(self._instance.demands.records)}


class EcmpRouter(Router):
    """Places the traffic again on a mask of the graph."""

    def __init__(self, instance: Instance, problem: Problem, options: Options) -> None:
        super().__init__(instance, problem, options)
        self._splitting = EqualSplitting(instance.graph, instance.demands)
        self._checker = ScenarioChecker(instance.network)

    def route_intact(self, control: Control) -> Outcome:
        return self.route(INTACT, control)

    def route(self, scenario: Scenario, control: Control) -> Outcome:
        graph, demands = self._instance.graph.without(scenario.down), self._instance.demands
        loads = graph.loads(self._splitting.arc_flows(graph))
        value = congestion(loads, graph.capacity)
        record = scenario.record(demands, cut_off(graph, demands), value=value, bound=value)
        with checking():
            self._checker.check_equal_split(record, loads)
        return Outcome(record, loads)
