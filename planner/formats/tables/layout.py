"""Finding the header of a table among titles and notes, and telling what the table holds."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple

from planner.formats.fields.figures import Formatted
from planner.formats.fields.headers import columns_of, is_known, squeezed
from planner.formats.limits import MOST_COLUMNS
from planner.formats.text import numerals
from planner.model.fields import BadValue

Cell = str | float | Formatted
Shape = Literal["records", "matrix", "pairs", "nodes", "ports"]

ROWS_SEARCHED = 60
RECORD_HEADING = "record"
RECORD_KINDS = ("network", "node", "link", "demand", "tunnel")
NO_TRAFFIC = {"", "-", "–", "—", "x", "n/a", "na"}

COMMENT_SIGNS = ("#", "//", "```")
FROM, TO = "from|source|src|origin|ingress", "to|target|dst|dest|destination|egress"

ADDRESS = re.compile(
    r"(?i)(source|local|interface|port)?[ _]?(ip(v[46])?|(ip(v[46])?[ _]?)?addr(ess)?)"
)

_OF_LINKS_ALONE = {"capacity", "metric", "cost", "length", "srlgs", "modules", "members"}
_NAMES_SEARCHED = 256
_CORNERS = re.compile(f"|({FROM})({TO})?|({TO})({FROM})")


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    cells: Sequence[Cell]


class Layout(NamedTuple):
    """Which row is the header, and how many rows it takes.

    Pairs are links or demands; records say on each row what it is. A matrix has the names of its
    rows in the column `names`, before its figures or following them.
    """

    header: int
    shape: Shape
    depth: int = 1
    names: int = 0
    names_follow: bool = False

    @property
    def body(self) -> int:
        return self.header + self.depth


def find_layout(
    rows: Sequence[Row], own_names: Mapping[str, str], takes_ports: bool = False
) -> Layout | None:
    start = rows[: 2 * ROWS_SEARCHED]
    headings = [[str(cell).strip() for cell in row.cells[:MOST_COLUMNS]] for row in start]
    node_headers = []
    for index, row in enumerate(headings[:ROWS_SEARCHED]):
        body = headings[index + 1 :]
        if _holds_records(row, body[:1]):
            return Layout(index, "records")
        first = next((i for i, cells in enumerate(zip(*body[:3], strict=False)) if any(cells)), 0)
        width = max(map(len, [row, *body[:1]]))
        places = [(first + step, False) for step in range(3)] + [
            (width - 1, True),
            (width - 2, True),
        ]
        for names, follow in places:
            if all(_looks_square(row, body, names, follow)):
                return Layout(index, "matrix", names=names, names_follow=follow)
        if body and _is_header_of_two_rows(row, body[0], own_names):
            return Layout(index, "pairs", depth=2)
        if _names_both_ends(row, own_names):
            return Layout(index, "pairs")
        if takes_ports and _names_ports(row, own_names):
            return Layout(index, "ports")
        if (node_fields := _count_node_fields(row, own_names)) > 1:
            return Layout(index, "nodes")
        has_corner = _CORNERS.fullmatch(squeezed(row[0])) and not _holds_rate(row)
        if has_corner and _looks_square(row, body, first, False)[1]:
            return Layout(index, "matrix", names=first)
        if node_fields:
            node_headers.append((sum(map(bool, row)) == 1, index))
    # A title such as "Site" also reads as a header, so a fuller row is preferred.
    return Layout(min(node_headers)[-1], "nodes") if node_headers else None


def joined_header(upper: list[str], lower: list[str]) -> list[str]:
    """Return "A end Site" and "A end Port" for a heading that spans two below it."""
    joined, above = [], ""
    for own, below in zip_longest(upper, lower[: len(upper)], fillvalue=""):
        above = own or (above if below else "")
        both = f"{above} {below}".strip() if below != above else above
        is_past_span = not own and lower.count(below) == 1 and is_known(below)
        joined.append(below if is_past_span and not is_known(both) else both)
    return joined


def _is_header_of_two_rows(upper: list[str], lower: list[str], own: Mapping[str, str]) -> bool:
    padded = [*upper, *[""] * (len(lower) - len(upper))]
    spans = any(below and not above for above, below in zip(padded[1:], lower[1:], strict=False))
    if not spans or _holds_rate(upper) or _holds_rate(lower) or _names_both_ends(lower, own):
        return False
    return _names_both_ends(joined_header(padded, lower), own)


def record_column(headings: list[str]) -> int | None:
    return next((i for i, name in enumerate(headings) if name.lower() == RECORD_HEADING), None)


def _holds_records(header: list[str], body: list[list[str]]) -> bool:
    at = record_column(header)
    return at is not None and any(row[at].lower() in RECORD_KINDS for row in body if len(row) > at)


def _looks_square(
    header: list[str], body: list[list[str]], names: int, follow: bool
) -> tuple[bool, bool]:
    """Say whether the columns are named as the rows are, and whether figures lie between."""
    beside = slice(0, max(names, 0)) if follow else slice(names + 1, None)
    across = {heading.casefold() for heading in header[beside] if heading}
    if len(across) < 2 or not body or _holds_rate(header[names : names + 1]):
        return False, False
    down = {row[names].casefold() for row in body if len(row) > names}
    cells = [cell for row in body[:3] for cell in row[beside][:19]]
    words = sum(cell.lower() not in NO_TRAFFIC and not is_rate(cell) for cell in cells)
    return 2 * len(across & down) > min(len(across), len(down)), 4 * words <= len(cells)


def _names_both_ends(row: list[str], own_names: Mapping[str, str]) -> bool:
    columns = columns_of("link", row[:_NAMES_SEARCHED], own_names)
    heading_of = {column.field: name for name, column in columns.items()}
    if "source" not in heading_of or "target" not in heading_of:
        return False
    is_loose = any(c.is_loose for c in columns.values() if c.field in ("source", "target"))
    if is_loose and len(heading_of.keys() - {"id", "in_service"}) == 2:  # "Router,Peer"
        of_nodes = columns_of("node", row[:_NAMES_SEARCHED], own_names).values()
        of_demands = columns_of("demand", row[:_NAMES_SEARCHED], own_names).values()
        if any(c.field == "id" and c.rank and not c.is_loose for c in of_nodes):
            return any(column.field == "size" for column in of_demands)
    # "A,B,100" is a link in a file without a header.
    return len(heading_of["source"]) > 1 or not _holds_rate(row)


def _names_ports(row: list[str], own_names: Mapping[str, str]) -> bool:
    """Whether each row says something of a link that it names by an id, interface or address."""
    row = row[:_NAMES_SEARCHED]
    fields = {column.field for column in columns_of("link", row, own_names).values()}
    is_of_node = _count_node_fields(row, own_names) > 1
    is_named = "source_interface" in fields or (
        not is_of_node and ("id" in fields or any(map(ADDRESS.fullmatch, row)))
    )
    return is_named and "target" not in fields and not fields.isdisjoint(_OF_LINKS_ALONE)


def _count_node_fields(row: list[str], own_names: Mapping[str, str]) -> int:
    columns = columns_of("node", row[:_NAMES_SEARCHED], own_names).values()
    fields = {column.field for column in columns if column.field == "id" or not column.is_loose}
    as_link = columns_of("link", row[:_NAMES_SEARCHED], own_names).values()
    of_links = {c.field for c in as_link if c.field == "capacity" or not c.is_loose}
    # "node,capacity" lists nodes, while "id,Von,Nach,capacity" has ends that were not understood.
    may_hide_ends = "capacity" in of_links and len(row) > len(columns) + 1
    is_misread_link = len(fields) == 1 and (of_links & {"source", "target"} or may_hide_ends)
    return len(fields) if "id" in fields and not is_misread_link else 0


def _holds_rate(row: list[str]) -> bool:
    return any(map(is_rate, row))


def is_rate(cell: str) -> bool:
    if not cell.lstrip("+-.,")[:1].isdigit() and not cell.upper().startswith(("OC-", "STM-")):
        return False
    try:
        numerals.rate(cell, None)
    except BadValue as bad:
        return isinstance(bad, numerals.Ambiguous)
    return True
