"""Improves a choice of one group for each demand."""

from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, utilisation
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.problems.multiroute.shared.incumbent import Incumbent
from planner.problems.multiroute.shared.oracle import GroupOracle
from planner.problems.multiroute.shared.program import best_choice
from planner.problems.multiroute.shared.rerouting import Rerouting

_FIRST_NEIGHBOURHOOD = 30
_ALTERNATIVES = 6
_QUICK_MILP = {"mip_max_nodes": 50, "mip_allow_restart": False}
_NEARLY_FULL = 0.98


class LocalSearch:
    """Goes on from the LP's answer, and offers what it finds to `best`."""

    def __init__(self, oracle: GroupOracle, relaxed: Relaxation, goal: Goal, seed: int) -> None:
        assert relaxed.routes is not None and relaxed.proof and relaxed.bound is not None
        self.best = Incumbent(oracle.finder, goal, relaxed.bound)
        self.oracle = oracle
        self._graph, self._size = oracle.finder.graph, oracle.finder.demands.size
        self._relaxed, self._split = relaxed, relaxed.routes
        self._prices, budget_price = relaxed.proof
        cost_weight = budget_price + (goal.objective == "cost")
        self._weights = self._prices[self._graph.resource] + cost_weight * self._graph.cost
        self._seed = seed
        self._random = np.random.default_rng(seed)
        self._fitting: LocalSearch | None = None

    def start(self, control: Control) -> None:
        """Round the LP's answer, and reroute single demands."""
        best = self.best
        split = self._split
        for rank in (split.sums(self._graph.cost), -split.flow):  # the cheapest keep the budget
            order = np.lexsort((rank, split.demand))
            groups = split.take(order[np.unique(split.demand[order], return_index=True)[1]])
            if best.goal.objective != "throughput":
                groups = groups.with_flow(self._size[groups.demand])
            best.offer(groups, control)
        if best.goal.objective == "congestion":
            self._spread(control)
        elif best.goal.objective == "cost" and best.groups is None:
            goal = Goal("congestion", best.goal.budget, 0.0, good_enough=1 + ROUNDING)
            relaxed = replace(self._relaxed, bound=1.0, proof=(0 * self._prices, 0.0))
            self._fitting = LocalSearch(self.oracle, relaxed, goal, self._seed)
            self._fitting.start(control)
            best.offer(self._fitting.best.groups, control)

    def improve(self, control: Control, patience: float) -> None:
        """Let a MILP choose anew for a few demands at a time, and for more when that stalls."""
        best = self.best
        if self._fitting and best.groups is None:
            self._fitting.improve(control, patience)
            best.offer(self._fitting.best.groups, control)
        stalled = 0
        while stalled < patience and not (best.groups is None or best.finished or control.expired):
            count = _FIRST_NEIGHBOURHOOD + 10 * (stalled % 12)
            listed = self._alternatives(best.groups, self._some_demands(best.groups, count))
            choice = best_choice(best, listed, control, **_QUICK_MILP)
            stalled = 0 if best.offer(choice.groups, control) else stalled + 1
            if best.goal.objective == "congestion":
                self._spread(control)

    def bottlenecks(self) -> Floats | None:
        """Return the LP's prices of the capacities that are still used up."""
        best = self.best
        if best.groups is None or self._relaxed.bottlenecks is None:
            return None
        return np.where(self._fullness(best.groups) >= _NEARLY_FULL, self._relaxed.bottlenecks, 0)

    def _spread(self, control: Control) -> None:
        best = self.best
        if best.groups is None or best.finished or control.expired:
            return
        rerouting = Rerouting(self.oracle, best.groups, best.goal.budget, self._random)
        for groups in rerouting.passes(control):
            best.offer(groups, control)
            if best.finished:
                return
        if rerouting.is_pinned(best.groups, best.value):
            best.prove(best.value * (1 - ROUNDING))

    def _fullness(self, groups: PathSet) -> Floats:
        best = self.best
        fullness = utilisation(best.loads(groups), self._graph.capacity)
        return fullness / (best.value or 1.0) if best.goal.objective == "congestion" else fullness

    def _some_demands(self, groups: PathSet, count: int) -> Ints:
        """Draw demands, with a liking for those on full links or worse off than in the LP."""
        full = self._fullness(groups) >= _NEARLY_FULL
        liking = np.ones(len(self._size))
        liking[groups.demand] += 10 * groups.sums(full[self._graph.resource].astype(float))
        paid = np.zeros((2, len(liking)))
        for row, routing in zip(paid, (groups, self._split), strict=True):
            np.add.at(row, routing.demand, routing.flow * (routing.sums(self._weights) + ROUNDING))
        liking[~np.isclose(paid[0], paid[1], rtol=1e-6, atol=0)] += 100
        return np.argsort(self._random.exponential(1 / liking))[:count]

    def _alternatives(self, groups: PathSet, chosen: Ints) -> PathSet:
        """Return the LP's groups of these demands, and others under disturbed prices."""
        graph, weights = self._graph, self._weights
        crowding = np.exp(10 * (self._fullness(groups) - 1))[graph.resource] + 0.01
        offers = [self._split.take(np.flatnonzero(np.isin(self._split.demand, chosen)))]
        for strength in np.geomspace(0.03, 10, _ALTERNATIVES) * (weights.mean() or 1.0):
            noise = strength * crowding * self._random.exponential(size=graph.arc_count)
            offers.append(self.oracle.cheapest_for(chosen, weights + noise).routes)
        return PathSet.joined(offers).merged()
