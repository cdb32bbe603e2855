"""Checks tunnels by waypoints: their rules, what ECMP makes of them, and their bound."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.network import Network
from planner.model.result import Certificate, LinkPrice, Result
from planner.verify.basics import at_most, require, runs_of, totals
from planner.verify.certificate import capacity_prices, worth_of
from planner.verify.configuration import check_configuration
from planner.verify.parts import Failures, Part, survived_parts
from planner.verify.proof import concluding
from planner.verify.segment_prices import cheapest_lists, segment_prices
from planner.verify.topology import Topology


class _Priced(NamedTuple):
    """One case in which capacities have prices."""

    failed: tuple[Part, ...]
    segments: Floats  # the price from each node to each; inf without a path
    sizes: Floats  # of the demands
    worth: float  # of the capacities


@concluding
def check(network: Network, result: Result) -> bool:
    check_configuration(network, result)
    if result.status == "infeasible":
        return bool(result.details.get("blocked_demands"))
    _check_rules(network, result)
    if result.bound and (result.certificate or "certificates" in result.details):
        proven = _proven(Topology(network), network.times, result)
        require(at_most(result.bound, proven), f"its prices prove only {proven}")
        return True
    return False


def _check_rules(network: Network, result: Result) -> None:
    options, changes = result.options, list(result.changes)
    require(all(c["op"] == "add_tunnel" for c in changes), "it does more than add tunnels")
    tunnels = [change["tunnel"] for change in changes]
    require(len(tunnels) <= options.get("max_tunnels", np.inf), "it adds too many tunnels")
    require(len(tunnels) == result.details.get("tunnels_added", 0), "its tunnels are miscounted")
    pairs = {(tunnel["source"], tunnel["target"]) for tunnel in tunnels}
    require(len(pairs) == len(tunnels), "a pair has two tunnels")
    lans = {node.id for node in network.nodes if node.lan}
    barred = lans | {node.id for node in network.nodes if node.no_transit}
    for tunnel in tunnels:
        name, waypoints = tunnel["id"], tunnel.get("waypoints", ())
        require(0 < len(waypoints) < options["segments"], f"{name} has too many segments, or one")
        of_routers = barred.isdisjoint(waypoints) and not lans & {
            tunnel["source"],
            tunnel["target"],
        }
        require(of_routers, f"{name} stops at a LAN or a no-transit node")
    for row in result.details.get("first_changes", ()):
        first = row["plan"] == changes[: row["changes"]] and row["changes"] == len(row["plan"])
        require(first, "its first changes are not the first")


def _proven(topology: Topology, times: Sequence[str], result: Result) -> float:
    """All traffic pays no more than the peak times the capacities' worth.

    Each pair pays at least for its cheapest waypoints, and without a tunnel for its one segment.
    A failure that cuts segments can take tunnels down, so in it a pair may choose anew.
    """
    cases = _priced_cases(topology, times, result)
    nodes, demands = len(topology.transit), topology.demands
    joined = segment_prices(topology, np.zeros(len(topology.link))) < np.inf
    rows = np.flatnonzero(topology.real & joined[demands.source, demands.target])
    cells, pair = np.unique(
        demands.source[rows] * nodes + demands.target[rows], return_inverse=True
    )
    source, target = np.divmod(cells, nodes)
    groups: dict[tuple[Part, ...], list[_Priced]] = {}
    for case in cases:
        cuts = (case.segments[joined] == np.inf).any()
        groups.setdefault(case.failed if cuts else (), []).append(case)
    direct, least = np.zeros((2, len(cells)))
    for group in groups.values():
        sizes = np.array([totals(pair, case.sizes[rows], len(cells)) for case in group])
        tables = np.array([case.segments for case in group])
        carried = np.flatnonzero(tables[0, source, target] < np.inf)
        ends, sizes = (source[carried], target[carried]), sizes[:, carried]
        direct[carried] += (tables[:, *ends] * sizes).sum(axis=0)
        least[carried] += _cheapest(topology, tables, sizes, ends, result.options["segments"])
    savings = np.sort((direct - least)[~topology.lan[source] & ~topology.lan[target]])[::-1]
    worth = sum(case.worth for case in cases)
    paid = direct.sum() - savings[: result.options.get("max_tunnels")].sum()
    return float(paid / worth) if worth else 0.0


def _cheapest(
    topology: Topology, tables: Floats, sizes: Floats, ends: tuple[Ints, Ints], segments: int
) -> Floats:
    """Cases of the same traffic are priced as one; if that leaves one, so are a source's pairs."""
    (source, target), stops = ends, np.flatnonzero(topology.transit & ~topology.lan)
    sizes, alike = np.unique(sizes, axis=0, return_inverse=True)
    missing, least = np.where(tables[0] == np.inf, np.inf, 0.0), np.empty(len(source))
    known = np.where(tables == np.inf, 0.0, tables)
    summed = np.array([known[own].sum(axis=0) for _, own in runs_of(alike.ravel())])
    if len(sizes) == 1:
        price = summed[0] + missing
        for start, own in runs_of(source):
            least[own] = sizes[0, own] * cheapest_lists(price, stops, start, segments)[target[own]]
        return least
    for at in range(len(source)):
        price = np.tensordot(sizes[:, at], summed, 1) + missing
        least[at] = cheapest_lists(price, stops, source[at], segments)[target[at]]
    return least


def _priced_cases(topology: Topology, times: Sequence[str], result: Result) -> list[_Priced]:
    if result.certificate:
        listed = [(result.details.get("bound_case", {"failed": []}), result.certificate)]
    else:
        listed = [
            (case, Certificate([LinkPrice(**entry) for entry in case["prices"]]))
            for case in result.details["certificates"]
        ]
    failures, cases = Failures(topology), []
    for case, certificate in listed:
        parts = tuple(survived_parts(case, result.options))
        require(not times or case.get("time") in times, "it prices another time")
        failed, prices = failures.after(parts), capacity_prices(topology, certificate)
        segments = segment_prices(failed, prices[topology.capacity])
        sizes = topology.demands.sizes[:, times.index(case["time"]) if times else 0]
        cases.append(_Priced(parts, segments, sizes, worth_of(prices, failed.limits)))
    return cases
