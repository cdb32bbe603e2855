"""The program that chooses paths and shares for some demands while the others stay put."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.highs import Solution
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.engine.route_program import RouteProgram
from planner.problems.k_splittable.shared.task import SLACK, Task

_NOISE = 1e-10
# Presolving many alike routes gains little, and can overrun the time limit by many seconds.
_SOLVER_OPTIONS: dict[str, Any] = {"presolve": "off", "primal_feasibility_tolerance": 1e-9}


class SplitProgram(RouteProgram):
    """Each demand is kept as it is, held to its paths with new shares, or chosen anew.

    Routings worse than `value`, which is that of the best one known, may be left out.
    """

    def __init__(self, task: Task, value: float, rough_value: float) -> None:
        objective = "congestion" if task.objective == "time" else task.objective
        super().__init__(task.graph, Goal(objective, task.budget), rough_value)
        self._task = task
        self._peak = 1.0 if task.within_capacity else value * (1 + SLACK)
        self._readers: list[Callable[[Floats], PathSet]] = []

    def keep(self, paths: PathSet) -> None:
        """Leave these paths as they are. They take up room, but the bound does not count them."""
        self.reserve(self._task.loads(paths), self._task.cost(paths))
        self._readers.append(lambda _: paths)

    def hold(self, paths: PathSet) -> None:
        """Let these paths, which are all that their demands have, change their shares."""
        task = self._task
        size = task.demands.size[paths.demand]
        most = np.minimum(task.container_sizes(paths), self._room(paths, spare_links=False))
        columns = self._add_flows(paths, most, most)
        demands, row_of = np.unique(paths.demand, return_inverse=True)
        rows = self.add_rows(len(demands), lower=not task.optional, upper=1.0)
        self.add_entries(rows[row_of], columns, most / size)
        if task.equal:
            leader = np.zeros(len(demands), np.int64)
            leader[row_of] = np.arange(len(paths))
            alike, scale = self.add_rows(len(paths), 0.0, 0.0), np.where(most > 0, most, 1.0)
            self.add_entries(alike, columns, most / scale)
            self.add_entries(alike, columns[leader[row_of]], -most[leader[row_of]] / scale)
        self._readers.append(lambda values: paths.with_flow(_cleaned(values[columns]) * most))

    def choose(self, routes: PathSet) -> None:
        """Let one demand take any of these routes, as far as its rule allows."""
        task, demand = self._task, int(routes.demand[0])
        if not task.equal:
            self._choose_shares(demand, routes)
        elif task.optional:
            self._choose_copies_and_width(demand, routes)
        else:
            self._choose_copies(demand, routes)

    def best_routing(self, control: Control, **options: Any) -> tuple[PathSet | None, Solution]:
        solution = self.solve(control, **_SOLVER_OPTIONS, **options)
        if solution.values is None:
            return None, solution
        return PathSet.joined([read(solution.values) for read in self._readers]), solution

    def _choose_shares(self, demand: int, routes: PathSet) -> None:
        """A free split is one into k containers, each of which could hold any route's flow."""
        task, room = self._task, self._room(routes)
        routes, room = routes.take(np.flatnonzero(room)), room[room > 0]
        containers = task.demands.records[demand].containers
        stock = Counter(containers) if task.containers else {np.inf: int(task.k[demand])}
        flows = self._add_flows(routes, room, 0.0 if task.containers == "size" else room)
        in_full = self.add_rows(1, lower=not task.optional, upper=1.0)
        self.add_entries(in_full, flows, room / task.demands.size[demand])
        contained = self.add_rows(len(routes), upper=0.0)
        self.add_entries(contained, flows)
        sent = {}
        for size, count in stock.items():
            load, most = 0.0, np.where(size < room, count, 1)
            if task.containers == "size":
                load, most = size, np.minimum(most, self._fitting(routes, size))
            sent[size] = self._add_flows(routes, 0.0, load, most, integer=True)
            self.add_entries(self.add_rows(1, upper=count), sent[size])
            self.add_entries(contained, sent[size], -np.minimum(size / room, 1.0))

        def read(values: Floats) -> PathSet:
            carried = routes.with_flow(_cleaned(values[flows]) * room)
            numbers = {size: np.rint(values[columns]) for size, columns in sent.items()}
            if task.containers:
                return _in_containers(carried, numbers, containers)
            return carried.with_flow(carried.flow * numbers[np.inf])

        self._readers.append(read)

    def _choose_copies(self, demand: int, routes: PathSet) -> None:
        """Choose a number of equal paths, which sets their width, and then the paths."""
        one_number = self.add_rows(1, 1.0, 1.0)
        for count in self._task.path_counts(demand):
            taken, width = (
                self.add_columns(1, upper=1.0, integer=True),
                self._task.demands.size[demand] / count,
            )
            self.add_entries(one_number, taken)
            most = np.minimum(count, self._fitting(routes, width))
            copies = self._add_flows(routes, width, width, most, integer=True)
            in_full = self.add_rows(1, 0.0, 0.0)
            self.add_entries(in_full, copies)
            self.add_entries(in_full, taken, -count)
            self._readers.append(partial(_read_copies, routes, copies, width))

    def _choose_copies_and_width(self, demand: int, routes: PathSet) -> None:
        """A link's load is the width times its number of copies, a product of two variables.

        So each link, and the demand as a whole, picks one number and takes the width with it.
        """
        task, room, k = self._task, self._room(routes), int(self._task.k[demand])
        counts = task.path_counts(demand)
        widest = min(task.demands.size[demand] / counts[0], room.max())
        if not widest:
            return
        room = np.minimum(room, k * widest)
        flows = self._add_flows(routes, room, room)
        copies = self.add_columns(len(routes), upper=k, integer=True)
        links, link_of = np.unique(task.graph.resource[routes.arcs], return_inverse=True)
        limit = np.append(task.graph.capacity[links], task.demands.size[demand])
        numbers = np.arange(k + 1)
        most = np.minimum(limit[:, None] / np.maximum(numbers, 1) / widest, 1.0)
        most[:, 0], most[-1, : counts[0]] = 1.0, 0.0
        picked = self.add_columns(most.size, upper=1.0, integer=True).reshape(most.shape)
        widths = self.add_columns(most.size).reshape(most.shape)
        width = self.add_columns(1, upper=1.0)
        only_if_picked = self.add_rows(most.size, upper=0.0).reshape(most.shape)
        self.add_entries(only_if_picked, widths)
        self.add_entries(only_if_picked, picked, -most)
        self.add_entries(self.add_rows(len(limit), 1.0, 1.0)[:, None], picked)
        same_width = self.add_rows(len(limit), 0.0, 0.0)
        self.add_entries(same_width[:, None], widths)
        self.add_entries(same_width, width, -1.0)
        route = np.append(np.repeat(np.arange(len(routes)), routes.hops), np.arange(len(routes)))
        passes = np.append(link_of, np.full(len(routes), len(links)))
        for by_link, by_route, unit in (
            (picked, copies, 1.0),
            (widths, flows, room[route] / widest),
        ):
            agree = self.add_rows(len(limit), 0.0, 0.0)
            self.add_entries(agree[:, None], by_link, numbers)
            self.add_entries(agree[passes], by_route[route], -unit)
        self._readers.append(
            lambda values: _read_copies(routes, copies, widest * _cleaned(values[width])[0], values)
        )

    def _add_flows(
        self,
        routes: PathSet,
        flow: Floats | float,
        load: Floats | float,
        most: ArrayLike = 1.0,
        integer: bool = False,
    ) -> Ints:
        """Add a variable for each route. One unit delivers `flow` and burdens links with `load`."""
        task, graph = self._task, self._task.graph
        live = np.broadcast_to(np.asarray(most) > 0, len(routes))
        flow, load = np.where(live, flow, 0.0), np.where(live, load, 0.0)
        worth = {"throughput": -flow, "paths": np.full(len(routes), float(integer))}
        if task.objective == "time":
            worth["time"] = routes.sums(graph.length) * flow / task.demands.size[routes.demand]
        cost = self.weight * worth.get(task.objective, 0.0)
        columns = self.add_columns(len(routes), cost, upper=most, integer=integer)
        self.add_burden(columns, routes, load, flow * routes.sums(graph.cost))
        return columns

    def _room(self, routes: PathSet, spare_links: bool = True) -> Floats:
        """Return the most that each route can carry; it scales the route's variable."""
        task = self._task
        room = task.demands.size[routes.demand]
        if spare_links or task.within_capacity:
            room = np.minimum(room, self._peak * task.bottlenecks(routes))
        if task.budget is not None:
            cost = routes.sums(task.graph.cost)
            affordable = np.divide(task.budget, cost, out=room.copy(), where=cost > 0)
            room = np.minimum(room, affordable)
        return room

    def _fitting(self, routes: PathSet, size: float) -> Floats:
        return np.floor(self._peak * self._task.bottlenecks(routes) / size * (1 + SLACK))


def _cleaned(shares: Floats) -> Floats:
    return np.where(shares > _NOISE, shares, 0.0)


def _read_copies(routes: PathSet, copies: Ints, width: float, values: Floats) -> PathSet:
    chosen = np.repeat(np.arange(len(routes)), np.rint(values[copies]).astype(np.int64))
    return routes.take(chosen).with_flow(np.full(len(chosen), width))


def _in_containers(
    routes: PathSet, numbers: dict[float, Floats], containers: Sequence[float]
) -> PathSet:
    """Fill the containers, of which each route was sent so many of each size."""
    left = routes.flow.copy()
    chosen, flows, indices = [], [], []
    for size in sorted(numbers, reverse=True):
        alike = (index for index, own in enumerate(containers) if own == size)
        travels = np.repeat(np.arange(len(routes)), numbers[size].astype(np.int64))
        for route, index in zip(travels, alike, strict=False):
            flow = min(size, left[route]) if left[route] > _NOISE * size else 0.0
            left[route] -= flow
            chosen.append(route)
            flows.append(flow)
            indices.append(index)
    paths = routes.take(np.array(chosen, np.int64)).with_flow(np.array(flows))
    return paths.with_tags(container=np.array(indices, np.int64))
