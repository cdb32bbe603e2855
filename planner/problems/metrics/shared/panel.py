"""Forwarding in several cases at once, and the compiled steps that turn its dials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.compiling import inner
from planner.engine.arrays import Floats, Ints, kernel
from planner.engine.graph import utilisation
from planner.engine.igp.latency import excess_length
from planner.engine.igp.tables import Tables, Wiring, Work
from planner.engine.igp.updates import after_new_metrics, take_back
from planner.problems.metrics.shared.dials import Dials
from planner.problems.metrics.shared.task import Task


class Panel(NamedTuple):
    wiring: Wiring
    work: Work
    setting: Floats
    resource: Ints
    length: Floats
    length_limits: Floats
    destination: Ints
    columns: Ints
    # By case, and then as in Wiring and Tables:
    metric: Floats
    distance: Floats
    share: Floats
    sent: Floats
    hops: NDArray[np.uint16]
    totals: Floats
    per_capacity: Floats  # by case and resource: the utilisation of one unit of load
    # What takes a trial back, by case:
    totals_before: Floats
    journal: Ints  # where its entries begin and end


def panel_of(task: Task, setting: Floats, chosen: Sequence[tuple[int, int]]) -> Panel:
    """`chosen` has (scenario, time) of each case."""
    graph = task.cases.instance.graph
    igps = [task.forwarding(setting, time, scenario) for scenario, time in chosen]
    destination, capacities = (
        igps[0].tables.destination,
        [task.cases.capacity(s) for s, _ in chosen],
    )
    distance, share, sent, hops, totals = map(
        np.stack, zip(*(igp.tables[1:] for igp in igps), strict=True)
    )
    return Panel(
        *(igps[0].wiring, Work.of(igps[0].wiring, len(destination) * len(igps)), setting.copy()),
        *(graph.resource, graph.length, task.length_limits),
        *(destination, np.arange(len(destination))),
        np.stack([igp.wiring.metric for igp in igps]),
        *(distance, share, sent, hops, totals),
        np.stack([utilisation(np.sign(capacity), capacity) for capacity in capacities]),
        np.empty_like(totals),
        np.zeros((len(igps), 2), np.int64),
    )


@inner
def case_of(panel: Panel, case: int) -> tuple[Wiring, Tables]:
    first, tail, head, first_in, arcs_in, lan, _ = panel.wiring
    routes = (panel.distance[case], panel.share[case], panel.sent[case], panel.hops[case])
    return (
        Wiring(first, tail, head, first_in, arcs_in, lan, panel.metric[case]),
        Tables(panel.destination, *routes, panel.totals[case]),
    )


@inner
def _write_metrics(metric: Floats, dials: Dials, turned: Ints, values: Floats) -> Ints:
    """Return the arcs concerned; one that is down stays so."""
    arcs, count = np.empty(2 * len(turned), np.int64), 0
    for at in range(len(turned)):
        for way in range(2):
            arc = dials.arcs[turned[at], way]
            if arc >= 0 and metric[arc] < np.inf:
                metric[arc], arcs[count], count = values[at], arc, count + 1
    return arcs[:count]


@inner
def try_in(panel: Panel, dials: Dials, case: int, turned: Ints, values: Floats) -> None:
    """Turn distinct dials in one case. `keep`, or `undo_in` each case tried, ends the trial."""
    wiring, tables = case_of(panel, case)
    for arc in range(len(wiring.head)):
        for figure in range(3):
            panel.totals_before[case, arc, figure] = tables.totals[arc, figure]
    arcs = _write_metrics(wiring.metric, dials, turned, values)
    panel.journal[case, 0] = panel.work.used[0]
    after_new_metrics(wiring, tables, panel.work, arcs, panel.columns)
    panel.journal[case, 1] = panel.work.used[0]


@inner
def undo_in(panel: Panel, dials: Dials, case: int, turned: Ints) -> None:
    wiring, tables = case_of(panel, case)
    for arc in range(len(wiring.head)):
        for figure in range(3):
            tables.totals[arc, figure] = panel.totals_before[case, arc, figure]
    _write_metrics(wiring.metric, dials, turned, panel.setting[turned])
    begin, end = panel.journal[case, 0], panel.journal[case, 1]
    take_back(wiring, tables, panel.work.cells[begin:end], panel.work.figures[begin:end])
    panel.work.used[0] = 0


@inner
def keep(panel: Panel, turned: Ints, values: Floats) -> None:
    for at in range(len(turned)):
        panel.setting[turned[at]] = values[at]
    panel.work.used[0] = 0


@inner
def utilisation_in(panel: Panel, case: int, shares: Floats) -> float:
    """Fill in each resource's utilisation, and return the highest."""
    totals, per_capacity, peak = panel.totals[case], panel.per_capacity[case], 0.0
    shares.fill(0.0)
    for arc in range(len(totals)):
        resource = panel.resource[arc]
        shares[resource] += (totals[arc, 0] + totals[arc, 1]) * per_capacity[resource]
        peak = max(peak, shares[resource])
    return peak


@inner
def total_excess(panel: Panel) -> float:
    excess = 0.0
    for case in range(len(panel.metric) if len(panel.length_limits) else 0):
        wiring, tables = case_of(panel, case)
        excess += excess_length(wiring, tables, panel.length, panel.length_limits)
    return excess


@kernel
def turn_to(panel: Panel, dials: Dials, setting: Floats) -> tuple[float, float]:
    """Take on a setting; return its excess of length and its congestion."""
    turned = np.flatnonzero(setting != panel.setting)
    values, shares, peak = setting[turned], np.empty(panel.per_capacity.shape[1]), 0.0
    for case in range(len(panel.metric)):
        try_in(panel, dials, case, turned, values)
        peak = max(peak, utilisation_in(panel, case, shares))
    keep(panel, turned, values)
    return total_excess(panel), peak
