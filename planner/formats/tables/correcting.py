"""Making a file's or a sheet's table as the user's corrections have it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from planner.formats.corrections import SKIP, Correction, Glimpse
from planner.formats.draft import Draft
from planner.formats.limits import MOST_COLUMNS
from planner.formats.tables.kinds import kind_of
from planner.formats.tables.layout import ROWS_SEARCHED, Layout, Row, is_rate
from planner.formats.tables.table import Table
from planner.model.errors import InputError, unknown_name

_ROWS_GLIMPSED = 3


def is_skipped(draft: Draft, place: str) -> bool:
    return place in draft.corrections and draft.corrections[place].kind == SKIP


def corrected_table(
    draft: Draft,
    place: str,
    rows: Sequence[Row],
    layout: Layout | None,
    table_under: Callable[[Layout], Table],
) -> Table | None:
    """Return the table, unless it has no header or is not to be read. Keep a glimpse of it.

    `layout` is what the headings suggest, and `rows` reach at least to the end of the search.
    """
    header = layout.header if layout else _fullest(rows)
    texts = [_texts(row) for row in rows[header : header + 1 + _ROWS_GLIMPSED]]
    glimpse = draft.glimpses[place] = Glimpse(texts[0], texts[1:])
    correction = draft.corrections.get(place)
    if is_skipped(draft, place):
        draft.account_for(place, "skipped, as you chose")
        return None
    if correction:
        if layout is None and any(map(is_rate, glimpse.headings)):
            draft.fault(place, "its first row holds figures; put a row of headings above it")
            return None
        layout = _layout_for(correction, layout or Layout(header, "pairs"))
    if layout is None:
        return None
    table = table_under(layout)
    glimpse.headings = table.headings
    glimpse.rows = [table.texts(row) for row in range(min(len(table), _ROWS_GLIMPSED))]
    if correction:
        glimpse.kind = correction.kind
        return _with_columns(draft, table, correction)
    glimpse.kind = kind_of(draft, table).name
    return table


def _fullest(rows: Sequence[Row]) -> int:
    """Titles above a header fill fewer cells than it does."""
    filled = [sum(map(bool, _texts(row))) for row in rows[:ROWS_SEARCHED]]
    return next(at for at, count in enumerate(filled) if 2 * count > max(filled) or not any(filled))


def _texts(row: Row) -> list[str]:
    return [str(cell).strip() for cell in row.cells[:MOST_COLUMNS]]


def _layout_for(correction: Correction, found: Layout) -> Layout:
    if found.shape == "matrix" and correction.kind == "demand" and not correction.columns:
        return found
    return Layout(found.header, "nodes" if correction.kind == "node" else "pairs", found.depth)


def _with_columns(draft: Draft, table: Table, correction: Correction) -> Table | None:
    if unknown := [own for own in correction.columns if own not in table.headings]:
        named = (unknown_name("column", own, table.headings) for own in unknown)
        raise InputError(*(f"{table.file}: {fault}" for fault in named))
    is_kept = [correction.columns.get(heading) != "" for heading in table.headings]
    table = replace(
        table,
        headings=[own * kept for own, kept in zip(table.headings, is_kept, strict=True)],
        columns=[
            cells if kept else [""] * len(table)
            for cells, kept in zip(table.columns, is_kept, strict=True)
        ],
        own_names=correction.own_names(),
    )
    needed = ["id"] if correction.kind == "node" else ["source", "target"]
    missing = [name for name in needed if name not in table.positions(draft, correction.kind)]
    if missing and table.layout.shape != "matrix":
        draft.fault(table.file, f"choose a column for {' and one for '.join(missing)}")
        return None
    return table
