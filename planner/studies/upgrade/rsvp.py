"""The cheapest plan under ECMP with RSVP tunnels.

What is bought steers their paths, and more capacity can make things worse. So a purchase counts
only once the tunnels have been signalled on it, in every case.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import utilisation
from planner.engine.igp.outages import Outages
from planner.studies.upgrade.ecmp import routings_of
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.series import at_busiest
from planner.studies.upgrade.splittable import plan_splittable
from planner.studies.upgrade.task import Case, Finding, Plan, Routing, Task, cheaper, greatest_needs

_MOST_LISTED = 5_000  # purchases × cases, unless the method is exact


def plan_rsvp(task: Task, control: Control) -> Finding:
    outages = Outages(task.cases[0].graph, task.cases[0].demands, task.network)
    if not outages.prepare(control):
        return Finding(None, 0.0)
    search, market = _Search(task, outages, control), task.market
    search.grow(np.zeros(market.size.shape))
    if search.plan and not search.plan.cost:
        return Finding(search.plan, 0.0)
    # Splittable routing can do all that tunnels can, so its bound holds here.
    relaxed = plan_splittable(at_busiest(task), control.part(0.3))
    if relaxed.bound == math.inf:
        return replace(relaxed, nearest=search.nearest)
    if relaxed.plan:
        search.grow(relaxed.plan.counts)
    if (ample := search.routed(market.most)) and (shortest := task.plan_for(ample)):
        search.grow(shortest.counts)
    search.trim()
    bound = search.list_cheapest_first(relaxed.bound)
    return replace(relaxed, plan=search.plan, bound=bound, nearest=search.nearest)


class _Search:
    def __init__(self, task: Task, outages: Outages, control: Control) -> None:
        self.plan: Plan | None = None
        self.nearest: list[tuple[Case, Floats]] = []  # where `grow` last came to a stop
        self._task, self._outages, self._control = task, outages, control

    def routed(self, counts: Floats) -> list[Routing] | None:
        """As `routings_of`, once this is bought. A purchase that is enough is kept, if cheapest."""
        task, market = self._task, self._task.market
        capacity = market.capacity(market.added(counts))
        with self._outages.without(capacity == 0):
            routings = routings_of(task, self._outages, self._control, capacity)
        if routings and all(routing.fits(capacity * task.limit) for routing in routings):
            self.plan = cheaper(self.plan, Plan(counts, market.cost(counts), routings))
            self._control.report(self.plan.cost if self.plan else None, None)
        return routings

    def grow(self, counts: Floats) -> None:
        """Buy for the links that are too full, and signal again, until none is or can grow."""
        task, market = self._task, self._task.market
        while routings := self.routed(counts):
            needs, added = greatest_needs(routings), market.added(counts)
            room = task.room(added)
            over = utilisation(needs, room) > 1 + SLACK
            over &= market.for_sale[market.graph.resource_link]
            enough = market.cover(np.where(over, needs / task.limit, 0.0))
            if enough is None or not (grows := market.added(enough) > added).any():
                shares = (utilisation(routing.needs, room) for routing in routings)
                self.nearest = list(zip(task.cases, shares, strict=True))
                return
            counts = np.where(grows[:, np.newaxis], enough, counts)

    def trim(self) -> None:
        """Do without one module at a time, the dearest first, for as long as the rest is enough."""
        price, before = self._task.market.price, None
        while self.plan and self.plan is not before:
            before = self.plan
            bought = np.flatnonzero(before.counts)
            for module in bought[np.argsort(-price.flat[bought], kind="stable")].tolist():
                counts = self.plan.counts.copy()
                counts.flat[module] -= 1
                if self.routed(counts) is None:
                    return

    def list_cheapest_first(self, bound: float) -> float:
        """Try every purchase in the order of cost, as far as is affordable; return a bound."""
        task, market = self._task, self._task.market
        modules = [
            link * market.size.shape[1] + kind
            for link in np.flatnonzero(market.for_sale).tolist()
            for kind in range(len(market.graph.links[link].modules))
        ]
        modules.sort(key=lambda module: market.price.flat[module])
        prices = market.price.flat[modules].tolist()
        # A purchase is a rising list of places in `modules`. It leads on to two that cost no less.
        waiting: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
        left = math.inf if task.exact else _MOST_LISTED // len(task.cases)
        while waiting and left > 0 and not task.is_met(self.plan, max(bound, waiting[0][0])):
            cost, chosen = waiting[0]
            counts = np.zeros(market.size.shape)
            np.add.at(counts.reshape(-1), [modules[at] for at in chosen], 1.0)
            if self._control.expired or (
                cost >= bound * (1 - 1e-6) and self.routed(counts) is None
            ):
                break
            heapq.heappop(waiting)
            last, left = chosen[-1] if chosen else 0, left - 1
            for following in ((*chosen, last), (*chosen[:-1], last + 1))[: 1 + bool(chosen)]:
                if following[-1] < len(modules):
                    heapq.heappush(waiting, (sum(prices[at] for at in following), following))
        untried = waiting[0][0] if waiting else math.inf
        return max(bound, min(untried, self.plan.cost if self.plan else math.inf))
