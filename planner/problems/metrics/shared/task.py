"""The question, and how a setting fares in every case."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import congestion
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.latency import excess_length
from planner.engine.igp.outages import MOST_BYTES
from planner.model.errors import Refused
from planner.model.messages import option
from planner.model.wording import counted, listed
from planner.problems.metrics.entry import MetricOptions
from planner.problems.metrics.shared.dials import Dials, arc_metrics, counts, dials_of
from planner.problems.routers.shared.cases import Cases


@dataclass(frozen=True, eq=False)
class Task:
    cases: Cases
    dials: Dials
    most_changes: int
    gap: float
    seed: int

    @classmethod
    def of(cls, cases: Cases, options: MetricOptions) -> "Task":
        if tunnels := [repr(tunnel.id) for tunnel in cases.instance.network.tunnels]:
            raise Refused(
                f"metrics cannot be tuned under tunnels: {listed(tunnels)}; "
                "remove them in a what-if to tune the IGP alone"
            )
        graph = cases.instance.graph
        dials = dials_of(graph, options.max_metric, options.symmetric)
        most = graph.arc_count if options.max_changes is None else options.max_changes
        task = cls(cases, dials, min(most, graph.arc_count), options.gap, options.seed)
        if task.bytes_a_case > MOST_BYTES:
            needed = f"{task.bytes_a_case / 1e9:,.1f} GB"
            raise Refused(f"the routes to so many targets take {needed}: too much to tune metrics")
        return task

    @property
    def contradiction(self) -> str | None:
        """Why the options allow no setting at all."""
        if (forced := self.changes(self.dials.home)) <= self.most_changes:
            return None
        allowed = option("max_changes", self.most_changes)
        return f"{option('symmetric')} takes {counted(forced, 'change')}, more than {allowed}"

    @cached_property
    def bytes_a_case(self) -> int:
        graph, targets = self.cases.instance.graph, np.unique(self.cases.instance.demands.target)
        return max(1, len(targets) * (56 * graph.node_count + 2 * graph.arc_count))

    @property
    def case_count(self) -> int:
        return len(self.cases.scenarios) * len(self.cases.sizes)

    @cached_property
    def length_limits(self) -> Floats:
        """The longest path allowed, by column and node; empty if there is no limit."""
        graph, demands = self.cases.instance.graph, self.cases.instance.demands
        if not demands.restricted.any():
            return np.zeros((0, 0))
        targets, column = np.unique(demands.target, return_inverse=True)
        limits = np.full((len(targets), graph.node_count), np.inf)
        np.minimum.at(limits, (column, demands.source), demands.max_length)
        return limits

    def changes(self, setting: Floats) -> int:
        return int(counts(self.dials, setting).sum())

    def forwarding(self, setting: Floats, time: int, scenario: int = 0) -> Forwarding:
        graph, demands = self.cases.instance.graph, self.cases.instance.demands
        metric, capacity = arc_metrics(self.dials, setting), self.cases.capacity(scenario)
        igp = Forwarding(
            replace(graph, metric=metric, capacity=capacity),
            demands.with_sizes(self.cases.sizes[time]),
        )
        igp.place(Control())
        return igp

    def survey(self, setting: Floats, control: Control) -> tuple[Floats, Floats] | None:
        """Return each case's congestion, and its excess of length; None if time runs out."""
        graph, cases = self.cases.instance.graph, self.cases
        values, excess = np.zeros((2, len(cases.scenarios), len(cases.sizes)))
        for time in range(len(cases.sizes)):
            igp = self.forwarding(setting, time)
            for scenario in range(len(cases.scenarios)):
                if (time or scenario) and control.expired:
                    return None
                capacity = cases.capacity(scenario)
                igp.set_metrics(np.flatnonzero(capacity[graph.resource] == 0), np.inf)
                values[scenario, time] = congestion(igp.loads, capacity)
                if not time and len(limits := self.length_limits):
                    excess[scenario] = excess_length(igp.wiring, igp.tables, graph.length, limits)
                igp.undo()
        return values, excess
