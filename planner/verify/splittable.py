"""Checks a splittable routing, and the proof of its bound."""

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import check_no_answer
from planner.verify.certificate import check_certificate
from planner.verify.routing import check_routing, check_unrouted, to_be_routed
from planner.verify.topology import Topology
from planner.verify.walks import Routing


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    check_unrouted(topology, result.options, [entry.demand for entry in result.unrouted])
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        check_routing(Routing(topology, result.path_table, result.options), result)
    if to_be_routed(topology, result).any():
        check_certificate(topology, result)
