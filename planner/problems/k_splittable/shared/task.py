"""The rules on how demands may be split, and what a routing is worth under them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.graph import ArcGraph, congestion
from planner.engine.instance import Demands, Instance
from planner.engine.paths import PathSet
from planner.model.demands import DemandTable
from planner.model.errors import InputError, Refused
from planner.model.messages import option
from planner.problems.k_splittable.entry import KSplittableOptions, LimitedPathOptions
from planner.problems.spec import Options

MOST_EQUAL_PATHS = 1000
"""An equal split lists every copy of a path, so its k has a limit."""

SLACK = 2e-7
"""The share by which a linear program's answer may miss a limit."""

_NO_LIMIT = 2**31


@dataclass(frozen=True, eq=False)
class Task:
    """A routing of a task repeats the paths of an equal split, and tags paths with containers.

    The objective "time" is that of the quickest flow: congestion plus mean path length.
    """

    instance: Instance
    objective: str
    budget: float | None
    k: Ints  # for each demand
    split: str = "free"
    containers: str | None = None

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Task":
        assert isinstance(options, LimitedPathOptions)
        split, containers = "free", None
        if isinstance(options, KSplittableOptions):
            split, containers = options.split, options.containers
        k = options.k
        if k is None and options.objective == "paths" and split == "free":
            k = _NO_LIMIT
        records = instance.demands.records
        limits = _container_counts(records) if containers else _path_limits(records, k)
        if split != "free":
            require_listable(int(limits.max()))
        if containers and options.objective == "throughput":
            size = np.minimum(instance.demands.size, list(map(sum, _containers(records))))
            instance = instance.with_demands(instance.demands.with_sizes(size))
        return cls(instance, options.objective, options.budget, limits, split, containers)

    @property
    def graph(self) -> ArcGraph:
        return self.instance.graph

    @property
    def demands(self) -> Demands:
        return self.instance.demands

    @cached_property
    def container_lists(self) -> list[tuple[float, ...]]:
        """The sizes of each demand's containers."""
        return _containers(self.demands.records)

    @property
    def optional(self) -> bool:
        """Whether a demand may get less than its size."""
        return self.objective == "throughput"

    @property
    def sign(self) -> int:
        """The factor that makes smaller values the better ones."""
        return -1 if self.optional else 1

    @property
    def within_capacity(self) -> bool:
        return self.objective in ("throughput", "paths")

    @property
    def equal(self) -> bool:
        return self.split != "free"

    def path_counts(self, demand: int) -> range:
        """Return the numbers of equal paths worth trying; a smaller one divides one of these."""
        k = int(self.k[demand])
        if self.split == "exactly":
            return range(k, k + 1)
        return range(1 if self.objective == "paths" else k // 2 + 1, k + 1)

    def fewest_paths(self) -> Ints:
        """Return how many paths the rule alone forces on each demand that is routed in full."""
        if not self.containers:
            return self.k.copy() if self.split == "exactly" else np.ones_like(self.k)
        volumes = (np.cumsum(sorted(own, reverse=True)) for own in self.container_lists)
        needs = zip(volumes, self.demands.size * (1 - SLACK), strict=True)
        return np.array([1 + np.searchsorted(volume, size) for volume, size in needs])

    def container_sizes(self, paths: PathSet) -> Floats:
        """Return the size of each path's container; without containers, infinity."""
        if not self.containers or not len(paths):
            return np.full(len(paths), np.inf)
        lists = self.container_lists
        places = zip(paths.demand.tolist(), paths.tags["container"].tolist(), strict=True)
        return np.array([lists[demand][index] for demand, index in places], float)

    def loads(self, paths: PathSet) -> Floats:
        if self.containers == "size":
            paths = paths.with_flow(self.container_sizes(paths))
        return self.graph.loads(paths.arc_flows(self.graph.arc_count))

    def cost(self, paths: PathSet) -> float:
        return float(paths.flow @ paths.sums(self.graph.cost))

    def bottlenecks(self, paths: PathSet) -> Floats:
        """Return the least capacity along each path."""
        return np.minimum.reduceat(self.graph.arc_capacity[paths.arcs], paths.start[:-1])

    def value(self, paths: PathSet) -> float:
        """Return the objective, or the worst infinity if the budget or a capacity is broken."""
        peak = congestion(self.loads(paths), self.graph.capacity)
        too_dear = self.budget is not None and self.cost(paths) > self.budget * (1 + SLACK)
        if too_dear or (self.within_capacity and peak > 1 + SLACK):
            return self.sign * math.inf
        if self.objective == "time":
            return peak + float(np.average(paths.sums(self.graph.length), weights=paths.flow))
        values = {"congestion": peak, "throughput": paths.flow.sum(), "paths": len(paths)}
        return float(values[self.objective])

    def shortage(self) -> str | None:
        """Name a demand that must be routed in full, yet does not fit into its containers."""
        if self.containers and not self.optional:
            names, rooms = self.demands.records.ids, map(sum, self.container_lists)
            for name, room, size in zip(names, rooms, self.demands.size, strict=True):
                if room < size * (1 - SLACK):
                    return f"the containers of demand {name!r} hold {room:g} of {size:g}"
        return None


def require_listable(k: int) -> None:
    if k > MOST_EQUAL_PATHS:
        raise Refused(f"equal splits go up to k = {MOST_EQUAL_PATHS:,}, not {k:,}")


def _containers(records: DemandTable) -> list[tuple[float, ...]]:
    given = records.given("containers")
    return [given.get(row, ()) for row in range(len(records))]


def _path_limits(records: DemandTable, default: int | None) -> Ints:
    k = records.numbers("k", 0)
    k[k == 0] = default or 0
    for row in np.flatnonzero(k == 0).tolist():
        demand = records[row]
        hint = f", or ship its containers with {option('containers')}" if demand.containers else ""
        raise InputError(
            f"demand {demand.id!r} has no k: give {option('k')}, the most paths it may use{hint}"
        )
    return np.minimum(k, _NO_LIMIT).astype(np.int64)


def _container_counts(records: DemandTable) -> Ints:
    counts, names = np.fromiter(map(len, _containers(records)), np.int64), records.ids
    for name in names[counts == 0]:
        raise InputError(f"demand {name!r} has no containers, which {option('containers')} needs")
    for row, k in records.given("k").items():
        if k < counts[row]:
            raise Refused(
                f"demand {names[row]!r} has {counts[row]} containers but k = {k}; "
                f"with {option('containers')}, k is their number"
            )
    return counts
