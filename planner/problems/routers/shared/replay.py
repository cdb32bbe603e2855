"""What routers do in every case, once some changes are made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph, utilisation
from planner.engine.igp.outages import Outages
from planner.model.changes import Change, apply_changes, parse_changes
from planner.problems.routers.shared.cases import Cases


@dataclass(frozen=True, eq=False)
class Replayed:
    values: Floats  # the congestion, by scenario and time
    cut_off: Sequence[Ints]  # the demands without a path, by scenario
    # For each resource, in the case where it is fullest:
    loads: Floats
    capacity: Floats
    seconds: float  # that the replay took
    over_time: Floats  # the worst utilisation, by resource and time

    @property
    def value(self) -> float:
        return float(self.values.max())

    def hottest_first(self) -> list[tuple[int, int]]:
        """Return every case, as (scenario, time)."""
        order = np.argsort(-self.values, axis=None, kind="stable").tolist()
        return [divmod(case, self.values.shape[1]) for case in order]


def replay(cases: Cases, changes: Sequence[Change], control: Control) -> Replayed | None:
    """Follow the metrics and all tunnels; return None if time runs out."""
    began = control.elapsed
    network = apply_changes(cases.instance.network, parse_changes(changes))
    graph = ArcGraph.of(network).with_capacity(cases.instance.graph.capacity)
    values = np.zeros((len(cases.scenarios), len(cases.sizes)))
    cut_off = [np.zeros(0, np.int64)] * len(cases.scenarios)
    peak, worst_loads = np.zeros((2, len(graph.capacity)))
    worst_capacity = graph.capacity.copy()
    over_time = np.zeros((len(graph.capacity), len(cases.sizes)))
    outages = Outages(graph, cases.instance.demands, network)
    if not outages.prepare(control):
        return None
    for scenario in range(len(cases.scenarios)):
        capacity = cases.capacity(scenario)
        with outages.without(capacity == 0):
            placed = outages.over_time(control, capacity)
        if placed is None or (scenario and control.expired):
            return None
        loads, cut_off[scenario] = placed[0].max(axis=1), placed[1]
        shares = utilisation(placed[0], capacity[:, np.newaxis])
        values[scenario], full = shares.max(axis=0, initial=0.0), shares.max(axis=1)
        np.maximum(over_time, shares, out=over_time)
        worse = (full > peak) | ((full == peak) & (loads > worst_loads))
        peak[worse], worst_loads[worse] = full[worse], loads[worse]
        worst_capacity[worse] = capacity[worse]
    return Replayed(
        values, cut_off, worst_loads, worst_capacity, control.elapsed - began, over_time
    )
