"""A one-flow problem on any ranked paths, and the bound that prices prove for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.graph import congestion, utilisation
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal, Resources, priced_bound
from planner.engine.oracle import Offers
from planner.engine.paths import PathSet
from planner.engine.ranking import RankedPaths, Ranking, places_of
from planner.problems.answer import Answer
from planner.problems.one_flow.shared.pool import PathPool

MOST_PATHS = 200_000
"""The most full paths (traffic ÷ cap) that an answer may need."""

_NOISE = 1e-12
_NEARLY = 1e-4


@dataclass(frozen=True, eq=False)
class Elements:
    """Resources without a graph."""

    resource: Ints
    capacity: Floats
    cost: Floats
    length: Floats


class FirstPaths:
    """The route oracle that offers the top of each ranking."""

    share = 1.0

    def __init__(self, ranked: RankedPaths, demand_count: int) -> None:
        self._ranked = ranked
        self._one_each = np.ones(demand_count, np.int64)

    def cheapest(self, weights: Floats) -> Offers:
        ranking = self._ranked.rank(weights, self._one_each)
        least = ranking.floor.copy()
        least[ranking.paths.demand] = ranking.paths.sums(weights)
        return Offers(ranking.paths, least)


@dataclass(frozen=True, eq=False)
class PathTask:
    """Demands of these sizes, to be routed on ranked paths towards a goal."""

    resources: Resources
    ranked: RankedPaths
    names: list[str]
    size: Floats
    goal: Goal

    @cached_property
    def formulation(self) -> Formulation:
        """Its rows, and so all loads and prices here, are the capacities and last the budget."""
        return Formulation(self.resources, self.goal)

    @property
    def optional(self) -> bool:
        """Whether a demand may be carried in part."""
        return self.goal.objective == "throughput"

    @property
    def closed(self) -> Floats:
        """The weights that bar the arcs without capacity."""
        return np.where(self.resources.capacity[self.resources.resource] > 0, 0.0, np.inf)

    def capped(self, cap: float) -> "CappedTask":
        return CappedTask(self.resources, self.ranked, self.names, self.size, self.goal, cap)

    def new_pool(self) -> PathPool:
        return PathPool(len(self.resources.resource), len(self.size))

    def rank(self, prices: Floats, counts: Ints) -> tuple[Ranking, Floats]:
        """Return the cheapest paths under these prices, and what a unit pays on each."""
        weights = self.formulation.usage @ prices + self.formulation.barred
        ranking = self.ranked.rank(weights, counts)
        return ranking, ranking.paths.sums(weights)

    def even_prices(self) -> Floats:
        """Return the prices under which the cheapest flow has the least total utilisation."""
        return np.append(1 / self.formulation.unit[:-1], 0.0)

    def worth(self, prices: Floats) -> Floats:
        return np.where(self.formulation.limited, self.formulation.limit, 0.0) * prices

    def usage(self, paths: PathSet) -> sparse.csr_array:
        """Return the loads of one unit on each path."""
        shape = (len(paths), len(self.resources.resource))
        arcs = sparse.csr_array((np.ones(len(paths.arcs)), paths.arcs, paths.start), shape)
        return arcs @ self.formulation.usage

    def loads(self, flow: PathSet) -> Floats:
        return flow.arc_flows(len(self.resources.resource)) @ self.formulation.usage

    def value(self, flow: PathSet) -> float:
        """Return the objective, or the worst infinity if the flow breaks a hard limit."""
        return self.formulation.value(self.loads(flow), -float(flow.flow.sum())) + 0.0

    def peak(self, loads: Floats) -> float:
        return congestion(loads[:-1], self.resources.capacity)

    def room_at(self, peak: float) -> Floats:
        """Return the limits, with the finite capacities multiplied by `peak`."""
        room = self.formulation.limit.copy()
        room[:-1][np.isfinite(room[:-1])] *= peak
        return room

    def narrowest(self, paths: PathSet, room: Floats) -> Floats:
        """Return the least room along each path."""
        return np.minimum.reduceat(room[self.resources.resource[paths.arcs]], paths.start[:-1])

    def best(self, *flows: PathSet) -> PathSet:
        return min(flows, key=lambda flow: self.goal.sign * self.value(flow))


@dataclass(frozen=True, eq=False)
class CappedTask(PathTask):
    """No path may carry more than `cap`."""

    cap: float

    @cached_property
    def needed(self) -> Ints:
        """The fewest paths that carry each demand in full, up to just past the limit."""
        return np.minimum(np.ceil(self.size / self.cap * (1 - _NOISE)), MOST_PATHS + 1).astype(int)

    def filled(self, ranking: Ranking) -> tuple[PathSet, Floats]:
        """Fill each demand's paths in order; return that flow, and what is left of each demand."""
        paths = ranking.paths
        flow = np.clip(self.size[paths.demand] - self.cap * places_of(paths.demand), 0.0, self.cap)
        left = self.size - sum_by(paths.demand, flow, len(self.size))
        short = ranking.counts * self.cap < self.size * (1 - _NOISE)
        return paths.with_flow(flow), np.where(short, left, 0.0)

    def bound(self, prices: Floats, ranking: Ranking, paid: Floats) -> float:
        """No flow pays less than one that fills the cheapest paths, nor more than all is worth."""
        flow, left = self.filled(ranking)
        amounts = np.concatenate([flow.flow, left[left > 0]])
        least = np.concatenate([paid, ranking.floor[left > 0]])
        worth = self.worth(prices)
        return priced_bound(self.goal.objective, amounts, least, worth[:-1].sum(), worth[-1])

    def in_whole_caps(self) -> "CappedTask":
        """Drop the parts of sizes and hard capacities that no full path can use."""
        own = self.resources
        if self.optional:
            capacity = whole_units(own.capacity, self.cap) * self.cap
            own = Elements(own.resource, capacity, own.cost, own.length)
        return replace(self, resources=own, size=whole_units(self.size, self.cap) * self.cap)


@dataclass(eq=False)
class Found:
    """The best flow so far, and the best bound with the prices that prove it, if any do."""

    task: PathTask
    flow: PathSet
    bound: float
    prices: Floats | None

    @classmethod
    def starting(cls, task: PathTask, flow: PathSet) -> "Found":
        bound = float(task.size.sum()) if task.optional else 0.0
        return cls(task, flow, bound, 0 * task.even_prices())

    @property
    def value(self) -> float:
        return self.task.value(self.flow)

    @property
    def finished(self) -> bool:
        return self.task.goal.is_met(self.value, self.bound)

    def guiding_prices(self) -> Floats:
        """Return the prices behind the bound, with a little on every capacity to break ties."""
        even = self.task.even_prices()
        if self.prices is None or not self.prices.any():
            return even
        return self.prices + 1e-3 * even * self.task.worth(self.prices).sum() / len(even)

    def offer(self, flow: PathSet) -> None:
        self.flow = self.task.best(flow, self.flow)

    def prove(self, bound: float, prices: Floats | None) -> None:
        if self.task.goal.sign * bound > self.task.goal.sign * self.bound:
            self.bound, self.prices = bound, prices

    def answer(self) -> Answer:
        if np.isinf(self.bound):
            return Answer()
        answer = Answer(self.value, self.bound, self.flow)
        if self.prices is None:
            return answer
        task, prices = self.task, self.prices[:-1]
        fullness = utilisation(task.loads(self.flow)[:-1], task.resources.capacity)
        worth = task.worth(self.prices)[:-1]
        used_up = fullness >= (1.0 if task.optional else self.value) * (1 - _NEARLY)
        bottlenecks = np.where(used_up & (worth > _NEARLY * worth.max()), prices, 0.0)
        return replace(answer, prices=bottlenecks, proof=(prices, float(self.prices[-1])))


def whole_units(amounts: Floats, unit: Floats | float) -> Floats:
    """Return how often `unit` fits into each amount: 0.1 fits three times into 0.3."""
    return np.floor(amounts / unit * (1 + 1e-9))
