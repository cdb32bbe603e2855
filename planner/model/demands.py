"""Demands: one as an object, and many as columns."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.model.columns import Flags, Floats, Ints, Names, as_names, encoded, numbered, positions
from planner.model.errors import InputError


@dataclass(frozen=True, slots=True)
class Avoid:
    """What a demand's paths must stay clear of."""

    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    srlgs: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Demand:
    """Traffic from one node to another. A size of None asks for as much as possible.

    `paths`, `avoid` and `via` may name parts that a subgraph or a what-if has taken away:
    a path or waypoint that is gone cannot be used.
    `sizes` has its size at each of the network's `times`; `size` is then the largest.
    """

    id: str
    source: str
    target: str
    size: float | None
    k: int | None = None
    max_length: float | None = None
    max_hops: int | None = None
    containers: tuple[float, ...] = ()
    paths: tuple[tuple[str, ...], ...] = ()
    avoid: Avoid | None = None
    via: tuple[str, ...] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)
    sizes: tuple[float, ...] = field(default=(), kw_only=True)


RARE_FIELDS = ("k", "max_length", "max_hops", "containers", "paths", "avoid", "via", "attributes")


@dataclass(frozen=True, eq=False)
class DemandTable(Sequence[Demand]):
    """Demands as columns, a row each. Indexing and iterating make `Demand` objects.

    The same demands at another time are `with_sizes`, which shares every other column.
    """

    ids: Names
    node_ids: Names
    source: Ints  # into `node_ids`
    target: Ints
    size: Floats  # inf asks for as much as possible
    whole: Flags  # the size was given as an int, and is given back as one
    rare: Mapping[str, Mapping[int, Any]] = field(default_factory=dict)  # by field, then by row
    times: tuple[str, ...] = ()
    series: Floats | None = None  # by row and time, where there are `times`

    @classmethod
    def of(cls, demands: Iterable[Demand], times: Sequence[str] = ()) -> "DemandTable":
        rows = list(demands)
        if faults := list(_faults(rows, len(times))):
            raise InputError(*faults)
        node_ids, ends = encoded([end for row in rows for end in (row.source, row.target)])
        rare = {
            name: {
                at: value for at, row in enumerate(rows) if is_given(value := getattr(row, name))
            }
            for name in RARE_FIELDS
        }
        series = {at: row.sizes for at, row in enumerate(rows) if len(row.sizes)}
        table = cls(
            as_names(row.id for row in rows),
            node_ids,
            ends[0::2].copy(),
            ends[1::2].copy(),
            *size_columns([row.size for row in rows]),
            rare,
        )
        return table.with_series(times, series) if series else table

    @property
    def sizes(self) -> Floats:
        """The sizes by row and time. Without a series there is one time."""
        return self.size[:, np.newaxis] if self.series is None else self.series

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, row: int) -> Demand:  # type: ignore[override]  # `take` slices
        size = float(self.size[row])
        return Demand(
            self.ids[row],
            self.node_ids[self.source[row]],
            self.node_ids[self.target[row]],
            int(size) if self.whole[row] else size if size < math.inf else None,
            **{name: column[row] for name, column in self.rare.items() if row in column},
            sizes=tuple(self.sizes[row].tolist()) if self.times and size < math.inf else (),
        )

    def __iter__(self) -> Iterator[Demand]:
        special = set().union(*self.rare.values())
        for row, values in enumerate(zip(*self.plain_columns(), strict=True)):
            yield self[row] if row in special or self.times else Demand(*values)

    def plain_columns(
        self, rows: slice = slice(None)
    ) -> tuple[list[str], list[str], list[str], list[float | None]]:
        """Return the ids, sources, targets and sizes, as a `Demand` holds them."""
        size, whole = self.size[rows], self.whole[rows]
        sizes = size.astype(object)
        sizes[whole] = size[whole].astype(np.int64)
        sizes[np.isinf(size)] = None
        sources, targets = self.node_ids[self.source[rows]], self.node_ids[self.target[rows]]
        return self.ids[rows].tolist(), sources.tolist(), targets.tolist(), sizes.tolist()

    @cached_property
    def row_of(self) -> dict[str, int]:
        return numbered(self.ids)

    def given(self, name: str) -> Mapping[int, Any]:
        """Return one of the `RARE_FIELDS`, for the rows that give it."""
        return self.rare.get(name, {})

    def gives(self, *names: str) -> Flags:
        """Return which rows give any of these rare fields."""
        found = np.zeros(len(self), np.bool_)
        for name in names:
            found[list(self.given(name))] = True
        return found

    def numbers(self, name: str, default: float) -> Floats:
        """Return a rare numeric field for every row."""
        values, given = np.full(len(self), default, np.float64), self.given(name)
        values[list(given)] = list(given.values())
        return values

    def take(self, rows: Ints) -> "DemandTable":
        """Return these rows, in this order; one may be taken twice."""
        rare = {}
        for name, column in self.rare.items():
            if column:
                kept = np.flatnonzero(self.gives(name)[rows])
                values = map(column.__getitem__, rows[kept].tolist())
                rare[name] = dict(zip(kept.tolist(), values, strict=True))
        plain = (self.source[rows], self.target[rows], self.size[rows], self.whole[rows])
        series = None if self.series is None else self.series[rows]
        return DemandTable(self.ids[rows], self.node_ids, *plain, rare, self.times, series)

    def where(self, kept: Flags) -> "DemandTable":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def with_sizes(self, size: Floats) -> "DemandTable":
        whole = self.whole & (size == self.size)
        return replace(self, size=size, whole=whole, times=(), series=None)

    def at(self, time: str | None) -> "DemandTable":
        """Return the demands at one of `times`; for None, as they are."""
        if time is None:
            return self
        return self.with_sizes(self.sizes[:, self.times.index(time)].copy())

    def with_series(
        self, times: Sequence[str], sizes: Mapping[int, Sequence[float]]
    ) -> "DemandTable":
        """Give some rows their `sizes`. A row that never had any is the same at all times."""
        series = np.broadcast_to(self.sizes, (len(self), len(times))).copy()
        for row, own in sizes.items():
            series[row] = own
        return replace(self, size=series.max(axis=1), times=tuple(times), series=series)

    def among(self, node_ids: Names) -> "DemandTable":
        """Return the table with its ends numbered as in `node_ids`, which must hold them."""
        if np.array_equal(node_ids, self.node_ids):
            return self
        position = positions(self.node_ids, numbered(node_ids))
        source, target = position[self.source], position[self.target]
        if len(strays := self.ids[(source < 0) | (target < 0)]):
            raise InputError(*(f"demand {x!r} must join two nodes of the network" for x in strays))
        return replace(self, node_ids=node_ids, source=source, target=target)


def size_columns(sizes: Sequence[float | None]) -> tuple[Floats, Flags]:
    """Return the columns `size` and `whole`."""
    size = np.array(sizes, np.float64)
    size[np.isnan(size)] = np.inf
    given_as_int = np.fromiter(map(int.__instancecheck__, sizes), np.bool_, len(sizes))
    return size, given_as_int & (size <= 2**53)


def is_given(value: object) -> bool:
    """Whether a rare field differs from its default."""
    return value is not None and (not hasattr(value, "__len__") or len(value) > 0)


def repeated(kind: str, ids: Iterable[str]) -> Iterator[str]:
    seen: set[str] = set()
    for name in ids:
        if name in seen:
            yield f"{kind} id {name!r} is repeated"
        seen.add(name)


def _faults(demands: Sequence[Demand], times: int) -> Iterator[str]:
    """Guard demands made in code; readers report the same faults with file and line."""
    yield from repeated("demand", (demand.id for demand in demands))
    for demand in demands:
        if not 0 <= (demand.size or 0) < math.inf:
            yield f"demand {demand.id!r}: size must be finite and >= 0"
        if not len(sizes := demand.sizes):
            continue
        if len(sizes) != times or not all(0 <= size < math.inf for size in sizes):
            yield f"demand {demand.id!r}: sizes must have a number >= 0 for each of the times"
        elif demand.size not in (None, max(sizes)):
            yield f"demand {demand.id!r}: size must be the largest of its sizes, or None"
