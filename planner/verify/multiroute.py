"""Checks a protected routing: its groups, the demands that it leaves out, and its bound."""

from collections import defaultdict

import numpy as np

from planner.model.columns import Flags, Floats, Ints, amended, positions
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.allowed import Bracket, CheapestPaths
from planner.verify.basics import (
    TOLERANCE,
    check_no_answer,
    each_equal,
    equal,
    require,
    require_all,
)
from planner.verify.certificate import Pricing, check_certificate
from planner.verify.group_flows import GroupFlows
from planner.verify.group_search import GroupSearch
from planner.verify.proof import concluding
from planner.verify.risks import Risks
from planner.verify.routing import check_routing, check_unrouted, to_be_routed
from planner.verify.topology import Topology
from planner.verify.walks import Routing
from planner.verify.whole_paths import WholePaths

_ROUNDING = 1e-11
_MOST_SUSPECTS = 50
_UNKNOWN = "it lists an unknown demand"


@concluding
def check(network: Network, result: Result) -> bool:
    topology, options = Topology(network), result.options
    settled = check_unprotected(topology, result) or not result.maximises
    routing = Routing(topology, result.path_table, options)
    pricing = group_pricing(routing, result)
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        check_routing(routing, result)

    if not to_be_routed(topology, result).any():
        require(result.status != "infeasible", "it is infeasible with nothing to route")
        return settled
    if options["one_group"]:
        # The prices prove the bound for any number of groups; branching leaves no certificate.
        if result.status == "infeasible" and result.certificate is None:
            return False
        split = result.details.get("split_bound", result.bound)
        if split is not None and not equal(split, result.bound or 0.0):
            settled &= shows_congestion(topology, result, pricing)
        result = amended(result, bound=split)
    return check_certificate(topology, result, pricing) and settled


def shows_congestion(topology: Topology, result: Result, pricing: Pricing | None = None) -> bool:
    """Say whether the prices show the bound; with one group each, loads come in whole steps."""
    options, bound = result.options, result.bound or 0.0
    if result.objective != "congestion" or (options["maximally_disjoint"] and not pricing):
        return False  # only its groups show how far each demand's paths must overlap
    pricing = pricing or group_pricing(Routing(topology, (), options), result)
    whole = WholePaths(topology, result)
    unit = pricing(whole.rows, whole.weights).low
    if options["one_group"]:
        if whole.congestion_reaches(bound, options["h"], unit):
            return True
        return any(
            _is_too_large(topology, result, row) for row in _suspects(topology, result, whole)
        )
    return whole.cannot_fit(topology.limits * bound * (1 - TOLERANCE), unit)


def _suspects(topology: Topology, result: Result, whole: WholePaths) -> list[int]:
    """Return some demands whose paths would each fill a link to the bound."""
    filled = np.unique(topology.limits) * (result.bound or 0.0) * result.options["h"]
    sizes = np.unique(whole.size)
    fills = [each_equal(filled, size).any() for size in sizes[-_MOST_SUSPECTS:].tolist()]
    rows = whole.rows[np.isin(whole.size, sizes[-_MOST_SUSPECTS:][fills])]
    return [int(row) for row in rows[:_MOST_SUSPECTS]]


def _is_too_large(topology: Topology, result: Result, row: int) -> bool:
    """Say whether the demand has no group on the links that it would keep below the bound."""
    options = result.options
    room = topology.limits[topology.capacity] * (result.bound or 0.0) * (1 - TOLERANCE)
    weights = np.where(room < topology.demands.size[row] / options["h"], np.inf, 0.0)
    pricing = group_pricing(Routing(topology, (), options), result)
    return bool(pricing(np.array([row]), weights).low[0] == np.inf)


def group_pricing(routing: Routing, result: Result) -> Pricing:
    """Check the routing's groups, and return what prices a unit by its demand's lightest group."""
    topology, options = routing.topology, result.options
    risks, overlap = Risks(topology, options), _claimed_overlap(topology, result)
    groups = _checked_groups(routing, result, risks, overlap)

    def pricing(rows: Ints, weights: Floats) -> Bracket:
        known = np.full(len(overlap), np.inf)
        np.minimum.at(
            known, routing.demand[groups[:, 0]], routing.sums(weights)[groups].sum(axis=1)
        )
        known, allowed = known[rows], overlap[rows]
        flows = GroupFlows(topology, options, risks, weights)
        least = options["h"] * topology.least(weights, rows)
        unsettled = _is_below(least, known)
        least[unsettled] = flows.lightest(rows[unsettled], allowed[unsettled])
        search = GroupSearch(topology, options, risks, weights)
        high = least.copy()
        for at in np.flatnonzero(_is_below(least, known) & ~flows.exact[rows]).tolist():
            high[at], ended = search.lightest(int(rows[at]), allowed[at], known[at])
            least[at] = high[at] if ended else least[at]
        return Bracket(least / options["h"], high / options["h"])

    return pricing


def _is_below(floor: Floats, known: Floats) -> Flags:
    return known > floor * (1 + _ROUNDING)


def _claimed_overlap(topology: Topology, result: Result) -> Ints:
    records = result.details.get("partly_protected", ())
    require(result.options["maximally_disjoint"] or not records, "it lets paths overlap unasked")
    require(all(record["overlap"] > 0 for record in records), "it lists an overlap of nothing")
    overlap = np.zeros(len(topology.demands), np.int64)
    rows = topology.demand_rows([record["demand"] for record in records], _UNKNOWN)
    overlap[rows] = [record["overlap"] for record in records]
    return overlap


def _checked_groups(routing: Routing, result: Result, risks: Risks, overlap: Ints) -> Ints:
    """Return the paths of each group, as a row of h."""
    h, ids, number = result.options["h"], routing.topology.demands.ids, routing.tag("group")
    routing.require_each(np.isfinite(number), "is in no group")
    order = np.lexsort((number, routing.demand))
    demand, number = routing.demand[order], number[order]
    starts = np.flatnonzero(np.diff(demand, prepend=-1) | (np.diff(number, prepend=0) != 0))
    owner, count = demand[starts], np.diff(starts, append=len(order))

    def what(group: int) -> str:
        return f"a group of demand {ids[owner[group]]!r}"

    if result.options["one_group"]:
        require_all(np.diff(owner) > 0, lambda at: f"demand {ids[owner[at]]!r} has two groups")
    require_all(count == h, lambda group: f"{what(group)} has {count[group]} paths")
    flows = routing.flow[order].reshape(-1, h)
    even = each_equal(flows.min(axis=1), flows.max(axis=1))
    require_all(even, lambda group: f"{what(group)} has unequal flows")
    true = risks.overlaps(routing, order, h) == overlap[owner]
    require_all(true, lambda group: f"{what(group)} is not as disjoint as it claims")
    return order.reshape(-1, h)


def check_unprotected(topology: Topology, result: Result) -> bool:
    """Check that no demand is left out, or given an overlap, without need.

    Say whether each search came to its end.
    """
    options, names = result.options, [entry.demand for entry in result.unrouted]
    risks, overlap = Risks(topology, options), _claimed_overlap(topology, result)
    unrouted = topology.demand_rows(names, _UNKNOWN)
    settled = not options["maximally_disjoint"] or check_unrouted(topology, options, names)
    explained = np.array([bool(entry.links or entry.nodes) for entry in result.unrouted], np.bool_)
    settled &= _check_blockers(topology, result, risks, unrouted)
    rows = np.union1d(unrouted[~explained], np.flatnonzero(overlap))
    less, hops = np.maximum(overlap[rows] - 1, 0), np.ones(len(topology.link))
    flows = GroupFlows(topology, options, risks, 0 * hops)
    search = GroupSearch(topology, options, risks, hops)
    for at in np.flatnonzero(flows.lightest(rows, less) < np.inf).tolist():
        row = int(rows[at])
        weight, ended = (0.0, True) if flows.exact[row] else search.lightest(row, less[at])
        name, settled = topology.demands.ids[row], settled and ended
        require(weight == np.inf, f"demand {name!r} can have paths that share less")
    return settled


def _check_blockers(topology: Topology, result: Result, risks: Risks, unrouted: Ints) -> bool:
    """Check that fewer than h failures take a demand's blockers down, and leave it no path."""
    blocked_alike = defaultdict(list)
    for row, entry in zip(unrouted.tolist(), result.unrouted, strict=True):
        if entry.links or entry.nodes:
            blocked_alike[frozenset(entry.links), frozenset(entry.nodes)].append(row)
    demands, settled = topology.demands, True
    search = CheapestPaths(topology, result.options, np.zeros(len(topology.link)))
    for (link_ids, node_ids), rows in blocked_alike.items():
        what = f"the blockers of demand {demands.ids[rows[0]]!r}"
        links = positions(link_ids, topology.link_position)
        nodes = positions(node_ids, topology.position)
        no_risk = np.isin(nodes, np.r_[-1, demands.source[rows], demands.target[rows]])
        known = (links >= 0).all() and not (no_risk | (not risks.has_nodes)).any()
        require(known, f"{what} are not risks of its paths")
        failures = result.options["h"] - 1 - len(nodes)
        few = _can_fail_together([risks.srlgs[link] for link in links], failures)
        require(few, f"{what} are too many")
        down = np.isin(topology.link, links) | np.isin(topology.end, nodes)
        least = search.of(np.array(rows), down)
        require(not np.isfinite(least).any(), f"{what} leave it a path")
        settled &= not np.isnan(least).any()
    return settled


def _can_fail_together(srlgs: list[set[str]], failures: int) -> bool:
    """Say whether so many failures can take down links that are in these shared-risk groups."""
    if len(srlgs) <= failures:
        return True
    rests = [[other for other in srlgs if name not in other] for name in srlgs[0]] if srlgs else []
    return failures > 0 and any(_can_fail_together(r, failures - 1) for r in rests or [srlgs[1:]])
