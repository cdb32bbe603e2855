"""The keys of a document's records, read by the one table of names.

A key that is not a field's own name has always been an extra field, so it stays one, is never
a cause for refusal, and in a document of our own format is at most pointed out.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from planner.formats.draft import Draft, Record
from planner.formats.fields import names, words
from planner.formats.fields.cells import Cells
from planner.formats.fields.choices import used_fields
from planner.formats.fields.headers import REVERSE, Column, columns_of
from planner.formats.fields.misfits import CellsUnder
from planner.formats.text.units import Hinted, unit_named
from planner.model.fields import BadValue, number
from planner.model.later_fields import YIELDING_LINK_FIELDS, YIELDING_NODE_FIELDS
from planner.model.messages import option
from planner.model.record_checks import DEMAND_FIELDS, LINK_FIELDS, NODE_FIELDS

_CHECKS = {
    "node": NODE_FIELDS,
    "link": LINK_FIELDS,
    "demand": DEMAND_FIELDS,
}
_REQUIRED = {
    "node": {"id"},
    "link": {"source", "target", "capacity"},
    "demand": {"source", "target", "size"},
}
_YIELDING = {*YIELDING_NODE_FIELDS, *YIELDING_LINK_FIELDS}
_DESCRIPTIVE = {"id", "x", "y", "source_interface", "target_interface", "attributes", "length_unit"}
_RATES = ("capacity", "size", "supply")
_SPEED = re.compile(r"(?i)/s|ps$|byte")


class Conventions(NamedTuple):
    """What a document says of all its records. `is_own`: it declares our format."""

    is_own: bool = False
    unit: str | None = None
    length_unit: str | None = None


class Keys:
    """Turns the records of one list into document form."""

    def __init__(
        self,
        draft: Draft,
        kind: str,
        keys: Iterable[Any],
        conventions: Conventions,
        where: object,
        values: CellsUnder | None = None,
    ) -> None:
        self._draft, self._kind, self._conventions = draft, kind, conventions
        self._keys = [key for key in keys if isinstance(key, str)]
        self._readers: dict[str | None, Cells] = {}
        self._passed_over: dict[str, Column] = {}
        self._named: set[str] = set()
        heeded = [key for key in self._keys if self._heeds(key)]
        columns = self._cells(None).columns(kind, heeded, where, values)
        self._columns = {key: self._adapted(key, column) for key, column in columns.items()}
        self._key_of = {column.field: key for key, column in self._columns.items()}
        self._aliases = [
            key for key, column in self._columns.items() if self._is_alias(key, column)
        ]

    def key_of(self, field: str) -> str | None:
        return self._key_of.get(field)

    def account_for(self, place: object, taken_for: str) -> None:
        used = used_fields(self._columns)
        self._draft.account_for(place, taken_for, used, (k for k in self._keys if k not in used))

    def record(self, given: Mapping[Any, Any], where: object) -> Record:
        """Return one record in document form; what does not fit is left for the builder to name."""
        cells, kept = {}, {}
        for key, value in given.items():
            if key not in self._columns or self._is_verbatim(key, value):
                kept[key] = value
                if key in self._passed_over:
                    self._point_out(key, value, where)
                elif isinstance(value, dict) and not self._conventions.is_own:
                    self._point_inside(key, value, where)
            elif value is not None or key == self._columns[key].field:
                cells[key] = _as_builtin(value)
        reader = self._cells(self._own_unit(cells, kept, where))
        record = reader.record(cells, self._columns, where)
        for key in self._aliases:
            if key in given:
                kept[key] = given[key]
                self._drop_misfit(record, key, where)
        return {**record, **kept}

    def sizes(self, sizes: list[Any], units: list[Any] | None, where: object) -> list[Any] | None:
        """Return a column of sizes in the network's unit, or None if it needs reading by record."""
        own_units = {unit_named(unit) for unit in set(map(str, units or ()))}
        if len(own_units) > 1 or None in own_units:
            return None
        unit = next((Hinted(own) for own in own_units), self._columns[self._key_of["size"]].unit)
        if not set(map(type, sizes)) <= {int, float, str}:
            sizes = list(map(_as_builtin, sizes))
        if set(map(type, sizes)) <= {int, float, type(None)}:
            stated = unit or self._conventions.unit
            if not any(sizes) or self._draft.units.factor(stated, where) == 1:
                return sizes
        try:
            cells = self._cells(None)
            rates = cells.uniform_rates(sizes, unit, where)
            return rates or [cells.rate(size, unit, where) for size in sizes]
        except BadValue:
            return None

    def _cells(self, own_unit: str | None) -> Cells:
        if own_unit not in self._readers:
            unit, length_unit = own_unit or self._conventions.unit, self._conventions.length_unit
            self._readers[own_unit] = Cells(self._draft, unit=unit, length_unit=length_unit)
        return self._readers[own_unit]

    def _heeds(self, key: str) -> bool:
        column = columns_of(self._kind, [key], self._draft.own_names).get(key)
        if column is None or column.rank < 0 or column.field == "unit":
            return True
        if key == column.field and key in _CHECKS[self._kind]:
            return True
        is_given = column.field in self._keys and column.field in _CHECKS[self._kind]
        if column.field in _REQUIRED[self._kind]:
            return not (is_given and (self._conventions.is_own or column.field == "id"))
        if column.field in ("id", "attributes"):
            return False
        if not self._conventions.is_own and column.field != f"{REVERSE}size":
            return not is_given or column.field in ("in_service", "srlgs")  # these add up
        is_given |= column.field.startswith(REVERSE) and "reverse" in self._keys
        if column.field == "in_service" or not (is_given or column.field in _DESCRIPTIVE):
            self._passed_over[key] = column
        return False

    def _is_alias(self, key: str, column: Column) -> bool:
        is_optional = column.field not in (*_REQUIRED[self._kind], "unit", "length_unit")
        return (
            is_optional
            and column.rank >= 0
            and key not in _CHECKS[self._kind]
            and " " not in column.field
        )

    def _adapted(self, key: str, column: Column) -> Column:
        if column.figure in _RATES:
            column = replace(column, unit_heading=None)  # `_own_unit` reads it
        return replace(column, rank=names.LOOSE) if self._is_alias(key, column) else column

    def _is_verbatim(self, key: str, value: Any) -> bool:
        """In our own format, a misfit under one of the later names is an extra field."""
        if key not in _YIELDING or key not in _CHECKS[self._kind] or not self._conventions.is_own:
            return False
        return isinstance(value, str) or key not in ("supply", "reverse")

    def _own_unit(self, cells: Record, kept: Record, where: object) -> str | None:
        key = self._key_of.get("unit")
        if key is None or (given := cells.pop(key, None)) is None:
            return None
        if unit := unit_named(given):
            return Hinted(unit)
        kept[key] = given
        if _SPEED.search(str(given)):
            self._warn(
                key, where, f"{given!r} is no unit of bits, so the figure is taken as it stands"
            )
        return None

    def _drop_misfit(self, record: Record, key: str, where: object) -> None:
        field = self._columns[key].field
        field = "reverse" if field.startswith(REVERSE) else field
        if record.get(field) is None or isinstance(record[field], BadValue):
            return
        try:
            _CHECKS[self._kind].get(field, bool)(record[field])
        except BadValue as bad:
            del record[field]
            self._warn(key, where, f"{bad}; wherever it does not fit, it is not used as {field}")

    def _point_out(self, key: str, value: Any, where: object) -> None:
        column = self._passed_over[key]
        if column.field == "in_service":
            matters = words.is_in_service(key, value, column.is_opposite) is False
        elif column.field in ("no_transit", "lan", "shortcuts"):
            matters = words.flag(value) is (not column.is_opposite)
        else:
            matters = value not in (None, "", [])
        if matters:
            choice = option("columns", f"{column.field}={key}")
            can_choose = not column.is_opposite and column.field != f"{REVERSE}size"
            remedy = f"; {choice} takes it as that" if can_choose else ""
            self._warn(key, where, f"is an extra field, and does not set {column.field}{remedy}")

    def _point_inside(self, key: str, inner: Record, where: object) -> None:
        if key in self._named or key in _CHECKS[self._kind]:
            return
        columns = columns_of(self._kind, map(str, inner), {})
        harmless = (*_DESCRIPTIVE, "source", "target", "unit")
        if telling := [repr(name) for name, c in columns.items() if c.field not in harmless]:
            self._warn(key, where, f"holds {', '.join(telling)}, but nested keys are not used")

    def _warn(self, key: str, where: object, cause: str) -> None:
        if key not in self._named:
            self._named.add(key)
            self._draft.warnings.append(f"{where}: {key!r} {cause}")


def _as_builtin(value: Any) -> Any:
    """Return numpy's, decimal and other numbers as int or float, which units can be applied to."""
    if type(value) in (str, int, float, bool) or not isinstance(value, Real | Decimal):
        return value
    try:
        return number(value)
    except BadValue:
        return math.nan


def keys_of(records: Collection[Any]) -> list[Any]:
    return list(
        dict.fromkeys(key for record in records if isinstance(record, dict) for key in record)
    )
