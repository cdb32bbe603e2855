"""A near-optimal start for the LP, by the method of multipliers.

Each row's price follows its load. Flow shifts, one demand at a time, from dearer routes to the
cheapest, as in traffic assignment. Where most links bind, this gets in a second to where the
simplex method takes a minute. It proves nothing by itself: its prices go through the same
bound as the LP's.
"""

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.routes import RouteColumns
from planner.engine.paths import PathSet

# How sharply a price answers load above the limit. Found by trial on the benchmark networks.
_STIFFNESS = {"congestion": 20.0, "cost": 3.0, "overload": 10.0, "throughput": 3.0}
_PRICE_UPDATES_PER_ROUND = 4
_SWEEPS_PER_UPDATE = 2
_FORGONE = 0.1
_STUCK = 0.15
_NEGLIGIBLE = 1e-4
_WIDEST_MARGIN = 0.05
_DAMPING = 0.5
_LINE_SEARCH_STEPS = 6


class Balancing:
    """`routes` always carries every demand's size, some of it perhaps on an empty route."""

    def __init__(self, formulation: Formulation, columns: RouteColumns, routes: PathSet) -> None:
        self._formulation = formulation
        self._columns = columns
        self._objective = formulation.goal.objective
        self.routes = routes
        self.loads, self.cost = formulation.measure(routes, columns.share)
        self._multipliers = np.zeros(len(self.loads))
        self._excess = np.zeros(len(self.loads))
        self._ceiling = np.full(len(self.loads), np.inf)
        if self._objective == "overload":
            self._ceiling[:-1] = 1.0
        self._limit = np.where(np.isfinite(formulation.unit), formulation.limit, 0.0)
        self._stiffness = _STIFFNESS[self._objective] * self._typical_prices() / formulation.unit
        self._least_stiffness = self._stiffness

    def step(self) -> None:
        """Take in the routes that the present prices favour, and settle the flow again."""
        formulation, share = self._formulation, self._columns.share
        self._take_offers()
        routes = self.routes
        split = np.flatnonzero(np.bincount(routes.demand)[routes.demand] > 1)
        split = split[np.argsort(routes.demand[split], kind="stable")]
        starts = np.flatnonzero(np.diff(routes.demand[split], prepend=-1, append=-1))
        entries = _differences(
            *(starts, split, routes.start, routes.arcs, share),
            *(formulation.resources.resource, formulation.spending, len(self.loads) - 1),
        )
        costs, flow = formulation.route_costs(routes, share)[split], routes.flow[split]
        loads = self.loads = self.loads.copy()
        for _ in range(_PRICE_UPDATES_PER_ROUND):
            for _ in range(_SWEEPS_PER_UPDATE):
                rows = (self._levels(), self._stiffness, self._ceiling, loads)
                _sweep(starts, *entries, costs, flow, *rows)
            self._multipliers += _DAMPING * (self._prices() - self._multipliers)
        routes.flow[split] = flow
        self.loads, self.cost = formulation.measure(routes, share)
        self._stiffen()

    def aim_lower(self) -> None:
        """Loads near their limits from above, and would fit only in the end. Leave a margin."""
        overrun = float((self.loads / self._formulation.unit).max()) - 1
        self._limit = self._limit * (1 - min(max(overrun, 0.0), _WIDEST_MARGIN))

    def _stiffen(self) -> None:
        """Where a higher price has moved no flow off an overloaded row, raise it ever faster."""
        if self._objective == "cost":
            excess = self.loads - self._limit
            stuck = abs(excess - self._excess) < _STUCK * excess
            eased = np.maximum(self._stiffness / 2, self._least_stiffness)
            self._stiffness = np.where(
                stuck & (excess > _NEGLIGIBLE * self._limit), 3 * self._stiffness, eased
            )
            self._excess = excess

    def _take_offers(self) -> None:
        """Add the routes that beat a demand's own, and drop those without flow or promise."""
        formulation, routes, share = self._formulation, self.routes, self._columns.share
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
    slight = np.searchsorted(np.cumsum(rising), _FORGONE * rising.sum())
    return gain >= rising[slight:].min(initial=np.inf)


@kernel
def _differences(
    starts: Ints,
    split: Ints,
    start: Ints,
    arcs: Ints,
    share: float,
    resource: Ints,
    spending: Floats,
    budget_row: int,
) -> tuple[Ints, Ints, Floats]:
    """Return the loads of the `split` routes as sparse rows, less what all of a demand's share."""
    most = len(split)
    for route in split:
        most += start[route + 1] - start[route]
    first, count = np.zeros(len(split) + 1, np.int64), 0
    rows, values = np.empty(most, np.int64), np.empty(most, np.float64)
    last = np.full(len(resource), -1)  # up to which of a demand's routes all have the arc
    for demand in range(len(starts) - 1):
        begin, end = starts[demand], starts[demand + 1]
        for slot in range(begin, end):
            for hop in range(start[split[slot]], start[split[slot] + 1]):
                if slot == begin or last[arcs[hop]] == slot - 1 >= begin:
                    last[arcs[hop]] = slot
        for slot in range(begin, end):
            spent = 0.0
            for hop in range(start[split[slot]], start[split[slot] + 1]):
                if last[arcs[hop]] != end - 1:
                    rows[count], values[count] = resource[arcs[hop]], share
                    count, spent = count + 1, spent + share * spending[arcs[hop]]
            if spent:
                rows[count], values[count], count = budget_row, spent, count + 1
            first[slot + 1] = count
    return first, rows[:count], values[:count]


@kernel
def _sweep(
    starts: Ints,
    first: Ints,
    rows: Ints,
    values: Floats,
    costs: Floats,
    flow: Floats,
    level: Floats,
    stiffness: Floats,
    ceiling: Floats,
    loads: Floats,
) -> None:
    """For each split demand, shift flow to its cheapest route until the two weigh the same."""
    change, touched = np.empty(len(level), np.float64), np.empty(len(level), np.int64)
    slot = np.empty(len(level), np.int64)
    for row in range(len(level)):
        slot[row] = -1
    for demand in range(len(starts) - 1):
        best, best_weight = starts[demand], np.inf
        for route in range(starts[demand], starts[demand + 1]):
            weight = costs[route]
            for entry in range(first[route], first[route + 1]):
                weight += values[entry] * min(max(level[rows[entry]], 0.0), ceiling[rows[entry]])
            if weight < best_weight:
                best, best_weight = route, weight
        for route in range(starts[demand], starts[demand + 1]):
            if route == best or flow[route] <= 0:
                continue
            count = np.int64(0)
            for side, sign in ((route, -1.0), (best, 1.0)):
                for entry in range(first[side], first[side + 1]):
                    if slot[rows[entry]] < 0:
                        slot[rows[entry]], touched[count], change[count] = count, rows[entry], 0.0
                        count += 1
                    change[slot[rows[entry]]] += sign * values[entry]
            saving = costs[route] - costs[best]
            step = _step(touched[:count], change, level, stiffness, ceiling, saving, flow[route])
            flow[route] -= step
            flow[best] += step
            for index in range(count):
                row, slot[touched[index]] = touched[index], -1
                loads[row] += change[index] * step
                level[row] += change[index] * step * stiffness[row]


@kernel
def _step(
    rows: Ints,
    change: Floats,
    level: Floats,
    stiffness: Floats,
    ceiling: Floats,
    saving: float,
    most: float,
) -> float:
    """Return how much to shift: Newton's method on the piecewise linear slope, with bisection."""
    step, low, high, first_slope = 0.0, 0.0, np.inf, 0.0
    for attempt in range(_LINE_SEARCH_STEPS):
        slope, curvature = -saving, 0.0
        for index in range(len(rows)):
            row = rows[index]
            price = level[row] + stiffness[row] * change[index] * step
            slope += change[index] * min(max(price, 0.0), ceiling[row])
            if 0 < price < ceiling[row]:
                curvature += change[index] * change[index] * stiffness[row]
        first_slope = slope if attempt == 0 else first_slope
        if first_slope >= 0 or abs(slope) < -0.05 * first_slope or (slope < 0 and step == most):
            return step
        low, high = (step, high) if slope < 0 else (low, step)
        step = min(step - slope / curvature, most)
        if not low < step < high:
            step = 0.5 * (low + min(high, most))
    return low
