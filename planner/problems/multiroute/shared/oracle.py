"""The pricing step of the h-route LP."""

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.oracle import Offers
from planner.engine.paths import PathSet
from planner.problems.multiroute.shared.finder import GroupFinder

_FIRST_EFFORT = 50
_SHARE_OF_GAP = 0.05


class GroupOracle:
    """Offers each demand its lightest group. A search that is cut short still proves a floor."""

    def __init__(self, finder: GroupFinder, groups: PathSet, overlap: Ints, gap: float) -> None:
        """`groups` has one for each demand, in order; `overlap` is the least that each can have."""
        self.finder = finder
        self.overlap = overlap
        self.share = 1 / finder.h
        self._first_groups = groups
        self._last_found: dict[int, Ints] = {}
        self._tolerance = _SHARE_OF_GAP * gap
        self._effort = _FIRST_EFFORT
        self._cut_short = False

    def try_harder(self) -> bool:
        """Give the searches more room; say whether any has run out of it."""
        needed, self._cut_short = self._cut_short, False
        self._effort *= 10 if needed else 1
        return needed

    def cheapest(self, weights: Floats) -> Offers:
        return self.cheapest_for(np.arange(len(self.overlap)), weights)

    def cheapest_for(self, chosen: Ints, weights: Floats) -> Offers:
        """Price the chosen demands alone."""
        groups, overlap, _, skipped = self.finder.flows(chosen, weights, self.overlap > 0)
        overlap_left = self.overlap[groups.demand] - overlap
        # A flow that overlaps less than a group must is no floor: more overlap may weigh less.
        floor = np.select([overlap_left == 0, overlap_left < 0], [groups.sums(weights), np.inf])
        least = np.full(len(self.overlap), np.inf)
        least[groups.demand] = floor
        settled = self.finder.fit(groups, overlap_left) & (overlap_left == 0)
        if not settled.all():
            searched = self._searched(groups.demand[~settled & (floor < np.inf)], weights, least)
            groups = PathSet.joined([groups.take(np.flatnonzero(settled)), searched])
        if len(skipped):
            least[skipped], known = 0.0, self._first_groups.take(skipped)
            usable = np.flatnonzero(known.sums(weights) < np.inf)
            groups = PathSet.joined([groups, known.take(usable).with_demand(skipped[usable])])
        return Offers(groups, least * self.share)

    def _searched(self, chosen: Ints, weights: Floats, least: Floats) -> PathSet:
        """Search on from each demand's last group, and raise its floor in `least`."""
        finder, offers = self.finder, []
        negligible = self._tolerance * self._typical(least)
        for demand in chosen.tolist():
            group = self._last_found.get(demand, self._first_groups.arcs_of(demand))
            weight = float(weights[group].sum())
            good_enough = least[demand] * (1 + self._tolerance) + negligible
            if weight > good_enough and not finder.control.expired:
                found = finder.search(demand, weights, finder.control).lightest(
                    finder.h, int(self.overlap[demand]), weight, good_enough, self._effort
                )
                self._cut_short |= not found.complete
                least[demand] = max(least[demand], found.floor)
                if found.group:
                    group = self._last_found[demand] = np.array(found.group, np.int64)
            if weights[group].sum() < np.inf:
                offers.append((demand, group.tolist(), 1.0))
        return PathSet.of(offers)

    def _typical(self, least: Floats) -> float:
        """Return what a unit of demand weighs on average; far less does not move the bound."""
        size = self.finder.demands.size
        if np.isinf(size).any() or np.isinf(least).any():
            return 0.0
        return min(float(size @ least / size.sum()), self.finder.h)
