"""Checks an upgrade plan: its cost, and that the network so bought carries the traffic.

The routings are too bulky to keep, so each goes to `PlanChecker` before the result is made;
`check` then holds the result's purchases against the worst of those loads.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.model.columns import Floats, Ints, amended
from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import Certificate, Result
from planner.verify import fixed_routes, plan_bound
from planner.verify.allowed import CheapestPaths, Options
from planner.verify.basics import (
    at_most,
    borne_out,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    exceeds,
    require,
)
from planner.verify.certificate import capacity_prices, worth_of
from planner.verify.configuration import replay
from planner.verify.contrast import check_contrast
from planner.verify.failures import check_records, check_worst_loads
from planner.verify.metrics import count_changes
from planner.verify.parts import (
    Failures,
    Record,
    changed_parts,
    kinds_in,
    named_parts,
    survived_parts,
    with_limits,
)
from planner.verify.proof import concluding
from planner.verify.routing import check_unrouted, congestion
from planner.verify.scenarios import ScenarioChecker, SourceFlows
from planner.verify.series import topology_during
from planner.verify.supplies import check_lost_supply
from planner.verify.topology import Topology
from planner.verify.walks import Routing


class PlanChecker:
    """Checks routings of today's traffic, which must leave room for `factor` times as much."""

    def __init__(
        self, network: Network, options: Options, upgrades: Sequence[Record], factor: float
    ) -> None:
        self._bought = _bought(network, upgrades)
        self._options = options
        self._limit = options["max_utilisation"] / factor
        self._times: Ints | None = None

    def during(self, times: Ints) -> "PlanChecker":
        """Return a checker for the largest sizes over these times: which cover each."""
        narrowed = PlanChecker(self._bought, self._options, (), 1.0)
        narrowed._limit, narrowed._times = self._limit, times
        return narrowed

    def check_parts(
        self, scenario: Record, loads: Floats, parts: Sequence[tuple[Ints, Floats]]
    ) -> None:
        """Check that routings `during` some times cover the series, with these loads at most."""
        covered = np.sort(np.concatenate([times for times, _ in parts]))
        require(np.array_equal(covered, np.arange(len(self._bought.times))), "it misses a time")
        highest = np.max([own for _, own in parts], axis=0)
        require(each_equal(highest, loads).all(), "its loads are misstated")
        self._check_limit(scenario)

    def check_flows(self, scenario: Record, loads: Floats, flows: SourceFlows) -> None:
        require(self._options["routing"] == "splittable", "its flows may split")
        self._arrays.check_flows(scenario, loads, flows)
        self._check_limit(scenario)

    def check_equal_split(
        self, scenario: Record, loads: Floats, tables: tuple[Floats, Floats] | None = None
    ) -> None:
        self._arrays.check_equal_split(scenario, loads, tables)
        self._check_limit(scenario)

    def check_paths(self, scenario: Record, loads: Floats, paths: Sequence[Path]) -> None:
        topology = self._failures.after(changed_parts(scenario["changes"]))
        routing = Routing(topology, paths, self._options)
        wanted = np.where(topology.real, topology.demands.size, 0.0)
        wanted[topology.demand_rows(scenario["unrouted"], "an unrouted demand is unknown")] = 0.0
        require(each_equal(routing.carried, wanted).all(), "a demand falls short")
        if self._options["routing"] == "unsplittable":
            require((routing.path_count <= 1).all(), "a demand is split")
        own = routing.loads
        require(each_equal(own, loads).all(), "its loads are misstated")
        require(equal(congestion(topology, own), scenario["value"]), "its utilisation is misstated")
        self._check_limit(scenario)

    def shows_at_least(self, failure: Sequence[Record], proof: Certificate, share: float) -> bool:
        """Check by prices that any routing loads some link to this share of its capacity."""
        topology = self._failures.after(changed_parts(failure))
        prices, rows = capacity_prices(topology, proof), np.flatnonzero(topology.real)
        unit = CheapestPaths(topology, self._options, prices[topology.capacity]).bracket(rows)
        size, worth = topology.demands.size[rows], worth_of(prices, topology.limits)
        low = worth_of(np.where(unit.high < np.inf, unit.low, 0.0), size)
        high = worth_of(np.where(unit.low < np.inf, unit.high, 0.0), size)
        surely, possibly = (worth > 0 and at_most(share * worth, paid) for paid in (low, high))
        return borne_out(surely, possibly, "a link need not be as full as it says")

    def shows_cut_off(self, failure: Sequence[Record], demands: Sequence[str]) -> bool:
        return check_unrouted(self._failures.after(changed_parts(failure)), self._options, demands)

    @cached_property
    def _arrays(self) -> ScenarioChecker:
        return ScenarioChecker(self._bought, self._times)

    @cached_property
    def _failures(self) -> Failures:
        return Failures(topology_during(self._bought, self._times))

    def _check_limit(self, scenario: Record) -> None:
        fits = at_most(scenario["value"], self._limit)
        require(fits, f"without {scenario['failed']}, the traffic does not fit what is bought")


@concluding
def check(network: Network, result: Result) -> bool:
    options = result.options
    factor = (1 + options.get("growth", 0.0)) ** options.get("periods", 0)
    today, limit = Topology(network), options["max_utilisation"] / factor
    built = _all_bought(today)
    if result.status == "infeasible":
        check_no_answer(result)
        in_the_way = fixed_routes.check_in_the_way(today, built, result, factor)
        return (
            result.certificate is not None and _check_blocked(network, result, limit)
        ) or in_the_way
    topology = Topology(_bought(network, result.upgrades))
    check_figures(result, sum(_checked_cost(topology, entry) for entry in result.upgrades))
    _check_shopping_list(network, result)
    kinds = kinds_in(options, "survive")
    peak = check_worst_loads(topology, kinds, result)
    require(at_most(peak, options["max_utilisation"]), f"it leaves a link loaded to {peak}")
    require(result.scenarios, "it has no scenarios")
    require(equal(peak, max(s["value"] for s in result.scenarios)), "its worst loads are misstated")

    covered = sorted(named_parts(scenario, kinds) for scenario in result.scenarios)
    asked = [[], *([part] for part in Failures(topology).counts(kinds))]
    require(covered == sorted(asked), "its scenarios are not those asked for")
    check_records(topology, kinds, result.scenarios, factor)
    check_contrast(topology, result, factor)
    if options["routing"] == "metrics":
        _check_metrics(network, result, peak / factor)
    else:
        require(not result.changes, "it changes more than capacities")
    if network.demand_table:
        _check_unprotected(_all_bought(topology), result)
    else:
        _check_unprotected_supply(network, _all_bought(topology), result)
        return False
    if fixed_routes.are_fixed(today, built, result):
        deciding = set(result.details.get("deciding_scenarios", ()))
        cases = [named_parts(x, kinds) for at, x in enumerate(result.scenarios) if at in deciding]
        if fixed_routes.shows_bound(today, result, cases, limit):
            return True
    return plan_bound.shows_bound(today, built, result, limit)


def _checked_cost(topology: Topology, entry: Record) -> float:
    module = topology.links[topology.link_position[entry["link"]]].modules[entry["module"]]
    own = {"cost": entry["count"] * module.cost, "capacity": entry["count"] * module.capacity}
    true = all(equal(entry.get(name, figure), figure) for name, figure in own.items())
    require(true, f"what it buys for link {entry['link']!r} is misstated")
    return float(own["cost"])


def _check_shopping_list(network: Network, result: Result) -> None:
    rows = result.details.get("shopping_list", ())
    require(len(rows) == len(result.upgrades), "its shopping list is not its plan")
    ways = {link.id: (link.capacity, link.backward("capacity")) for link in network.links}
    capacity = {name: min(math.inf if x is None else x for x in ways[name]) for name in ways}
    ends = {link.id: (link.source, link.target) for link in network.links}
    for row, entry in zip(rows, result.upgrades, strict=True):
        before = capacity[entry["link"]]
        capacity[entry["link"]] += entry["capacity"]
        true = all(row[key] == entry[key] for key in ("link", "count", "cost"))
        true &= (row["source"], row["target"]) == ends[entry["link"]]
        true &= equal(row["capacity_before"], before)
        true &= equal(row["capacity_after"], capacity[entry["link"]])
        require(true, f"its shopping list misstates link {entry['link']!r}")


def _check_metrics(network: Network, result: Result, peak: float) -> None:
    """Place the traffic again, with the modules bought and the metrics changed."""
    count_changes(network, result.changes, result.options)
    own = replay(_bought(network, result.upgrades), result.changes, result.options).value
    require(equal(own, peak), f"with its metrics, today's traffic loads a link to {own}")


def _check_unprotected_supply(network: Network, built: Topology, result: Result) -> None:
    check_lost_supply(network, built, result.scenarios)
    own = {("node", node.id): abs(node.supply) for node in network.nodes}
    whole = all(
        at_most(each["lost"], sum(own.get(part, 0.0) for part in changed_parts(each["changes"])))
        for each in result.scenarios
    )
    require(whole == (result.status != "partial"), "its status is wrong")


def _check_unprotected(built: Topology, result: Result) -> None:
    """Check that no purchase could carry what is left out, and that the result names it."""
    failures, demands = Failures(built), built.demands
    exposed: dict[str, set[tuple[str, str]]] = defaultdict(set)
    always = {name for x in result.scenarios if not x["failed"] for name in x["unrouted"]}
    for scenario in result.scenarios:
        if unrouted := scenario["unrouted"]:
            parts = changed_parts(scenario["changes"])
            check_unrouted(failures.after(parts), result.options, unrouted)
            rows = built.demand_rows(unrouted, "an unrouted demand is unknown")
            down = [built.position[name] for kind, name in parts if kind == "node"]
            at_an_end = np.isin(demands.source[rows], down) | np.isin(demands.target[rows], down)
            for name in demands.ids[rows[~at_an_end]].tolist():
                exposed[name].update(() if name in always else parts)
    require(exposed.keys() == {x.demand for x in result.unrouted}, "it misnames the unprotected")
    for entry in result.unrouted:
        blamed = {("link", name) for name in entry.links} | {("node", name) for name in entry.nodes}
        own = {part for part in exposed[entry.demand] if part[0] in ("link", "node")}
        require(blamed == own, f"it blames the wrong failures for demand {entry.demand!r}")
    require(bool(exposed) == (result.status == "partial"), "its status is wrong")


def _check_blocked(network: Network, result: Result, limit: float) -> bool:
    """Check that the traffic must pay more than the links that cannot grow are worth."""
    assert result.certificate is not None
    parts = survived_parts(result.details, result.options)
    topology = Failures(_all_bought(Topology(network))).after(parts)
    topology.demands = topology.demands.at(result.details.get("time"))
    prices, rows = capacity_prices(topology, result.certificate), np.flatnonzero(topology.real)
    require(np.count_nonzero(prices) == len(result.certificate.prices), "a price is not above 0")
    unit = CheapestPaths(topology, result.options, prices[topology.capacity]).bracket(rows)
    size, worth = topology.demands.size[rows], worth_of(prices, topology.limits) * limit
    routed = unit.low < np.inf
    low = worth_of(np.where(unit.high < np.inf, unit.low, 0.0), size)
    return borne_out(
        exceeds(low, worth),
        worth_of(unit.high[routed], size[routed]) > worth,
        "a plan may well exist",
    )


def _bought(network: Network, upgrades: Iterable[Record]) -> Network:
    links = {link.id: link for link in network.links}
    for entry in upgrades:
        require(entry["link"] in links, "it upgrades an unknown link")
        link, count = links[entry["link"]], entry["count"]
        require(entry["module"] in range(len(link.modules)), "it buys a module that is not offered")
        require(type(count) is int and count > 0, "it buys part of a module")
        require(link.in_service, "it buys for a link that is out of service")
        gained = count * link.modules[entry["module"]].capacity
        forward, backward = (
            capacity if capacity is None else capacity + gained
            for capacity in (link.capacity, link.backward("capacity"))
        )
        reverse = {**link.reverse, "capacity": backward} if link.reverse else {}
        links[link.id] = replace(link, capacity=forward, reverse=reverse)
    return amended(network, links=list(links.values()))


def _all_bought(topology: Topology) -> Topology:
    grows = np.array([bool(link.modules) and link.in_service for link in topology.links], np.bool_)
    unlimited = grows[topology.link[topology.capacity_step]]
    return with_limits(topology, np.where(unlimited, np.inf, topology.limits))
