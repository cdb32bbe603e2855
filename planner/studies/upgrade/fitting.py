"""Does the traffic of one case fit given capacities? A path LP, kept warm between questions."""

from dataclasses import dataclass
from functools import partial

import highspy
import numpy as np
from scipy import sparse

from planner.engine.arrays import Flags, Floats, Ints, sum_by
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.highs import new_highs, require, run_simplex
from planner.engine.lp.detours import travel
from planner.engine.lp.formulation import Columns
from planner.engine.lp.goal import Goal
from planner.engine.lp.routes import RouteColumns
from planner.engine.lp.solve import solve_path_lp
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.task import Case, Routing

_TOLERANCE = 1e-9
_TOLLS = 2e-3
_COLUMNS_AT_A_TIME = 100
_NEARLY = 0.1  # once new columns can remove at most this share of the excess, the prices will do


@dataclass(frozen=True, eq=False)
class Shortfall:
    """At these prices the traffic pays `bill` on its cheapest paths, so any capacities that carry
    it are worth as much: a metric inequality (Iri 1971; Onaga and Kakusho 1971)."""

    prices: Floats
    bill: float
    kept: Floats | float = 1.0  # the share of each capacity that counts


def shortfall_at(
    prices: Floats, room: Floats, graph: ArcGraph, columns: Columns
) -> Shortfall | None:
    """Return the inequality of these prices, if `room` breaks it."""
    bill = float(columns.price(graph.masked(prices[graph.resource]))[0] @ columns.size)
    worth = prices[prices > 0] @ room[prices > 0]
    return Shortfall(prices, bill) if bill * (1 - SLACK) > worth else None


def with_room(graph: ArcGraph, room: Floats) -> ArcGraph:
    return graph.with_capacity(np.where(graph.capacity > 0, room, 0.0))


def with_unbuilt_priced(prices: Floats, room: Floats, graph: ArcGraph) -> Floats:
    """An unbuilt link has no row in the path LP; it gets the price of the way around it."""
    weights, most = with_room(graph, room).masked(prices[graph.resource]), prices.sum()
    prices = prices.copy()
    for arc in np.flatnonzero(graph.usable & (room[graph.resource] == 0)).tolist():
        around = graph.distances_to(graph.head[arc], weights)[graph.tail[arc]]
        own = graph.resource[arc]
        prices[own] = max(prices[own], min(around, most))
    return prices


class Fitting:
    """Minimises the greatest excess of a load over its room, each measured in its `unit`.

    Slight tolls by length break the many ties, which makes the simplex method thrice as quick.
    """

    def __init__(self, case: Case, unit: Floats, control: Control) -> None:
        graph, demands = case.graph, case.demands
        self._graph, self._demands, self._unit = graph, demands, unit
        lengths = travel(graph.length)
        self._tolls = _TOLLS * lengths[graph.resource_arc] / (lengths.sum() * unit.max(initial=0.0))
        self._last = Routing(np.zeros(len(unit)), partial(PathSet.of, []))
        self._highs: highspy.Highs | None = None
        if not len(demands):
            return
        self._columns = RouteColumns(
            GraphOracle(graph, demands, control), demands.size, graph.arc_count
        )
        self._columns.price(graph.masked(lengths))
        self._bundle = np.arange(len(self._columns.size))
        self._loads = self._adopt(self._bundle)
        self._last = self._routing(np.ones(len(self._bundle)))

    def fit(self, room: Floats, control: Control) -> Routing | Shortfall | None:
        """Return a routing within `room`, or why there is none; None if neither was found."""
        if self._last.fits(room):
            return self._last
        # An LP would overlook a tiny demand whose only paths are over unbuilt links.
        unbuilt = (room == 0) & (self._graph.capacity > 0)
        if unbuilt.any() and (
            shortfall := shortfall_at(unbuilt * 1.0, room, self._graph, self._columns)
        ):
            return shortfall
        found = self._by_excess(room, unbuilt, control)
        if control.expired or isinstance(found, Shortfall) or (found and found.fits(room)):
            return found
        return self._by_congestion(room, control) or found

    def _by_congestion(self, room: Floats, control: Control) -> Routing | Shortfall | None:
        """The slower way, in which each link has its own scale: for a room far from its unit."""
        graph, demands = with_room(self._graph, room), self._demands
        goal = Goal("congestion", gap=SLACK / 10, good_enough=1 + SLACK)
        oracle = GraphOracle(graph, demands, control)
        found = solve_path_lp(graph, oracle, demands.size, goal, control.part())
        if (paths := found.routes) is not None and goal.is_met(found.value or 0.0, 0.0):
            self._last = Routing(graph.loads(paths.arc_flows(graph.arc_count)), lambda: paths)
            return self._last
        if found.proof is None:
            return None
        prices = with_unbuilt_priced(found.proof[0], room, self._graph)
        return shortfall_at(prices, room, self._graph, self._columns)

    def _by_excess(
        self, room: Floats, unbuilt: Flags, control: Control
    ) -> Routing | Shortfall | None:
        highs, count = self._model(), len(room)
        rows = np.arange(count, dtype=np.int32)
        bounds = (np.full(count, -np.inf), room / self._unit)
        highs.changeRowsBounds(count, rows, *bounds)  # type: ignore[attr-defined]
        while not control.expired and run_simplex(highs, control) == "optimal":
            point = highs.getSolution()
            values, duals = np.array(point.col_value), np.array(point.row_dual)
            if values[0] <= SLACK / 2:
                self._last = self._routing(self._shares(values[1:], unbuilt))
                return self._last
            prices = np.maximum(-duals[:count], 0.0) / self._unit
            gain = self._gains(prices + self._tolls)
            gaining = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > _TOLERANCE)]
            if len(gaining):
                self._extend(gaining[:_COLUMNS_AT_A_TIME])
            if not len(gaining) or gain[gaining].sum() <= _NEARLY * values[0]:
                # What the tolls alone have put on the prices would only clutter the inequality.
                prices[prices <= _TOLERANCE / self._unit + 100 * self._tolls.max()] = 0.0
                if shortfall := shortfall_at(prices, room, self._graph, self._columns):
                    return shortfall
                if not len(gaining) and not self._drop_tolls():
                    break
        return None

    def _gains(self, prices: Floats) -> Floats:
        """Seek new columns; return by how much each bundle's offer beats all that it has."""
        held = np.full(len(self._columns.size), np.inf)
        np.minimum.at(held, self._bundle, self._loads @ prices)
        offered = self._columns.price(self._graph.masked(prices[self._graph.resource]))[1]
        return held * (1 - 1e-12) - offered * self._columns.size

    def _drop_tolls(self) -> bool:
        """Leave the excess alone in the objective, for a close call; say if that is a change."""
        tolled, columns = self._tolls.any(), np.arange(1, 1 + len(self._bundle), dtype=np.int32)
        self._tolls = np.zeros(len(self._tolls))
        self._model().changeColsCost(len(columns), columns, np.zeros(len(columns)))
        return bool(tolled)

    def _adopt(self, bundles: Ints) -> sparse.csr_array:
        """Return the loads that the bundles' last offers make when each carries all of its own."""
        flows = self._columns.adopt(bundles)
        amounts = flows.data * np.repeat(self._columns.size[bundles], np.diff(flows.indptr))
        entries = (amounts, self._graph.resource[flows.indices], flows.indptr)
        return sparse.csr_array(entries, (len(bundles), len(self._unit)))

    def _extend(self, bundles: Ints) -> None:
        loads = self._adopt(bundles)
        self._add_columns(bundles, loads)
        self._bundle = np.concatenate([self._bundle, bundles])
        self._loads = sparse.vstack([self._loads, loads], "csr")

    def _model(self) -> highspy.Highs:
        if self._highs is None:
            self._highs = new_highs(
                presolve="off",
                primal_feasibility_tolerance=_TOLERANCE,
                dual_feasibility_tolerance=_TOLERANCE,
                small_matrix_value=1e-12,
                simplex_strategy=0,  # dual after new room, primal after new columns
                simplex_scale_strategy=0,
                dual_simplex_cost_perturbation_multiplier=0.0,
                simplex_dual_edge_weight_strategy=1,
            )
            count = len(self._unit)
            ones, nothing = np.ones(count + len(self._bundle)), np.zeros(0, np.int32)
            self._highs.addRows(len(ones), ones, ones, 0, nothing, nothing, np.zeros(0))
            self._highs.addCol(1, 0, np.inf, count, np.arange(count, dtype=np.int32), -ones[:count])
            self._add_columns(self._bundle, self._loads)
        return self._highs

    def _add_columns(self, bundles: Ints, loads: sparse.csr_array) -> None:
        count, ends = len(bundles), loads.indptr[1:]
        rows = np.insert(loads.indices, ends, len(self._unit) + bundles).astype(np.int32)
        values = np.insert(loads.data / self._unit[loads.indices], ends, 1.0)
        starts = (loads.indptr[:-1] + np.arange(count)).astype(np.int32)
        figures = (loads @ self._tolls, np.zeros(count), np.full(count, np.inf))
        status = self._model().addCols(count, *figures, len(rows), starts, rows, values)
        require(status, "add columns")

    def _shares(self, values: Floats, unbuilt: Flags) -> Floats:
        """Move off unbuilt links the crumbs that the LP tolerates: each would buy a module."""
        bundles = len(self._columns.size)
        values[values < _TOLERANCE] = 0.0
        stray = np.where(self._loads @ (unbuilt * 1.0) > 0, values, 0.0)
        crumbs, values = sum_by(self._bundle, stray, bundles), values - stray
        if len(moved := np.flatnonzero(crumbs)):
            lengths = self._graph.masked(travel(self._graph.length))
            self._columns.price(np.where(unbuilt[self._graph.resource], np.inf, lengths))
            self._extend(moved)
            values = np.append(values, crumbs[moved])
        return values / sum_by(self._bundle, values, bundles)[self._bundle]

    def _routing(self, shares: Floats) -> Routing:
        amounts = shares * self._columns.size[self._bundle]
        return Routing(shares @ self._loads, partial(self._columns.routes, amounts))
