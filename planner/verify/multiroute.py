"""Checks a protected routing: its groups, the demands that it leaves out, and its bound."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from planner.model.columns import Floats, Ints, amended
from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.allowed import CheapestPaths, Options
from planner.verify.basics import check_no_answer, equal, require
from planner.verify.certificate import check_certificate
from planner.verify.group_flows import GroupFlows
from planner.verify.group_search import GroupSearch, overlap_of, risks_of
from planner.verify.routing import check_routing, check_unrouted, to_be_routed
from planner.verify.topology import Step, Topology
from planner.verify.walks import Routing

Groups = Mapping[str, Sequence[Sequence[Sequence[Step]]]]

_ROUNDING = 1e-11


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    listed = result.details.get("partly_protected", ())
    overlap = {record["demand"]: record["overlap"] for record in listed}
    _check_unprotected(topology, result, overlap)
    routing = Routing(topology, result.path_table, result.options)
    groups = _checked_groups(routing, result, overlap)
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        check_routing(routing, result)

    def pricing(rows: Ints, weights: Floats) -> Floats:
        demands = list(topology.demands.take(rows))
        least = _least_weights(topology, result, demands, weights, overlap, groups)
        return np.array([least[demand.id] for demand in demands])

    if result.options["one_group"]:
        # The prices prove the bound for any number of groups; branching leaves no certificate.
        if result.status == "infeasible" and result.certificate is None:
            return
        result = amended(result, bound=result.details.get("split_bound", result.bound))
    if to_be_routed(topology, result).any():
        check_certificate(topology, result, pricing)


def _checked_groups(routing: Routing, result: Result, overlap: Mapping[str, int]) -> Groups:
    options, groups = result.options, {}
    topology, tags = routing.topology, routing.tag("group")
    routing.require_each(np.isfinite(tags), "is in no group")
    by_demand: dict[str, dict[float, list[tuple[float, list[Step]]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for rows, start, steps in routing.blocks():
        for at, row in enumerate(rows):
            taken = [topology.steps[step] for step in steps[start[at] : start[at + 1]]]
            by_demand[topology.demands.ids[routing.demand[row]]][tags[row]].append(
                (routing.flow[row], taken)
            )
    for name, numbered in by_demand.items():
        require(len(numbered) == 1 or not options["one_group"], f"demand {name!r} has two groups")
        for group in numbered.values():
            flows, what = [flow for flow, _ in group], f"a group of demand {name!r}"
            require(len(group) == options["h"], f"{what} has {len(group)} paths")
            require(equal(min(flows), max(flows)), f"{what} has unequal flows")
            shared = overlap_of([risks_of(taken, options["disjoint"]) for _, taken in group])
            require(shared == overlap.get(name, 0), f"{what} is not as disjoint as it claims")
        groups[name] = [[taken for _, taken in group] for group in numbered.values()]
    return groups


def _check_unprotected(topology: Topology, result: Result, overlap: Mapping[str, int]) -> None:
    """Check that no demand is left out, or given an overlap, without need."""
    options, names = result.options, [entry.demand for entry in result.unrouted]
    topology.demand_rows([*names, *overlap], "it lists an unknown demand")
    require(options["maximally_disjoint"] or not overlap, "it lets paths overlap unasked")
    if options["maximally_disjoint"]:
        check_unrouted(topology, options, names)
    flows = GroupFlows(topology, options, np.zeros(len(topology.link)))
    search = GroupSearch(topology, options, np.ones(len(topology.link)))
    blocked_alike = defaultdict(list)
    for entry in result.unrouted:
        if entry.links or entry.nodes:
            blockers = (frozenset(entry.links), frozenset(entry.nodes))
            blocked_alike[blockers].append(topology.demands[topology.demands.row_of[entry.demand]])
    for blockers, demands in blocked_alike.items():
        _check_blockers(topology, options, demands, *blockers)
    unexplained = {e.demand: 1 for e in result.unrouted if not (e.links or e.nodes)}
    for name, claimed in {**unexplained, **overlap}.items():
        demand = topology.demands[topology.demands.row_of[name]]
        if flows.lightest(demand, claimed - 1) < math.inf:
            exists = flows.is_exact(demand) or search.lightest(demand, claimed - 1) < math.inf
            require(not exists, f"demand {name!r} can have paths that share less")


def _check_blockers(
    topology: Topology,
    options: Options,
    demands: Sequence[Demand],
    links: frozenset[str],
    nodes: frozenset[str],
) -> None:
    """Check that fewer than h failures take these down, and leave the demands no path."""
    disjoint, what = options["disjoint"], f"the blockers of demand {demands[0].id!r}"
    ends = {end for demand in demands for end in (demand.source, demand.target)}
    inner = topology.position.keys() - ends if disjoint == "node" else set()
    require(
        links <= topology.link_position.keys() and nodes <= inner,
        f"{what} are not risks of its paths",
    )
    srlgs = [
        set(topology.links[topology.link_position[link]].srlgs if disjoint == "srlg" else ())
        for link in links
    ]
    require(_can_fail_together(srlgs, options["h"] - 1 - len(nodes)), f"{what} are too many")
    down = topology.steps_of_links(links) | np.isin(
        topology.end, [topology.position[n] for n in nodes]
    )
    rows = np.array([topology.demands.row_of[demand.id] for demand in demands])
    least = CheapestPaths(topology, options, np.where(down, np.inf, 0.0)).of(rows)
    require(not np.isfinite(least).any(), f"{what} leave it a path")


def _can_fail_together(srlgs: list[set[str]], failures: int) -> bool:
    """Say whether so many failures can take down links that are in these shared-risk groups."""
    if len(srlgs) <= failures:
        return True
    rests = [[other for other in srlgs if name not in other] for name in srlgs[0]] if srlgs else []
    return failures > 0 and any(_can_fail_together(r, failures - 1) for r in rests or [srlgs[1:]])


def _least_weights(
    topology: Topology,
    result: Result,
    demands: Sequence[Demand],
    weights: Floats,
    overlap: Mapping[str, int],
    groups: Groups,
) -> dict[str, float]:
    """Return the weight of one unit of each demand on its lightest group.

    Where the search runs out of steps, the lightest group known has to stand for that.
    """
    flows = GroupFlows(topology, result.options, weights)
    search = GroupSearch(topology, result.options, weights)
    least = {}
    for demand in sorted(demands, key=lambda demand: demand.source):
        own = (
            sum(weights[step.number] for taken in group for step in taken)
            for group in groups.get(demand.id, ())
        )
        known, allowed = min(own, default=math.inf), overlap.get(demand.id, 0)
        weight = result.options["h"] * flows.lightest_path(demand)
        if not _is_reached(weight, known):
            weight = flows.lightest(demand, allowed)
        if not (flows.is_exact(demand) or _is_reached(weight, known)):
            weight = search.lightest(demand, allowed, known)
        least[demand.id] = weight / result.options["h"]
    return least


def _is_reached(floor: float, known: float) -> bool:
    return known <= floor * (1 + _ROUNDING)
