"""The checker's own view of a network."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from planner.model.demands import Demand
from planner.model.network import Link, Network

Capacity = tuple[str, str]
"""Names one capacity: its link, and the node that the result's loads give as its source."""


class Step(NamedTuple):
    """One way along a link."""

    link: Link
    start: str
    end: str
    capacity: Capacity


class Topology:
    """`steps` holds every way along every link; `leaving` only those that can carry flow."""

    def __init__(self, network: Network) -> None:
        self.links = {link.id: link for link in network.links}
        self.demands = {demand.id: demand for demand in network.demands}
        self.position = {node.id: index for index, node in enumerate(network.nodes)}
        self.steps: dict[tuple[str, str], Step] = {}
        self.limits: dict[Capacity, float] = {}
        self.leaving: dict[str, list[Step]] = defaultdict(list)
        for link in network.links:
            ways = [(link.source, link.target), (link.target, link.source)]
            for start, end in ways[: 1 if link.direction == "directed" else 2]:
                capacity = (link.id, start if link.direction == "duplex" else link.source)
                step = self.steps[link.id, start] = Step(link, start, end, capacity)
                self.limits[capacity] = math.inf if link.capacity is None else link.capacity
                if link.capacity != 0:
                    self.leaving[start].append(step)

    def real_demands(self) -> list[Demand]:
        """Return the demands that ask for anything."""
        return [d for d in self.demands.values() if d.size != 0 and d.source != d.target]

    def open_steps(self) -> list[Step]:
        return [step for steps in self.leaving.values() for step in steps]

    def distances(
        self, weights: Iterable[tuple[Step, float]], origins: Iterable[str], inward: bool = False
    ) -> Iterable[tuple[str, NDArray[np.float64]]]:
        """Yield each origin with the distances from it (to it, if `inward`), by `position`."""
        lightest: dict[tuple[int, int], float] = {}
        for step, weight in weights:
            pair = (self.position[step.start], self.position[step.end])
            lightest[pair] = min(weight, lightest.get(pair, math.inf))
        places = np.array(list(lightest), np.int32).reshape(-1, 2).T
        size = len(self.position)
        places = places[::-1] if inward else places
        matrix = csr_array((np.array(list(lightest.values()), float), tuple(places)), (size, size))
        origins = list(origins)
        batch = max(1, 2_000_000 // size)
        for begin in range(0, len(origins), batch):
            names = origins[begin : begin + batch]
            rows = csgraph.dijkstra(matrix, indices=[self.position[name] for name in names])
            yield from zip(names, rows, strict=True)
