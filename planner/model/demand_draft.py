"""Demands as a builder collects them: a list for each field, with names not yet looked up."""

import bisect
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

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
        self._first_rows: list[int] = []
        self._places: list[Locate] = []

    def __len__(self) -> int:
        return len(self.ids)

    def append(self, values: Mapping[str, Any], where: object) -> None:
        """Add one demand from its checked fields."""
        for name in RARE_FIELDS:
            if name in values and is_given(values[name]):
                self.rare[name][len(self)] = values[name]
        ends = ([values["source"]], [values["target"]])
        self.extend(*ends, [values["size"]], lambda _: where, [values.get("id")])

    def extend(
        self,
        sources: Sequence[str],
        targets: Sequence[str],
        sizes: Sequence[float | None],
        locate: Locate,
        ids: Sequence[str | None] | None,
    ) -> None:
        self._first_rows.append(len(self))
        self._places.append(locate)
        self.ids += [None] * len(sources) if ids is None else ids
        self.sources += sources
        self.targets += targets
        self.sizes += sizes

    def where(self, row: int) -> object:
        part = bisect.bisect_right(self._first_rows, row) - 1
        return self._places[part](row - self._first_rows[part])


def are_plain(
    sources: Sequence[Any], targets: Sequence[Any], sizes: Sequence[Any], ids: Sequence[Any] | None
) -> bool:
    """Pass at a glance what large matrices consist of; their ends are looked up later."""
    if not set(map(type, sizes)) <= {int, float}:
        return False
    if any(set(map(type, names)) - {str} for names in (sources, targets, ids or ())):
        return False
    if ids and not (all(ids) and "".join(ids).isprintable()):
        return False
    if sizes and not 0 <= min(sizes) <= max(sizes) <= 2**53:
        return False
    return not np.isnan(np.array(sizes, np.float64)).any()
