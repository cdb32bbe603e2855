"""A result's paths, followed link by link through the network as given."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.model.columns import Floats, Ints, positions, starts_of
from planner.model.paths import NameLists, Path, PathTable
from planner.verify import kernels
from planner.verify.basics import at_most, rejection, require, require_all, totals
from planner.verify.rules import POLICIES, Options, broken_policy, limit_columns
from planner.verify.topology import Topology

_STEPS_AT_ONCE = 500_000
_FAULTS = {
    kernels.NO_SUCH_STEP: "takes a step where no link goes that way",
    kernels.ASTRAY: "does not lead from its source to its target",
    kernels.LOOP: "has a loop",
    kernels.TRANSIT: "passes through a no-transit node",
}


class Block(NamedTuple):
    """Some paths: that of rows[i] takes steps[start[i] : start[i + 1]]."""

    rows: Ints
    start: Ints
    steps: Ints


class Routing:
    """Paths of which each is simple, joins its demand's ends, passes no no-transit node, has flow,
    and keeps the demand's rules, with the length limit multiplied by `stretch`."""

    def __init__(
        self, topology: Topology, paths: Sequence[Path], options: Options, stretch: float = 1.0
    ) -> None:
        table = paths if isinstance(paths, PathTable) else PathTable.of(paths)
        _check_shape(table)
        self.topology, self._tags = topology, table.tags
        self.demand = _demand_rows(topology, table)
        self.flow = table.flow.astype(np.float64, copy=False)
        self.hops = np.diff(table.links.start).astype(np.int64, copy=False)
        self._columns = (
            _in_positions(table.nodes, topology.position),
            _in_positions(table.links, topology.link_position),
            (topology.demands.source[self.demand], topology.demands.target[self.demand]),
            (topology.first_step, topology.start, topology.end, topology.transit),
        )
        self.require_each((self.flow > 0) & (self.flow < np.inf), "has no flow")
        self.loads = self.loads_of(self.flow)
        self.require_each(topology.real[self.demand], "serves a demand that asks for nothing")
        self._check_rules(options, stretch)

    def __len__(self) -> int:
        return len(self.demand)

    def require_each(self, holds: NDArray[np.bool_], fault: str) -> None:
        require_all(holds, lambda row: self._complaint(row, fault))

    def lightest(self, weights: Floats) -> Floats:
        """Return the weight of each demand's lightest path here: inf without one."""
        least = np.full(len(self.topology.demands), np.inf)
        np.minimum.at(least, self.demand, self.sums(weights))
        return least

    def blocks(self, rows: Ints | None = None, together: int = 1) -> Iterator[Block]:
        """Walk these distinct paths, or all, in blocks whose steps take little room.

        The paths of a block are a multiple of `together`.
        """
        rows = np.arange(len(self)) if rows is None else rows
        start, begin = starts_of(self.hops[rows]), 0
        while begin < len(rows):
            end = int(np.searchsorted(start, start[begin] + _STEPS_AT_ONCE))
            end = min(end + -end % together, len(rows))
            steps = np.empty(start[end] - start[begin], np.int64)
            fault, row = kernels.walk(rows[begin:end], *self._columns, steps)
            if fault:
                raise rejection(self._complaint(row, _FAULTS[fault]))
            yield Block(rows[begin:end], start[begin : end + 1] - start[begin], steps)
            begin = end

    def loads_of(self, amounts: Floats, rows: Ints | None = None) -> Floats:
        """Return each capacity's load, if each path (of `rows`) puts its amount on it."""
        topology = self.topology
        by_step = np.zeros(len(topology.link))
        for chosen, _, steps in self.blocks(rows):
            by_step += totals(steps, np.repeat(amounts[chosen], self.hops[chosen]), len(by_step))
        return totals(topology.capacity, by_step, len(topology.limits))

    def sums(self, figure: Floats) -> Floats:
        """Return each path's sum of a figure that each step has."""
        sums = np.empty(len(self))
        for rows, start, steps in self.blocks():
            sums[rows] = np.add.reduceat(figure[steps], start[:-1])
        return sums

    def tag(self, name: str) -> Floats:
        """Return each path's group, round, container or duration: NaN where it has none."""
        if name not in self._tags:
            return np.full(len(self), np.nan)
        require(self._tags[name].dtype.kind in "iufO", f"a path's {name} is no number")
        return self._tags[name].astype(np.float64)

    @cached_property
    def carried(self) -> Floats:
        """The flow of each of the network's demands."""
        return totals(self.demand, self.flow, len(self.topology.demands))

    @cached_property
    def path_count(self) -> Ints:
        """How many paths each of the network's demands has."""
        return np.bincount(self.demand, minlength=len(self.topology.demands))

    @cached_property
    def length(self) -> Floats:
        return self.sums(self.topology.length)

    @cached_property
    def cost(self) -> float:
        return float((self.flow * self.sums(self.topology.cost)).sum())

    def _check_rules(self, options: Options, stretch: float) -> None:
        demands = self.topology.demands
        max_length, max_hops = (limit[self.demand] for limit in limit_columns(demands, options))
        self.require_each(self.hops <= max_hops, "breaks its max_hops")
        if (max_length < np.inf).any():
            self.require_each(at_most(self.length, max_length * stretch), "breaks its max_length")
        for rows, start, steps in self.blocks(
            np.flatnonzero(demands.gives(*POLICIES)[self.demand])
        ):
            taken = [self.topology.steps[step] for step in steps.tolist()]
            for row, begin, end in zip(rows.tolist(), start, start[1:], strict=False):
                if rule := broken_policy(demands[int(self.demand[row])], taken[begin:end]):
                    raise rejection(self._complaint(row, f"breaks its {rule}"))

    def _complaint(self, row: int, fault: str) -> str:
        return f"a path of demand {self.topology.demands.ids[self.demand[row]]!r} {fault}"


def _check_shape(table: PathTable) -> None:
    """Check that the columns fit each other, so that each index in them may be followed."""
    count = len(table.demand)
    even = all(column.shape == (count,) for column in (table.flow, *table.tags.values()))
    require(even, "its paths have columns of different lengths")
    require(_are_indices(table.demand, len(table.demand_ids)), "a path's demand is out of range")
    for kind, (names, start, entries) in {"nodes": table.nodes, "links": table.links}.items():
        require(_are_indices(entries, len(names)), f"a path's {kind} are out of range")
        fits = _are_indices(start, len(entries) + 1) and len(start) == count + 1
        fits = fits and start[0] == 0 and start[-1] == len(entries)
        require(fits and (start[:-1] <= start[1:]).all(), f"the offsets of its {kind} do not fit")


def _are_indices(column: NDArray[Any], count: int) -> bool:
    if column.ndim != 1 or column.dtype.kind not in "iu":
        return False
    return not len(column) or bool(column.min() >= 0 and column.max() < count)


def _demand_rows(topology: Topology, table: PathTable) -> Ints:
    names, demands = table.demand_ids, topology.demands
    if names is demands.ids or np.array_equal(names, demands.ids):
        return table.demand.astype(np.int64, copy=False)
    rows = positions(names, demands.row_of)[table.demand]
    require_all(
        rows >= 0, lambda row: f"a path serves the unknown demand {names[table.demand[row]]!r}"
    )
    return rows


def _in_positions(
    lists: NameLists, position: dict[str, int]
) -> tuple[Ints, Ints, NDArray[np.int32]]:
    start = np.ascontiguousarray(lists.start, np.int64)
    return positions(lists.names, position), start, np.ascontiguousarray(lists.entries, np.int32)
