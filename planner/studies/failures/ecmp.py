"""ECMP after a failure, going on from that of the intact network."""

import threading

import numpy as np

from planner.engine.control import Control, checking
from planner.engine.graph import utilisation
from planner.engine.igp.outages import MOST_BYTES, Outages
from planner.engine.instance import Instance
from planner.problems.scenarios import INTACT, Scenario, reduced
from planner.problems.spec import Options, Problem
from planner.studies.failures.routers import Outcome, Router, threads_for
from planner.verify.scenarios import ScenarioChecker


class EcmpRouter(Router):
    def __init__(self, instance: Instance, problem: Problem, options: Options) -> None:
        super().__init__(instance, problem, options)
        self._checker = ScenarioChecker(instance.network)
        self._own = threading.local()  # each thread changes a copy
        self._outages = self._own.outages = Outages(
            instance.graph, instance.demands, instance.network
        )

    @property
    def useful_threads(self) -> int:
        return threads_for(self._outages.bytes_needed / 10, self.bytes_a_thread)

    @property
    def bytes_a_thread(self) -> float:
        size = self._outages.bytes_needed
        return 2 * size if self._outages.keeps_tables else MOST_BYTES / 4

    def route_intact(self, control: Control) -> Outcome | None:
        return self.route(INTACT, control) if self._outages.prepare(control) else None

    def route(self, scenario: Scenario, control: Control) -> Outcome | None:
        if not hasattr(self._own, "outages"):
            self._own.outages = self._outages.copy()
        graph, outages = self._instance.graph, self._own.outages
        left = scenario.left(graph)
        capacity = reduced(graph.capacity, left)
        with outages.without(left == 0):
            if (placed := outages.over_time(control, capacity)) is None:
                return None
            (over_time, unrouted), times = placed, self._instance.network.times
            values = utilisation(over_time, capacity[:, np.newaxis]).max(axis=0, initial=0.0)
            loads, value = over_time.max(axis=1), float(values.max())
            when = {"time": times[values.argmax()]} if times else {}
            demands = self._instance.demands
            record = scenario.record(demands, unrouted, value=value, bound=value, **when)
            if outages.steered:
                states = zip(self._instance.network.tunnels, outages.steered.up, strict=True)
                record["tunnels_down"] = [tunnel.id for tunnel, up in states if not up]
            with checking():
                self._checker.check_equal_split(
                    record, over_time if times else loads, outages.tables
                )
        return Outcome(record, loads, left, over_time=over_time if times else None)
