"""Checks that a sweep's result follows from its scenarios, and that none is missing.

The routings are too bulky to keep, so each is checked as the sweep goes: by the routing
problem's own checker, by `ScenarioChecker`, or by `check_untouched`.
"""

import math
from collections.abc import Sequence

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import at_most, check_figures, check_no_answer, equal, require
from planner.verify.routing import check_loads, congestion, listed_loads
from planner.verify.scenarios import Record, failed_parts, links_by_change
from planner.verify.topology import Topology


def check(network: Network, result: Result) -> None:
    topology, missed = Topology(network), result.details["not_covered"]
    _check_coverage(network, result, [*result.scenarios, *missed])
    check_records(topology, result.options["fail"], result.scenarios)
    routed = [scenario for scenario in result.scenarios if scenario["value"] is not None]
    if result.status == "infeasible":
        require(not routed and not missed, "it is infeasible, yet some scenario may not be")
        check_no_answer(result)
        return
    bounds = [scenario["bound"] or 0.0 for scenario in routed]
    values = [scenario["value"] for scenario in routed]
    require(all(map(at_most, bounds, values)), "a scenario beats its bound")
    check_figures(result, max(values))
    require(at_most(result.bound or 0.0, max(bounds)), "no scenario proves its bound")
    whole = not missed and all(
        s["value"] is not None and not s["unrouted"] for s in result.scenarios
    )
    require(whole == (result.status != "partial"), "its status is wrong")
    _check_worst_loads(topology, result, max(values))


def check_records(
    topology: Topology, kind: str, scenarios: Sequence[Record], factor: float = 1.0
) -> None:
    """Check that each scenario's changes replay it, and that its lost traffic adds up."""
    ids, _, _, given = topology.demands.where(topology.real).plain_columns()
    sizes = {name: size or 0.0 for name, size in zip(ids, given, strict=True)}
    for scenario in scenarios:
        failed, unrouted = scenario["failed"], set(scenario["unrouted"])
        replayed = failed_parts(scenario["changes"]) == [(kind, name) for name in failed]
        require(replayed, f"the changes of {failed} replay something else")
        require(unrouted <= sizes.keys(), "an unrouted demand is unknown")
        lost = factor * sum([sizes[name] for name in unrouted])
        require(equal(lost, scenario["lost"]), f"without {failed}, {lost} is lost")


def check_untouched(network: Network, intact: Result, changes: Sequence[Record]) -> None:
    """Check that a failure leaves the checked routing of the intact network as it is."""
    links = links_by_change(network)
    down = {link for part in failed_parts(changes) for link in links[part]}
    used = {load.link for load in intact.loads if load.flow}
    require(used.isdisjoint(down), "a scenario was skipped although it displaces traffic")


def _check_coverage(network: Network, result: Result, listed: Sequence[Record]) -> None:
    options = result.options
    parts = {name for kind, name in links_by_change(network) if kind == options["fail"]}
    states = {frozenset(scenario["failed"]) for scenario in listed}
    require(len(states) == len(listed), "a scenario is repeated")
    require(all(state <= parts for state in states), "something unknown fails")
    if "samples" in options:
        complete = sum(scenario["draws"] for scenario in listed) == options["samples"]
    else:
        deep = all(len(state) == options["depth"] for state in states)
        complete = deep and len(states) == math.comb(len(parts), options["depth"])
    require(complete, "its scenarios are not those asked for")


def _check_worst_loads(topology: Topology, result: Result, value: float) -> None:
    loads = listed_loads(topology, result)
    check_loads(topology, result, loads)
    require(equal(congestion(topology, loads), value), "its worst loads do not give its value")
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
        named = row["causes"] == [" + ".join(cause["failed"]) for cause in causes]
        require(hot and named, f"link {row['link']!r} blames the wrong failures")
