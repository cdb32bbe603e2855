"""CSV and its relatives, separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import PurePath

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.tables import EXPECTED, add_table
from planner.formats.tables.layout import ROWS_SEARCHED, Layout, Row, find_layout
from planner.formats.text.source import Line
from planner.model.errors import InputError

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 2**22


def add_delimited(draft: Draft, name: str, text: str) -> None:
    lines = max(text.count("\n"), text.count("\r"))
    limits.require_at_most(lines, limits.MOST_ROWS, "lines", name)
    separator, layout = _dialect(draft, name, text)
    rows = split_rows(name, text, separator)
    add_table(draft, name, rows, layout, [PurePath(name).name], point_is_usual=separator != ";")


def split_rows(name: str, text: str, separator: str) -> list[Row]:
    """Return the rows that are not empty. A stray quote is an error: it would swallow rows."""
    with suppress(InputError):
        return list(_rows(name, text, separator, strict=True))
    padded_quotes = rf'" +(?=[{re.escape(separator)}\r\n]|\Z)'
    return list(_rows(name, re.sub(padded_quotes, '"', text), separator, strict=True))


def _dialect(draft: Draft, name: str, text: str) -> tuple[str, Layout]:
    """Find the separator under which a header appears soonest, and with the most cells."""
    found: list[tuple[tuple[bool, int, int], str, Layout]] = []
    for separator in _SEPARATORS:
        start: list[Row] = []
        with suppress(InputError):
            start += islice(_rows(name, text[:_SAMPLE], separator, strict=False), 2 * ROWS_SEARCHED)
        layout = find_layout(start, draft.own_names)
        if layout and not (separator == " " and (found or layout.shape == "nodes")):
            line, headings = start[layout.header]
            is_lone = len(headings) == 1  # which any title resembles
            found.append(((is_lone, line, -len(headings)), separator, layout))
    if not found:
        raise InputError(f"{Line(name, 1)}: not a known format; in a table, {EXPECTED}")
    return min(found)[1:]


def _rows(name: str, text: str, separator: str, strict: bool) -> Iterator[Row]:
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{Line(name, line)}: check the quotes in this row: {error}") from None
