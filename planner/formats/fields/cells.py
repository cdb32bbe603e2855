"""From cells and properties, as typed, to the values of a record in document form."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import orjson

from planner.formats.draft import Draft, Record
from planner.formats.fields.headers import Column, columns_of, split_heading, squeezed
from planner.formats.text import numerals
from planner.formats.text.units import rescaled, scaled, unit_named
from planner.model.fields import BadValue
from planner.model.messages import option

RATES = ("capacity", "size")
NUMBERS = ("x", "y", "cost", "length", "metric", "k", "max_length", "max_hops")
UNLIMITED = "unlimited"

_LISTS = ("srlgs", "via", "containers")
_STRUCTURES = ("modules", "paths", "avoid", "attributes")
_NOTHING = {"", "-", "–", "—", "n/a", "na", "none", "null"}
_DIRECTIONS = {
    **dict.fromkeys(("both", "bothways", "bidirectional", "fullduplex", "twoway"), "duplex"),
    **dict.fromkeys(("oneway", "unidirectional", "simplex"), "directed"),
    **dict.fromkeys(("undirected", "halfduplex"), "shared"),
}
_SIMPLE = re.compile(r"(\d{1,15})(?:([.,])(\d{1,20}))?", re.ASCII)
_MEASURED = re.compile(r"([$€£]?)\s*(.*?)\s*(km|mi|ms|us|µs|m|s|[$€£°]|EUR|USD|)", re.DOTALL)
_UNIT_LIKE = re.compile(
    r"(?i)byte|bit|bps|/s|\b[kmgtp]i?b\b|\b0{3}|\b(?!20\d\d)\d+\s?[kmgt]?\b|x\s?\d"
)
_LONGEST_NUMBER = 100
_FORMULA_STARTS = ("=", "+", "-", "@")


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or a reader would trim."""
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    """Undo `guarded`; any other cell is trimmed."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or bare != bare.strip()


def _with_own_unit(column: Column, unit: object) -> Column:
    if unit is not None and not unit_named(unit):
        raise BadValue("in a unit of bits, such as Mbit/s", unit)
    return replace(column, unit=unit_named(unit) or column.unit)


def says_nothing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _NOTHING


class Cells:
    """Reads the cells of one file, which share a decimal mark and perhaps a unit.

    `numeric_cells` is looked at only to settle a numeral such as 1,200. With `point_is_usual`,
    1.200 is a fraction unless the file shows a decimal comma.
    """

    def __init__(
        self,
        draft: Draft,
        numeric_cells: Callable[[], Iterable[str]] = tuple,
        point_is_usual: bool = True,
        unit: str | None = None,
    ) -> None:
        draft.applied.add("decimal")
        self._draft = draft
        self._numeric_cells = numeric_cells
        self._point_is_usual = point_is_usual
        self._unit = unit
        self._mark = {"point": ".", "comma": ","}.get(draft.options.decimal or "")
        self._measures: dict[str, str] = {}

    def columns(self, kind: str, headings: Collection[str], where: object) -> dict[str, Column]:
        """Return the headings that hold fields, and note which of --columns they answer."""
        draft = self._draft
        columns = columns_of(kind, headings, draft.own_names)
        for heading, column in columns.items():
            if column.rival and column.field != "id":
                choice = option("columns", f"{column.field}={column.rival}") + " takes that one"
                rivalry = f"{heading!r} is read as {column.field}, and {column.rival!r} is not"
                draft.warnings.append(f"{where}: {rivalry}; {choice}")
            for field, own in list(draft.unmatched_columns.items()):
                if squeezed(own) in (squeezed(heading), split_heading(heading)[0]):
                    del draft.unmatched_columns[field]
            if column.field in RATES and _UNIT_LIKE.search(column.note or ""):
                cause = f"the unit of {heading!r} is unknown; use bits, as in Mbit/s or Gbps"
                draft.fault(where, cause)
        # A column that --columns passed over must not slip back in under its own name.
        taken = {column.field for column in columns.values()}
        shadowed = [heading for heading in headings if heading in taken and heading not in columns]
        return columns | {heading: Column(f"{heading} (unused)", 0) for heading in shadowed}

    def record(self, cells: Mapping[str, Any], columns: dict[str, Column], where: object) -> Record:
        """Return the record of the cells under each heading; other headings become attributes."""
        record: Record = {}
        for heading, cell in cells.items():
            column = columns.get(heading)
            if column is None:
                record.setdefault(heading, cell)
                continue
            try:
                if column.unit_heading:
                    column = _with_own_unit(column, cells.get(column.unit_heading))
                self._put(record, column, cell, where)
            except BadValue as bad:
                record[column.field] = bad  # the builder reports it beside the record's name
        return record

    def _put(self, record: Record, column: Column, cell: Any, where: object) -> None:
        field = column.field
        if field in RATES:
            if not says_nothing(cell):
                record[field] = self.rate(cell, column.unit, where)
        elif field in NUMBERS:
            if not says_nothing(cell):
                record[field] = self._plain(field, cell)
        elif field == "direction" and isinstance(cell, str):
            record[field] = _DIRECTIONS.get(squeezed(cell), squeezed(cell))
        elif field in _LISTS or field in _STRUCTURES:
            self._put_structure(record, field, cell, where)
        elif field != "unit":
            record[field] = cell

    def rate(self, cell: Any, unit: str | None, where: object) -> Any:
        """Return a capacity or size in the network's unit; a bare number is in `unit`."""
        amount = self._simple(cell) if isinstance(cell, str) else cell
        if amount is None:
            if cell is None or cell.strip().lower() == UNLIMITED:
                return None
            amount, own_unit = self._settled(numerals.rate, cell)
            unit = own_unit or unit
        if type(amount) not in (int, float, Decimal):
            return cell
        factor = self._draft.units.factor(unit or self._unit, where) if amount else 1
        return amount if factor == 1 and type(amount) is not Decimal else scaled(amount, factor)

    def uniform_rates(
        self, cells: Sequence[Any], column: Column, places: Sequence[object]
    ) -> list[float]:
        """Read a column at once if its cells are all written alike; else return nothing."""
        if column.unit_heading or set(map(type, cells)) != {str}:
            return []
        text = "\n".join(cells) + "\n"
        suffix = cells[0].lstrip("0123456789.,")
        unit = unit_named(suffix)
        mark = self._mark or ("," if "," in text else ".")
        alike = rf"(?:[0-9]{{1,15}}+(?:[{mark}][0-9]{{1,20}}+)?{re.escape(suffix)}\n)*+"
        if (suffix and not unit) or text.count("\n") > len(cells) or not re.fullmatch(alike, text):
            return []
        is_evident = self._mark or mark not in text or re.search(rf"[{mark}](?!\d{{3}}\D)", text)
        if not is_evident and self._file_mark(mark) != mark:
            return []
        amounts = list(map(float, text.replace(f"{suffix}\n", " ").replace(",", ".").split()))
        unit = unit or column.unit or self._unit
        factor = self._draft.units.factor(unit, places[0]) if any(amounts) else 1
        if factor != 1:
            return [scaled(amount, factor) for amount in amounts]
        return [int(amount) if amount.is_integer() else amount for amount in amounts]

    def _plain(self, field: str, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        if (amount := self._simple(cell)) is not None:
            return amount
        match = _MEASURED.fullmatch(cell.strip()) if len(cell) < _LONGEST_NUMBER else None
        if not match:
            raise BadValue("a number", cell)
        amount = scaled(self._settled(numerals.number, match[2] or cell))
        measure = match[1] + match[3]
        usual = measure and self._measures.setdefault(field.removeprefix("max_"), measure)
        if measure != usual:
            raise BadValue(f"in {usual}, as the others are", cell)
        return amount

    def _put_structure(self, record: Record, field: str, cell: Any, where: object) -> None:
        if isinstance(cell, str) and cell.startswith(("[", "{")):
            try:
                cell = orjson.loads(cell)
            except orjson.JSONDecodeError:
                raise BadValue("valid JSON", cell) from None
        elif field in _LISTS and not isinstance(cell, list):
            parts = re.split(r"[;|]" if field == "containers" else r"[;|,]", str(cell))
            cell = [part.strip() for part in parts if part.strip() not in ("", "-")]
        if field == "attributes" and isinstance(cell, dict):
            record.update({key: value for key, value in cell.items() if key not in record})
        elif field == "containers" and isinstance(cell, list):
            record[field] = [self.rate(size, None, where) for size in cell]
        elif field == "modules" and cell:
            record[field] = rescaled(cell, self._draft.units.factor(self._unit, where))
        else:
            record[field] = cell

    def _simple(self, cell: str) -> float | None:
        """Read the commonest numerals quickly; None leaves a cell to the full parser."""
        match = _SIMPLE.fullmatch(cell)
        if not match:
            return None
        whole, mark, fraction = match.groups()
        if not mark:
            return int(whole)
        may_group_thousands = len(fraction) == 3 and len(whole) <= 3 and whole != "0"
        settled = self._mark or (self._file_mark(mark) if may_group_thousands else mark)
        if mark != settled:
            return None
        return float(f"{whole}.{fraction}") if fraction.strip("0") else int(whole)

    def _file_mark(self, in_question: str) -> str | None:
        """Return the decimal mark that the rest of the file shows, or else its usual one."""
        if len(self._marks_shown) == 1:
            return next(iter(self._marks_shown))
        is_usual = self._point_is_usual and in_question == "." and not self._marks_shown
        return "." if is_usual else None

    def _settled(self, parse: Callable[[str, str | None], Any], cell: str) -> Any:
        try:
            return parse(cell, self._mark)
        except numerals.Ambiguous:
            if mark := self._file_mark("," if "," in cell else "."):
                return parse(cell, mark)
            raise

    @cached_property
    def _marks_shown(self) -> set[str]:
        return numerals.marks_shown(self._numeric_cells())
