"""The best choice of one group for each demand so far, and the best bound."""

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, congestion
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.problems.multiroute.shared.finder import GroupFinder


class Incumbent:
    """`infeasible` says that no choice keeps the hard limits."""

    def __init__(self, finder: GroupFinder, goal: Goal, bound: float) -> None:
        self.finder = finder
        self.goal = goal
        self.groups: PathSet | None = None
        self.value = goal.sign * np.inf
        self.bound = bound
        self.infeasible = False

    @property
    def finished(self) -> bool:
        return self.goal.is_met(self.value, self.bound)

    def prove(self, bound: float) -> None:
        if self.goal.sign * bound > self.goal.sign * self.bound:
            self.bound = bound

    def offer(self, groups: PathSet | None, control: Control) -> bool:
        """Take `groups` if they keep the hard limits and are no worse; say if they are better."""
        if groups is None:
            return False
        goal, graph, groups = self.goal, self.finder.graph, groups.carrying()
        peak = congestion(self.loads(groups), graph.capacity)
        cost = float(groups.sums(graph.cost) @ groups.flow) / self.finder.h
        if goal.objective != "congestion" and peak > 1 + 10 * ROUNDING:
            return False
        if goal.budget is not None and cost > goal.budget * (1 + 10 * ROUNDING):
            return False
        value = {"congestion": peak, "cost": cost}.get(goal.objective, float(groups.flow.sum()))
        gain = goal.sign * (self.value - value)
        if gain >= 0:
            self.groups, self.value = groups, value
            control.report(value, self.bound)
        return gain > ROUNDING * value

    def loads(self, groups: PathSet) -> Floats:
        graph = self.finder.graph
        return graph.loads(groups.arc_flows(graph.arc_count) / self.finder.h)
