"""Many paths with their flows, as arrays."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.engine.arrays import Flags, Floats, Ints, kernel, starts_of, sum_by


@dataclass(frozen=True, eq=False)
class PathSet:
    """Path i carries flow[i] of demand[i] along arcs[start[i] : start[i + 1]].

    `tags` may give each path a "group", "round", "container" or "duration".
    """

    demand: Ints
    flow: Floats
    start: Ints
    arcs: Ints
    tags: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, paths: Iterable[tuple[int, Sequence[int], Any]], **tags: Any) -> "PathSet":
        """Build from (demand, arcs, flow) triples."""
        listed = list(paths)
        return cls(
            np.array([demand for demand, _, _ in listed], np.int64),
            np.array([flow for _, _, flow in listed], np.float64),
            starts_of(np.array([len(arcs) for _, arcs, _ in listed], np.int64)),
            np.fromiter(itertools.chain.from_iterable(arcs for _, arcs, _ in listed), np.int64),
            {name: np.asarray(values) for name, values in tags.items()},
        )

    @classmethod
    def joined(cls, parts: Sequence["PathSet"]) -> "PathSet":
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else cls.of([])
        return cls(
            np.concatenate([part.demand for part in parts]),
            np.concatenate([part.flow for part in parts]),
            starts_of(np.concatenate([part.hops for part in parts])),
            np.concatenate([part.arcs for part in parts]),
            {tag: np.concatenate([part.tags[tag] for part in parts]) for tag in parts[0].tags},
        )

    def __len__(self) -> int:
        return len(self.demand)

    def __iter__(self) -> Iterator[tuple[int, tuple[int, ...], float]]:
        """Yield (demand, arcs, flow)."""
        arcs = self.arcs.tolist()
        spans = itertools.pairwise(self.start.tolist())
        routes = (tuple(arcs[begin:end]) for begin, end in spans)
        return zip(self.demand.tolist(), routes, self.flow.tolist(), strict=True)

    @property
    def hops(self) -> Ints:
        return np.diff(self.start)

    def arcs_of(self, path: int) -> Ints:
        return self.arcs[self.start[path] : self.start[path + 1]]

    def take(self, chosen: Ints) -> "PathSet":
        start = starts_of(self.start[1:][chosen] - self.start[:-1][chosen])
        arcs = _gathered(self.arcs, self.start[:-1][chosen], start)
        tags = {tag: values[chosen] for tag, values in self.tags.items()}
        return PathSet(self.demand[chosen], self.flow[chosen], start, arcs, tags)

    def where(self, kept: Flags) -> "PathSet":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def with_flow(self, flow: Floats) -> "PathSet":
        return replace(self, flow=flow)

    def with_demand(self, demand: Ints) -> "PathSet":
        return replace(self, demand=demand)

    def with_tags(self, **tags: NDArray[Any]) -> "PathSet":
        return replace(self, tags={**self.tags, **tags})

    def carrying(self) -> "PathSet":
        """Drop the paths without flow."""
        return self.where(self.flow > 0)

    def merged(self) -> "PathSet":
        """Join the equal paths of each demand into one; tags are dropped."""
        order = np.argsort(self.demand, kind="stable")
        original = _first_equals(self.demand, self.start, self.arcs, order)
        merged = PathSet(self.demand, sum_by(original, self.flow, len(self)), self.start, self.arcs)
        return merged.where(original == np.arange(len(self)))

    def sums(self, arc_values: Floats) -> Floats:
        """Return, for each path, the sum of `arc_values` along it."""
        return _sums(self.start, self.arcs, np.ascontiguousarray(arc_values, np.float64))

    def arc_flows(self, arc_count: int) -> Floats:
        flow = np.ascontiguousarray(self.flow, np.float64)
        return _arc_flows(self.start, self.arcs, flow, arc_count)

    def carried(self, demand_count: int) -> Floats:
        """Return the total flow of each demand."""
        return sum_by(self.demand, self.flow, demand_count)


@kernel
def _gathered(arcs: Ints, old_start: Ints, start: Ints) -> Ints:
    gathered = np.empty(start[-1], np.int64)
    for path in range(len(old_start)):
        shift = old_start[path] - start[path]
        for hop in range(start[path], start[path + 1]):
            gathered[hop] = arcs[hop + shift]
    return gathered


@kernel
def _sums(start: Ints, arcs: Ints, values: Floats) -> Floats:
    totals = np.empty(len(start) - 1, np.float64)
    for path in range(len(totals)):
        total = 0.0
        for hop in range(start[path], start[path + 1]):
            total += values[arcs[hop]]
        totals[path] = total
    return totals


@kernel
def _arc_flows(start: Ints, arcs: Ints, flow: Floats, arc_count: int) -> Floats:
    totals = np.zeros(arc_count, np.float64)
    for path in range(len(flow)):
        for hop in range(start[path], start[path + 1]):
            totals[arcs[hop]] += flow[path]
    return totals


@kernel
def _first_equals(demand: Ints, start: Ints, arcs: Ints, by_demand: Ints) -> Ints:
    """Return, for each path, the first of its demand that has the same arcs."""
    original, oldest = np.empty(len(demand), np.int64), 0
    for position, path in enumerate(by_demand):
        if demand[path] != demand[by_demand[oldest]]:
            oldest = position
        hops, original[path] = start[path + 1] - start[path], path
        for other in by_demand[oldest:position]:
            if start[other + 1] - start[other] == hops:
                hop = 0
                while hop < hops and arcs[start[path] + hop] == arcs[start[other] + hop]:
                    hop += 1
                if hop == hops:
                    original[path] = other
                    break
    return original
