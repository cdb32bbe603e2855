"""Single paths as a mixed-integer program.

A demand with a menu picks one of its routes. Any other picks arcs that join its ends; they may
also hold cycles, which only add load and are dropped.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.highs import Solution
from planner.engine.maxflow import decompose
from planner.engine.paths import PathSet
from planner.engine.route_program import RouteProgram
from planner.engine.rules import PathRules, all_routes
from planner.problems.unsplittable.shared.incumbent import Incumbent
from planner.problems.unsplittable.shared.starts import whole
from planner.problems.unsplittable.shared.widths import widths_of

_MOST_LISTED = 2000
_FEW_LISTED = 50


@dataclass(frozen=True, eq=False)
class _Rounds:
    """The network's capacities, once for each round; arcs are numbered likewise."""

    resource: Ints
    capacity: Floats
    cost: Floats
    length: Floats


def size_of(best: Incumbent) -> int:
    """Return the size of the whole program: demands × arcs × rounds."""
    copies = best.value - 1 if best.goal.objective == "rounds" and best.paths is not None else 1
    return len(best.instance.demands) * best.instance.graph.arc_count * max(int(copies), 1)


def solve_exactly(best: Incumbent, control: Control) -> None:
    """Run the program over all allowed paths, and pass on what it finds and proves."""
    menus = _complete_menus(best, control)
    if best.goal.objective == "rounds":
        _drop_rounds(best, menus, control)
        return
    program = PathProgram(best, menus)
    solution = program.improve(control)
    if solution.ending == "infeasible" and best.paths is None:
        limits = "the capacities" if best.goal.objective == "cost" else "the limits"
        limits += "" if best.goal.budget is None else " and the budget"
        best.refute(f"no choice of one path for each demand keeps within {limits}")
    elif solution.ending != "infeasible":
        best.prove(program.bound_of(solution), "MILP")


def recombine(best: Incumbent, pool: PathSet, control: Control, most_nodes: int) -> None:
    """Pick the best combination of known routes. It proves nothing, as other routes exist."""
    PathProgram(best, pool, only_menus=True).improve(control, mip_max_nodes=most_nodes)


def _drop_rounds(best: Incumbent, menus: PathSet, control: Control) -> None:
    while best.paths is not None and not (best.finished or control.expired):
        rounds = best.value
        if PathProgram(best, menus, int(rounds) - 1).improve(control).ending == "infeasible":
            best.prove(rounds, "MILP")
        if best.value == rounds:
            return


def _complete_menus(best: Incumbent, control: Control) -> PathSet:
    """List all routes of the demands with rules, where they are few. Arcs cannot express `via`."""
    graph, demands = best.instance.graph, best.instance.demands
    listed = []
    for index in np.flatnonzero(demands.restricted).tolist():
        record = demands.records[index]
        most = len(record.paths) or (_MOST_LISTED if record.via else _FEW_LISTED)
        routes = all_routes(PathRules.of(graph, demands, index), most, control)
        listed += [(index, route, 1.0) for route in routes or ()]
    return PathSet.of(listed)


class PathProgram(RouteProgram):
    """A piece is a whole route from a menu, or one arc; each has a 0-or-1 variable a round."""

    def __init__(
        self, best: Incumbent, menus: PathSet, rounds: int = 1, only_menus: bool = False
    ) -> None:
        graph, demands, objective = best.instance.graph, best.instance.demands, best.goal.objective
        shifts = np.repeat(np.arange(rounds) * len(graph.capacity), graph.arc_count)
        copies = _Rounds(
            np.tile(graph.resource, rounds) + shifts,
            *(np.tile(values, rounds) for values in (graph.capacity, graph.cost, graph.length)),
        )
        rough = next((v for v in (best.value, best.bound) if 0 < v < np.inf), 1.0)
        # Pieces earn nothing under throughput: a demand does, once, as it leaves its source.
        goal = replace(best.goal, objective="fit") if objective == "throughput" else best.goal
        super().__init__(copies, goal, rough)
        self._best = best
        self._once = self.add_rows(len(demands), float(objective != "throughput"), 1.0)
        self._pieces: list[tuple[int, PathSet, Ints, Ints]] = []
        self._rank = np.argsort(np.argsort(-demands.size, kind="stable"))
        by_arcs = np.setdiff1d(np.arange(0 if only_menus else len(demands)), menus.demand)
        for round in range(rounds):
            # Rounds are alike, so the r-th largest demand may as well take one of the first r.
            offered = menus.take(np.flatnonzero(self._rank[menus.demand] >= round))
            self._add_pieces(offered, round, np.ones(len(offered), np.bool_))
            for demand in by_arcs[self._rank[by_arcs] >= round].tolist():
                self._add_arcs(demand, round)

    def bound_of(self, solution: Solution) -> float:
        return self._best.goal.sign * solution.bound / self.weight

    def improve(self, control: Control, **options: int) -> Solution:
        """Solve from the best routing so far, and offer it what comes out."""
        best = self._best
        solution = self.solve(control, 0.9 * best.goal.gap, self._start(), **options)
        if solution.values is not None and (paths := self._paths_of(solution.values)) is not None:
            best.offer(paths)
        return solution

    def _add_arcs(self, demand: int, round: int) -> None:
        graph = self._best.instance.graph
        rules = PathRules.of(graph, self._best.instance.demands, demand)
        useful = (graph.head != rules.source) & (graph.tail != rules.target)
        arcs = np.flatnonzero(rules.open_arcs & useful)
        ones = np.ones(len(arcs))
        pieces = PathSet(np.full(len(arcs), demand), ones, np.arange(len(arcs) + 1), arcs)
        chosen, amount = self._add_pieces(pieces, round, graph.tail[arcs] == rules.source)
        free = np.zeros(graph.node_count)
        free[[rules.source, rules.target]] = np.inf
        for columns in (chosen,) if amount is chosen else (chosen, amount):
            balance = self.add_rows(graph.node_count, -free, free)
            self.add_entries(balance[graph.head[arcs]], columns, 1.0)
            self.add_entries(balance[graph.tail[arcs]], columns, -1.0)
        self.add_entries(self.add_rows(graph.node_count, upper=1.0)[graph.tail[arcs]], chosen)
        for limit, spent in ((rules.max_length, graph.length[arcs]), (rules.max_hops, ones)):
            if limit < np.inf:
                row = self.add_rows(1, upper=float(limit > 0))
                self.add_entries(row, chosen, spent / (limit or 1.0))

    def _add_pieces(self, pieces: PathSet, round: int, leaves_source: Flags) -> tuple[Ints, Ints]:
        """Return the variables that choose the pieces, and those that say what share they carry."""
        best, graph = self._best, self._best.instance.graph
        size = best.instance.demands.size[pieces.demand]
        open_ended = np.isinf(size)
        pieces = pieces.with_flow(np.where(open_ended, best.bound, size))
        upper = (open_ended | self._may_fit(pieces)).astype(np.float64)
        shifted = replace(pieces, arcs=pieces.arcs + round * graph.arc_count)
        chosen = amount = self.add_routes(shifted, upper, integer=not open_ended.any())
        if open_ended.any():
            chosen = self.add_columns(len(pieces), upper=1.0, integer=True)
            ties = self.add_rows(len(pieces), np.where(open_ended, -np.inf, 0.0), 0.0)
            self.add_entries(ties, amount, 1.0)
            self.add_entries(ties, chosen, -np.where(open_ended, self._widest_share(pieces), 1.0))
        self.add_entries(self._once[pieces.demand[leaves_source]], chosen[leaves_source])
        if best.goal.objective == "throughput":
            earned = self.add_columns(1, cost=-1.0)
            row = self.add_rows(1, 0.0, 0.0)
            self.add_entries(row, earned, -1.0)
            self.add_entries(row, amount[leaves_source], pieces.flow[leaves_source] * self.weight)
        self._pieces.append((round, pieces, chosen, amount))
        return chosen, amount

    def _widest_share(self, pieces: PathSet) -> Floats:
        return np.minimum(widths_of(self._best.instance.graph, pieces) / pieces.flow, 1.0)

    def _may_fit(self, pieces: PathSet) -> Flags:
        """Say which pieces can be part of a routing that is no worse than the best."""
        best = self._best
        width = widths_of(best.instance.graph, pieces) * (1 + 10 * ROUNDING)
        if best.goal.objective == "congestion":
            return pieces.flow / width <= best.value
        return pieces.flow <= width + (best.value if best.goal.objective == "overload" else 0.0)

    def _start(self) -> Floats | None:
        """Return the best routing's choices; HiGHS works out the other variables."""
        paths = self._best.paths
        if paths is None or self._best.goal.objective == "rounds":
            return None
        taken = {(d, route) for d, route, _ in paths}
        taken |= {(d, (arc,)) for d, route in taken for arc in route}
        start = np.zeros(self.column_count)
        for _, pieces, chosen, _ in self._pieces:
            start[chosen] = [(demand, route) in taken for demand, route, _ in pieces]
        return start

    def _paths_of(self, values: Floats) -> PathSet | None:
        """Return the routing, or None if a demand's arcs miss one of its waypoints."""
        instance = self._best.instance
        graph, demands = instance.graph, instance.demands
        taken: dict[tuple[int, int], dict[int, float]] = {}
        for round, pieces, chosen, amount in self._pieces:
            flows = pieces.with_flow(pieces.flow * values[amount])
            for demand, piece, flow in flows.take(np.flatnonzero(values[chosen] > 0.5)):
                taken.setdefault((demand, round), {}).update(dict.fromkeys(piece, flow))
        tail, head = graph.tail.tolist(), graph.head.tolist()
        found, rounds = [], []
        for (demand, round), arcs in taken.items():
            ends = int(demands.source[demand]), {int(demands.target[demand]): 1}
            for _, route, _ in decompose(tail, head, dict.fromkeys(arcs, 1), *ends):
                if demands.restricted[demand] and not PathRules.of(graph, demands, demand).allows(
                    route
                ):
                    return None
                found.append((demand, route, min(arcs[arc] for arc in route)))
                rounds.append(round)
        return whole(instance, PathSet.of(found, round=np.array(rounds, np.int64))).carrying()
