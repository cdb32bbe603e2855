"""The numbers of one file, which share a decimal mark and perhaps a unit."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from planner.formats.draft import Draft
from planner.formats.text import numerals
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import Hinted, scaled, unit_named
from planner.model.fields import BadValue

_SIMPLE = re.compile(r"(\d{1,15})(?:([.,])(\d{1,20}))?", re.ASCII)
_MEASURED = re.compile(r"([$€£]?)\s*(.*?)\s*(km|mi|ms|us|µs|m|s|[$€£°]|EUR|USD|)", re.DOTALL)
_WITH_WORD = re.compile(r"(.*?)\s*([^\W\d_]*)", re.DOTALL)
_LONGEST_NUMBER = 100


class Formatted(NamedTuple):
    """A number on a sheet whose format shows a unit: it holds `value`, and shows `amount`."""

    value: float
    amount: float
    unit: str

    def __str__(self) -> str:
        return str(self.value)


class Figures:
    """`numeric_cells` is looked at only to settle a numeral such as 1,200.

    With `point_is_usual`, 1.200 is a fraction unless the file shows a decimal comma.
    """

    def __init__(
        self,
        draft: Draft,
        numeric_cells: Callable[[], Iterable[str]] = tuple,
        point_is_usual: bool = True,
        unit: str | None = None,
        length_unit: str | None = None,
    ) -> None:
        draft.applied.add("decimal")
        self._draft = draft
        self._numeric_cells = numeric_cells
        self._point_is_usual = point_is_usual
        self._unit = unit
        self._length_unit = length_unit
        self._mark = {"point": ".", "comma": ","}.get(draft.options.decimal or "")
        self._measures: dict[str, str] = {}

    def rate(self, cell: Any, unit: str | None, where: object, is_supply: bool = False) -> Any:
        """Return a capacity or size in the network's unit; a bare number is in `unit`."""
        unit = unit or self._unit
        if isinstance(cell, Formatted):
            if not (shown := unit_named(cell.unit)):
                raise BadValue("a rate in bits", f"{cell.amount} {cell.unit}")
            is_stated = unit and not isinstance(unit, Hinted)
            cell, unit = cell.amount, shown if is_stated else Hinted(shown)
        amount = self._simple(cell) if isinstance(cell, str) else cell
        if amount is None:
            if cell is None or cell.strip().lower() == numerals.UNLIMITED:
                return None
            amount, own_unit = self._settled(numerals.rate, cell)
            unit = own_unit or unit
        if type(amount) not in (int, float, Decimal):
            return cell
        units = self._draft.units
        factor = (units.supply_factor if is_supply else units.factor)(unit, where) if amount else 1
        return amount if factor == 1 and type(amount) is not Decimal else scaled(amount, factor)

    def uniform_rates(self, cells: Sequence[Any], unit: str | None, where: object) -> list[float]:
        """Read cells at once if they are all written alike; else return nothing."""
        if set(map(type, cells)) != {str}:
            return []
        text = "\n".join(cells) + "\n"
        suffix = cells[0].lstrip("0123456789.,")
        own_unit = unit_named(suffix)
        mark = self._mark or ("," if "," in text else ".")
        alike = rf"(?:[0-9]{{1,15}}+(?:[{mark}][0-9]{{1,20}}+)?+{re.escape(suffix)}\n)*+"
        if (suffix and not own_unit) or text.count("\n") > len(cells):
            return []
        if not re.fullmatch(alike, text):
            return []
        is_evident = self._mark or mark not in text or re.search(rf"[{mark}](?!\d{{3}}\D)", text)
        if not is_evident and self._file_mark(mark) != mark:
            return []
        is_zero = not re.search("[1-9]", text)
        factor = 1 if is_zero else self._draft.units.factor(own_unit or unit or self._unit, where)
        # Units differ by powers of ten, and an exponent keeps 2.5 Mbit/s exactly 0.0025 Gbit/s.
        ending = " " if factor == 1 else f"e{Decimal(factor).adjusted()} "
        amounts = map(float, text.replace(f"{suffix}\n", ending).replace(",", ".").split())
        return [int(amount) if amount.is_integer() else amount for amount in amounts]

    def length(self, field: str, cell: Any, unit: str | None, where: object) -> Any:
        """Return a link's length, or a demand's max_length, in the network's unit of length."""
        if isinstance(cell, Formatted):
            cell, unit = cell.amount, length_unit_named(cell.unit) or unit
        amount = self._simple(cell) if isinstance(cell, str) else cell
        if amount is None and isinstance(cell, str):
            match = _WITH_WORD.fullmatch(cell.strip()) if len(cell) < _LONGEST_NUMBER else None
            own_unit = length_unit_named(match[2]) if match else None
            if match and own_unit:
                amount, unit = scaled(self._settled(numerals.number, match[1])), own_unit
            else:
                amount = self.number(field, cell)
        if amount is None or type(amount) not in (int, float):
            return cell
        return self._draft.lengths.converted(field, amount, unit or self._length_unit, where)

    def number(self, field: str, cell: Any) -> Any:
        """Read any other figure. A currency or the like must be the same throughout."""
        if not isinstance(cell, str):
            return cell.value if isinstance(cell, Formatted) else cell
        if (amount := self._simple(cell)) is not None:
            return amount
        match = _MEASURED.fullmatch(cell.strip()) if len(cell) < _LONGEST_NUMBER else None
        if not match:
            raise BadValue("a number", cell)
        amount = scaled(self._settled(numerals.number, match[2] or cell))
        measure = match[1] + match[3]
        usual = measure and self._measures.setdefault(field, measure)
        if measure != usual:
            raise BadValue(f"in {usual}, as the others are", cell)
        return amount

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
