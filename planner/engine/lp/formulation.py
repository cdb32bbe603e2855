"""One goal on one network, as rows and costs; it also keeps the best bound proven so far."""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.graph import ROUNDING, congestion, overload, utilisation
from planner.engine.lp.goal import Goal, Resources, priced_bound
from planner.engine.lp.loads import ColumnLoads
from planner.engine.lp.master import Limits
from planner.engine.paths import PathSet

_TIE_SHARE_OF_GAP = 1e-2
_TIE_STEEPNESS = 5.0
_CROWDING = 3.0
_SMALL_LINKS_SHARE_OF_GAP = 0.1
_NOTICEABLE = 1e-4


class Columns(Protocol):
    """A supply of columns. Each routes one bundle: a demand, or all those of a source."""

    size: Floats  # of each bundle
    volume: Floats  # how much demand one unit of each bundle holds

    def price(self, weights: Floats) -> tuple[Floats, Floats]:
        """Seek each bundle's cheapest column; return (a lower bound, the offer's own weight)."""

    def adopt(self, bundles: Ints) -> sparse.csr_array:
        """Keep these bundles' last offers as the next columns; return their flow on each arc."""

    def routes(self, amounts: Floats) -> PathSet:
        """Return the routes for these amounts of the columns kept."""


class Formulation:
    """The rows are the capacities, and last the budget. `prices` prove `bound`."""

    def __init__(self, resources: Resources, goal: Goal, arc_cost: Floats | None = None) -> None:
        """`arc_cost` replaces the links' cost in the objective cost, but not in the budget."""
        self.resources = resources
        self.goal = goal
        self.limit = np.append(resources.capacity, np.inf if goal.budget is None else goal.budget)
        self.limited = np.isfinite(self.limit)
        self.bound = np.inf if goal.objective == "throughput" else 0.0
        self.prices = np.zeros(len(self.limit))
        free = np.zeros(len(resources.resource))
        self.spending = free if goal.budget is None else resources.cost
        self.arc_cost = free
        if goal.objective == "cost":
            self.arc_cost = resources.cost if arc_cost is None else arc_cost
        barred = resources.capacity[resources.resource] <= 0
        if goal.budget == 0:
            barred = barred | (resources.cost > 0)
        self.barred = np.where(barred, np.inf, 0.0)
        self.unit = np.where(self.limit > 0, self.limit, np.inf)
        self.travel: Floats | None = None  # if set, ties go to the routes with less of it
        self.least_prices = np.zeros(len(self.limit))  # added to the master's own
        self._allowed = self.limit

    @cached_property
    def usage(self) -> sparse.csr_array:
        """The load that a unit of flow on each arc puts on each row."""
        arcs, budget_row = np.arange(len(self.spending)), len(self.limit) - 1
        shape = (len(arcs), len(self.limit))
        entries = (np.ones(len(arcs)), self.resources.resource, np.arange(len(arcs) + 1))
        usage = sparse.csr_array(entries, shape, copy=True)
        if self.goal.budget is None:
            return usage
        places = (arcs, np.full(len(arcs), budget_row))
        return usage + sparse.csr_array((self.spending, places), shape)

    def column_loads(self, flows: sparse.csr_array) -> ColumnLoads:
        if self.goal.budget is None:
            limit = self.resources.resource[flows.indices]
        else:
            flows = flows @ self.usage
            limit = flows.indices
        start, limit = (np.ascontiguousarray(each, np.int64) for each in (flows.indptr, limit))
        return ColumnLoads(start, limit, flows.data)

    def allow(self, loads: Floats) -> None:
        """Let the master have these loads, which exceed the limits by rounding at most."""
        self._allowed = np.maximum(self.limit, loads)

    def spreading_weights(self) -> Floats:
        """Return the arc weights whose shortest paths give the least total utilisation."""
        weights = (1 / self.unit[:-1])[self.resources.resource]
        return weights + 1e-9 * (weights[weights > 0].min(initial=np.inf) if weights.any() else 1)

    def column_costs(self, flows: sparse.csr_array) -> Floats:
        if self.goal.objective == "throughput":
            return -(np.diff(flows.indptr) > 0).astype(np.float64)
        return flows @ self.arc_cost if self.goal.objective == "cost" else np.zeros(flows.shape[0])

    def measure(self, routes: PathSet, share: float) -> tuple[Floats, float]:
        """Return the loads and the cost of routes that put `share` of their flow on each arc."""
        resources = self.resources
        arc_flows = share * routes.arc_flows(len(resources.resource))
        loads = sum_by(resources.resource, arc_flows, len(self.limit))
        loads[-1] = arc_flows @ self.spending
        if self.goal.objective == "throughput":
            return loads, -float(routes.flow[routes.hops > 0].sum())
        return loads, float(arc_flows @ self.arc_cost)

    def route_costs(self, routes: PathSet, share: float) -> Floats:
        if self.goal.objective == "throughput":
            return -(routes.hops > 0).astype(np.float64)
        return share * routes.sums(self.arc_cost) if self.arc_cost.any() else np.zeros(len(routes))

    def arc_prices(self, prices: Floats) -> Floats:
        """Return what a unit of flow on each arc pays for its capacity and the budget."""
        return prices[self.resources.resource] + prices[-1] * self.spending

    def value(self, loads: Floats, cost: float) -> float:
        """Return the objective of a flow, or the worst infinity if it breaks a hard limit."""
        objective = self.goal.objective
        hard = slice(-1, None) if objective in ("congestion", "overload") else slice(None)
        if (loads[hard] > self.limit[hard] * (1 + 10 * ROUNDING)).any():
            return self.goal.sign * np.inf
        if objective == "congestion":
            return congestion(loads[:-1], self.limit[:-1])
        if objective == "overload":
            return overload(loads[:-1], self.limit[:-1])
        return self.goal.sign * float(cost)

    def limits(self, scale: float, elastic: bool = False) -> Limits:
        """Return the master's rows; `scale` is the rough size of the objective.

        With `elastic`, capacity may be exceeded at a few times its best price so far. That lets
        the master start from a flow that only nearly fits, and keeps its prices steady.
        """
        limit, unit = self._allowed.copy(), self.unit.copy()
        stretch, penalty = np.zeros(len(limit)), np.full(len(limit), np.inf)
        links = np.flatnonzero(self.limited[:-1])
        if self.goal.objective == "congestion":
            stretch[links], limit[links], unit[links] = limit[links], 0.0, unit[links] * scale
        elif self.goal.objective == "overload":
            penalty[links], unit[links] = 1.0, np.maximum(unit[links], 1e-3 * scale)
        elif elastic:
            penalty[links] = 2 * self.prices[links] + 4 * self.prices[links].mean()
        return Limits(limit, stretch, penalty, unit)

    def price(self, columns: Columns, prices: Floats, loads: Floats, scale: float) -> Floats:
        """Have `columns` answer the prices, note the bound, and return the offers' weights.

        Most links have no price, so slight extra weights steer ties away from the fuller ones.
        No route bears more than `slack` of them, which the bound gives back. `scale` is the
        rough size of the objective; 0 leaves the ties alone.
        """
        objective = self.goal.objective
        prices = self._with_small_links_priced(prices, scale)
        if objective == "overload":
            prices = np.append(np.minimum(prices[:-1], 1.0), prices[-1])
        worth = np.where(self.limited, self.limit, 0.0) * prices
        capacity_worth = float(worth[:-1].sum())
        slack = _TIE_SHARE_OF_GAP * max(self.goal.gap, 1e-8) * (scale > 0)
        if objective != "throughput":
            slack *= scale / float((columns.size * columns.volume).sum())
            slack *= capacity_worth if objective == "congestion" else 1.0
        weights = self.arc_prices(prices) + self.arc_cost + self.barred
        least, offered = columns.price(weights + slack * self._tie_weights(loads))
        least = np.maximum(least - slack * columns.volume, 0.0)
        bound = priced_bound(objective, columns.size, least, capacity_worth, float(worth[-1]))
        self.note_bound(bound, prices)
        return offered

    def note_bound(self, bound: float, prices: Floats) -> None:
        """Keep a bound that these prices prove, if it is the best so far."""
        if self.goal.sign * bound > self.goal.sign * self.bound:
            self.bound, self.prices = bound, prices

    def _with_small_links_priced(self, prices: Floats, scale: float) -> Floats:
        """Price the smallest links, so slightly that all of them gain next to no worth.

        The master leaves a link of a few bit/s beside Tbit/s unused and unpriced. Pricing would
        then send every demand over it for free, and prove nothing. So it is with a link of which
        the budget buys next to nothing.
        """
        worth = scale
        if self.goal.objective == "congestion" and scale:
            worth = float(prices[:-1] @ np.where(self.limited, self.limit, 0.0)[:-1])
        each = _SMALL_LINKS_SHARE_OF_GAP * max(self.goal.gap, ROUNDING) * worth / len(prices)
        slight = each / self.unit
        if self.goal.objective == "congestion":  # the budget does not stretch with the peak
            slight[-1] *= scale
        felt = np.append(slight[:-1], slight[-1] * self.spending.max(initial=0.0))
        return np.where((felt < _NOTICEABLE * prices.max()) | (prices > 0), prices, slight)

    def _tie_weights(self, loads: Floats) -> Floats:
        fullness = utilisation(loads[:-1], self.unit[:-1])
        fullness /= max(fullness.max(), 1e-300) if self.goal.objective == "congestion" else 1.0
        if self.travel is not None:
            crowding = _CROWDING * self.travel.mean() * fullness**8
            ties = self.travel + crowding[self.resources.resource]
            return ties / ties.sum()
        ties = np.exp(_TIE_STEEPNESS * np.minimum(fullness, 1.0)) / self.unit[:-1]
        ties = (ties + (1e-3 * ties.mean() or 1.0))[self.resources.resource]
        return ties / ties.sum()
