"""Checks a splittable routing, and the proof of its bound."""

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_no_answer, require
from planner.verify.certificate import check_certificate
from planner.verify.proof import concluding
from planner.verify.routing import check_left_out, check_routing, to_be_routed
from planner.verify.topology import Topology
from planner.verify.walks import Routing


@concluding
def check(network: Network, result: Result) -> bool:
    topology = Topology(network)
    settled = check_left_out(topology, result)
    routing = Routing(topology, result.path_table, result.options)
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        check_routing(routing, result)
    if not to_be_routed(topology, result).any():
        require(result.status != "infeasible", "it is infeasible with nothing to route")
        return settled
    return check_certificate(topology, result, routing=routing) and settled
