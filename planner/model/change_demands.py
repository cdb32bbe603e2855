"""Demands while they are being changed. They stay columns, so a change costs little."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.model.columns import Flags, as_names
from planner.model.demands import RARE_FIELDS, Demand, DemandTable
from planner.model.document import demand_record
from planner.model.errors import InputError, unknown_name

_ABSENT = object()


class ChangingDemands:
    """Single additions and removals wait beside the table until it is next needed whole."""

    def __init__(self, table: DemandTable) -> None:
        self._table = table
        self._removed: set[str] = set()
        self._added: dict[str, Demand] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._added or (name in self._table.row_of and name not in self._removed)

    def __iter__(self) -> Iterator[str]:
        return iter(self.table().ids)

    def table(self) -> DemandTable:
        if self._removed:
            self._table = self._table.where(~self._named(list(self._removed)))
        if self._added:
            self._table = _joined(self._table, DemandTable.of(self._added.values()))
        self._removed, self._added = set(), {}
        return self._table

    def add(self, demand: Demand) -> None:
        self._added[demand.id] = demand

    def remove(self, name: str) -> None:
        self._require([name])
        if not self._added.pop(name, None):
            self._removed.add(name)

    def remove_at(self, node: str) -> int:
        """Remove the demands from and to a node, and return their number."""
        table = self.table()
        gone = _matching(table, "source", node) | _matching(table, "target", node)
        self._table = table.where(~gone)
        return int(gone.sum())

    def scale(self, factor: float, names: Sequence[str] | None, wanted: Mapping[str, Any]) -> None:
        """Scale the named demands, or all, that have the `wanted` fields; 0 removes them."""
        table = self.table()
        self._require(names or ())
        chosen = np.ones(len(table), np.bool_) if names is None else self._named(names)
        for key, value in wanted.items():
            chosen &= _matching(table, key, value)
        if not chosen.any():
            raise InputError("scale_demands selects no demand")
        if factor == 0:
            self._table = table.where(~chosen)
            return
        with np.errstate(over="ignore"):
            size = np.where(chosen, table.size * factor, table.size)
        if len(endless := table.ids[np.isinf(size) & np.isfinite(table.size)]):
            raise InputError(f"demand {endless[0]!r}: its size would be too large for a number")
        whole = table.whole & (~chosen | isinstance(factor, int)) & (size <= 2**53)
        series = table.sizes * np.where(chosen, factor, 1)[:, np.newaxis] if table.times else None
        self._table = replace(table, size=size, whole=whole, series=series)

    def _require(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self:
                raise InputError(unknown_name("demand", name, self))

    def _named(self, names: Sequence[str]) -> Flags:
        named = np.zeros(len(self._table), np.bool_)
        named[[self._table.row_of[name] for name in names]] = True
        return named


def _matching(table: DemandTable, key: str, value: object) -> Flags:
    """Return which demands have this value under this key of their records."""
    if key in ("source", "target"):
        return np.array([name == value for name in table.node_ids], np.bool_)[getattr(table, key)]
    if key in ("id", "size"):
        ids, _, _, sizes = table.plain_columns()
        return np.array([each == value for each in (ids if key == "id" else sizes)], np.bool_)
    records = table.given("attributes")
    if key in RARE_FIELDS and key != "attributes":
        records = {row: demand_record(table[row]) for row in table.given(key)}
    found = np.zeros(len(table), np.bool_)
    found[[row for row, record in records.items() if record.get(key, _ABSENT) == value]] = True
    return found


def _joined(first: DemandTable, second: DemandTable) -> DemandTable:
    node_ids = as_names(dict.fromkeys([*first.node_ids, *second.node_ids]))
    second = second.among(node_ids)
    columns = {
        name: np.concatenate([getattr(first, name), getattr(second, name)])
        for name in ("ids", "source", "target", "size", "whole")
    }
    rare = {
        name: {**first.given(name), **{len(first) + r: v for r, v in second.given(name).items()}}
        for name in RARE_FIELDS
    }
    if first.times:
        steady = np.broadcast_to(second.sizes, (len(second), len(first.times)))
        columns["series"] = np.concatenate([first.sizes, steady])
    return DemandTable(node_ids=node_ids, rare=rare, times=first.times, **columns)
