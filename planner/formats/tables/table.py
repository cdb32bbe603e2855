"""A table: its header and rows, cleared of what people put around their data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.fields.cells import NUMBERS, RATES, Cells, unguarded
from planner.formats.fields.headers import columns_of
from planner.formats.fields.words import says_nothing
from planner.formats.tables.layout import Cell, Row
from planner.formats.text.source import Line

_TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?( .*)?|sum|summe|gesamt|totaal|totale) ?(:|\(.*)?")


@dataclass(frozen=True)
class Table:
    """The rows under one header. `captions` are its titles, sheet name and file name."""

    file: str
    header: Row
    rows: Sequence[Row]
    captions: Sequence[str] = ()
    point_is_usual: bool = True
    unit: str | None = None

    @property
    def headings(self) -> list[str]:
        return [str(cell).strip() for cell in self.header.cells]

    def place(self, row: Row) -> Line:
        return Line(self.file, row.line)

    def column(self, index: int) -> list[Cell]:
        return [cells[index] for _, cells in self.rows]

    def cells(self, draft: Draft, numeric: Sequence[int]) -> Cells:
        def texts() -> Iterator[str]:
            for _, cells in self.rows:
                yield from (cell for i in numeric if isinstance(cell := cells[i], str))

        return Cells(draft, texts, self.point_is_usual, self.unit)

    def positions(self, draft: Draft, kind: str) -> dict[str, int]:
        """Return the column of each field of a node, link or demand."""
        headings = self.headings
        columns = columns_of(kind, headings, draft.own_names)
        return {column.field: headings.index(heading) for heading, column in columns.items()}


def trimmed(cell: Cell) -> Cell:
    return unguarded(cell) if isinstance(cell, str) else cell


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def body_rows(draft: Draft, file: str, header: Row, rows: Sequence[Row]) -> list[Row]:
    """Return the rows at the header's width, less any repeats of the header."""
    width = len(header.cells)
    limits.require_at_most(width, limits.MOST_COLUMNS, "columns", file)
    limits.require_at_most(width * len(rows), limits.MOST_VALUES, "values", file)
    body = []
    for row in rows:
        if len(row.cells) != width:
            if any(str(cell).strip() for cell in row.cells[width:]):
                cause = f"{len(row.cells)} cells under {width} headings"
                draft.fault(Line(file, row.line), f"{cause}; quote cells that hold the separator")
                continue
            row = Row(row.line, [*row.cells[:width], *[""] * (width - len(row.cells))])
        if row.cells != header.cells:
            body.append(row)
    return body


def with_units_row(table: Table, positions: dict[str, int]) -> Table:
    """Move a row of units, right under the header, into the headings."""
    if "source" not in positions or not table.rows:
        return table
    notes = [str(cell).strip(" ()[]") for cell in table.rows[0].cells]
    figures = [index for field, index in positions.items() if field in (*RATES, *NUMBERS)]
    noted = [index for index in figures if not says_nothing(notes[index])]
    has_ends = all(notes[positions[end]].strip("-") for end in ("source", "target"))
    if has_ends or not noted or any(char.isdigit() for note in notes for char in note):
        return table
    headings = table.headings
    for index in noted:
        headings[index] += f" ({notes[index]})"
    return replace(table, header=Row(table.header.line, headings), rows=table.rows[1:])


def without_totals(draft: Draft, table: Table, positions: dict[str, int]) -> Table:
    """Leave out totals, comments and closing notes, which do not name two ends."""
    has_ends = "source" in positions
    first, second = (positions.get(end, positions.get("id", 0)) for end in ("source", "target"))
    kept = []
    for row in table.rows:
        names = str(row.cells[first]).strip(), str(row.cells[second]).strip()
        if has_ends and names[0] and names[1] and row is not table.rows[-1]:
            kept.append(row)
            continue
        is_last = row is table.rows[-1]
        label, *others = [text for cell in row.cells if (text := str(cell).strip())]
        if has_ends and all(names):  # "Total, 5 links, 740", unless Total is a node
            is_note = is_total(label) and not any(label in other.cells for other in kept)
        elif is_total(label) and (has_ends or is_last):
            continue
        else:
            is_apart = has_ends and bool(kept) and row.line > kept[-1].line + 1
            is_comment = label.startswith("#") and (has_ends or label.startswith("# "))
            is_note = is_comment or (is_apart and not others) or (is_last and not any(names))
        if is_note:
            draft.warnings.append(f"{table.place(row)}: skipped as a note or total: {label!r}")
        else:
            kept.append(row)
    return replace(table, rows=kept)
