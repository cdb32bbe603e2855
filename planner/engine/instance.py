"""What a solver receives: the graph and the demands, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.graph import ArcGraph
from planner.model.demands import DemandTable
from planner.model.network import Network


@dataclass(frozen=True, eq=False)
class Demands:
    """Demands by index. In `size`, `max_length` and `max_hops`, inf means no limit."""

    records: DemandTable
    source: Ints
    target: Ints
    size: Floats
    max_length: Floats
    max_hops: Floats
    has_policy: Flags  # its record gives `paths`, `avoid` or `via`

    @classmethod
    def of(
        cls,
        graph: ArcGraph,
        records: DemandTable,
        max_length: float | None = None,
        max_hops: int | None = None,
    ) -> "Demands":
        """`max_length` and `max_hops` apply to the demands that give none of their own."""
        return cls(
            records=records,
            source=records.source.copy(),  # the checker reads the originals
            target=graph.arrival[records.target],
            size=records.size.copy(),
            max_length=records.numbers("max_length", np.inf if max_length is None else max_length),
            max_hops=records.numbers("max_hops", np.inf if max_hops is None else max_hops),
            has_policy=records.gives("paths", "avoid", "via"),
        )

    def __len__(self) -> int:
        return len(self.source)

    @property
    def sizes(self) -> Floats:
        """The records' sizes by demand and time. Without a series there is one time."""
        return self.records.sizes

    @cached_property
    def restricted(self) -> Flags:
        """Which demands may not simply take any path."""
        return self.has_policy | np.isfinite(self.max_length) | np.isfinite(self.max_hops)

    @property
    def share_an_end(self) -> bool:
        """Whether all have one source, or all one target."""
        return any((ends == ends[0]).all() for ends in (self.source, self.target))

    def take(self, chosen: Ints) -> "Demands":
        """Return the chosen demands, renumbered in that order; one may be chosen twice."""
        return Demands(
            self.records.take(chosen),
            self.source[chosen],
            self.target[chosen],
            self.size[chosen],
            self.max_length[chosen],
            self.max_hops[chosen],
            self.has_policy[chosen],
        )

    def with_sizes(self, size: Floats) -> "Demands":
        return replace(self, size=size)

    def at(self, time: str) -> "Demands":
        """Return the demands at one time of their series, when some may ask for nothing."""
        records = self.records.at(time)
        return replace(self, records=records, size=records.size.copy())


@dataclass(frozen=True, eq=False)
class Instance:
    """Every demand here has a size above 0 and two different ends.

    Capacities and sizes are those of the arrays, which may differ from the network's.
    """

    network: Network
    graph: ArcGraph
    demands: Demands

    @classmethod
    def of(
        cls, network: Network, max_length: float | None = None, max_hops: int | None = None
    ) -> "Instance":
        graph = ArcGraph.of(network)
        table = network.demand_table
        real = table.where((table.size != 0) & (table.source != table.target))
        return cls(network, graph, Demands.of(graph, real, max_length, max_hops))

    def with_graph(self, graph: ArcGraph) -> "Instance":
        return replace(self, graph=graph)

    def with_demands(self, demands: Demands) -> "Instance":
        return replace(self, demands=demands)
