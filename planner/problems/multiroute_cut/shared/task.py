"""What a cut method is given."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.exact import as_integers
from planner.engine.instance import Instance
from planner.model.errors import InputError
from planner.problems.multiroute.shared.stubs import Stubs
from planner.problems.multiroute_cut.shared.link_graph import LinkGraph

_PAIRS_AT_ONCE = 2048
_BOUND_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class CutTask:
    """Leave no pair protected, which is to say joined by h disjoint routes."""

    graph: LinkGraph
    capacity: Floats  # for each link, what cutting it costs
    origin: Ints  # for each link, its position in the network
    pairs: Ints  # rows of (source, target)
    h: int

    @classmethod
    def of(cls, instance: Instance, h: int) -> "CutTask":
        """Take every link that a route could use, and a pair for each demand.

        A link costs its larger capacity. If only one way has any, it is a route that way alone.
        """
        if not len(instance.demands):
            raise InputError("there is nothing to cut: no demand asks for anything")
        network, records, stubs = instance.graph, instance.demands.records, Stubs.of(instance)
        index, links = network.node_index, network.links
        ends = np.array([(index[x.source], index[x.target]) for x in links], np.int64).reshape(
            -1, 2
        )
        ways = np.zeros((len(links), 2))
        backward = network.tail != ends[network.link, 0]
        ways[network.link, backward.astype(np.int64)] = network.arc_capacity
        two_way = np.array([link.direction != "directed" for link in links], np.bool_)
        two_way &= (ways[:, 0] > 0) == (ways[:, 1] > 0)
        tail, head = np.where((ways[:, 0] == 0) & (ways[:, 1] > 0), ends.T[::-1], ends.T)
        kept = np.array([link.in_service for link in links], np.bool_) & ~stubs.idle[ends].any(
            axis=1
        )
        graph = LinkGraph(~stubs.binding, tail, head, two_way).take(kept)
        pairs = np.column_stack([records.source, records.target])
        return cls(graph, ways.max(axis=1)[kept], np.flatnonzero(kept), pairs, h)

    def cost(self, cut: Flags) -> float:
        return math.fsum(self.capacity[cut])

    def batches(self) -> Iterator[Ints]:
        """Yield the pairs in lots that keep memory small."""
        for begin in range(0, len(self.pairs), _PAIRS_AT_ONCE):
            yield self.pairs[begin : begin + _PAIRS_AT_ONCE]

    def protected(self, links: Flags) -> Flags:
        """Return which pairs these links protect."""
        counts = [self.graph.count_routes(links, lot, self.h)[0] for lot in self.batches()]
        return np.concatenate(counts) == self.h

    def first_protected(self, links: Flags, begin: int = 0) -> int | None:
        """Return the first pair from `begin` on that these links protect."""
        for start in range(begin, len(self.pairs), _PAIRS_AT_ONCE):
            lot = self.pairs[start : start + _PAIRS_AT_ONCE]
            if (separated := len(self.graph.separate(links, lot, self.h)[0])) < len(lot):
                return start + separated
        return None

    @cached_property
    def hub(self) -> int | None:
        """A node that is an end of every pair: the single source, where links are two-way."""
        shared = [end for end in self.pairs[0].tolist() if (self.pairs == end).any(axis=1).all()]
        return shared[0] if shared else None

    def sinks(self, hub: int) -> Ints:
        return self.pairs[self.pairs != hub]

    @cached_property
    def unit(self) -> float:
        """The least capacity such that the links up to it are a cut. No cut costs less."""
        sizes = np.unique(self.capacity).tolist()

        def is_enough(size: float) -> bool:
            return self.first_protected(self.capacity > size) is None

        return sizes[bisect.bisect_left(sizes, True, hi=len(sizes) - 1, key=is_enough)]

    @cached_property
    def cuttable(self) -> Flags:
        """The links that cost no more than a whole known cut; the best cut has no others."""
        return self.capacity <= self.cost(self.capacity <= self.unit)

    @cached_property
    def scaled_cost(self) -> Floats:
        """The objective for a solver, in units; 0 for the links that it may not cut."""
        return np.where(self.cuttable, self.capacity / self.unit, 0.0)

    def tightened(self, bound: float) -> float:
        """Raise a bound to the next value that a cut can have."""
        sizes, scale = as_integers(np.unique(self.capacity[self.cuttable]))
        step = math.gcd(*sizes) / scale
        bound = max(bound, self.unit)
        if step < bound * _BOUND_NOISE:
            return bound
        return step * math.ceil(bound * (1 - _BOUND_NOISE) / step)
