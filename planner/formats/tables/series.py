"""Lists of demands with a column of times, or a column for each time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.formats.draft import Draft
from planner.formats.fields.headers import Column, split_heading
from planner.formats.series.folding import Timed
from planner.formats.tables.demands import add_demands, read_sizes
from planner.formats.tables.doubts import doubts_of_points, note_doubts
from planner.formats.tables.layout import NO_TRAFFIC, Cell
from planner.formats.tables.listing import Listing
from planner.formats.tables.table import Table, rows_with
from planner.formats.tables.times import columns_for_times, time_in_heading, times_of_rows, zones_of
from planner.model import fields
from planner.model.columns import Floats, Ints, numbered, positions
from planner.model.wording import counted

_GAPS = {*NO_TRAFFIC, "nan", "null", "#n/a"}


def add_if_series(draft: Draft, table: Table) -> bool:
    """Add the table if it is a series, and say so."""
    if across := columns_for_times(draft, table):
        draft.demand_steps.append(lambda: _add_columns(draft, table, across))
    elif found := times_of_rows(draft, table):
        draft.demand_steps.append(lambda: add_timed_rows(draft, table, *found))
    else:
        return False
    return True


def add_timed_rows(draft: Draft, table: Table, taken: list[int], times: Sequence[Any]) -> None:
    cells, lines = list(dict.fromkeys(times)), table.lines_only()
    cell = positions(times, numbered(cells))
    first = np.unique(cell, return_index=True)[1]
    if missed := _missed_polls(draft, table):
        count = counted(len(missed), "row")
        draft.warnings.append(f"{table.locate(missed[0])}: skipped {count} without a size")
        table, cell = table.without(set(missed)), np.delete(cell, missed)
    draft.series.zones |= zones_of(table, taken)
    varying = _varying(draft, table, taken)
    kept = [at for at in range(len(table.headings)) if at not in (*taken, *varying)]
    listing = Listing(draft, table.only_columns(kept), "demand", is_series=True)
    read = draft.account[-1]
    draft.account[-1] = replace(
        read,
        taken_for="demands over time",
        used={**{table.headings[at]: "time" for at in taken}, **read.used},
        unused=(*read.unused, *(table.headings[at] for at in varying)),
    )
    note_doubts(listing)
    rows, origin = _added(listing)
    draft.series.timed.append(Timed(rows, cells, cell[origin], lambda at: lines.locate(first[at])))


def _missed_polls(draft: Draft, table: Table) -> list[int]:
    fields = table.positions(draft, "demand")
    if "size" not in fields or "reverse_size" in fields:
        return []
    sizes = table.columns[fields["size"]]
    return rows_with(sizes, set(filter(_is_gap, set(sizes))))


def _is_gap(cell: Cell) -> bool:
    return str(cell).strip().lower() in _GAPS


def _varying(draft: Draft, table: Table, taken: list[int]) -> list[int]:
    """Return the further columns that tell of a row, such as packets, and not of its demand."""
    fields = table.positions(draft, "demand")
    ends = [table.columns[fields[end]] for end in ("source", "target")]
    others = [at for at in range(len(table.headings)) if at not in (*taken, *fields.values())]
    usual = max(len(set(zip(*ends, strict=True))), len(table) / 2) if others else 0
    return [at for at in others if len(set(zip(*ends, table.columns[at], strict=True))) > usual]


def _add_columns(draft: Draft, table: Table, across: list[int]) -> None:
    if "reverse_size" in table.positions(draft, "demand"):
        draft.fault(table.place(), "beside a column for each time, give each way a row of its own")
        return
    kept = [at for at in range(len(table.headings)) if at not in across]
    listing = Listing(draft, table.only_columns(kept), "demand")
    draft.series.zones |= zones_of(table, across)
    taken_for = f"demands, with a column for each of {counted(len(across), 'time')}"
    draft.account[-1] = replace(draft.account[-1], taken_for=taken_for)
    if not draft.options.decimal:
        draft.warnings += doubts_of_points(table, across)
    if doubt := table.captions.doubt_of_unit(table.unit or draft.options.unit):
        draft.warnings.append(f"{table.file}: {doubt}")
    sizes = _sizes(listing, table, across)
    rows, origin = _added(listing, np.nan_to_num(sizes).max(axis=1, initial=0.0).tolist())
    row, cell = np.nonzero(~np.isnan(sizes := sizes[origin]))
    cells, header = [time_in_heading(table.headings[at]) for at in across], table.place()
    if len(blank := np.flatnonzero(np.isnan(sizes).all(axis=1))):  # else they would count as steady
        row, cell = np.append(row, blank), np.append(cell, np.zeros_like(blank))
    figures = np.nan_to_num(sizes[row, cell])
    draft.series.timed.append(Timed(rows[row], cells, cell, lambda _: header, figures))


def _sizes(listing: Listing, table: Table, across: list[int]) -> Floats:
    """Return the sizes by row and time, with NaN where a cell gives none."""
    cells = table.cells(listing.draft, across)
    units = listing.typed.get(listing.heading_of.get("unit", ""), ())
    sizes = np.full((len(table), len(across)), np.nan)
    for time, at in enumerate(across):
        column, typed = Column("size", 0, split_heading(table.headings[at]).unit), table.columns[at]
        read, sizeless = read_sizes(cells, column, typed, table.locate, units)
        if not sizeless and set(map(type, read)) <= {int, float}:
            sizes[:, time] = read
            if ((sizes[:, time] >= 0) & (sizes[:, time] < np.inf)).all():
                continue
        for row in sorted(set(range(len(table))) - set(sizeless)):
            try:
                if not _is_gap(typed[row]):
                    sizes[row, time] = fields.amount(_unless_bad(read[row]))
            except fields.BadValue as bad:
                sizes[row, time] = np.nan
                listing.draft.fault(table.locate(row), f"the size at {table.headings[at]!r} {bad}")
                break
    return sizes


def _unless_bad(size: Any) -> Any:
    if isinstance(size, fields.BadValue):
        raise size
    return size


def _added(listing: Listing, sizes: list[float] | None = None) -> tuple[Ints, Ints]:
    """Add the demands; return their rows in the draft, and the row of the table that each was."""
    demands, table = listing.draft.demand_rows, listing.table
    first = len(demands)
    add_demands(listing, sizes)
    rows = np.arange(first, len(demands))
    if len(rows) == len(table) and "reverse_size" not in listing.heading_of:
        return rows, rows - first
    places: list[Any] = list(map(demands.where, rows.tolist()))
    return rows, np.searchsorted(table.lines, [place.number for place in places])
