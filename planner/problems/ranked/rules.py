"""How each problem lets a demand combine its routes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.oracle import GraphOracle, RouteOracle
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules, Route, all_routes
from planner.model.errors import Refused
from planner.model.messages import option
from planner.model.result import Unrouted
from planner.problems.k_splittable.entry import KSplittableOptions
from planner.problems.k_splittable.shared.task import Task
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.groups import numbered_paths
from planner.problems.multiroute.shared.oracle import GroupOracle
from planner.problems.multiroute.shared.program import all_groups
from planner.problems.multiroute.shared.screening import screen
from planner.problems.one_flow.entry import OneFlowOptions
from planner.problems.runner import set_aside_unroutable
from planner.problems.spec import Options, Problem

_MOST_LISTED = 20_000


@dataclass(frozen=True, eq=False)
class RouteRules:
    """A route is a path, or under multiroute a group of `h` paths laid end to end."""

    instance: Instance  # of the demands that have a route
    unrouted: Sequence[Unrouted]
    oracle: RouteOracle
    listing: Callable[[Control], PathSet | None]  # every route, unless there are too many
    h: int | None = None
    most: Floats | None = None  # routes for each demand
    whole: bool = False  # a demand with a size is carried in full or not at all
    equal: bool = False  # a demand's `most` routes, repeated or not, carry equal shares
    exactly: bool = False
    cap: float = math.inf  # on the flow of a route
    full: bool = False  # a route in use carries just the cap

    @property
    def free(self) -> bool:
        """Whether any fractional flow on the routes is allowed."""
        return self.most is None and self.cap == math.inf

    def as_routes(self, paths: PathSet) -> PathSet:
        if self.h is None:
            return replace(paths, tags={})
        paths = paths.take(np.lexsort((paths.tags["group"], paths.demand))) if paths else paths
        first = slice(None, None, self.h)
        flow, start = paths.flow[first] * self.h, paths.start[first]
        return PathSet(paths.demand[first], flow, start, paths.arcs)

    def as_paths(self, routes: PathSet) -> PathSet:
        if self.h is None or not len(routes):
            return routes
        return numbered_paths(routes, self.instance.graph, self.instance.demands.target, self.h)


def rules_of(
    problem: Problem, instance: Instance, options: Options, control: Control
) -> RouteRules:
    for name in ("containers", "maximally_disjoint"):
        if getattr(options, name, None):
            asked = option("priority") if options.priority else "the cheapest maximum flow"
            raise Refused(f"{asked} does not go with {option(name)}")
    instance, unrouted = set_aside_unroutable(instance, control)
    if isinstance(options, MultirouteOptions) and len(instance.demands):
        return _of_groups(instance, unrouted, options, control)
    oracle = GraphOracle(instance.graph, instance.demands, control)
    rules = RouteRules(instance, unrouted, oracle, lambda clock: _all_paths(instance, clock))
    if problem.name == "unsplittable":
        return replace(rules, most=np.ones(len(instance.demands)), whole=True)
    if isinstance(options, KSplittableOptions) and len(instance.demands):
        most, split = Task.of(instance, options).k.astype(np.float64), options.split
        return replace(rules, most=most, equal=split != "free", exactly=split == "exactly")
    if isinstance(options, OneFlowOptions):
        return replace(rules, cap=options.path_cap, full=options.integral)
    return rules


def _of_groups(
    instance: Instance, unrouted: list[Unrouted], options: MultirouteOptions, control: Control
) -> RouteRules:
    screening = screen(GroupFinder(instance, options.h, options.disjoint, control))
    instance = instance.with_demands(instance.demands.take(screening.groups.demand))
    finder = GroupFinder(instance, options.h, options.disjoint, control)
    oracle = GroupOracle(finder, screening.groups, screening.overlap, options.gap)
    return RouteRules(
        instance,
        [*unrouted, *screening.unrouted],
        oracle,
        lambda clock: all_groups(oracle, _MOST_LISTED, clock),
        options.h,
        np.ones(len(instance.demands)) if options.one_group else None,
    )


def _all_paths(instance: Instance, control: Control) -> PathSet | None:
    listed: list[tuple[int, Route, float]] = []
    for demand in range(len(instance.demands)):
        rules = PathRules.of(instance.graph, instance.demands, demand)
        if (paths := all_routes(rules, _MOST_LISTED - len(listed), control)) is None:
            return None
        listed += [(demand, path, 1.0) for path in paths]
    return PathSet.of(listed)
