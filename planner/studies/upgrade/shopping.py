"""The shopping list: what each purchase is, when it is due, and what forces it.

A scenario forces a purchase if it breaks the limit when all else up to that period is bought.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.changes import apply_changes, purchases
from planner.model.network import Link, Network
from planner.model.wording import shown
from planner.problems.families import PROBLEMS
from planner.problems.options import parse_options
from planner.studies.failures.ecmp import EcmpRouter
from planner.studies.failures.routers import cut_off
from planner.studies.options import UpgradeOptions
from planner.studies.upgrade.backbone import BackboneFitting
from planner.studies.upgrade.cut_sets import cut_sets
from planner.studies.upgrade.evidence import Evidence
from planner.studies.upgrade.fitting import Fitting, Shortfall
from planner.studies.upgrade.growth import growth_factors, period_date
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.pricing import PriceList
from planner.studies.upgrade.risk import Risk, at_telling_times, tightness
from planner.studies.upgrade.splittable import fitting_for
from planner.studies.upgrade.task import Case, Plan, Task

Record = dict[str, Any]
_Outcome = tuple[Case, float | None]
"""A case's congestion; None if it leaves more demands without a path."""
_Proof = tuple[Floats, float]
"""Prices under which a case does not fit, and the utilisation that they prove."""

_CUTS_TRIED = 5
_CLEARLY = 1 + 10 * SLACK


def shopping_list(
    network: Network, options: UpgradeOptions, upgrades: Sequence[Record]
) -> list[Record]:
    """Return a row for each of `upgrades`. Capacities are those of the way that has less."""
    links, prices = {link.id: link for link in network.links}, PriceList(network, options)
    capacity: dict[str, float] = {}
    rows = []
    for entry in upgrades:
        link = links[entry["link"]]
        ways = (link.capacity, link.backward("capacity"))
        before = capacity.get(link.id, min(way for way in ways if way is not None))
        capacity[link.id] = before + entry["capacity"]
        rows.append(
            {
                **({"date": period_date(options, entry["period"])} if "period" in entry else {}),
                "link": link.id,
                "source": link.source,
                "target": link.target,
                "name": _name(network, link, entry["module"], prices),
                "count": entry["count"],
                "capacity_before": before,
                "capacity_after": capacity[link.id],
                "cost": entry["cost"],
                "forced_by": None,
                "utilisation_without": None,
            }
        )
    return rows


def _name(network: Network, link: Link, module: int, prices: PriceList) -> str:
    names = [""] * len(link.modules) + [offer.name for offer in prices.offers_for(link)]
    size = f"{shown(link.modules[module].capacity)} {network.attributes.get('unit') or 'units'}"
    return names[module - len(link.modules)] or size  # the listed ones come last


class _Without(NamedTuple):
    """One period's plan, less one purchase. `limit` is for today's traffic."""

    plan: Plan
    bought: Sequence[Record]
    capacity: Floats
    factor: float
    limit: float
    suspects: Sequence[int]


class Causes:
    """Every cause is checked: by a replay under ECMP, and else by prices."""

    def __init__(
        self,
        instance: Instance,
        options: UpgradeOptions,
        task: Task,
        plans: Sequence[Plan],
        risk: Risk | None,
    ) -> None:
        self._instance, self._options, self._task = instance, options, task
        self._plans, self._risk = plans, risk
        self._follows_metrics = options.routing in ("ecmp", "metrics")
        self._fittings: dict[tuple[int, str | None], Fitting | BackboneFitting] = {}
        self._cuts: tuple[sparse.csr_array, Floats, Ints] | None = None

    def fill_in(self, rows: Sequence[Record], upgrades: Sequence[Record], control: Control) -> None:
        """Find the causes that come cheaply, then the others; last, make their figures exact."""
        searches: list[Callable[[_Without, Control], Iterator[_Outcome]]] = [self._under_ecmp]
        if not self._follows_metrics:
            searches = [partial(self._under_any_routing, quick=x) for x in (True, False)]
        rough = []
        for search, (row, entry) in product(searches, zip(rows, upgrades, strict=True)):
            if row["forced_by"] or control.expired:
                continue
            without = self._without(entry, upgrades)
            for case, share in search(without, control):
                if share is None or share > without.limit * _CLEARLY:
                    share = share and float(share * without.factor)
                    row.update(forced_by=_cause(case), utilisation_without=share)
                    rough += [(row, without, case)] if share and not self._follows_metrics else []
                    break
        for row, without, case in rough:
            found = tightness(case, without.capacity, control)
            # A search that is cut short may prove less than is known, or nothing at all.
            if not found or found.bound * without.factor <= row["utilisation_without"]:
                continue
            if self._evidence(without).proves_at_least(case, found.prices, found.bound):
                row["utilisation_without"] = float(found.bound * without.factor)

    def _without(self, entry: Record, upgrades: Sequence[Record]) -> _Without:
        period, market = entry.get("period", 0), self._task.market
        plan, factor = self._plans[period], growth_factors(self._options)[period]
        others = [x for x in upgrades if x is not entry and x.get("period", 0) <= period]
        link = next(at for at, x in enumerate(market.graph.links) if x.id == entry["link"])
        added = market.added(plan.counts)
        added[link] = sum(x["capacity"] for x in others if x["link"] == entry["link"])
        capacity, limit = market.capacity(added), self._options.max_utilisation / factor
        suspects = self._suspects(plan, capacity, link, limit)
        return _Without(plan, others, capacity, factor, limit, suspects)

    def _evidence(self, without: _Without) -> Evidence:
        asked = (self._instance, self._options, self._task)
        return Evidence(*asked, without.plan, without.bought, without.factor)

    def _suspects(self, plan: Plan, capacity: Floats, link: int, limit: float) -> list[int]:
        """Return the cases whose routing needs the purchase: the intact one, then the likeliest."""
        own, risk = self._task.market.graph.resource_link == link, self._risk
        excess = [(routing.needs[own] - capacity[own] * limit).max() for routing in plan.routings]

        def likelihood(number: int) -> tuple[bool, float, float]:
            found = risk and risk.found.get(number)
            proven = found.bound_for(capacity, risk.capacity) if risk and found else 0.0
            return number == 0, proven, excess[number]

        return sorted(np.flatnonzero(np.array(excess) > 0).tolist(), key=likelihood, reverse=True)

    def _under_ecmp(self, without: _Without, control: Control) -> Iterator[_Outcome]:
        network = apply_changes(self._task.network, purchases(without.bought))
        ecmp = PROBLEMS["ecmp"]
        router = EcmpRouter(Instance.of(network), ecmp, parse_options(ecmp, {}))
        intact = router.route_intact(control)
        for number in without.suspects if intact else ():
            case = self._task.cases[number]
            outcome = router.route(case.scenario, control) if number else intact
            if not outcome or control.expired:
                return
            record, is_cut = outcome.record, len(outcome.record["unrouted"]) > len(case.unrouted)
            yield case, None if is_cut else record["value"]

    def _under_any_routing(
        self, without: _Without, control: Control, quick: bool
    ) -> Iterator[_Outcome]:
        """If `quick`, only the intact case gets an LP."""
        capacity, evidence = without.capacity, cache(partial(self._evidence, without))
        known = self._known_overloads(without, control) if quick else {}
        for number in without.suspects:
            if control.expired or (quick and number and number not in known):
                continue
            case = self._task.cases[number]
            if not capacity.all() and len(lost := cut_off(case.within(capacity), case.demands)):
                if evidence().proves_cut_off(replace(case, unrouted=case.routed[lost])):
                    yield case, None
                continue
            for part in at_telling_times(self._task, case, without.plan.routings[number]):
                proof = known.get(number) or self._overload(number, part, without, control)
                if proof and evidence().proves_at_least(part, *proof):
                    yield part, proof[1]

    def _known_overloads(self, without: _Without, control: Control) -> dict[int, _Proof]:
        """Return the cases that a cut, or their own bottleneck, shows not to fit."""
        if self._task.network.times:
            return {}
        known, risk, limit = {}, self._risk, without.limit * _CLEARLY
        for number, found in risk.found.items() if risk else ():
            if (
                risk
                and limit < (share := found.bound_for(without.capacity, risk.capacity)) < np.inf
            ):
                known[number] = found.prices, share
        if self._cuts is None:
            self._cuts = cut_sets(self._task, control)
            self._cuts[0].eliminate_zeros()
        cuts, bills, cases = self._cuts
        worth = cuts @ without.capacity
        shares = np.divide(bills, worth, out=np.zeros(len(bills)), where=worth > 0)
        broken = np.flatnonzero(shares > limit)
        for row in broken[np.argsort(-shares[broken])[:_CUTS_TRIED]].tolist():
            prices = (cuts[[row]].toarray()[0] > 0) * 1.0
            known.setdefault(int(cases[row]), (prices, float(shares[row])))
        return known

    def _overload(
        self, number: int, case: Case, without: _Without, control: Control
    ) -> _Proof | None:
        if (key := (number, case.time)) not in self._fittings:
            self._fittings[key] = fitting_for(self._task, case, control)
        left = without.capacity * case.kept
        found = self._fittings[key].fit(left * without.limit, control)
        if not isinstance(found, Shortfall):
            return None
        prices = np.where(case.graph.capacity > 0, found.prices, 0.0)
        worth = prices[prices > 0] @ left[prices > 0]
        return (prices, float(found.bill / worth)) if worth else None


def _cause(case: Case) -> str:
    if not case.scenario.parts:
        return "traffic alone"
    (part,) = case.scenario.parts
    kind = {"member": "a member of", "srlg": "SRLG"}.get(part.kind, part.kind)
    return f"failure of {kind} {part.name}"
