"""Checks that a mix of single-path flows adds up to its splittable flow, and stays near it."""

from collections import defaultdict
from collections.abc import Sequence

from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import MixMember, Result
from planner.verify import splittable
from planner.verify.basics import TOLERANCE, at_most, equal, require
from planner.verify.routing import Routing
from planner.verify.topology import Topology


def check(network: Network, result: Result) -> None:
    splittable.check(network, result)
    if result.paths:
        check_members(network, result.paths, result.mix)
    else:
        require(not result.mix, "it has members without a flow")


def check_members(network: Network, paths: Sequence[Path], members: Sequence[MixMember]) -> None:
    topology = Topology(network)
    flow = Routing(topology, paths, {})
    sizes = {name: flow.carried(name) for name in flow.by_demand}
    loads, largest = flow.loads(), max(sizes.values())
    mean_loads, mean_sizes = dict.fromkeys(loads, 0.0), defaultdict[str, float](float)
    require(equal(sum(member.weight for member in members), 1), "its weights do not sum to 1")
    for member in members:
        require(member.weight > 0, "a member has no weight")
        routing = Routing(topology, member.paths, {})
        once = len(member.paths) == len(sizes) and routing.by_demand.keys() == sizes.keys()
        require(once, "a member does not give each demand one path")
        for path in member.paths:
            mean_sizes[path.demand] += member.weight * path.flow
        for key, load in routing.loads().items():
            require(
                at_most(load, loads[key] + largest), "a member adds more than the largest demand"
            )
            mean_loads[key] += member.weight * load
    noise = 1e-3 * TOLERANCE * largest
    require(all(equal(mean_sizes[d], sizes[d], noise) for d in sizes), "its sizes do not add up")
    require(all(equal(mean_loads[k], loads[k], noise) for k in loads), "its loads do not add up")
