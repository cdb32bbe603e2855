"""Columns that each route one demand, as an oracle offers them."""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, starts_of
from planner.engine.oracle import ForestOracle, RouteOracle
from planner.engine.paths import PathSet


class RouteColumns:
    """A bundle is a demand. A route without arcs stands for the part of it left uncarried."""

    def __init__(
        self, oracle: RouteOracle, size: Floats, arc_count: int, optional: bool = False
    ) -> None:
        """With `optional`, a demand need not be carried, and each unit carried earns 1."""
        self._reward = 1.0 if optional else 0.0
        self.size = size
        self.volume = np.ones(len(size))
        self._oracle = oracle
        self._arc_count = arc_count
        self._offers = PathSet.of([])
        self._dropped = np.zeros(len(size), np.bool_)
        self._adopted: list[PathSet] = []

    def price(self, weights: Floats) -> tuple[Floats, Floats]:
        if isinstance(self._oracle, ForestOracle):
            least = offered = self._oracle.least(weights)
        else:
            offers = self._oracle.cheapest(weights)
            self._offers, least, offered = (
                offers.routes,
                offers.least,
                np.full(len(self.size), np.inf),
            )
            offered[offers.routes.demand] = offers.routes.sums(weights) * self._oracle.share
        if self._reward:
            # Leaving a demand uncarried weighs as much as the reward that is lost.
            self._dropped = offered >= self._reward
            offered = np.minimum(offered - self._reward, 0.0)
        return least, offered

    def offers(self, bundles: Ints) -> PathSet:
        """Return these bundles' last offers, in their order."""
        dropped = self._dropped[bundles]
        carried = bundles[~dropped]
        if isinstance(self._oracle, ForestOracle):
            found = self._oracle.forest.paths(carried)
        else:
            offer_of = np.empty(len(self.size), np.int64)
            offer_of[self._offers.demand] = np.arange(len(self._offers))
            found = self._offers.take(offer_of[carried])
        hops = np.zeros(len(bundles), np.int64)
        hops[~dropped] = found.hops
        return PathSet(bundles, np.ones(len(bundles)), starts_of(hops), found.arcs)

    def adopt(self, bundles: Ints) -> sparse.csr_array:
        return self.add(self.offers(bundles))

    def add(self, routes: PathSet) -> sparse.csr_array:
        """Remember routes as the next columns, and return their flow on each arc."""
        self._adopted.append(routes)
        entries = (np.full(len(routes.arcs), self._oracle.share), routes.arcs, routes.start)
        return sparse.csr_array(entries, (len(routes), self._arc_count))

    def routes(self, amounts: Floats) -> PathSet:
        """Return the routes in use, each with the amount of its demand that it carries."""
        parts, begin = [], 0
        for part in self._adopted:
            if begin < len(amounts):
                flow, begin = amounts[begin : begin + len(part)], begin + len(part)
                parts.append(part.with_flow(flow).where((flow > 0) & (part.hops > 0)))
        return PathSet.joined(parts)


def empty_routes(demands: Ints) -> PathSet:
    count = len(demands)
    return PathSet(demands, np.ones(count), np.zeros(count + 1, np.int64), np.zeros(0, np.int64))
