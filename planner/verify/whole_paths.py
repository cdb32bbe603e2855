"""Bounds that rest on prices together with counting, where traffic cannot split freely.

A piece that takes one path needs links that are wide enough for it, and every load is a multiple
of what divides all pieces. Each argument says whether it shows a claim; none can refute one.
"""

import math

import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.result import Result
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import TOLERANCE, at_most, common_divisor, exceeds, runs_of
from planner.verify.certificate import capacity_prices, certificate_of, most_carried, worth_of
from planner.verify.routing import to_be_routed
from planner.verify.topology import Topology

_FITS = 1 + 1e-8
_MOST_DEMANDS_ALONE = 250


class WholePaths:
    """`size` has an entry for each of `rows`, the demands that are to be routed."""

    def __init__(self, topology: Topology, result: Result) -> None:
        self._topology, self._options = topology, result.options
        self.rows = np.flatnonzero(to_be_routed(topology, result))
        self.size = topology.demands.size[self.rows]
        given, budget = certificate_of(result), result.options.get("budget", math.inf)
        self._prices = capacity_prices(topology, given)
        self._budget_worth = given.budget_price and given.budget_price * budget
        self.weights = self._prices[topology.capacity] + given.budget_price * topology.cost
        if budget == 0:
            self.weights[topology.cost > 0] = np.inf

    def cannot_fit(self, room: Floats, unit: Floats, size: Floats | None = None) -> bool:
        """Say whether traffic that pays `unit` pays more than loads up to `room` are worth."""
        paid = worth_of(unit, self.size if size is None else size)
        return bool((unit == np.inf).any() or exceeds(paid, self._worth(room)))

    def unit(self, pieces: Floats | float = 0.0, widths: Floats | None = None) -> Floats:
        """Return what a unit of each demand pays at least, on links wide enough for its pieces."""
        widths = self._topology.limits if widths is None else widths
        return self._on_wide_links(self.weights, self.rows, pieces, widths)

    def congestion_reaches(
        self, bound: float, parts: Floats | int = 1, unit: Floats | None = None
    ) -> bool:
        """Each demand goes in so many equal `parts`, and pays `unit` if that is given."""
        room, each = self._topology.limits * bound * (1 - TOLERANCE), np.unique(parts).astype(int)
        finest = TOLERANCE * room[room > 0].min(initial=np.inf)
        if grain := common_divisor(self.size, finest) / math.lcm(*each.tolist()):
            room = np.floor(room / grain) * grain
        return self.cannot_fit(room, self.unit(self.size / parts, room) if unit is None else unit)

    def most_carried(self, unit: Floats, size: Floats) -> float:
        return most_carried(unit, size, self._worth(self._topology.limits))

    def throughput_stays(self, bound: float) -> bool:
        """Each demand goes whole or not at all; one without a size takes what its path allows."""
        size, open_ended = self.size.copy(), np.isinf(self.size)
        size[open_ended] = self._widest(self.rows[open_ended])
        most = self.most_carried(self.unit(np.where(open_ended, 0.0, size)), size)
        if not open_ended.any() and (grain := common_divisor(size, TOLERANCE * most)):
            most = math.floor(most * _FITS / grain) * grain
        return bool(at_most(most, bound))

    def cost_reaches(self, bound: float) -> bool:
        topology = self._topology
        weights = self.weights + topology.cost
        unit = self._on_wide_links(weights, self.rows, self.size, topology.limits)
        paid = worth_of(unit, self.size)
        return bool(at_most(bound, paid - self._worth(topology.limits), 1e-12 * paid))

    def overload_reaches(self, bound: float) -> bool:
        """Demands overload a link together by no less than the sum of what each would alone."""
        topology, total = self._topology, 0.0
        limits = topology.limits[topology.capacity]
        for at in np.argsort(-self.size, kind="stable")[:_MOST_DEMANDS_ALONE].tolist():
            excess = np.maximum(self.size[at] - limits, 0.0)
            if at_most(bound, total) or not excess[topology.open].any():
                break
            total += self._on_wide_links(excess, self.rows[[at]], 0.0, topology.limits)[0]
        return bool(at_most(bound, total))

    def _worth(self, room: Floats) -> float:
        return worth_of(self._prices, room) + self._budget_worth

    def _on_wide_links(
        self, weights: Floats, rows: Ints, pieces: Floats | float, widths: Floats
    ) -> Floats:
        search = CheapestPaths(self._topology, self._options, weights)
        widths = widths[self._topology.capacity]
        levels, least = np.unique(widths[self._topology.open]), np.full(len(rows), np.inf)
        needed = np.searchsorted(levels, np.broadcast_to(pieces, len(rows)) / _FITS)
        for level, alike in runs_of(needed):
            if level < len(levels):
                least[alike] = search.bracket(rows[alike], widths < levels[level]).low
        return least

    def _widest(self, rows: Ints) -> Floats:
        """Bisect the capacities, for all these demands at once."""
        limits, free = self._topology.limits, np.where(self.weights < np.inf, 0.0, np.inf)
        levels = np.unique(np.append(limits, 0.0))
        low, high = np.zeros(len(rows), np.int64), np.full(len(rows), len(levels) - 1)
        while len(left := np.flatnonzero(low < high)):
            middle = (low[left] + high[left] + 1) // 2
            passes = self._on_wide_links(free, rows[left], levels[middle], limits) < np.inf
            low[left[passes]], high[left[~passes]] = middle[passes], middle[~passes] - 1
        return levels[high]
