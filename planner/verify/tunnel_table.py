"""The checker's own view of a network's tunnels."""

from itertools import pairwise

import numpy as np

from planner.model.columns import Floats, numbered, positions
from planner.verify.basics import totals
from planner.verify.topology import Topology


class TunnelTable:
    """`legs` has rows of (tunnel, from, to), and `strict` of (tunnel, step)."""

    def __init__(self, topology: Topology) -> None:
        tunnels, position = topology.tunnels, topology.position
        self.source = positions([t.source for t in tunnels], position)
        self.target = positions([t.target for t in tunnels], position)
        self.signalled = np.array([t.kind == "rsvp" for t in tunnels], np.bool_)
        self.bandwidth = np.array([t.bandwidth for t in tunnels], np.float64)
        self.metric = np.array([t.metric for t in tunnels], np.float64)
        self.passable = np.ones(len(tunnels), np.bool_)
        legs, strict = [], []
        for number, tunnel in enumerate(tunnels):
            stops = [position[name] for name in tunnel.stops]
            if tunnel.waypoints is not None:
                legs += [(number, *leg) for leg in pairwise(stops) if leg[0] != leg[1]]
            if tunnel.links is not None:
                stops.pop()
                for link in tunnel.links:
                    step = topology.first_step[topology.link_position[link]]
                    step += topology.start[step] != stops[-1]
                    strict.append((number, step))
                    stops.append(topology.end[step])
            self.passable[number] = all(topology.transit[node] for node in stops[1:-1])
        self.legs = np.array(legs, np.int64).reshape(-1, 3)
        self.strict = np.array(strict, np.int64).reshape(-1, 2)

        nodes, demands = len(topology.transit), topology.demands
        cells = (self.source * nodes + self.target).tolist()
        pairs = numbered(dict.fromkeys(cells))
        self.pair, self.pair_count = positions(cells, pairs), len(pairs)
        self.pair_of_demand = positions((demands.source * nodes + demands.target).tolist(), pairs)
        self.ends = np.unique(np.concatenate([demands.target, self.target, self.legs[:, 2]]))
        self.reservable = np.array([link.reservable for link in topology.links], np.float64)[
            topology.link[topology.capacity_step]
        ]

    def by_pair(self, sizes: Floats) -> Floats:
        """Return the traffic of each pair that has tunnels."""
        return totals(self.pair_of_demand + 1, sizes, self.pair_count + 1)[1:]
