"""Checks an upgrade plan: its cost, and that the network so bought carries the traffic.

The routings are too bulky to keep, so each goes to `PlanChecker` before the result is made;
`check` then holds the result's purchases against the worst of those loads.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import Result
from planner.verify.allowed import CheapestPaths, Options
from planner.verify.basics import (
    at_most,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    require,
)
from planner.verify.certificate import capacity_prices, worth_of
from planner.verify.failures import check_records
from planner.verify.routing import check_loads, check_unrouted, congestion, listed_loads
from planner.verify.scenarios import Numbers, Record, ScenarioChecker, failed_parts, links_by_change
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

    def check_flows(self, scenario: Record, loads: Numbers, flows: Numbers) -> None:
        require(self._options["routing"] == "splittable", "its flows may split")
        self._arrays.check_flows(scenario, loads, flows)
        self._check_limit(scenario)

    def check_equal_split(self, scenario: Record, loads: Numbers) -> None:
        self._arrays.check_equal_split(scenario, loads)
        self._check_limit(scenario)

    def check_paths(self, scenario: Record, loads: Numbers, paths: Sequence[Path]) -> None:
        topology = _after_failure(self._bought, failed_parts(scenario["changes"]))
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

    @cached_property
    def _arrays(self) -> ScenarioChecker:
        return ScenarioChecker(self._bought)

    def _check_limit(self, scenario: Record) -> None:
        fits = at_most(scenario["value"], self._limit)
        require(fits, f"without {scenario['failed']}, the traffic does not fit what is bought")


def check(network: Network, result: Result) -> None:
    options = result.options
    factor = (1 + options.get("growth", 0.0)) ** options.get("periods", 0)
    if result.status == "infeasible":
        check_no_answer(result)
        if result.certificate:
            _check_blocked(network, result, options["max_utilisation"] / factor)
        return
    topology = Topology(_bought(network, result.upgrades))
    costs = [
        e["count"] * topology.links[topology.link_position[e["link"]]].modules[e["module"]].cost
        for e in result.upgrades
    ]
    check_figures(result, sum(costs))
    loads = listed_loads(topology, result)
    check_loads(topology, result, loads)
    peak = congestion(topology, loads)
    require(at_most(peak, options["max_utilisation"]), f"it leaves a link loaded to {peak}")
    require(equal(peak, max(s["value"] for s in result.scenarios)), "its worst loads are misstated")

    kind = options.get("survive", "link")
    failures = [[name] for part, name in links_by_change(network) if part == options.get("survive")]
    covered = sorted(scenario["failed"] for scenario in result.scenarios)
    require(covered == sorted([[], *failures]), "its scenarios are not those asked for")
    check_records(topology, kind, result.scenarios, factor)
    _check_unprotected(_all_bought(network), result, kind)


def _check_unprotected(built: Network, result: Result, kind: str) -> None:
    """Check that no purchase could carry what is left out, and that the result names it."""
    ends = {demand.id: (demand.source, demand.target) for demand in built.demands}
    exposed: set[str] = set()
    for scenario in result.scenarios:
        if unrouted := scenario["unrouted"]:
            topology = _after_failure(built, failed_parts(scenario["changes"]))
            check_unrouted(topology, result.options, unrouted)
            down = set(scenario["failed"] if kind == "node" else ())
            exposed.update(name for name in unrouted if down.isdisjoint(ends[name]))
    require(exposed == {entry.demand for entry in result.unrouted}, "it misnames the unprotected")
    require(bool(exposed) == (result.status == "partial"), "its status is wrong")


def _check_blocked(network: Network, result: Result, limit: float) -> None:
    """Check that the traffic must pay more than the links that cannot grow are worth."""
    assert result.certificate is not None
    parts = [(result.options["survive"], name) for name in result.details["failed"]]
    topology = _after_failure(_all_bought(network), parts)
    prices, rows = capacity_prices(topology, result.certificate), np.flatnonzero(topology.real)
    require(all(e.price > 0 for e in result.certificate.prices), "a price is not above 0")
    least = CheapestPaths(topology, result.options, prices[topology.capacity]).of(rows)
    if not np.isnan(least).any():
        paid = worth_of(np.where(least < np.inf, least, 0.0), topology.demands.size[rows])
        require(paid > worth_of(prices, topology.limits) * limit, "a plan may well exist")


def _bought(network: Network, upgrades: Iterable[Record]) -> Network:
    links = {link.id: link for link in network.links}
    for entry in upgrades:
        require(entry["link"] in links, "it upgrades an unknown link")
        link, count = links[entry["link"]], entry["count"]
        require(entry["module"] in range(len(link.modules)), "it buys a module that is not offered")
        require(type(count) is int and count > 0, "it buys part of a module")
        if link.capacity is not None:
            gained = count * link.modules[entry["module"]].capacity
            links[link.id] = replace(link, capacity=link.capacity + gained)
    return replace(network, links=list(links.values()))


def _all_bought(network: Network) -> Network:
    links = [replace(link, capacity=None) if link.modules else link for link in network.links]
    return replace(network, links=links)


def _after_failure(network: Network, parts: Collection[tuple[str, str]]) -> Topology:
    links_of = links_by_change(network)
    down = {link for part in parts for link in links_of[part]}
    links = [replace(link, capacity=0) if link.id in down else link for link in network.links]
    return Topology(replace(network, links=links))
