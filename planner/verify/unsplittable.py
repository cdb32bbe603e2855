"""Checks a single-path routing, and its bound where prices or counting prove it."""

import math

import numpy as np

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import (
    check_details,
    check_figures,
    check_no_answer,
    each_equal,
    require,
    require_all,
    runs_of,
)
from planner.verify.certificate import check_certificate
from planner.verify.proof import concluding
from planner.verify.routing import (
    check_amounts,
    check_left_out,
    check_loads,
    check_routing,
    check_within_capacity,
    to_be_routed,
)
from planner.verify.topology import Topology
from planner.verify.walks import Routing
from planner.verify.whole_paths import WholePaths


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    settled = check_left_out(topology, result)
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        routing = Routing(topology, result.path_table, result.options)
        _check_single_paths(routing)
        if result.objective == "rounds":
            _check_rounds(routing, result)
        else:
            check_routing(routing, result)
        require(result.bound is not None, "it has no bound")
        left_out = int(to_be_routed(topology, result).sum()) - len(routing)
        check_details(
            result, cost=routing.cost, demands_carried=len(routing), demands_left_out=left_out
        )
    return shows_bound(topology, result) and settled


def shows_bound(topology: Topology, result: Result) -> bool:
    """Say whether the bound, or the infeasibility, follows without branching."""
    if result.certificate is not None:
        return check_certificate(topology, result)
    whole, objective, bound = WholePaths(topology, result), result.objective, result.bound or 0.0
    if result.status == "infeasible":
        room = topology.limits if objective == "cost" else np.full(len(topology.limits), np.inf)
        pieces = whole.size if objective in ("cost", "rounds") else 0.0
        return whole.cannot_fit(room, whole.unit(pieces))
    if objective == "throughput":
        return whole.throughput_stays(bound)
    if not (bound and len(whole.rows)):
        return False
    if objective == "rounds":
        fewer = math.ceil(bound) - 1
        return not fewer or whole.cannot_fit(fewer * topology.limits, whole.unit(whole.size))
    if objective == "congestion":
        return whole.congestion_reaches(bound)
    if objective == "overload":
        return whole.overload_reaches(bound)
    return objective == "cost" and whole.cost_reaches(bound)


def _check_single_paths(routing: Routing) -> None:
    """Check that each demand that is carried takes one path, with all of its size."""
    count, ids, size = (
        routing.path_count,
        routing.topology.demands.ids,
        routing.topology.demands.size,
    )
    require_all(count <= 1, lambda row: f"demand {ids[row]!r} is split over {count[row]} paths")
    whole = (count == 0) | np.isinf(size) | each_equal(routing.carried, size)
    require_all(whole, lambda row: f"demand {ids[row]!r} is not whole")


def _check_rounds(routing: Routing, result: Result) -> None:
    check_amounts(routing, result)
    rounds = dict(runs_of(routing.tag("round")))
    require(list(rounds) == list(range(len(rounds))), "its rounds are not numbered from 0")
    peak = np.zeros(len(routing.loads))
    for rows in rounds.values():
        peak = np.maximum(peak, routing.loads_of(routing.flow, rows))
    check_within_capacity(routing.topology, peak)
    check_loads(routing.topology, result, peak)
    check_figures(result, len(rounds))
