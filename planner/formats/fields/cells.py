"""From cells and properties, as typed, to the values of a record in document form."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import orjson

from planner.formats.draft import Record
from planner.formats.fields import words
from planner.formats.fields.choices import chosen_columns
from planner.formats.fields.figures import Figures, Formatted
from planner.formats.fields.headers import MEMBER_CAPACITY, REVERSE, Column
from planner.formats.fields.misfits import CellsUnder
from planner.formats.fields.risk_groups import groups_in
from planner.formats.text import numerals
from planner.formats.text.lengths import Incomparable, length_unit_named
from planner.formats.text.units import scaled, unit_named
from planner.model import fields
from planner.model.fields import BadValue
from planner.model.network import FIGURES

RATES = ("capacity", "size")
NUMBERS = ("x", "y", "cost", "length", "metric", "k", "max_length", "max_hops")

_LENGTHS = ("length", "max_length")
_FLAGS = ("in_service", "no_transit", "lan", "shortcuts")
_LISTS = ("srlgs", "via", "containers")
_STRUCTURES = ("modules", "paths", "avoid", "attributes")
_INTERFACES = ("source_interface", "target_interface")
_MAY_BE_NOTHING = {
    *RATES,
    *NUMBERS,
    *_FLAGS,
    *_INTERFACES,
    "members",
    "supply",
    "reverse",
    "sid",
    "reservable",
}
_FORMULA_STARTS = ("=", "+", "-", "@")
_MISFITS_NAMED = 5


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or a reader would trim."""
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    """Undo `guarded`; any other cell is trimmed."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or bare != bare.strip()


class Cells(Figures):
    """Reads the records of one file."""

    def columns(
        self, kind: str, headings: Collection[str], where: object, cells: CellsUnder | None = None
    ) -> dict[str, Column]:
        """Return the headings that hold fields, and warn of others that seem to matter."""
        return chosen_columns(self._draft, kind, headings, where, cells, bool(self._unit))

    def record(self, cells: Mapping[str, Any], columns: dict[str, Column], where: object) -> Record:
        """Return the record of the cells under each heading; other headings become attributes.

        A node or a demand that does not count has `in_service` false, which the draft acts on.
        """
        record: Record = {}
        for heading, cell in cells.items():
            column = columns.get(heading)
            if column is None:
                record.setdefault(heading, _stored(cell))
                continue
            try:
                if column.figure not in _MAY_BE_NOTHING or not words.says_nothing(cell):
                    self._put(record, heading, with_own_unit(column, cells), cell, where)
            except BadValue as bad:
                if _must_fit(column, bad):
                    record[column.figure] = bad  # the builder reports it beside the record's name
                else:
                    self._keep_misfit(record, heading, column, cell, where, bad)
            if _stays_extra(heading, column):
                record.setdefault(heading, _stored(cell))
        return _assembled(record)

    def _put(self, record: Record, heading: str, column: Column, cell: Any, where: object) -> None:
        field, figure = column.field, column.figure
        if figure in RATES:
            record[field] = self.rate(cell, column.unit, where)
            if field == "capacity" and (count := numerals.times(cell)) > 1:
                record.setdefault("members", count)
            if field == MEMBER_CAPACITY and numerals.times(cell) > 1:  # 4x10G is the sum already
                record["capacity"] = record.pop(field)
        elif figure in NUMBERS:
            is_length = figure in _LENGTHS
            value = (
                self.length(figure, cell, column.unit, where)
                if is_length
                else self.number(figure, cell)
            )
            check = fields.count if figure == "max_hops" else fields.amount
            record[field] = check(value) if column.is_loose and value is not None else value
        elif field in _FLAGS:
            _put_flag(record, heading, column, cell)
        elif field == "members":
            record[field] = _ports_listed(cell) or fields.count(self.number(field, cell))
        elif field == "sid":
            record[field] = fields.index(self.number(field, cell))
        elif field == "reservable":
            is_percent = isinstance(cell, str) and cell.rstrip().endswith("%")
            share = fields.amount(self.number(field, cell.strip()[:-1] if is_percent else cell))
            record[field] = share / 100 if is_percent else share
        elif field == "supply":
            supply = fields.number(self.rate(cell, column.unit, where, is_supply=True))
            record[field] = -supply if column.is_opposite else supply
        elif field in _INTERFACES:
            record[field] = fields.name(str(cell) if isinstance(cell, float) else cell)
        elif field == "reverse":
            record[field] = self._reverse(cell, where)
        elif field == "direction" and isinstance(cell, str):
            record[field] = words.direction(cell)
        elif field in _LISTS or field in _STRUCTURES:
            self._put_structure(record, field, _stored(cell), where)
        elif field not in ("unit", "length_unit"):
            record[field] = _stored(cell)

    def _reverse(self, cell: Any, where: object) -> Any:
        figures = _parsed(cell) if isinstance(cell, str) and cell.startswith("{") else cell
        if not isinstance(figures, dict) or not set(figures) <= set(FIGURES):
            return fields.reverse(cell)
        columns = {name: Column(name, 0) for name in FIGURES}
        figures = self.record(figures, columns, where)
        return fields.reverse({name: figures[name] for name in figures if name in FIGURES})

    def _put_structure(self, record: Record, field: str, cell: Any, where: object) -> None:
        if isinstance(cell, str) and cell.startswith(("[", "{")):
            cell = _parsed(cell)
        elif field == "srlgs" and not isinstance(cell, list | tuple):
            if words.is_error(cell):
                raise _NoGroup("a list of groups", cell)
            cell = groups_in(str(cell))
        elif field in _LISTS and not isinstance(cell, list | tuple):
            parts = re.split(r"[;|]" if field == "containers" else r"[;|,]", str(cell))
            cell = [part.strip() for part in parts if part.strip() not in ("", "-")]
        if field == "attributes" and isinstance(cell, dict):
            record.update({key: value for key, value in cell.items() if key not in record})
        elif field == "containers" and isinstance(cell, list):
            record[field] = [self.rate(size, None, where) for size in cell]
        elif field == "modules" and cell:
            listed = cell if isinstance(cell, list | tuple) else None
            record[field] = [self._module(module, where) for module in listed] if listed else cell
        elif field == "srlgs" and isinstance(cell, list):
            record[field] = [*record.get(field, ()), *cell]
        else:
            record[field] = cell

    def _module(self, module: Any, where: object) -> Any:
        if not isinstance(module, dict) or module.get("capacity") is None:
            return module
        return {**module, "capacity": self.rate(module["capacity"], None, where)}

    def _keep_misfit(
        self, record: Record, heading: str, column: Column, cell: Any, where: object, bad: BadValue
    ) -> None:
        """Name a cell that is of no use under its heading, and keep it as an extra field."""
        if heading == column.field and heading in (*NUMBERS, *_LISTS):
            heading = f"{heading} (unused)"
        record.setdefault(heading, _stored(cell))
        named = self._misfits.setdefault(heading, set())
        is_state = column.field == "in_service"
        if heading == column.field or len(named) >= (_MISFITS_NAMED if is_state else 1):
            return  # the builder warns of a field's own name
        if str(cell) not in named:
            named.add(str(cell))
            outcome = (
                "each row that says so counts as in service"
                if is_state
                else f"here and wherever it does not fit, it is not used as {column.field}"
            )
            self._draft.warnings.append(f"{where}: {heading!r} {bad}; {outcome}")

    @cached_property
    def _misfits(self) -> dict[str, set[str]]:
        return {}


class _NoGroup(BadValue):
    """A failed formula, which must not put all its links in one group."""


def with_own_unit(column: Column, cells: Mapping[str, Any]) -> Column:
    """Return the column with the unit that another cell of the record gives it."""
    given = cells.get(column.unit_heading) if column.unit_heading else None
    if given is None or words.says_nothing(given):
        return column
    is_length = column.figure in _LENGTHS
    if not (unit := length_unit_named(given) if is_length else unit_named(given)):
        raise BadValue(f"in a unit such as {'km or ms' if is_length else 'Mbit/s, of bits'}", given)
    return replace(column, unit=unit)


def _stays_extra(heading: str, column: Column) -> bool:
    """A heading that only fits a pattern is an extra field too, by which subgraphs are selected."""
    is_essential = column.field in ("id", "source", "target", *RATES, MEMBER_CAPACITY)
    may_stay = column.field in _FLAGS or (column.is_loose and not is_essential)
    return may_stay and heading not in (column.field, *NUMBERS)


def _must_fit(column: Column, bad: BadValue) -> bool:
    if column.field in (*RATES, MEMBER_CAPACITY) or isinstance(bad, Incomparable):
        return True
    is_optional = column.is_loose or column.field not in (*NUMBERS, *_LISTS, *_STRUCTURES)
    return not is_optional and not isinstance(bad, _NoGroup)


def _put_flag(record: Record, heading: str, column: Column, cell: Any) -> None:
    if column.field == "in_service":
        if (is_up := words.is_in_service(heading, cell, column.is_opposite)) is None:
            raise BadValue("a known state, such as up, down or planned", cell)
        if not is_up:
            record["in_service"] = False
    elif (answer := words.flag(cell)) is None:
        raise BadValue("yes or no", cell)
    else:
        record[column.field] = answer != column.is_opposite


def _assembled(record: Record) -> Record:
    """Sum a bundle's members, and gather what differs from target to source."""
    if MEMBER_CAPACITY in record:
        each, members = record.pop(MEMBER_CAPACITY), record.get("members", 1)
        for field, rate in (
            ("capacity", each),
            ("reverse_capacity", record.get("reverse_capacity")),
        ):
            if isinstance(rate, int | float) and isinstance(members, int):
                record[field] = scaled(rate, members)
        record.setdefault("capacity", each)
    for figure in FIGURES:
        if REVERSE + figure in record:
            backward = record.pop(REVERSE + figure)
            if backward != record.get(figure, 1) and isinstance(record.get("reverse", {}), dict):
                record["reverse"] = {**record.get("reverse", {}), figure: backward}
    return record


def _ports_listed(cell: Any) -> int:
    """Count members that are given by name, as in "et-0/0/1, et-0/0/2"."""
    ports = re.split(r"[;|,\s]+", cell.strip()) if isinstance(cell, str) else []
    return len(ports) if all(re.fullmatch(r"[A-Za-z-]*\d+([/:]\d+)+", p) for p in ports) else 0


def _parsed(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        raise BadValue("valid JSON", text) from None


def _stored(cell: Any) -> Any:
    return cell.value if isinstance(cell, Formatted) else cell
