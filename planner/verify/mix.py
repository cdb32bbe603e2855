"""Checks that a mix of single-path flows adds up to its splittable flow, and stays near it."""

from collections.abc import Sequence

import numpy as np

from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import MixMember, Result
from planner.verify import splittable
from planner.verify.basics import TOLERANCE, at_most, check_details, each_equal, equal, require
from planner.verify.proof import concluding
from planner.verify.topology import Topology
from planner.verify.walks import Routing


@concluding
def check(network: Network, result: Result) -> bool:
    worked_out = splittable.check(network, result)
    if paths := result.path_table:
        check_members(network, paths, result.mix)
    else:
        require(not result.mix, "it has members without a flow")
    check_details(result, members=len(result.mix))
    return worked_out


def check_members(network: Network, paths: Sequence[Path], members: Sequence[MixMember]) -> None:
    topology = Topology(network)
    flow = Routing(topology, paths, {})
    sizes, loads, largest = flow.carried, flow.loads, flow.carried.max()
    mean_sizes, mean_loads = np.zeros(len(sizes)), np.zeros(len(loads))
    require(equal(sum(member.weight for member in members), 1), "its weights do not sum to 1")
    for member in members:
        require(member.weight > 0, "a member has no weight")
        routing = Routing(topology, member.paths, {})
        once = np.array_equal(routing.path_count, sizes > 0)
        require(once, "a member does not give each demand one path")
        near = at_most(routing.loads, loads + largest).all()
        require(near, "a member adds more than the largest demand")
        mean_sizes += member.weight * routing.carried
        mean_loads += member.weight * routing.loads
    noise = 1e-3 * TOLERANCE * largest
    require(each_equal(mean_sizes, sizes, noise).all(), "its sizes do not add up")
    require(each_equal(mean_loads, loads, noise).all(), "its loads do not add up")
