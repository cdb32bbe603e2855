"""Adding times to a series."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from planner.model.columns import Ints, as_names, numbered, positions
from planner.model.demands import DemandTable
from planner.model.errors import InputError
from planner.model.times import moments_of
from planner.model.wording import counted


def appended(old: DemandTable, new: DemandTable) -> tuple[DemandTable, list[str]]:
    """Return both series as one, and what was assumed. Where both have a time, `new` counts."""
    if not old.times:
        advice = "import a series in its place, or under another name"
        raise InputError(f"the stored matrix has no times to append to; {advice}")
    times, rows = _all_times(old.times, new.times), _rows_in(old, new)
    fresh = np.flatnonzero(rows < 0)
    rows[fresh] = len(old) + np.arange(len(fresh))
    series, column = np.zeros((len(old) + len(fresh), len(times))), numbered(times)
    if times[: len(old.times)] == old.times:  # far quicker
        series[: len(old), : len(old.times)] = old.sizes
    else:
        series[: len(old), positions(old.times, column)] = old.sizes
    columns = positions(new.times, column)
    series[:, columns] = 0.0
    series[np.ix_(rows, columns)] = new.sizes
    notes = []
    if again := sorted({*old.times} & {*new.times}, key=column.__getitem__):
        notes.append(f"replaced {counted(len(again), 'stored time')}, from {again[0]} on")
    if lacking := len(series) - len(new):
        notes.append(f"the new times lack {counted(lacking, 'stored demand')}, taken as 0 then")
    if len(fresh):
        notes.append(f"the stored times lack {counted(len(fresh), 'new demand')}, taken as 0 then")
    joined, size = _with_rows(old, new.take(fresh)), series.max(axis=1)
    whole = joined.whole & (size == joined.size)
    return replace(joined, size=size, whole=whole, times=times, series=series), notes


def _all_times(old: Sequence[str], new: Sequence[str]) -> tuple[str, ...]:
    times = tuple(dict.fromkeys((*old, *new)))
    if moments := moments_of(times):
        if len(set(moments)) < len(times):
            raise InputError("the stored and the new times write one moment in two ways")
        return tuple(time for _, time in sorted(zip(moments, times, strict=True)))
    if moments_of(old) or moments_of(new):
        raise InputError(
            f"the stored times, such as {old[0]!r}, and the new ones, such as {new[0]!r}, "
            "must be all dates or none"
        )
    return times


def _rows_in(old: DemandTable, new: DemandTable) -> Ints:
    """Return the row of each new demand among the old, or -1.

    Ids that a reader made up differ from file to file, so they only choose among equals.
    """
    free: dict[Hashable, dict[str, int]] = defaultdict(dict)
    for row, (key, name) in enumerate(zip(_keys(old), old.ids.tolist(), strict=True)):
        free[key][name] = row
    keys = _keys(new)
    rows = np.array([free[k].pop(x, -1) for k, x in zip(keys, new.ids, strict=True)], np.int64)
    for row in np.flatnonzero(rows < 0).tolist():
        if equals := free[keys[row]]:
            rows[row] = equals.pop(next(iter(equals)))
    return rows


def _keys(demands: DemandTable) -> list[Hashable]:
    rules = [""] * len(demands)
    for name, column in sorted(demands.rare.items()):
        for row, value in column.items():
            rules[row] += f"{name}{sorted(value.items()) if name == 'attributes' else value}"
    return list(zip(*demands.plain_columns()[1:3], rules, strict=True))


def _with_rows(old: DemandTable, more: DemandTable) -> DemandTable:
    node_ids = as_names(dict.fromkeys((*old.node_ids, *more.node_ids)))
    old, more, ids = old.among(node_ids), more.among(node_ids), dict.fromkeys(old.ids.tolist())
    for stem in more.ids.tolist():
        name, number = stem, 1
        while name in ids:
            number += 1
            name = f"{stem}-{number}"
        ids[name] = None
    rare = {
        name: {**old.given(name), **{len(old) + at: x for at, x in more.given(name).items()}}
        for name in {*old.rare, *more.rare}
    }
    source, target, size, whole = (
        np.concatenate([getattr(old, name), getattr(more, name)])
        for name in ("source", "target", "size", "whole")
    )
    return DemandTable(as_names(ids), node_ids, source, target, size, whole, rare)
