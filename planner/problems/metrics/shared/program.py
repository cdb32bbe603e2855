"""Metrics as a MILP: a flag says whether an arc lies on a shortest path to a target."""

import math
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.highs import Program, Solution
from planner.problems.metrics.shared.dials import counts
from planner.problems.metrics.shared.task import Task

WHOLE_UP_TO = 64
"""With a higher top, metrics may be fractions here: HiGHS can stall on wide ranges of integers."""

# Paths may differ by a few millionths of the longest. Held to the usual finer tolerance, HiGHS
# then cut the optimum off in 3% of small trials. A coarser one can only lower the bound.
_FOR_A_BOUND = {"mip_feasibility_tolerance": 1e-6}


def flags_needed(task: Task) -> int:
    instance = task.cases.instance
    return task.case_count * len(np.unique(instance.demands.target)) * instance.graph.arc_count


def _least_difference(metrics: Floats) -> float:
    """Return by how much paths differ that do not tie.

    With finer fractions it is 0, so that a tie may go unused: the bound still holds.
    """
    for parts in range(1, 101):
        if np.allclose(metrics * parts, np.rint(metrics * parts), rtol=1e-14, atol=0):
            return 1 / parts
    return 0.0


class MetricProgram:
    """Minimises the congestion as a share of `unit`; or, within `unit`, the number of changes."""

    def __init__(self, task: Task, unit: float, fewest_changes: bool) -> None:
        self._task, self._unit, self._program = task, unit, Program()
        self._graph = task.cases.instance.graph
        self._options: dict[str, Any] = {} if fewest_changes else _FOR_A_BOUND
        upper = 1 + 1e-7 if fewest_changes else math.inf
        self._peak = self._program.add_columns(1, float(not fewest_changes), upper=upper)
        self._metric = self._add_dials(float(fewest_changes))
        self._highest = max(task.dials.top, task.dials.home.max(initial=0.0))
        self._apart = _least_difference(task.dials.home)

    def solve(self, control: Control, gap: float) -> tuple[Floats | None, Solution | None]:
        """Return the best setting, if any; and no solution if the time ran out in building."""
        for scenario in range(len(self._task.cases.scenarios)):
            if not self._add_scenario(scenario, control):
                return None, None
        solution = self._program.solve(control, gap, **self._options)
        if solution.values is None:
            return None, solution
        found, home = solution.values[self._metric], self._task.dials.home
        return np.where(abs(found - home) < 1e-4, home, np.rint(found)), solution

    def _rows(
        self, lower: float | Floats, upper: float | Floats, *terms: tuple[Ints, object]
    ) -> None:
        rows = self._program.add_rows(len(terms[0][0]), lower, upper)
        for columns, factor in terms:
            self._program.add_entries(rows, columns, np.asarray(factor))

    def _add_dials(self, price: float) -> Ints:
        """A dial rests at home, or at its first arc's metric of today, or takes a free value."""
        program, dials, count = self._program, self._task.dials, len(self._task.dials.home)
        rests = (dials.home, np.clip(np.rint(dials.today[:, 0]), 1, dials.top))
        costs = [counts(dials, values) for values in (*rests, np.zeros(count))]
        *resting, moved = modes = [
            program.add_columns(count, price * cost, upper=1, integer=True) for cost in costs
        ]
        metric, free = (
            program.add_columns(count),
            program.add_columns(count, upper=dials.top, integer=dials.top <= WHOLE_UP_TO),
        )
        self._rows(1, 1, *((mode, 1) for mode in modes))
        self._rows(0, 0, (metric, -1), (free, 1), *zip(resting, rests, strict=True))
        self._rows(0, math.inf, (free, 1), (moved, -1))
        self._rows(-math.inf, 0, (free, 1), (moved, -dials.top))
        row = program.add_rows(1, upper=self._task.most_changes)
        program.add_entries(row, np.concatenate(modes), np.concatenate(costs))
        return metric

    def _add_scenario(self, scenario: int, control: Control) -> bool:
        graph, cases, demands = self._graph, self._task.cases, self._task.cases.instance.demands
        capacity = cases.capacity(scenario)
        up = capacity[graph.resource] > 0
        limits = [self._program.add_rows(len(capacity), upper=0) for _ in cases.sizes]
        self._program.add_entries(np.concatenate(limits), self._peak, -1.0)
        for column, target in enumerate(np.unique(demands.target).tolist()):
            if control.expired:
                return False
            reaches = graph.distances_to(target, np.where(up, 1.0, np.inf)) < np.inf
            arcs = np.flatnonzero(up & reaches[graph.head] & (graph.tail != target))
            used = self._add_shortest_paths(arcs, target)
            if len(self._task.length_limits):
                self._add_lengths(arcs, used, self._task.length_limits[column])
            own = (demands.target == target) & reaches[demands.source]
            for sizes, rows in zip(cases.sizes, limits, strict=True):
                sent = np.bincount(demands.source[own], sizes[own], graph.node_count)
                if total := sent.sum():
                    on, flow = self._add_flow(arcs, used, target, sent / total)
                    resource = graph.resource[on]
                    shares = total / (capacity[resource] * self._unit)
                    self._program.add_entries(rows[resource], flow, shares)
        return True

    def _add_shortest_paths(self, arcs: Ints, target: int) -> Ints:
        """Return the flag of each of these arcs."""
        program, graph, dial = self._program, self._graph, self._task.dials.of_arc[arcs]
        far, nodes = self._highest * graph.node_count, np.arange(graph.node_count)
        distance = program.add_columns(len(nodes), upper=(nodes != target) * (far - self._highest))
        used = program.add_columns(len(arcs), upper=1, integer=True)
        ends = (distance[graph.head[arcs]], 1), (distance[graph.tail[arcs]], -1)
        extra = ((self._metric[dial], dial >= 0), *ends)
        self._rows(self._apart, math.inf, *extra, (used, self._apart))
        self._rows(-math.inf, far, *extra, (used, far))
        tails, tail = np.unique(graph.tail[arcs], return_inverse=True)
        program.add_entries(program.add_rows(len(tails), lower=1)[tail], used)
        return used

    def _add_lengths(self, arcs: Ints, used: Ints, limits: Floats) -> None:
        graph, total = self._graph, self._graph.length[arcs].sum() or 1.0
        longest = self._program.add_columns(len(limits), upper=np.minimum(limits / total, 1))
        ends = (longest[graph.tail[arcs]], 1), (longest[graph.head[arcs]], -1)
        self._rows(graph.length[arcs] / total - 2, math.inf, *ends, (used, -2))

    def _add_flow(self, arcs: Ints, used: Ints, target: int, sent: Floats) -> tuple[Ints, Ints]:
        """Return (arc, column of a flow on it). A next hop is an arc, or two through a LAN."""
        program, tail, head = self._program, self._graph.tail[arcs], self._graph.head[arcs]
        enters = self._graph.lan[head] & (head != target)
        through = enters[:, np.newaxis] & (head[:, np.newaxis] == tail)
        first, last = np.nonzero(through | np.diag(~enters))
        flow, share = program.add_columns(len(first)), program.add_columns(len(sent), upper=1)
        flags = (used[first], np.where(first == last, 0, -1)), (used[last], -1)
        self._rows(-math.inf, 0, (flow, 1), (share[tail[first]], -1))
        self._rows(-1.0 - (first != last), math.inf, (flow, 1), (share[tail[first]], -1), *flags)
        for end in (first, last):
            self._rows(-math.inf, 0, (flow, 1), (used[end], -1))
        sent[target] = -1.0
        balance = program.add_rows(len(sent), sent, sent)
        program.add_entries(balance[tail[first]], flow, 1.0)
        program.add_entries(balance[head[last]], flow, -1.0)
        return np.append(arcs[first], arcs[last[first != last]]), np.append(
            flow, flow[first != last]
        )
