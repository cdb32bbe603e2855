"""A near-optimal start for the LP, by the method of multipliers.

Each row's price follows its load. Flow shifts, one demand at a time, from dearer routes to the
cheapest, as in traffic assignment. Where most links bind, this gets in a second to where the
simplex method takes a minute. It proves nothing by itself: its prices go through the same
bound as the LP's. Under least cost it ends by aiming below the capacities, so that a routing fits
before the simplex method starts.
"""

import math

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.graph import ROUNDING
from planner.engine.lp.goal import Headway
from planner.engine.lp.incumbent import Incumbent
from planner.engine.lp.shifting import differences, sweep
from planner.engine.paths import PathSet

# How sharply a price answers load above the limit. Found by trial on the benchmark networks.
_STIFFNESS = {"congestion": 20.0, "cost": 3.0, "overload": 10.0, "throughput": 3.0}
_PRICE_UPDATES_PER_ROUND = 4
_SWEEPS_PER_UPDATE = 2
_DAMPING = 0.5
_GAIN_FORGONE = 0.1
_STUCK = 0.15
_WIDEST_MARGIN = 0.05
_MOST_ROUNDS = 150
_MOST_FITTING_ROUNDS = 10
_ROUNDS_AT_REST = 3
_NEAR = 0.01
_NEARLY = 1e-4


def balance(best: Incumbent, start: PathSet) -> None:
    """Balance until the gap is met, or what is left of it is the simplex method's work."""
    balancing, phase = _Balancing(best, start), best.control.part(0.7)
    headway, values = Headway(), [np.inf] * _ROUNDS_AT_REST
    for _ in range(_MOST_ROUNDS):
        balancing.step()
        stalled = headway.has_stalled(best.value, best.formulation.bound)
        if not is_near(best):  # the bound may lag, so only a value at rest tells the end
            stalled = math.isclose(best.value, values[-_ROUNDS_AT_REST], rel_tol=_NEARLY)
        if best.finished or stalled or phase.expired or not best.has_time:
            break
        values.append(best.value)


def balance_cost(best: Incumbent) -> PathSet:
    """Go from the cheapest routing to one that nearly fits, and return it; offer one that fits."""
    formulation, phase = best.formulation, best.control.part(0.5)
    balancing = _Balancing(best, best.cheapest_routing(formulation.resources.cost))
    nearly = max(_NEARLY, best.goal.gap / 4)
    for _ in range(_MOST_ROUNDS):
        balancing.step()
        close = abs(balancing.cost - formulation.bound) <= nearly * balancing.cost
        close &= balancing.overrun <= 30 * nearly
        if best.finished or close or phase.expired or not best.has_time:
            break
    nearly_fitting = balancing.routes.carrying()
    for _ in range(_MOST_FITTING_ROUNDS):
        if balancing.overrun <= ROUNDING or best.finished or not best.has_time:
            break
        balancing.aim_lower()
        balancing.step()
    return nearly_fitting


def is_near(best: Incumbent) -> bool:
    return abs(best.value - best.formulation.bound) < _NEAR * best.value


class _Balancing:
    """`routes` always carries every demand's size, some of it perhaps on an empty route."""

    def __init__(self, best: Incumbent, start: PathSet) -> None:
        self._best = best
        self._formulation = formulation = best.formulation
        self._columns = best.columns
        self._objective = formulation.goal.objective
        self.routes = best.completed(start, best.bounded_sizes())
        self.loads, self.cost = formulation.measure(self.routes, best.oracle.share)
        self._multipliers = np.zeros(len(self.loads))
        self._excess = np.zeros(len(self.loads))
        self._ceiling = np.full(len(self.loads), np.inf)
        if self._objective == "overload":
            self._ceiling[:-1] = 1.0
        self._limit = np.where(np.isfinite(formulation.unit), formulation.limit, 0.0)
        self._stiffness = _STIFFNESS[self._objective] * self._typical_prices() / formulation.unit
        self._least_stiffness = self._stiffness

    @property
    def overrun(self) -> float:
        """The greatest share by which a load exceeds its limit."""
        return float((self.loads / self._formulation.unit).max()) - 1

    def step(self) -> None:
        """Take in the routes that the present prices favour, settle the flow, and offer it."""
        best = self._best
        with best.timed_round():
            self._take_offers()
            self._settle()
            if best.optional or self._formulation.value(self.loads, self.cost) < best.value:
                best.offer(self.routes)
        best.control.report(best.value, self._formulation.bound)

    def aim_lower(self) -> None:
        """Loads near their limits from above, and would fit only in the end. Leave a margin."""
        self._limit = self._limit * (1 - min(self.overrun, _WIDEST_MARGIN))

    def _settle(self) -> None:
        formulation, share = self._formulation, self._best.oracle.share
        routes = self.routes
        split = np.flatnonzero(np.bincount(routes.demand)[routes.demand] > 1)
        split = split[np.argsort(routes.demand[split], kind="stable")]
        starts = np.flatnonzero(np.diff(routes.demand[split], prepend=-1, append=-1))
        entries = differences(
            *(starts, split, routes.start, routes.arcs, share),
            *(formulation.resources.resource, formulation.spending, len(self.loads) - 1),
        )
        costs, flow = formulation.route_costs(routes, share)[split], routes.flow[split]
        loads = self.loads = self.loads.copy()
        for _ in range(_PRICE_UPDATES_PER_ROUND):
            for _ in range(_SWEEPS_PER_UPDATE):
                rows = (self._levels(), self._stiffness, self._ceiling, loads)
                sweep(starts, *entries, costs, flow, *rows)
            self._multipliers += _DAMPING * (self._prices() - self._multipliers)
        routes.flow[split] = flow
        self.loads, self.cost = formulation.measure(routes, share)
        self._stiffen()

    def _stiffen(self) -> None:
        """Where a higher price has moved no flow off an overloaded row, raise it ever faster."""
        if self._objective == "cost":
            excess = self.loads - self._limit
            stuck = abs(excess - self._excess) < _STUCK * excess
            eased = np.maximum(self._stiffness / 2, self._least_stiffness)
            self._stiffness = np.where(
                stuck & (excess > _NEARLY * self._limit), 3 * self._stiffness, eased
            )
            self._excess = excess

    def _take_offers(self) -> None:
        """Add the routes that beat a demand's own, and drop those without flow or promise."""
        formulation, routes, share = self._formulation, self.routes, self._best.oracle.share
        prices = self._prices()
        weights = share * routes.sums(formulation.arc_prices(prices))
        weights += formulation.route_costs(routes, share)
        scale = abs(self.cost) or float(self.loads @ prices)
        offered = formulation.price(self._columns, prices, self.loads, scale)
        held = np.full(len(offered), np.inf)
        np.minimum.at(held, routes.demand, weights)
        better = np.flatnonzero(offered < held - 1e-10 * abs(held))
        gain = (held[better] - offered[better]) * routes.carried(len(held))[better]
        new = self._columns.offers(better[_bulk_of(gain)])
        self.routes = routes = routes.where((routes.flow > 0) | (weights <= held[routes.demand]))
        routes = PathSet.joined([routes, new.with_flow(np.zeros(len(new)))])
        self.routes = routes.with_flow(routes.flow.copy())  # the sweeps change it in place

    def _typical_prices(self) -> Floats:
        unit, link_loads = self._formulation.unit, self.loads[:-1]
        prices = np.ones(len(unit))
        if self._objective == "congestion":
            prices = 1 / (unit * ((link_loads / unit[:-1]).sum() or 1.0))
        elif self._objective == "cost":
            prices *= self.cost / link_loads.sum() or 1.0
        if self._objective != "cost" and np.isfinite(unit[-1]):
            # The budget is worth about as much as all the links together.
            prices[-1] = 0.1 * float(prices[:-1] @ link_loads) / unit[-1]
        return prices

    def _prices(self) -> Floats:
        return np.clip(self._levels(), 0.0, self._ceiling)

    def _levels(self) -> Floats:
        """Return each row's price before it is clipped."""
        limit = self._limit.copy()
        if self._objective == "congestion":
            limit[:-1] *= self._peak()
        return self._multipliers + self._stiffness * (self.loads - limit)

    def _peak(self) -> float:
        """Return the utilisation above which links must pay for price × capacity to sum to 1."""
        links = np.flatnonzero(self._stiffness[:-1] > 0)
        stiffness, capacity = self._stiffness[links], self._limit[links]
        threshold = (self._multipliers[links] / stiffness + self.loads[links]) / capacity
        order = np.argsort(-threshold)
        slope = (stiffness * capacity**2)[order]
        return float(((np.cumsum(slope * threshold[order]) - 1) / np.cumsum(slope)).max(initial=0))


def _bulk_of(gain: Floats) -> Flags:
    """Mark the gains that make up nearly all; the many slight ones would only slow the sweeps."""
    rising = np.sort(gain)
    slight = np.searchsorted(np.cumsum(rising), _GAIN_FORGONE * rising.sum())
    return gain >= rising[slight:].min(initial=np.inf)
