"""Demands as a builder collects them: a list for each field, with names not yet looked up."""

import bisect
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import NoneType
from typing import Any

import numpy as np

from planner.model.columns import Floats
from planner.model.demands import RARE_FIELDS, is_given

Locate = Callable[[int], object]
"""Gives the place of one of several rows that were added together."""


class DemandDraft:
    def __init__(self) -> None:
        self.ids: list[str | None] = []
        self.sources: list[str] = []
        self.targets: list[str] = []
        self.sizes: list[float | None] = []
        self.rare: dict[str, dict[int, Any]] = defaultdict(dict)
        self.times: tuple[str, ...] = ()
        self.series: Floats | None = None  # by row and time
        self._first_rows: list[int] = []
        self._places: list[Locate] = []

    def __len__(self) -> int:
        return len(self.ids)

    def append(self, values: Mapping[str, Any], where: object) -> None:
        """Add one demand from its checked fields."""
        self.give(len(self), rare_fields(values))
        plain = ([values.get(name)] for name in ("id", "source", "target", "size"))
        self.extend(*plain, locate=lambda _: where)

    def give(self, row: int, rare: Iterable[tuple[str, Any]]) -> None:
        for name, value in rare:
            self.rare[name][row] = value

    def extend(self, *columns: Sequence[Any], locate: Locate) -> None:
        """Add checked ids, sources, targets and sizes."""
        self._first_rows.append(len(self))
        self._places.append(locate)
        own: tuple[list[Any], ...] = (self.ids, self.sources, self.targets, self.sizes)
        for column, more in zip(own, columns, strict=True):
            column += more

    def take(self, rows: Sequence[int]) -> "DemandDraft":
        taken, own = DemandDraft(), (self.ids, self.sources, self.targets, self.sizes)
        columns = ([column[row] for row in rows] for column in own)
        taken.extend(*columns, locate=lambda at: self.where(rows[at]))
        for name, given in self.rare.items():
            taken.rare[name] = {at: given[row] for at, row in enumerate(rows) if row in given}
        return taken

    def where(self, row: int) -> object:
        part = bisect.bisect_right(self._first_rows, row) - 1
        return self._places[part](row - self._first_rows[part])


def rare_fields(values: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(name, values[name]) for name in RARE_FIELDS if is_given(values.get(name))]


def at_a_glance(
    ids: Sequence[Any], sources: Sequence[Any], targets: Sequence[Any], sizes: Sequence[Any]
) -> tuple[list[Sequence[Any]], list[int]]:
    """Return the columns as the model holds them, and the rows that need a closer look.

    Ends are looked up later, which finds any that is no sound name.
    """
    columns: list[Sequence[Any]] = []
    unusual: list[int] = []
    for names, fitting in ((ids, {str, NoneType}), (sources, {str}), (targets, {str})):
        if not set(map(type, names)) <= fitting:
            names = [str(name) if type(name) is int else name for name in names]
            unusual += (row for row, name in enumerate(names) if type(name) not in fitting)
        columns.append(names)
    given = [name for name in columns[0] if type(name) is str] if any(ids) or "" in ids else []
    if not (all(given) and "".join(given).isprintable()):
        unusual += (row for row, name in enumerate(ids) if not (name and str(name).isprintable()))
    if not set(map(type, sizes)) <= {int, float}:
        sizes = [size.item() if isinstance(size, np.number) else size for size in sizes]
    if not _are_amounts(sizes):
        unusual += (
            row
            for row, size in enumerate(sizes)
            if size is not None and not (type(size) in (int, float) and 0 <= size <= 2**53)
        )
    return [*columns, sizes], unusual


def _are_amounts(sizes: Sequence[Any]) -> bool:
    if not sizes or not set(map(type, sizes)) <= {int, float}:
        return False
    return 0 <= min(sizes) <= max(sizes) <= 2**53 and not math.isnan(sum(sizes))
