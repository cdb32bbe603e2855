"""Checks single paths against the splittable flow that they were rounded from."""

from collections.abc import Sequence

import numpy as np

from planner.model.columns import Floats
from planner.model.network import Network
from planner.model.paths import Path
from planner.verify.basics import at_most, each_equal, require, require_all, runs_of
from planner.verify.topology import Topology
from planner.verify.walks import Routing


class Rounding:
    """`paths` must give each demand one path, with `share` of its size. Below, f is `flow`."""

    def __init__(
        self, network: Network, flow: Sequence[Path], paths: Sequence[Path], share: float = 1.0
    ) -> None:
        self._topology = topology = Topology(network)
        self._before, self._after = Routing(topology, flow, {}), Routing(topology, paths, {})
        self._share, self._size = share, topology.demands.size
        once = np.array_equal(self._after.path_count, topology.real)
        require(once, "a demand does not have one path")
        whole = each_equal(self._after.carried, share * self._size).all()
        require(whole, "a demand does not get its share")

    def check_cost(self) -> None:
        cheap = at_most(self._after.cost, self._share * self._before.cost)
        require(cheap, "it costs more than the flow")

    def check_loads(self, times: float, plus: float) -> None:
        """No load exceeds times × f + plus × d_max."""
        self._check(self._after.loads, times, plus * self._size.max())

    def check_rounds(self, count: int, times: float, plus: float) -> None:
        """As `check_loads`, in each of at most `count` rounds."""
        after = self._after
        for number, rows in runs_of(after.tag("round")):
            require(number in range(count), "it has too many rounds")
            self._check(after.loads_of(after.flow, rows), times, plus * self._size.max())

    def check_by_largest_user(self, plus: float) -> None:
        """No load exceeds f + plus × the largest demand that has flow on the link."""
        before, largest = self._before, np.zeros(len(self._topology.limits))
        for rows, _, steps in before.blocks(np.arange(len(before))):
            sizes = np.repeat(self._size[before.demand[rows]], before.hops[rows])
            np.maximum.at(largest, self._topology.capacity[steps], sizes)
        self._check(self._after.loads, 1, plus * largest)

    def _check(self, loads: Floats, times: float, extra: Floats | float) -> None:
        given, link_of = self._before.loads, self._topology.link_of
        allowed = np.where(given > 0, times * given + extra, 0.0)
        require_all(at_most(loads, allowed), lambda at: f"link {link_of(at).id!r} gains too much")
