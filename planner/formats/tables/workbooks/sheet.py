"""A sheet, whichever program saved it, and what a cell's number format adds to its value."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from planner.formats import limits
from planner.formats.fields.figures import Formatted
from planner.formats.tables.layout import Cell, Row
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import scaled, unit_named

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|General|([^\W\d_]|/)', re.IGNORECASE)
_BYTES = re.compile(r"[kKMGTP]i?B(ps|/s)?")


class Merged(NamedTuple):
    """Cells of one column that show as one."""

    first_line: int
    last_line: int
    column: int


@dataclass
class Sheet:
    """`apart` says of a line that it is hidden or struck through. With `is_filtered`, a filter
    hides rows. `fault` is why the sheet cannot be read, should it be wanted.
    """

    file: str
    title: str
    is_hidden: bool
    rows: list[Row] = field(default_factory=list)
    apart: dict[int, str] = field(default_factory=dict)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Merged] = field(default_factory=list)
    is_filtered: bool = False
    fault: str | None = None
    _cells: int = 0

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.title!r}"

    def count(self, cells: int) -> None:
        self._cells += cells
        limits.require_at_most(self._cells, limits.MOST_SHEET_CELLS, "cells on a sheet", self.file)

    def add_row(self, line: int, cells: list[Cell]) -> None:
        limits.require_at_most(line, limits.SHEET_ROWS, "rows on a sheet", self.file)
        self.count(len(cells))
        while cells and not str(cells[-1]).strip():
            cells.pop()
        if cells:
            self.rows.append(Row(line, cells))


def cell_of(value: Any, number_format: str = "") -> Cell:
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    if type(value) is float and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if type(value) is int and number_format.startswith("00") and not number_format.strip("0"):
        return f"{value:0{len(number_format)}d}"  # 007, as it is shown
    unit, thousands = _unit_shown(number_format)
    return Formatted(value, scaled(value / 1000**thousands), unit) if unit else value


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> tuple[str | None, int]:
    """Return the unit in a format such as 0.0,"Gbps", and how often its commas divide by 1000."""
    section = number_format[:200].partition(";")[0]
    unit = "".join("".join(parts) for parts in _LITERAL.findall(section)).strip()
    if not (unit_named(unit) or length_unit_named(unit) or _BYTES.fullmatch(unit)):
        return None, 0
    digits = _LITERAL.sub("", section).strip()
    return unit, len(digits) - len(digits.rstrip(","))
