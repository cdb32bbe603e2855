"""Checks that estimated demands load the links as the estimate supposed."""

from collections.abc import Sequence

import numpy as np

from planner.model.columns import Floats, Ints, positions
from planner.model.network import Network
from planner.verify.basics import each_equal, require, totals
from planner.verify.topology import Topology
from planner.verify.tunnels import ecmp_loads


def check_flows(network: Network, links: Ints, starts: Sequence[str], flows: Floats) -> None:
    """`flows` has a row for each of `links`, from its end in `starts`, and a column a time."""
    topology = Topology(network)
    step = topology.first_step[links]
    step += topology.start[step] != positions(starts, topology.position)
    for sizes, stated in zip(topology.demands.sizes.T, flows.T, strict=True):
        placed = ecmp_loads(topology, sizes=sizes.copy())[0]
        loads = totals(topology.capacity[step], stated, len(placed))
        same = each_equal(placed, loads, 1e-9 * np.max(loads, initial=0.0))
        require(same.all(), "routers would place the estimated traffic otherwise")
