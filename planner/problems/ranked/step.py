"""One step down the ranking, and the bound that any prices prove for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, sum_by
from planner.engine.instance import Instance
from planner.engine.lp.goal import priced_bound
from planner.engine.paths import PathSet

SLACK = 1e-8
"""The share of an earlier class's flow that rounding may cost it."""


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices of the capacities and the budget, and what a unit of each earlier class is worth."""

    capacity: Floats
    budget: float
    reward: Floats


@dataclass(frozen=True, eq=False)
class Step:
    """Each earlier class keeps its floor; the next gets the most, or if none is left, the cost
    is least."""

    instance: Instance
    budget: float | None
    rank: Ints  # each demand's class, from 0
    floors: Sequence[float]
    cheapens: bool = False

    @property
    def sign(self) -> int:
        """The factor that makes smaller values the better ones."""
        return 1 if self.cheapens else -1

    @cached_property
    def own(self) -> Flags:
        return self.rank == len(self.floors)

    @cached_property
    def active(self) -> Flags:
        return self.rank <= len(self.floors)

    @cached_property
    def in_full(self) -> Flags:
        """Which earlier classes get all that they ask."""
        offered = self.by_class(self.instance.demands.size)
        return np.array(self.floors) >= offered * (1 - SLACK)

    @cached_property
    def required(self) -> Flags:
        """The demands of those classes."""
        return np.isin(self.rank, np.flatnonzero(self.in_full))

    def by_class(self, amounts: Floats) -> Floats:
        return sum_by(self.rank, amounts, len(self.floors) + self.rank.max() + 1)[
            : len(self.floors)
        ]

    def keeps_floors(self, routes: PathSet) -> bool:
        size = self.instance.demands.size
        carried = routes.carried(len(size))
        served = carried[self.required] >= size[self.required] * (1 - 10 * SLACK)
        kept = self.by_class(carried) >= np.array(self.floors) * (1 - SLACK)
        return bool(served.all() and kept.all())

    def value(self, routes: PathSet, share: float) -> float:
        if self.cheapens:
            return float(routes.flow @ routes.sums(self.instance.graph.cost)) * share
        return float(routes.flow[self.own[routes.demand]].sum())

    def weights(self, prices: Prices) -> Floats:
        graph = self.instance.graph
        weights = prices.capacity[graph.resource] + (prices.budget + self.cheapens) * graph.cost
        return graph.masked(np.where((self.budget == 0) & (graph.cost > 0), np.inf, weights))

    def rewards(self, prices: Prices) -> Floats:
        """Return what a unit of each demand is worth; inf if it must be carried."""
        by_class = np.append(np.where(self.in_full, np.inf, prices.reward), [1.0, 0.0])
        return by_class[np.minimum(self.rank, len(by_class) - 1)]

    def bound(self, prices: Prices, least: Floats) -> float:
        """`least` is the weight of each demand's cheapest route. All flow together pays no more
        than the limits are worth, and the earlier classes must get their part."""
        size, capacity = self.instance.demands.size, self.instance.graph.capacity
        priced = prices.capacity > 0
        worth = prices.capacity[priced] @ capacity[priced] + prices.budget * (self.budget or 0)
        worth -= size[self.required] @ least[self.required]
        short = [at for at, floor in enumerate(self.floors) if floor and not self.in_full[at]]
        if self.cheapens:
            owed = sum(self.floors[at] * least[self.rank == at].min() for at in short)
            return max(float(owed - worth), 0.0)
        reward = self.rewards(prices)
        earns = (reward > 0) & (reward < np.inf)
        size, least = size[earns] * reward[earns], least[earns] / reward[earns]
        most = priced_bound("throughput", size, least, max(float(worth), 0.0), 0.0)
        return max(float(most - sum(self.floors[at] * prices.reward[at] for at in short)), 0.0)
