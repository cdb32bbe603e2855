"""Checks splittable routings at many times, which share their paths and their prices."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from planner.model.columns import Floats, Ints
from planner.model.network import Network
from planner.model.paths import PathTable
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import at_most, each_equal, require
from planner.verify.certificate import worth_of
from planner.verify.routing import check_unrouted
from planner.verify.rules import Options
from planner.verify.series import shares_of
from planner.verify.topology import Topology
from planner.verify.walks import Routing


def check_shared_paths(
    network: Network,
    options: Options,
    paths: PathTable,
    unrouted: Sequence[str],
    flows: Iterable[tuple[Ints, Floats]],
    proof: tuple[Ints, Floats, Sequence[Floats]],
) -> tuple[Floats, Floats]:
    """Return the loads by capacity and time, and each time's congestion.

    `flows` yields some times, with each path's flow at each. `proof` has all those times, their
    bounds, and sets of prices of which one must prove each bound.
    """
    topology = Topology(network)
    check_unrouted(topology, options, unrouted)
    routing, sizes = Routing(topology, paths, options), topology.demands.sizes
    wanted = topology.real.copy()
    wanted[topology.demand_rows(unrouted, "an unrouted demand is unknown")] = False
    steps = np.concatenate([block.steps for block in routing.blocks()])
    places = (topology.capacity[steps], np.repeat(np.arange(len(routing)), routing.hops))
    use = sparse.csr_array((np.ones(len(steps)), places), (len(topology.limits), len(routing)))
    owners = (np.ones(len(routing)), (routing.demand, np.arange(len(routing))))
    serves = sparse.csr_array(owners, (len(wanted), len(routing)))
    parts, covered = [], []
    for times, amounts in flows:
        require(amounts.min() >= 0, "it has a negative flow")
        carried = each_equal(serves @ amounts, sizes[:, times])
        require(carried[wanted].all(), "at some time, a demand does not get its size")
        parts.append(use @ amounts)
        covered.append(times)
    times, bounds, price_lists = proof
    require(np.array_equal(np.concatenate(covered), times), "its times are not those routed")
    loads = np.hstack(parts)
    values = shares_of(topology.limits, loads).max(axis=0)
    require(np.isfinite(values).all(), "a link without capacity carries flow")

    proven, rows, unit = np.zeros(len(times)), np.flatnonzero(wanted), np.zeros(len(wanted))
    for prices in price_lists:
        require(((prices >= 0) & (prices < np.inf)).all(), "it has a price that is none")
        # Where path rules make the search too costly, the dearest that a path may be must do.
        least = CheapestPaths(topology, options, prices[topology.capacity]).bracket(rows)
        unit[rows] = np.minimum(least.high, 1e200)
        proven = np.maximum(proven, (unit @ sizes)[times] / worth_of(prices, topology.limits))
    require(at_most(bounds, proven).all(), "its prices do not prove some time's bound")
    require(at_most(bounds, values).all(), "some time beats its bound")
    return loads, values
