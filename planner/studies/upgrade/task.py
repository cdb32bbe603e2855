"""What a planner is asked for, and what it gives back."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.instance import Demands, Instance
from planner.engine.paths import PathSet
from planner.model.network import Network
from planner.problems.scenarios import Scenario, reduced
from planner.studies.failures.routers import cut_off
from planner.studies.upgrade.market import SLACK, Market


@dataclass(frozen=True, eq=False)
class Case:
    """A scenario to plan for. In its `graph` all is bought that can be, and the failed is masked.

    `demands` are those with a path there; `routed` and `unrouted` index those of the instance.
    A bundle that loses a member has `kept` only that share of its capacity, also of what is bought.
    """

    scenario: Scenario
    graph: ArcGraph
    demands: Demands
    routed: Ints
    unrouted: Ints
    kept: Floats | float = 1.0
    time: str | None = None  # where the demands are those of one time of a series

    def within(self, room: Floats) -> ArcGraph:
        """Return the graph with what this case leaves of `room` as its capacities."""
        return self.graph.with_capacity(np.where(self.graph.capacity > 0, room * self.kept, 0.0))


@dataclass(frozen=True, eq=False)
class Routing:
    """How one case is carried: by `paths`, made when needed, by `flows` by source, or by ECMP."""

    loads: Floats
    paths: Callable[[], PathSet] | None = None
    flows: sparse.csr_array | None = None
    kept: Floats | float = 1.0  # as in its case
    # In a series, some times may have a routing of their own; `loads` then has the highest.
    parts: Sequence[tuple[Ints, Case, "Routing"]] = ()

    @property
    def needs(self) -> Floats:
        """The room that each resource must have before the failure."""
        return self.loads / self.kept

    def fits(self, room: Floats) -> bool:
        return bool((self.needs <= room * (1 + SLACK)).all())


@dataclass(frozen=True, eq=False)
class Plan:
    """A purchase, with a routing for each case that shows it to be enough."""

    counts: Floats
    cost: float
    routings: Sequence[Routing]


@dataclass(frozen=True, eq=False)
class Task:
    """Find the cheapest plan in `market` that keeps every utilisation within `limit`.

    Grown traffic is today's traffic under a lower limit.
    """

    network: Network
    market: Market
    cases: Sequence[Case]
    limit: float
    gap: float
    seed: int
    exact: bool

    def room(self, added: Floats) -> Floats:
        """Return the most that each resource may carry once this capacity is added."""
        return self.market.capacity(added) * self.limit

    def load_units(self) -> Floats:
        """Return a typical load of each resource, by which to scale its row of an LP."""
        traffic = float(self.cases[0].demands.size.sum()) or 1.0
        return np.clip(self.room(self.market.smallest), 1e-9 * traffic, traffic)

    def plan_for(self, routings: Sequence[Routing]) -> Plan | None:
        """Return the cheapest plan that makes room for these routings, if there is one."""
        counts = self.market.cover(greatest_needs(routings) / self.limit)
        return None if counts is None else Plan(counts, self.market.cost(counts), routings)

    def is_met(self, plan: Plan | None, bound: float) -> bool:
        return plan is not None and plan.cost - bound <= max(self.gap, 1e-9) * plan.cost


@dataclass(frozen=True, eq=False)
class Finding:
    """The best plan found, if any. None costs less than `bound`; if that is inf, none exists.

    `blocked` may prove that: a case, and prices on the resources that cannot be enlarged.
    `nearest` has each case's load ÷ room, for the choice that came nearest to a plan.
    """

    plan: Plan | None
    bound: float
    blocked: tuple[Case, Floats] | None = None
    nearest: Sequence[tuple[Case, Floats]] = ()
    certificate: Callable[[], list[dict[str, Any]]] = list  # of the splittable bound


def greatest_needs(routings: Sequence[Routing]) -> Floats:
    return functools.reduce(np.maximum, (routing.needs for routing in routings))


def worst_loads(routings: Sequence[Routing]) -> tuple[Floats, Floats]:
    """Return each resource's load where it is fullest, and the share of it that is kept there."""
    needs = greatest_needs(routings)
    kept = np.zeros(len(needs))
    for routing in routings:
        kept = np.where(routing.needs == needs, np.maximum(kept, routing.kept), kept)
    return needs * kept, kept


def cheaper(*plans: Plan | None) -> Plan | None:
    return min((plan for plan in plans if plan), key=lambda plan: plan.cost, default=None)


def cases_of(
    instance: Instance, market: Market, scenarios: Sequence[Scenario], control: Control
) -> list[Case] | None:
    """The first scenario is the intact network. Return None if time runs out."""
    graph, demands = instance.graph, instance.demands
    built = market.capacity(market.added(market.most))
    cases: list[Case] = []
    for scenario in scenarios:
        if control.expired:
            return None
        left = scenario.left(graph)
        masked = graph.with_capacity(reduced(built, left))
        kept = np.where(left > 0, left, 1.0) if (left % 1).any() else 1.0
        unrouted = cut_off(masked, demands)
        if cases and len(unrouted) == len(cases[0].unrouted):
            cases.append(replace(cases[0], scenario=scenario, graph=masked, kept=kept))
        else:
            routed = np.delete(np.arange(len(demands)), unrouted)
            cases.append(Case(scenario, masked, demands.take(routed), routed, unrouted, kept))
    return cases
