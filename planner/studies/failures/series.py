"""An ideal routing after a failure, at every time of a series."""

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.instance import Instance
from planner.model.changes import apply_changes
from planner.model.columns import positions
from planner.problems.scenarios import INTACT, Scenario
from planner.problems.series.each_time import follow
from planner.studies.failures.routers import Outcome, Router, evidence_in


class SeriesRouter(Router):
    """A scenario is covered only once each of its times is."""

    def route_intact(self, control: Control) -> Outcome | None:
        return self.route(INTACT, control)

    def route(self, scenario: Scenario, control: Control) -> Outcome | None:
        network, demands = self._instance.network, self._instance.demands
        network = apply_changes(network, scenario.changes)
        failed = Instance(network, ArcGraph.of(network), demands)
        course = follow(self._problem, failed, self._options, control)
        if (worst := course.worst) is None or worst not in course.results:
            return None
        if not course.covered.all():
            return None
        result = course.results[worst]
        left, time = scenario.left(self._instance.graph), course.times[worst]
        unrouted = np.sort(positions(list(course.unrouted), demands.records.row_of))
        if result.value is None:
            record = scenario.record(demands, unrouted, value=None, bound=None, time=time)
            return Outcome(record | {"reason": result.reason}, np.zeros(len(left)), left)
        value = float(course.values.max())
        record = scenario.record(demands, unrouted, value=value, bound=result.bound, time=time)
        loads = course.loads
        return Outcome(record, loads.max(axis=1), left, lambda: evidence_in(result), loads)
