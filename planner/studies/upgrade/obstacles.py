"""What no purchase can mend: demands that a failure cuts off, and links that cannot grow."""

import math
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.oracle import GraphOracle
from planner.model.result import Unrouted
from planner.model.wording import failed_names, percent
from planner.problems.answer import Answer
from planner.problems.scenarios import Part
from planner.studies.options import UpgradeOptions
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.task import Case, Finding

_NAMES_IN_A_REASON = 5


def unprotected(instance: Instance, cases: Sequence[Case]) -> list[Unrouted]:
    """Name the demands that some case leaves without a path, whatever is bought.

    That a demand goes down with one of its own ends is no news, and is left out.
    """
    records, (intact, *failures) = instance.demands.records, cases
    causes: dict[int, list[Part]] = defaultdict(list)
    for case in failures:
        (part,) = case.scenario.parts
        lost = np.setdiff1d(case.unrouted, intact.unrouted)
        if part.kind == "node":
            node = instance.graph.node_index[part.name]
            lost = lost[(records.source[lost] != node) & (records.target[lost] != node)]
        for demand in lost.tolist():
            causes[demand].append(part)
    named = [
        Unrouted(name, "it has no allowed path, whatever is bought")
        for name in records.ids[intact.unrouted].tolist()
    ]
    for demand, parts in sorted(causes.items()):
        names = defaultdict(list)
        for part in parts:
            names[part.kind].append(part.name)
        failing = " or ".join(f"{kind} {_some(own)}" for kind, own in names.items())
        reason = f"no purchase protects it from the failure of {failing}"
        blockers = (names.get(kind, ()) for kind in ("link", "node"))
        named.append(Unrouted(records.ids[demand], reason, *blockers))
    return named


def no_plan(options: UpgradeOptions, found: Finding) -> Answer:
    """Say why there is no plan."""
    in_the_way = _in_the_way(found, options.max_utilisation)
    details: dict[str, Any] = {"links_in_the_way": in_the_way} if in_the_way else {}
    loaded = _some([f"{row['link']} ({percent(row['utilisation'])})" for row in in_the_way])
    if found.bound < math.inf:
        nearest = loaded and f"; the nearest overloads link {loaded}"
        reason = f"the search gave up or ran out of time without a plan{nearest}"
        return Answer(bound=found.bound, reason=reason, details=details)
    limit = f"utilisation within {options.max_utilisation:g}"
    if found.blocked is None:
        reason = f"whatever is bought, {options.routing} routing overloads a link without modules"
        reason += loaded and f"; in the way: {loaded}"
        return Answer(infeasible=True, reason=f"no plan keeps {limit}: {reason}", details=details)
    case, prices = found.blocked
    graph, demands = case.graph, case.demands
    least = GraphOracle(graph, demands, Control()).cheapest(prices[graph.resource]).least
    crossing = demands.records.ids[least > 0].tolist()
    links = [graph.links[link].id for link in np.unique(graph.resource_link[prices > 0]).tolist()]
    when = "".join(
        f" when {'a member of' if kind == 'member' else kind} {name} fails"
        for kind, name, _, _ in case.scenario.parts
    )
    if case.time:
        when, details["time"] = f" at {case.time}{when}", case.time
    reason = (
        f"no plan keeps {limit}{when}: demand {_some(crossing)} must cross "
        f"link {_some(links)}, for which no modules are offered"
    )
    details |= {**case.scenario.heading(), "blocked_demands": crossing}
    return Answer(
        infeasible=True, reason=reason, prices=prices, proof=(prices, 0.0), details=details
    )


def _in_the_way(found: Finding, limit: float) -> list[dict[str, Any]]:
    """Return each link that stays overloaded, in its worst case, the hottest first."""
    rows = [
        {
            "link": case.graph.links[case.graph.resource_link[resource]].id,
            "utilisation": float(shares[resource]) * limit,
            "failed": failed_names(case.scenario.heading()),
        }
        for case, shares in found.nearest
        for resource in np.flatnonzero(shares > 1 + SLACK).tolist()
    ]
    worst: dict[Any, dict[str, Any]] = {}
    for row in sorted(rows, key=itemgetter("utilisation"), reverse=True):
        worst.setdefault(row["link"], row)
    return list(worst.values())


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _NAMES_IN_A_REASON
    return ", ".join(names[:_NAMES_IN_A_REASON]) + (f" and {rest:,} more" if rest > 0 else "")
