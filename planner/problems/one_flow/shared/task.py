"""A one-flow problem on any ranked paths, and the bound that prices prove for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.control import Control
from planner.engine.graph import congestion
from planner.engine.instance import Instance
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal, Resources, priced_bound
from planner.engine.oracle import Offers
from planner.engine.paths import PathSet
from planner.engine.ranking import GraphPaths, RankedPaths, Ranking, places_of
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.one_flow.shared.pool import PathPool

MOST_PATHS = 200_000
"""The most full paths (traffic ÷ cap) that an answer may need."""

_NOISE = 1e-12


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

    @classmethod
    def of(cls, instance: Instance, options: OneFlowOptions, control: Control) -> "CappedTask":
        graph, demands = instance.graph, instance.demands
        ranked, names = GraphPaths(graph, demands, control), demands.records.ids.tolist()
        goal = Goal(options.objective, options.budget, options.gap)
        return cls(graph, ranked, names, demands.size, goal, options.path_cap)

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

    def full_paths(self, flow: PathSet) -> PathSet:
        """Drop the paths that are not at their cap."""
        full = flow.flow >= self.cap * (1 - 1e-7)
        return flow.with_flow(np.where(full, self.cap, 0.0)).carrying()

    def in_whole_caps(self) -> "CappedTask":
        """Drop the parts of sizes and hard capacities that no full path can use."""
        own = self.resources
        if self.optional:
            capacity = whole_units(own.capacity, self.cap) * self.cap
            own = Elements(own.resource, capacity, own.cost, own.length)
        return replace(self, resources=own, size=whole_units(self.size, self.cap) * self.cap)


def whole_units(amounts: Floats, unit: Floats | float) -> Floats:
    """Return how often `unit` fits into each amount: 0.1 fits three times into 0.3."""
    return np.floor(amounts / unit * (1 + 1e-9))
