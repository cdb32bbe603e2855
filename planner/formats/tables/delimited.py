"""CSV and its relatives, separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain, islice, pairwise
from pathlib import PurePath
from typing import TypeVar

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.tables import EXPECTED, add_table
from planner.formats.tables.captions import Captions
from planner.formats.tables.correcting import corrected_table
from planner.formats.tables.layout import ROWS_SEARCHED, Layout, Row, find_layout
from planner.formats.tables.table import Block, Table, gathered
from planner.formats.text.source import Line
from planner.model.errors import InputError

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE = 2**22
_PIECE = 2**16
_BLOCK = 512

T = TypeVar("T")


class _Misquoted(InputError):
    pass


def add_delimited(draft: Draft, name: str, text: str) -> None:
    separator, start, layout = _dialect(draft, name, text)
    table_under = partial(_table, name, text, separator, start)
    table = corrected_table(draft, name, start, layout, table_under) if start else None
    if table is not None:
        add_table(draft, table)
    elif not start or name not in draft.corrections:
        raise _unknown(name, EXPECTED)


def delimited_table(draft: Draft, name: str, text: str, expected: str) -> Table:
    separator, start, layout = _dialect(draft, name, text)
    if layout is None:
        raise _unknown(name, expected)
    return _table(name, text, separator, start, layout)


def _unknown(name: str, expected: str) -> InputError:
    return InputError(f"{Line(name, 1)}: not a known format; in a table, {expected}")


def _table(name: str, text: str, separator: str, start: list[Row], layout: Layout) -> Table:
    def table_in(text: str) -> Table:
        body = _blocks(name, text, separator, after=start[layout.body - 1].line)
        return gathered(name, start, layout, body, Captions(PurePath(name).name))

    return replace(_despite_padding(table_in, text, separator), separator=separator)


def split_rows(name: str, text: str, separator: str) -> list[Row]:
    """Return the rows that are not empty."""
    return _despite_padding(lambda text: list(_rows(name, text, separator)), text, separator)


def _despite_padding(read: Callable[[str], T], text: str, separator: str) -> T:
    """A stray quote is an error, as it would swallow rows; spaces after a closing one are not."""
    with suppress(_Misquoted):
        return read(text)
    return read(re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text))


def _dialect(draft: Draft, name: str, text: str) -> tuple[str, list[Row], Layout | None]:
    """Find the separator under which a header appears soonest, and with the most cells.

    Without a header, it is that which makes the most cells; spaces, which any prose has, aside.
    """
    lines = max(text.count("\n"), text.count("\r"))
    limits.require_at_most(lines, limits.MOST_ROWS, "lines", name)
    found: list[tuple[tuple[bool, int, int], str, list[Row], Layout]] = []
    tried: list[tuple[int, str, list[Row]]] = []
    for separator in _SEPARATORS:
        start: list[Row] = []
        with suppress(InputError):
            start += islice(_rows(name, text[:_SAMPLE], separator, strict=False), 2 * ROWS_SEARCHED)
        if separator != " ":
            tried.append((sum(len(row.cells) for row in start[:ROWS_SEARCHED]), separator, start))
        layout = find_layout(start, draft.own_names, draft.takes_ports)
        if layout and not (separator == " " and (found or layout.shape in ("nodes", "ports"))):
            line, headings = start[layout.header]
            is_lone = len(headings) == 1  # which any title resembles
            found.append(((is_lone, line, -len(headings)), separator, start, layout))
    return min(found)[1:] if found else (*max(tried)[1:], None)


def _rows(name: str, text: str, separator: str, strict: bool = True) -> Iterator[Row]:
    for lines, rows in _blocks(name, text, separator, strict=strict, size=1):
        if "".join(map(str, rows[0])).strip():
            yield Row(lines[0], rows[0])


def _blocks(
    name: str, text: str, separator: str, after: int = 0, strict: bool = True, size: int = _BLOCK
) -> Iterator[Block]:
    """Yield the rows that begin after a line, many at a time."""
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=strict)
    while True:
        line = reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows += islice(reader, size if line > after else 1)
        except csv.Error as error:
            where = Line(name, line + sum(map(_lines_taken, rows)))
            raise _Misquoted(f"{where}: check the quotes in this row: {error}") from None
        if not rows:
            return
        if line <= after:
            continue
        if reader.line_num + 1 - line == len(rows):
            yield range(line, line + len(rows)), rows
        else:
            yield list(accumulate(map(_lines_taken, rows[:-1]), initial=line)), rows


def _lines(text: str) -> Iterator[str]:
    """A stream holds four bytes for each character, so it gets a piece at a time."""
    cuts = [0]
    while cuts[-1] < len(text):
        cuts.append(text.find("\n", cuts[-1] + _PIECE) + 1 or len(text))
    return chain.from_iterable(io.StringIO(text[a:b], newline="") for a, b in pairwise(cuts))


def _lines_taken(cells: list[str]) -> int:
    return 1 + len(re.findall(r"\r\n?|\n", ",".join(cells)))
