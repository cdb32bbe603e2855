"""Finding the header of a table among titles and notes, and telling what the table holds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from planner.formats.fields.headers import columns_of, squeezed
from planner.formats.limits import MOST_COLUMNS
from planner.formats.text import numerals
from planner.model.fields import BadValue

Cell = str | float
Shape = Literal["records", "matrix", "pairs", "nodes"]

ROWS_SEARCHED = 60
RECORD_HEADING = "record"
RECORD_KINDS = ("network", "node", "link", "demand")
NO_TRAFFIC = {"", "-", "–", "—", "x", "n/a", "na"}

_CORNERS = re.compile(r"|(from|source|src|origin)(to|target|dst|dest|destination)?")
_SPEAKS_OF = {
    "demand": re.compile(r"demand|traffic|flows|matri[xc]|forecast", re.IGNORECASE),
    "link": re.compile(r"link|circuit|edge|topolog|inventory", re.IGNORECASE),
}


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    cells: Sequence[Cell]


class Layout(NamedTuple):
    """Which row is the header. Pairs are links or demands; records say on each row what it is."""

    header: int
    shape: Shape


def find_layout(rows: Sequence[Row], own_names: Mapping[str, str]) -> Layout | None:
    start = rows[: 2 * ROWS_SEARCHED]
    headings = [[str(cell).strip() for cell in row.cells[:MOST_COLUMNS]] for row in start]
    node_headers = []
    for index, row in enumerate(headings[:ROWS_SEARCHED]):
        shared, figures = _looks_square(row, headings[index + 1 :])
        if _holds_records(row, headings[index + 1 : index + 2]):
            return Layout(index, "records")
        if shared and figures:
            return Layout(index, "matrix")
        if _names_both_ends(row, own_names):
            return Layout(index, "pairs")
        if (node_fields := _count_node_fields(row, own_names)) > 1:
            return Layout(index, "nodes")
        if figures and _CORNERS.fullmatch(squeezed(row[0])) and not _holds_rate(row):
            return Layout(index, "matrix")
        if node_fields:
            node_headers.append((sum(map(bool, row)) == 1, index))
    # A title such as "Site" also reads as a header, so a fuller row is preferred.
    return Layout(min(node_headers)[1], "nodes") if node_headers else None


def kind_spoken_of(captions: Iterable[str]) -> str | None:
    """Return link or demand, by the first title, sheet or file name to speak of one alone."""
    for caption in captions:
        kinds = [kind for kind, words in _SPEAKS_OF.items() if words.search(caption)]
        if len(kinds) == 1:
            return kinds[0]
    return None


def record_column(headings: list[str]) -> int | None:
    return next((i for i, name in enumerate(headings) if name.lower() == RECORD_HEADING), None)


def _holds_records(header: list[str], body: list[list[str]]) -> bool:
    at = record_column(header)
    return at is not None and any(row[at].lower() in RECORD_KINDS for row in body if len(row) > at)


def _looks_square(header: list[str], body: list[list[str]]) -> tuple[bool, bool]:
    """Say whether the columns are named as the rows are, and whether figures lie between."""
    corner = next((index for index, row in enumerate(zip(*body[:3], strict=False)) if any(row)), 0)
    across = {heading.casefold() for heading in header[corner + 1 :] if heading}
    if len(across) < 2 or not body or _is_rate(header[corner]):
        return False, False
    down = {row[corner].casefold() for row in body if len(row) > corner}
    cells = [cell for row in body[:3] for cell in row[corner + 1 : corner + 20]]
    words = sum(cell.lower() not in NO_TRAFFIC and not _is_rate(cell) for cell in cells)
    return 2 * len(across & down) > min(len(across), len(down)), 4 * words <= len(cells)


def _names_both_ends(row: list[str], own_names: Mapping[str, str]) -> bool:
    heading_of = {column.field: name for name, column in columns_of("link", row, own_names).items()}
    if "source" not in heading_of or "target" not in heading_of:
        return False
    # "A,B,100" is a link in a file without a header.
    return len(heading_of["source"]) > 1 or not _holds_rate(row)


def _count_node_fields(row: list[str], own_names: Mapping[str, str]) -> int:
    fields = {column.field for column in columns_of("node", row, own_names).values()}
    of_links = {column.field for column in columns_of("link", row, own_names).values()}
    is_misread_link = len(fields) == 1 and of_links & {"source", "target", "capacity"}
    return len(fields) if "id" in fields and not is_misread_link else 0


def _holds_rate(row: list[str]) -> bool:
    return any(map(_is_rate, row))


def _is_rate(cell: str) -> bool:
    if not cell.lstrip("+-.,")[:1].isdigit() and not cell.upper().startswith(("OC-", "STM-")):
        return False
    try:
        numerals.rate(cell, None)
    except BadValue as bad:
        return isinstance(bad, numerals.Ambiguous)
    return True
