"""The upgrade study: from the options to a checked plan, period by period."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.changes import Change, apply_changes, purchases
from planner.model.errors import InputError, Refused
from planner.model.messages import option
from planner.model.network import Network
from planner.model.wording import listed
from planner.problems.answer import Answer
from planner.problems.metrics.entry import MetricOptions
from planner.problems.runner import prepare
from planner.problems.scenarios import INTACT, Scenario, parts_of, unbundled
from planner.studies import contrast
from planner.studies.options import UpgradeOptions, routing_of
from planner.studies.upgrade.ecmp import plan_ecmp
from planner.studies.upgrade.evidence import Evidence, seconds_to_check
from planner.studies.upgrade.growth import growth_factors, period_date, running_out
from planner.studies.upgrade.market import Market
from planner.studies.upgrade.metrics import plan_metrics, reweighted
from planner.studies.upgrade.obstacles import no_plan, unprotected
from planner.studies.upgrade.risk import Risk
from planner.studies.upgrade.rsvp import plan_rsvp
from planner.studies.upgrade.series import Planner, plan_over_time
from planner.studies.upgrade.shopping import Causes, shopping_list
from planner.studies.upgrade.splittable import fit_splittable, plan_splittable
from planner.studies.upgrade.supplies import plan_supplies, routed_supplies
from planner.studies.upgrade.task import Finding, Plan, Task, cases_of, worst_loads
from planner.studies.upgrade.unsplittable import fit_unsplittable, plan_unsplittable

_PLANNERS = {
    "splittable": plan_splittable,
    "ecmp": plan_ecmp,
    "metrics": plan_ecmp,  # once they are set, which is in period 0
    "unsplittable": plan_unsplittable,
}
_IDEAL = {"splittable": fit_splittable, "unsplittable": fit_unsplittable}
_SHARE_FOR_PLANNING = 0.92
_SECONDS_TO_EXPLAIN = 3.0  # at least, if the time limit allows
_UNPRICED = f"nothing is on offer: give {option('module', '100G:15000')} or {option('prices')}"
_UNCHECKED = "a plan was found, but not checked in time"


def solve(instance: Instance, options: UpgradeOptions, control: Control) -> Answer:
    if not instance.network.links:
        raise InputError("the network has no links; give those that may be built a capacity of 0")
    if not instance.network.demand_table:
        return _for_supplies(instance, options, control)
    problem, routing_options = routing_of(options)
    prepare(problem, instance.network, routing_options)  # refuses what the routing cannot honour
    signals = _follows_rsvp(instance.network, options)
    factors = growth_factors(options)
    task = _task(instance, options, options.max_utilisation / factors[-1], control)
    if task is None:
        return no_plan(options, Finding(None, 0.0))
    forecast = Answer()
    if options.periods:
        forecast = running_out(instance, options, control.part(0.15))
    contrasts = options.routing in _IDEAL and contrast.has_metrics(instance.network)
    for_checks = min(seconds_to_check(task) * (1 + contrasts), control.remaining / 2)
    share = 0.5 if options.periods else _SHARE_FOR_PLANNING
    planning = _reporting(control, share * (control.remaining - for_checks))
    changes: list[Change] = []
    if isinstance(routing_options, MetricOptions):
        found, changes = plan_metrics(task, routing_options, planning)
        task = reweighted(task, changes)
        instance = Instance.of(task.network)
    else:
        found = (
            plan_rsvp(task, planning) if signals else _planner(task, options)(task, planning, None)
        )
    if found.plan is None:
        return replace(no_plan(options, found), warnings=[_UNPRICED] * (not task.market.most.any()))

    risk, plan = None, found.plan
    if options.routing == "splittable":
        share = 0.1 if options.periods else 0.4
        risk = Risk(task, plan, _to_explain(control.sooner(for_checks), share))
        plan = risk.cooled_plan()
    at_once = [plan] * len(factors)
    if (scenarios := _checked(instance, options, task, at_once, len(factors) - 1, control)) is None:
        return Answer(bound=found.bound, reason=_UNCHECKED)
    of_routers = _contrast(task, found.plan, factors[-1], scenarios, control) if contrasts else {}
    plans, warnings = _by_period(instance, options, task, at_once, control.part(0.85))
    loads, kept = worst_loads(plan.routings)
    details = _explained(instance, options, task, plans, risk, control)
    if options.periods:
        details |= {"periods": _periods(plans, options), **forecast.details}
    return Answer(
        value=plans[-1].cost,
        bound=found.bound,
        loads=loads * factors[-1],
        capacity=task.market.capacity(task.market.added(plans[-1].counts)) * kept,
        unrouted=unprotected(instance, task.cases),
        scenarios=scenarios,
        upgrades=_upgrades(task.market, plans),
        changes=changes,
        details=of_routers | details | _for_checker(task, options, found),
        warnings=[*unbundled(instance.network, options.survive), *forecast.warnings, *warnings],
    )


def _to_explain(control: Control, share: float) -> Control:
    return control.part(share, max(_SECONDS_TO_EXPLAIN, control.elapsed / 4))


def _explained(
    instance: Instance,
    options: UpgradeOptions,
    task: Task,
    plans: Sequence[Plan],
    risk: Risk | None,
    control: Control,
) -> dict[str, Any]:
    upgrades, factor = _upgrades(task.market, plans), growth_factors(options)[-1]
    evidence = Evidence(instance, options, task, plans[-1], upgrades, factor)
    rows = shopping_list(task.network, options, upgrades)
    details: dict[str, Any] = {"shopping_list": rows}
    if risk and (by_link := risk.rows(evidence, factor)):
        details |= {"risk": by_link, "risk_scenarios_not_covered": risk.not_covered}
    Causes(instance, options, task, plans, risk).fill_in(rows, upgrades, _to_explain(control, 1.0))
    return {name: detail for name, detail in details.items() if detail}


def _planner(task: Task, options: UpgradeOptions) -> Planner:
    planner = _PLANNERS[options.routing]
    if task.network.times and options.routing in _IDEAL:
        return partial(plan_over_time, planner, _IDEAL[options.routing])
    return planner


def _for_checker(task: Task, options: UpgradeOptions, found: Finding) -> dict[str, Any]:
    """Under ECMP also name the scenarios that call for the purchases, each link's worst."""
    assert found.plan is not None
    evidence: dict[str, Any] = {"certificates": found.certificate()}
    if options.routing == "ecmp":
        bought = found.plan.counts[task.market.graph.resource_link].any(axis=1)
        worst = np.argmax([routing.needs[bought] for routing in found.plan.routings], axis=0)
        evidence["deciding_scenarios"] = np.unique(worst).tolist()
    return {name: listed for name, listed in evidence.items() if listed}


def _follows_rsvp(network: Network, options: UpgradeOptions) -> bool:
    signalled = [repr(tunnel.id) for tunnel in network.tunnels if tunnel.kind == "rsvp"]
    if options.routing != "ecmp" or not signalled:
        return False
    if options.periods:
        raise Refused(
            f"an upgrade cannot follow RSVP tunnels through each of {option('periods')}, as their "
            f"paths change with the traffic: {listed(signalled)}; plan for one period, or fix "
            "their paths"
        )
    return True


def _for_supplies(instance: Instance, options: UpgradeOptions, control: Control) -> Answer:
    sent = sum(max(node.supply, 0) for node in instance.network.nodes)
    market = _market(instance, options, sent / options.max_utilisation)
    scenarios = _scenarios(instance, options)
    found = plan_supplies(instance, options, market, scenarios, control)
    if found.plan is None:
        return no_plan(options, found)
    upgrades = _upgrades(market, [found.plan])
    answer = routed_supplies(instance, options, upgrades, scenarios, control)
    if answer is None:
        return Answer(bound=found.bound, reason=_UNCHECKED)
    rows = {"shopping_list": shopping_list(instance.network, options, upgrades)} if upgrades else {}
    details = {**answer.details, **rows}
    return replace(answer, value=found.plan.cost, bound=found.bound, details=details)


def _market(instance: Instance, options: UpgradeOptions, highest_need: float) -> Market:
    least_kept = 0.5 if "member" in options.survive else 1.0
    network, crossings = instance.network, 1
    if options.routing == "ecmp" and network.tunnels:
        # Each leg of a tunnel may cross the same link, and each shortcut lead into another tunnel.
        legs = max(len(tunnel.stops) - 1 for tunnel in network.tunnels)
        crossings = legs * (1 + sum(node.shortcuts for node in network.nodes))
    return Market.of(instance.graph, highest_need * crossings / least_kept)


def _scenarios(instance: Instance, options: UpgradeOptions) -> list[Scenario]:
    parts, mixed = parts_of(instance.network, options.survive), len(options.survive) > 1
    return [INTACT, *(Scenario((part,), mixed) for part in parts)]


def _contrast(
    task: Task, plan: Plan, factor: float, records: list[dict[str, Any]], control: Control
) -> dict[str, Any]:
    """Add to each record what ECMP does once the plan is bought, and return the summary."""
    bought = apply_changes(task.network, purchases(_upgrades(task.market, [plan])))
    control = control.part().with_grace()  # a moment only: the plan stands without this
    routers = contrast.Contrast(bought, control, factor)
    for case, record in zip(task.cases, records, strict=True):
        if not control.expired:
            record |= routers.figure(case.scenario, control)
    return contrast.summary(bought, records)


def _reporting(control: Control, seconds: float) -> Control:
    """Return a part of the time which, unlike `control.part`, still reports progress."""
    return Control(
        seconds,
        lambda: control.cancelled,
        lambda progress: control.report(progress.value, progress.bound),
    )


def _task(
    instance: Instance, options: UpgradeOptions, limit: float, control: Control
) -> Task | None:
    market = _market(instance, options, float(instance.demands.size.sum()) / limit)
    if (cases := cases_of(instance, market, _scenarios(instance, options), control)) is None:
        return None
    exact = options.method == "exact"
    return Task(instance.network, market, cases, limit, options.gap, options.seed, exact)


def _by_period(
    instance: Instance, options: UpgradeOptions, task: Task, plans: list[Plan], control: Control
) -> tuple[list[Plan], list[str]]:
    """Work backwards from the last period; return each one's checked plan, and any warning."""
    for period, factor in reversed(list(enumerate(growth_factors(options)[:-1]))):
        limit, later = options.max_utilisation / factor, plans[period + 1]
        plan = _deferred(task, options, later, limit, control.part(1 / (period + 2)))
        deferred = [plan or later] * (period + 1) + plans[period + 1 :]
        same = np.array_equal(deferred[period].counts, later.counts)  # less traffic fits them too
        if not (plan and (same or _checked(instance, options, task, deferred, period, control))):
            return plans, [
                f"time ran out: what period {period + 1} needs is all bought in period 0"
            ]
        plans = deferred
    return plans, []


def _checked(
    instance: Instance,
    options: UpgradeOptions,
    task: Task,
    plans: Sequence[Plan],
    period: int,
    control: Control,
) -> list[dict[str, Any]] | None:
    bought = [entry for entry in _upgrades(task.market, plans) if entry.get("period", 0) <= period]
    factor = growth_factors(options)[period]
    return Evidence(instance, options, task, plans[period], bought, factor).scenarios(control)


def _deferred(
    task: Task, options: UpgradeOptions, later: Plan, limit: float, control: Control
) -> Plan | None:
    """Return the cheapest part of the next period's plan that will do; None without time."""
    if not later.counts.any():
        return later
    if control.expired:
        return None
    earlier = replace(task, market=task.market.within(later.counts), limit=limit, exact=False)
    start = earlier.plan_for(later.routings) or later
    return (_planner(task, options)(earlier, control, start).plan if start.cost else None) or start


def _upgrades(market: Market, plans: Sequence[Plan]) -> list[dict[str, Any]]:
    upgrades = []
    before: Floats = np.zeros(market.size.shape)
    for period, plan in enumerate(plans):
        for link, module in np.argwhere(plan.counts > before).tolist():
            count = int(plan.counts[link, module] - before[link, module])
            upgrades.append(
                {
                    **({"period": period} if len(plans) > 1 else {}),
                    "link": market.graph.links[link].id,
                    "module": module,
                    "count": count,
                    "capacity": count * float(market.size[link, module]),
                    "cost": count * float(market.price[link, module]),
                }
            )
        before = plan.counts
    return upgrades


def _periods(plans: Sequence[Plan], options: UpgradeOptions) -> list[dict[str, Any]]:
    totals = [0.0, *(plan.cost for plan in plans)]
    return [
        {"period": period, "date": period_date(options, period)}
        | {"traffic": factor, "cost": totals[period + 1] - totals[period]}
        for period, factor in enumerate(growth_factors(options))
    ]
