"""The table on a sheet as its reader sees it: merged cells repeated, and hidden rows gone."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from pathlib import PurePath

from planner.formats.tables.captions import Captions
from planner.formats.tables.layout import Layout, Row
from planner.formats.tables.table import Table, gathered
from planner.formats.tables.workbooks.sheet import Sheet
from planner.model.wording import counted

_BLOCK = 4096


def table_on(sheet: Sheet, layout: Layout) -> Table:
    start, body = sheet.rows[: layout.body], sheet.rows[layout.body :]
    merged = _repeat_merged(sheet, body)
    line, header = start[layout.header]
    width = max(len(row.cells) for row in sheet.rows)
    start[layout.header] = Row(line, [*header, *[""] * (width - len(header))])
    blocks = (body[begin : begin + _BLOCK] for begin in range(0, len(body), _BLOCK))
    parts = (([row.line for row in block], [row.cells for row in block]) for block in blocks)
    captions = Captions(sheet.title, PurePath(sheet.file).name)
    return replace(gathered(sheet.place, start, layout, parts, captions), merged=merged)


def as_shown(sheet: Sheet, table: Table, warnings: list[str]) -> Table:
    """A filter only narrows the view, and a node too many does no harm, so those rows stay."""
    if table.layout.shape == "nodes":
        return table
    dropped: set[int] = set()
    for how in ("hidden", "struck through"):
        rows = [row for row, line in enumerate(table.lines) if sheet.apart.get(line) == how]
        if not rows:
            continue
        where, count = table.locate(rows[0]), counted(len(rows), "row")
        if how == "hidden" and sheet.is_filtered:
            warnings.append(f"{where}: also read {count} that the sheet's filter hides")
        else:
            warnings.append(f"{where}: skipped {count}, {how} on the sheet")
            dropped.update(rows)
    if table.layout.shape == "matrix":
        hidden = sheet.hidden_columns & set(range(len(table.headings))) - {table.layout.names}
        if names := [repr(table.headings[i]) for i in sorted(hidden) if table.headings[i]]:
            warnings.append(f"{table.place()}: skipped the hidden columns {', '.join(names[:10])}")
            headings = ["" if i in hidden else name for i, name in enumerate(table.headings)]
            blank = [""] * len(table)
            columns = [blank if i in hidden else cells for i, cells in enumerate(table.columns)]
            table = replace(table, headings=headings, columns=columns)
    return table.without(dropped)


def _repeat_merged(sheet: Sheet, body: list[Row]) -> dict[int, int]:
    """Give each row the value of a cell that spans it; return a line of each such column."""
    lines, merged = [row.line for row in body], {}
    for first_line, last_line, column in sheet.merged:
        top, end = bisect_left(lines, first_line), bisect_right(lines, last_line)
        if top + 1 >= end or lines[top] != first_line or column >= len(body[top].cells):
            continue
        merged[column] = first_line
        for row in range(top + 1, end):
            cells = [*body[row].cells, *[""] * (column + 1 - len(body[row].cells))]
            sheet.count(len(cells))
            cells[column] = body[top].cells[column]
            body[row] = Row(lines[row], cells)
    return merged
