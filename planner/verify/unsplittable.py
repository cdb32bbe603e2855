"""Checks a single-path routing, its guarantee, and its bound where prices prove it."""

from collections.abc import Sequence

import numpy as np

from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import Result
from planner.verify.basics import (
    at_most,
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
)
from planner.verify.topology import Topology
from planner.verify.walks import Routing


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
        _check_guarantee(result)
    return result.certificate is not None and check_certificate(topology, result) and settled


def check_rounding(
    network: Network,
    flow: Sequence[Path],
    paths: Sequence[Path],
    times: float,
    plus: float,
    keeps_cost: bool,
) -> None:
    """Check single paths on the links of `flow`, with loads up to times × it + plus × d_max."""
    topology = Topology(network)
    before, after = Routing(topology, flow, {}), Routing(topology, paths, {})
    _check_single_paths(after)
    require(len(after) == topology.real.sum(), "a demand has no path")
    allowed = np.where(before.loads > 0, times * before.loads + plus * after.flow.max(), 0.0)
    require_all(
        at_most(after.loads, allowed), lambda at: f"link {topology.link_of(at).id!r} gains too much"
    )
    require(not keeps_cost or at_most(after.cost, before.cost), "it costs more than the flow")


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


def _check_guarantee(result: Result) -> None:
    """Every ratio here is proven against the result's own bound, so it can be checked."""
    if result.guarantee is not None and result.guarantee.ratio is not None:
        low, high = sorted((result.value or 0.0, result.bound or 0.0))
        require(high <= result.guarantee.ratio * low * (1 + 1e-3), "it breaks its guarantee")
