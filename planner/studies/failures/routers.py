"""Routing one scenario of a sweep. Whatever a router returns has passed its check."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control, checking
from planner.engine.graph import ArcGraph
from planner.engine.instance import Demands, Instance
from planner.engine.oracle import GraphOracle
from planner.engine.parallel import memory_bytes
from planner.model.changes import apply_changes
from planner.model.columns import positions
from planner.model.result import Result
from planner.problems.runner import checked_result, solve_instance
from planner.problems.scenarios import INTACT, Scenario
from planner.problems.spec import Options, Problem
from planner.verify.failures import check_untouched

_BYTES_A_DEMAND = 2000
_BYTES_FOR_THREADS, _SHARE_OF_MEMORY = 4e9, 0.25
_STEPS_FOR_A_THREAD = 50_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario's entry in the result, and each resource's load and share of capacity left."""

    record: dict[str, Any]
    loads: Floats
    left: Floats
    evidence: Callable[[], dict[str, Any]] = dict  # for the bound; only the highest is asked for
    over_time: Floats | None = None  # for a series, the loads at each time; `loads` has the highest


def cut_off(graph: ArcGraph, demands: Demands) -> Ints:
    """Return the demands that have no allowed path."""
    return np.flatnonzero(~GraphOracle(graph, demands, Control()).reachable()[1])


def threads_for(steps: float, size: float) -> int:
    """Return how many threads gain, if a scenario takes so many compiled steps and bytes.

    What Python does for each scenario runs in one thread at a time.
    """
    room = min(_BYTES_FOR_THREADS, _SHARE_OF_MEMORY * memory_bytes())
    return max(1, int(min(1 + steps / _STEPS_FOR_A_THREAD, room / (1 + size))))


class Router:
    """Runs any routing problem, and that problem's own checker, on each failed network.

    `route_intact` comes first. Then several threads may `route` at once. Both return None
    without an answer in time.
    """

    def __init__(self, instance: Instance, problem: Problem, options: Options) -> None:
        self._instance = instance
        self._problem = problem
        self._options = options
        self._intact: Result | None = None

    @property
    def useful_threads(self) -> int:
        graph, demands = self._instance.graph, self._instance.demands
        return threads_for(math.inf, _BYTES_A_DEMAND * (len(demands) + graph.arc_count))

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
        graph, demands = self._instance.graph, self._instance.demands
        names = [each.demand for each in result.unrouted]
        unrouted = positions(names, demands.records.row_of if names else {})
        figures: dict[str, Any] = {"value": result.value, "bound": result.bound}
        loads = np.zeros(len(graph.capacity))
        if result.status == "infeasible":
            figures["reason"] = result.reason
        else:
            loads[:] = [load.flow for load in result.loads]
        record = scenario.record(demands, unrouted, **figures)
        return Outcome(record, loads, scenario.left(graph), lambda: evidence_in(result))


def evidence_in(result: Result) -> dict[str, Any]:
    """Return the prices behind a routing's bound, and whether they prove it `alone`."""
    if (proof := result.certificate) is None:
        return {"prices": [], **result.details.get("bound_prices", {}), "alone": False}
    prices = [list(astuple(entry)) for entry in proof.prices]
    return {"prices": prices, "budget_price": proof.budget_price, "alone": True}
