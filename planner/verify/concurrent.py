"""Checks a multiple of every demand, and the bound on it, as claims about congestion.

No multiple above m fits, if no routing at a cost below budget ÷ m has a congestion below 1 ÷ m.
"""

from planner.model.columns import amended
from planner.model.network import Network
from planner.model.result import Result
from planner.verify import k_splittable, unsplittable
from planner.verify.as_routing import Check, check_as_routing
from planner.verify.basics import TOLERANCE, at_most, check_figures, rejection, require
from planner.verify.certificate import capacity_prices, check_certificate
from planner.verify.proof import concluding
from planner.verify.routing import check_left_out, congestion, listed_loads, to_be_routed
from planner.verify.topology import Topology


@concluding
def check(network: Network, result: Result, own_check: Check) -> bool:
    topology, multiple = Topology(network), result.value
    if multiple is None or multiple < 0:
        raise rejection("it has no multiple, though 0 always fits")
    check_figures(result, multiple)
    settled = check_left_out(topology, result)
    peak = congestion(topology, listed_loads(topology, result))
    require(at_most(peak, 1), f"a link is loaded to {peak} of its capacity")
    if multiple:
        demands = network.demand_table
        size = demands.size * multiple
        scaled = amended(network, demands=demands.with_sizes(size))
        routing = amended(result, objective="congestion", value=peak)
        check_as_routing(own_check, scaled, routing, size)
    else:
        idle = not any(load.flow or load.utilisation for load in result.loads)
        require(idle and not result.path_table, "it carries nothing, yet has flow")
        require(bool(result.unrouted) == (result.status == "partial"), "its status is wrong")
    if not to_be_routed(topology, result).any():
        require(multiple == 0, "it has a multiple of nothing")
        return settled
    return _shows_bound(topology, result) and settled


def _shows_bound(topology: Topology, result: Result) -> bool:
    bound, options = result.bound, dict(result.options)
    if bound is None:
        return False
    if not bound:
        require(options.get("budget") == 0, "only a budget of 0 lets nothing through")
    elif "budget" in options:
        options["budget"] *= (1 - TOLERANCE) / bound
    by_cost = result.certificate and not capacity_prices(topology, result.certificate).any()
    claim = amended(
        result,
        objective="congestion",
        options=options,
        bound=bound and 1 / bound,
        status="infeasible" if by_cost or not bound else result.status,
    )
    if result.certificate is not None or result.problem == "splittable":
        return check_certificate(topology, claim)
    family = unsplittable if result.problem == "unsplittable" else k_splittable
    return family.shows_bound(topology, claim)
