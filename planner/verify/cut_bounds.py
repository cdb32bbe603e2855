"""Works out anew that no multiroute cut is cheaper than a bound.

Such a cut holds only links that cost less than the bound. Of links that join a demand by j
disjoint routes, it holds at least j − h + 1; a certificate puts a price on each such set.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.model.columns import Flags, Floats, positions
from planner.verify.basics import TOLERANCE, at_most, common_divisor, require
from planner.verify.cut_supplies import bound_by_supplies
from planner.verify.topology import Topology


def disjoint_routes(topology: Topology, usable: Flags, source: int, target: int) -> int:
    steps = np.flatnonzero(usable & (topology.transit[topology.start] | (topology.start == source)))
    places = (topology.start[steps].astype(np.int32), topology.end[steps].astype(np.int32))
    matrix = csr_array((np.ones(len(steps), np.int32), places), (len(topology.transit),) * 2)
    return int(csgraph.maximum_flow(matrix, source, target).flow_value)


class CutBounds:
    """`cost` is that of cutting each link, and `routes` marks the steps that a route may take."""

    def __init__(self, topology: Topology, cost: Floats, routes: Flags, h: int) -> None:
        self._topology, self._cost, self._routes, self._h = topology, cost, routes, h
        demands, real = topology.demands, topology.real
        self._pairs = set(
            zip(demands.source[real].tolist(), demands.target[real].tolist(), strict=True)
        )

    def reach(self, bound: float, sets: Sequence[Mapping[str, Any]]) -> bool:
        cheap = self._cost < bound * (1 - TOLERANCE)
        grain = common_divisor(self._cost[cheap], TOLERANCE * bound)

        def suffices(least: float) -> bool:
            if grain and least < math.inf:
                least = grain * math.ceil(least * (1 - 1e-9) / grain)
            return bool(at_most(bound, least))

        if len(sets) == 1 and "hub" in sets[0]:
            return suffices(
                bound_by_supplies(self._topology, self._cost, self._routes, self._h, sets[0])
            )
        return suffices(self._by_prices(sets, cheap)) or suffices(self._by_forests())

    def _by_prices(self, sets: Sequence[Mapping[str, Any]], cheap: Flags) -> float:
        """A set that lists no links has all that are not cheap."""
        topology, paid, earned = self._topology, np.zeros(len(cheap)), 0.0
        for entry in sets:
            ends = tuple(positions([entry["source"], entry["target"]], topology.position).tolist())
            ways = {ends, ends[::-1]} & self._pairs
            require(ways, "it prices the routes of no demand")
            links, price = ~cheap, entry.get("price", 0.0)
            require(0 <= price < math.inf, "it has a price that is no number >= 0")
            if "links" in entry:
                links = np.isin(
                    np.arange(len(cheap)), positions(entry["links"], topology.link_position)
                )
            usable = self._routes & links[topology.link]
            lost = max(disjoint_routes(topology, usable, *way) for way in ways) - self._h + 1
            if lost > 0 and not (links & cheap).any():
                return math.inf
            paid[links] += price
            earned += price * lost
        return earned - float(np.maximum(paid - self._cost, 0.0)[cheap].sum())

    def _by_forests(self) -> float:
        """Among n nodes, at most (h − 1)(n − 1) links can stay whose own ends are a demand's.

        The sets of nodes here are nested, so it is cheapest to keep the dearest links that may.
        """
        topology, lost = self._topology, 0.0
        passable = self._routes & topology.transit[topology.start]
        direct = np.flatnonzero(
            np.bincount(topology.link[passable], minlength=len(self._cost)) == 2
        )
        group = np.arange(len(topology.transit))
        room = np.zeros(len(group), np.int64)  # for more links, in each group of nodes
        for link in direct[np.argsort(-self._cost[direct], kind="stable")].tolist():
            step = topology.first_step[link]
            ends = int(topology.start[step]), int(topology.end[step])
            if ends in self._pairs or ends[::-1] in self._pairs:
                one, other = group[list(ends)]
                if one != other:
                    room[one] += room[other] + self._h - 1
                    group[group == other] = one
                if room[one]:
                    room[one] -= 1
                else:
                    lost += self._cost[link]
        return float(lost)
