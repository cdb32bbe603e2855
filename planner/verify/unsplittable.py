"""Checks a single-path routing, its guarantee, and its bound where prices prove it."""

from collections import defaultdict
from collections.abc import Sequence

from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import Result
from planner.verify.basics import at_most, check_figures, check_no_answer, equal, require
from planner.verify.certificate import check_certificate
from planner.verify.routing import (
    Routing,
    Walk,
    check_amounts,
    check_loads,
    check_routing,
    check_unrouted,
    check_within_capacity,
)
from planner.verify.topology import Topology


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    check_unrouted(topology, result.options, [entry.demand for entry in result.unrouted])
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        routing = Routing(topology, result.paths, result.options)
        _check_single_paths(routing)
        if result.objective == "rounds":
            _check_rounds(routing, result)
        else:
            check_routing(routing, result)
        require(result.bound is not None, "it has no bound")
        _check_guarantee(result)
    if result.certificate is not None:
        check_certificate(topology, result)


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
    require(len(paths) == len(topology.real_demands()), "a demand has no path")
    given, largest = before.loads(), max(path.flow for path in paths)
    for key, load in after.loads().items():
        allowed = given[key] and times * given[key] + plus * largest
        require(at_most(load, allowed), f"link {key[0]!r} gains too much")
    require(not keeps_cost or at_most(after.cost(), before.cost()), "it costs more than the flow")


def _check_single_paths(routing: Routing) -> None:
    """Check that each demand that is carried takes one path, with all of its size."""
    for name, walks in routing.by_demand.items():
        require(len(walks) == 1, f"demand {name!r} is split over {len(walks)} paths")
        size = routing.topology.demands[name].size
        require(size is None or equal(walks[0].path.flow, size), f"demand {name!r} is not whole")


def _check_rounds(routing: Routing, result: Result) -> None:
    check_amounts(routing, result)
    rounds: dict[int | None, list[Walk]] = defaultdict(list)
    for walk in routing.walks:
        rounds[walk.path.round].append(walk)
    require(set(rounds) == set(range(len(rounds))), "its rounds are not numbered from 0")
    peak = dict.fromkeys(routing.topology.limits, 0.0)
    for walks in rounds.values():
        peak = {key: max(peak[key], flow) for key, flow in routing.loads(walks).items()}
    check_within_capacity(routing.topology, peak)
    check_loads(routing.topology, result, peak)
    check_figures(result, len(rounds))


def _check_guarantee(result: Result) -> None:
    """Every ratio here is proven against the result's own bound, so it can be checked."""
    if result.guarantee is not None and result.guarantee.ratio is not None:
        low, high = sorted((result.value or 0.0, result.bound or 0.0))
        require(high <= result.guarantee.ratio * low * (1 + 1e-3), "it breaks its guarantee")
