"""What one configuration must serve: the intact network and each failure, at every time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.instance import Instance
from planner.problems.option_types import Kind
from planner.problems.scenarios import INTACT, Scenario, parts_of, reduced


@dataclass(frozen=True, eq=False)
class Cases:
    """A case is a scenario at a time. Without a series there is one time, which has no label."""

    instance: Instance
    survive: Sequence[Kind]
    scenarios: Sequence[Scenario]  # the intact network first
    times: Sequence[str]
    sizes: Floats  # by time and demand

    @classmethod
    def of(cls, instance: Instance, survive: Sequence[Kind]) -> "Cases":
        parts, mixed = parts_of(instance.network, survive), len(survive) > 1
        scenarios = [INTACT, *(Scenario((part,), mixed) for part in parts)]
        times, sizes = instance.demands.records.times, instance.demands.sizes.T.copy()
        return cls(instance, survive, scenarios, times, sizes)

    def capacity(self, scenario: int) -> Floats:
        graph = self.instance.graph
        return reduced(graph.capacity, self.scenarios[scenario].left(graph))

    def instance_in(self, scenario: int, time: int) -> Instance:
        """Return one case, with the demands that then ask for anything."""
        graph = self.instance.graph.with_capacity(self.capacity(scenario))
        demands = self.instance.demands.with_sizes(self.sizes[time])
        return Instance(self.instance.network, graph, demands.take(np.flatnonzero(demands.size)))

    def heading(self, scenario: int, time: int) -> dict[str, object]:
        """Name a case."""
        return self.scenarios[scenario].heading() | (
            {"time": self.times[time]} if self.times else {}
        )
