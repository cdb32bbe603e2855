"""The MILP over every route of every pair, where there are few."""

import math

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.highs import Program, Solution
from planner.problems.segment_routing.shared.incumbent import Incumbent
from planner.problems.segment_routing.shared.placing import Footprint, add_routes
from planner.problems.segment_routing.shared.task import Task, routes_of, tunnelled

_MOST_ROUTES = 30_000
_MOST_CELLS = 5_000_000  # routes × rows × times


def is_small(task: Task) -> bool:
    stops, (pairs, width) = int(task.waypoint.sum()), task.direct.shape
    routes = pairs * sum(math.perm(stops, count) for count in range(width - 1))
    return routes <= _MOST_ROUTES and routes * len(task.scale) * task.sizes.shape[1] <= _MOST_CELLS


def solve_exactly(task: Task, best: Incumbent, gap: float, control: Control) -> None:
    """Find the least peak, and then the fewest tunnels that keep to it."""
    choices = _Choices(task, best)
    if not best.proven:
        unit = best.peak
        solution = choices.solve(unit, gap / 2, control, count_tunnels=False)
        if solution.ending != "infeasible":
            best.raise_bound(solution.bound * unit, None)
    if best.proven and best.tunnels:
        solution = choices.solve(best.target, 0.0, control, count_tunnels=True)
        best.fewest = solution.ending == "optimal" and round(solution.objective) >= best.tunnels


class _Choices:
    """The routes that keep to their limit on length; of those that load alike, the shortest."""

    def __init__(self, task: Task, best: Incumbent) -> None:
        self._task, self._best = task, best
        counts = range(task.direct.shape[1] - 1)
        listed = [
            np.vstack([routes_of(task, pair, count) for count in counts])
            for pair in range(len(task.direct))
        ]
        pairs = np.repeat(np.arange(len(listed)), list(map(len, listed)))
        routes = np.vstack(listed)
        loads = np.zeros((len(pairs), *best.utilisation.shape))
        add_routes(task, Footprint.of(task), pairs, routes, np.arange(len(pairs)), loads)
        loads = loads.reshape(len(pairs), -1)
        alike: dict[tuple[int, bytes], int] = {}
        unit = best.peak or 1.0
        for at in np.flatnonzero(loads.max(axis=1) <= best.target).tolist():
            alike.setdefault((pairs[at], (np.round(loads[at] / unit, 12) + 0).tobytes()), at)
        kept = list(alike.values())
        self._pairs, self._routes, self._loads = pairs[kept], routes[kept], loads[kept]

    def solve(self, unit: float, gap: float, control: Control, count_tunnels: bool) -> Solution:
        """Keep the peak to `unit`, in which it is measured, and offer the routes found."""
        program, steered = Program(), tunnelled(self._routes)
        cost = steered * float(count_tunnels)
        taken = program.add_columns(len(steered), cost, upper=1.0, integer=True)
        peak = program.add_columns(1, cost=float(not count_tunnels), upper=1.0)
        program.add_entries(program.add_rows(len(self._task.direct), 1, 1)[self._pairs], taken)
        program.add_entries(program.add_rows(1, upper=self._task.most_tunnels), taken[steered])
        cells = program.add_rows(self._loads.shape[1], upper=0.0)
        route, cell = np.nonzero(self._loads > 1e-12 * unit)
        program.add_entries(cells[cell], taken[route], self._loads[route, cell] / unit)
        program.add_entries(cells, peak, -1.0)
        solution = program.solve(control, gap)
        if solution.values is not None:
            chosen = solution.values[taken] > 0.5
            total: Floats = self._loads[chosen].sum(axis=0)
            self._best.offer(self._routes[chosen], total.reshape(len(self._task.scale), -1))
        return solution
