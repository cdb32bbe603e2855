"""A table: a header, and a list of cells for each of its columns."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.fields.cells import NUMBERS, RATES, Cells, unguarded
from planner.formats.fields.headers import columns_of
from planner.formats.tables.captions import Captions
from planner.formats.tables.layout import COMMENT_SIGNS, Cell, Layout, Row, joined_header
from planner.formats.text.source import Line

Block = tuple[Sequence[int], Sequence[Sequence[Cell]]]
"""The lines of some rows, and their cells."""

_MOST_SHARED = 2**16


@dataclass(frozen=True)
class Table:
    """`separator` is that of a text file. `overfull` has the line and width of rows that did not
    fit under the header, and `merged` a line of each column where one cell spans several rows.
    """

    file: str
    layout: Layout
    header_line: int
    headings: list[str]
    lines: Sequence[int]
    columns: Sequence[Sequence[Cell]]
    captions: Captions
    unit: str | None
    separator: str | None = None
    overfull: Sequence[tuple[int, int]] = ()
    merged: Mapping[int, int] = field(default_factory=dict)
    length_unit: str | None = None
    own_names: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, line: int | None = None) -> Line:
        """Return the place of a line, or of the header."""
        return Line(self.file, line or self.header_line)

    def locate(self, row: int) -> Line:
        return Line(self.file, self.lines[row])

    def texts(self, row: int) -> list[str]:
        return [str(column[row]).strip() for column in self.columns]

    def without(self, rows: Collection[int]) -> "Table":
        if not rows:
            return self
        kept = [row not in rows for row in range(len(self))]
        columns = [list(compress(column, kept)) for column in self.columns]
        return replace(self, lines=array("q", compress(self.lines, kept)), columns=columns)

    def only_columns(self, indices: Sequence[int]) -> "Table":
        headings, columns = [self.headings[i] for i in indices], [self.columns[i] for i in indices]
        return replace(self, headings=headings, columns=columns, merged={})

    def lines_only(self) -> "Table":
        """What a fault needs, so that the cells can be let go."""
        return self.only_columns(())

    def names(self, draft: Draft) -> dict[str, str]:
        """Return the user's heading for each field; those said of this table come first."""
        taken = self.own_names.values()
        shared = {name: own for name, own in draft.own_names.items() if own not in taken}
        return {**shared, **self.own_names}

    def positions(self, draft: Draft, kind: str) -> dict[str, int]:
        """Return the column of each field of a node, link or demand."""
        columns = columns_of(kind, self.headings, self.names(draft))
        return {column.field: self.headings.index(heading) for heading, column in columns.items()}

    def numeric(self, draft: Draft, kind: str) -> list[int]:
        columns = columns_of(kind, self.headings, self.names(draft)).items()
        figures = (*RATES, *NUMBERS, "supply")
        return [self.headings.index(name) for name, column in columns if column.figure in figures]

    def cells(self, draft: Draft, numeric: Sequence[int]) -> Cells:
        def texts() -> Iterator[str]:
            for index in numeric:
                yield from (cell for cell in self.columns[index] if isinstance(cell, str))

        return Cells(draft, texts, self.separator != ";", self.unit, self.length_unit)


def trimmed(cell: Cell) -> Cell:
    return unguarded(cell) if isinstance(cell, str) else cell


def rows_with(column: Sequence[Cell], cells: Collection[Cell]) -> list[int]:
    return list(compress(range(len(column)), map(cells.__contains__, column))) if cells else []


def gathered(
    file: str, start: Sequence[Row], layout: Layout, body: Iterable[Block], captions: Captions
) -> Table:
    """Make columns of the rows in `body`, less empty ones and repeats of the header in `start`."""
    header_line, header = start[layout.header]
    header = [*header, *[""] * (layout.names + 1 - len(header))]
    width = len(header)
    limits.require_at_most(width, limits.MOST_COLUMNS, "columns", file)
    lines = array("q")
    columns: list[list[Cell]] = [[] for _ in header]
    overfull: list[tuple[int, int]] = []
    shared: list[dict[Cell, Cell]] = [{} for _ in header]
    for numbers, rows in body:
        limits.require_at_most(width * (len(lines) + len(rows)), limits.MOST_VALUES, "values", file)
        if set(map(len, rows)) != {width} or not all(map(any, rows)) or header in rows:
            numbers, rows = _evened(header, zip(numbers, rows, strict=True), overfull)
        lines.extend(numbers)
        for column, known, cells in zip(columns, shared, zip(*rows, strict=True), strict=False):
            # A million rows name few nodes, so equal cells share one object.
            column += map(known.setdefault, cells, cells) if len(known) < _MOST_SHARED else cells
    headings = [str(cell).strip() for cell in header]
    if layout.depth > 1:
        headings = joined_header(headings, [str(c).strip() for c in start[layout.header + 1].cells])
    titles = [" ".join(map(str, row.cells)).strip() for row in start[: layout.header]]
    captions = captions._replace(titles=titles)
    unit = captions.unit()
    return Table(
        file, layout, header_line, headings, lines, columns, captions, unit, None, overfull
    )


def _evened(
    header: list[Cell], rows: Iterable[tuple[int, Sequence[Cell]]], overfull: list[tuple[int, int]]
) -> Block:
    width, lines, even = len(header), [], []
    for line, cells in rows:
        if len(cells) != width:
            is_comment = cells and str(cells[0]).startswith(COMMENT_SIGNS)
            if any(str(cell).strip() for cell in cells[width:]):
                if not is_comment or str(cells[0])[1:].isdigit():
                    overfull.append((line, len(cells)))
                    continue
                cells = [f"# {cells[0]}"]
            cells = [*cells[:width], *[""] * (width - len(cells))]
        if cells != header and (any(cells) or 0 in cells):
            lines.append(line)
            even.append(cells)
    return lines, even
