"""Checks that a sweep's result follows from its scenarios, and that none is missing.

The routings are too bulky to keep, so each is checked as the sweep goes: by the routing
problem's own checker, by `ScenarioChecker`, or by `check_untouched`.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import (
    at_most,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    rejection,
    require,
)
from planner.verify.chances import check_chances
from planner.verify.contrast import check_contrast
from planner.verify.multiroute import check_unprotected, group_pricing
from planner.verify.parts import (
    Failures,
    Part,
    Record,
    changed_parts,
    kinds_in,
    named_parts,
    with_limits,
)
from planner.verify.proof import concluding
from planner.verify.routing import (
    check_loads,
    check_unrouted,
    congestion,
    listed_capacities,
    listed_loads,
    to_be_routed,
)
from planner.verify.series import check_worst_over_time
from planner.verify.supplies import check_lost_supply
from planner.verify.sweep_bound import always_over_budget, as_routing, shows_bound
from planner.verify.topology import Topology
from planner.verify.walks import Routing


@concluding
def check(network: Network, result: Result) -> bool:
    topology, kinds = Topology(network), kinds_in(result.options, "fail")
    counts = Failures(topology).counts(kinds)
    complete = _check_coverage(counts, kinds, result)
    if "samples" in result.options:
        check_chances(network, counts, kinds, result)
    check_records(topology, kinds, result.scenarios)
    if not network.demand_table:
        check_lost_supply(network, topology, result.scenarios)
    routed = [scenario for scenario in result.scenarios if scenario["value"] is not None]
    if result.status == "infeasible":
        require(not routed and complete, "it is infeasible, yet some scenario may not be")
        check_no_answer(result)
        return always_over_budget(topology, result)
    bounds = [scenario["bound"] or 0.0 for scenario in routed]
    values = [scenario["value"] for scenario in routed]
    require(all(map(at_most, bounds, values)), "a scenario beats its bound")
    check_figures(result, max(values))
    require(at_most(result.bound or 0.0, max(bounds)), "no scenario proves its bound")
    losing = any(scenario["unrouted"] or scenario["lost"] for scenario in result.scenarios)
    whole = complete and len(routed) == len(result.scenarios) and not losing
    require(whole == (result.status != "partial"), "its status is wrong")
    peak = check_worst_loads(topology, kinds, result)
    require(equal(peak, max(values)), "its worst loads do not give its value")
    _check_causes(topology, kinds, result)
    _check_summary(result)
    _check_intact(topology, result)
    check_contrast(topology, result)
    if network.times:
        check_worst_over_time(network, result)
    return shows_bound(network, topology, result)


def _check_summary(result: Result) -> None:
    details, scenarios = result.details, result.scenarios
    worst = [x["failed"] for x in scenarios if equal(x["value"] or 0.0, result.value or 0.0)]
    require(details["worst_failure"] in worst, "its worst failure is not the worst")
    lost = max(scenario["lost"] for scenario in scenarios)
    require(equal(details["most_traffic_lost"], lost), f"the most traffic lost is {lost}")
    intact = max(row["intact"] or 0.0 for row in details["worst_by_link"])
    true = equal(details["intact_congestion"] or 0.0, intact)
    require(true, f"its intact loads give the congestion {intact}")


def _check_intact(topology: Topology, result: Result) -> None:
    """Check that `unrouted` has the demands that lack a route even when nothing fails."""
    names = [entry.demand for entry in result.unrouted]
    routed = as_routing(result, names)
    if routed.problem == "multiroute":
        check_unprotected(topology, routed)
    else:
        check_unrouted(topology, routed.options, names)
    always = set.intersection(*(set(scenario["unrouted"]) for scenario in result.scenarios))
    require(always >= set(names), "an unrouted demand is carried in some scenario")
    if always > set(names) and result.details["intact_congestion"] is not None:
        rows = np.flatnonzero(to_be_routed(topology, result))
        rows, free = (
            rows[np.isin(topology.demands.ids[rows], list(always))],
            np.zeros(len(topology.link)),
        )
        if routed.problem == "multiroute" and not routed.options["maximally_disjoint"]:
            least = group_pricing(Routing(topology, (), routed.options), routed)(rows, free).low
        else:
            least = topology.least(free, rows)
        require((least < np.inf).all(), "a demand without a route is not listed as unrouted")


def check_records(
    topology: Topology, kinds: Sequence[str], scenarios: Sequence[Record], factor: float = 1.0
) -> None:
    """Check that each scenario's changes replay it, and that its lost traffic adds up."""
    for scenario in scenarios:
        failed, lost = scenario["failed"], 0.0
        if changed_parts(scenario["changes"]) != named_parts(scenario, kinds):
            raise rejection(f"the changes of {failed} replay something else")
        if unrouted := set(scenario["unrouted"]):
            rows = topology.demand_rows(list(unrouted), "an unrouted demand is unknown")
            require(topology.real[rows].all(), "an unrouted demand asks for nothing")
            lost = factor * float(topology.demands.sizes[rows].sum(axis=0).max())
        if topology.demands and not equal(lost, scenario["lost"]):  # else `check_lost_supply`
            raise rejection(f"without {failed}, {lost} is lost")


def check_untouched(network: Network, intact: Result, changes: Sequence[Record]) -> None:
    """Check that a failure leaves the checked routing of the intact network as it is."""
    topology = Topology(network)
    reduced = Failures(topology).limits_after(changed_parts(changes)) < topology.limits
    untouched = not listed_loads(topology, intact)[reduced].any()
    require(untouched, "a scenario was skipped although it displaces traffic")


def check_worst_loads(topology: Topology, kinds: Sequence[str], result: Result) -> float:
    """Check each load against what some scenario leaves of its capacity; return the peak."""
    loads, limits = listed_loads(topology, result), topology.limits
    if "member" in kinds:
        stated = listed_capacities(result)[np.argsort(topology.capacities_of(result.loads))]
        failures, occurs = Failures(topology), stated == limits
        for scenario in result.scenarios:
            if occurs.all():
                break
            occurs |= each_equal(stated, failures.limits_after(changed_parts(scenario["changes"])))
        require(occurs.all(), "a load has a capacity that no scenario leaves")
        topology = with_limits(topology, stated)
    check_loads(topology, result, loads)
    return congestion(topology, loads)


def _check_coverage(counts: Counter[Part], kinds: Sequence[str], result: Result) -> bool:
    """Check that it accounts for every scenario asked for; say whether it covers them all."""
    options, details = result.options, result.details
    listed = [*result.scenarios, *details["not_covered"]]
    missed = details.get("scenarios_not_covered", 0)
    unlisted = missed - len(details["not_covered"])
    states = {tuple(sorted(named_parts(scenario, kinds))) for scenario in listed}
    require(len(states) == len(listed), "a scenario is repeated")
    require(set().union(*states) <= counts.keys(), "something unknown fails")
    repeating = (Counter(state) for state in states if len(set(state)) < len(state))
    possible = all(counts[part] >= times for state in repeating for part, times in state.items())
    require(possible, "a part fails more often than it can")
    require(details["scenarios_covered"] == len(result.scenarios), "its scenarios are miscounted")
    undrawn = details.get("samples_not_drawn", 0)
    if "samples" in options:
        spare = options["samples"] - undrawn - sum(scenario["draws"] for scenario in listed)
        accounted = spare >= unlisted > 0 or spare == unlisted == 0
    else:
        deep = all(len(state) == options["depth"] for state in states)
        accounted = deep and len(states) + unlisted == _ways(counts, options["depth"])
    require(accounted and min(unlisted, undrawn) >= 0, "its scenarios are not those asked for")
    return not missed and not undrawn


def _ways(counts: Counter[Part], depth: int) -> int:
    """Return in how many ways exactly that many parts can fail."""
    depth = min(depth, counts.total() - depth)
    bundles = [members for members in counts.values() if members > 1]
    ways = [1] + [0] * depth  # for each number of members that the bundles so far lose
    for members in bundles:
        ways = [sum(ways[max(0, lost - members) : lost + 1]) for lost in range(depth + 1)]
    others = len(counts) - len(bundles)
    return sum(count * math.comb(others, depth - lost) for lost, count in enumerate(ways))


def _check_causes(topology: Topology, kinds: Sequence[str], result: Result) -> None:
    worst = dict.fromkeys(topology.link_position, 0.0)
    for load in result.loads:
        worst[load.link] = max(worst[load.link], load.utilisation)
    table = result.details["worst_by_link"]
    require(sorted(row["link"] for row in table) == sorted(worst), "a link's worst case is missing")
    for row in table:
        share = row["utilisation"]
        require(equal(share, worst[row["link"]]), f"link {row['link']!r} has two worst cases")
        causes = [result.scenarios[index] for index in row["scenarios"]]
        hot = all(at_most(share, cause["value"] or 0.0, 1e-6 * share) for cause in causes)
        names = [
            map(" ".join, named_parts(cause, kinds)) if len(kinds) > 1 else cause["failed"]
            for cause in causes
        ]
        named = row["causes"] == [" + ".join(each) for each in names]
        require(hot and named, f"link {row['link']!r} blames the wrong failures")
