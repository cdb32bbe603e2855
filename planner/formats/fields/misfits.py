"""Columns whose cells show that they are not the field which their heading suggests."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import filterfalse, islice
from typing import Any

from planner.formats.draft import Draft
from planner.formats.fields import words
from planner.formats.fields.figures import Formatted
from planner.formats.fields.headers import REVERSE, Column, squeezed
from planner.formats.text import numerals
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import may_be_unit
from planner.model.fields import BadValue
from planner.model.messages import option

CellsUnder = Callable[[str], Iterable[Any]]

_LOOKED_AT = 1000


def misfits(
    draft: Draft, kind: str, columns: Mapping[str, Column], cells_under: CellsUnder, has_unit: bool
) -> Iterator[tuple[str, str | None]]:
    """Yield each such heading, and the cause if it is worth a warning.

    With `has_unit`, something outside the columns says what bare rates are in.
    """

    def texts(heading: str) -> list[str]:
        filled = (_text(cell) for cell in cells_under(heading) if cell is not None)
        return list(islice(filterfalse(words.says_nothing, filled), _LOOKED_AT))

    heading_of = {column.field: heading for heading, column in columns.items()}
    for heading, column in columns.items():
        if column.field == "id" and column.rival and kind == "node":
            own, rival = (texts(name) for name in (heading, column.rival))
            if len(set(own)) < len(own) == len(set(rival)):  # routers, and the site of each
                yield heading, None
            continue
        if not column.is_loose or not (cells := texts(heading)):
            continue
        is_optional = column.field.startswith(REVERSE) or (
            column.figure == "capacity" and draft.options.capacity is not None
        )
        if squeezed(heading) == "state" and _are_places(cells):
            yield heading, None
        elif column.field == "unit" and not any(map(may_be_unit, cells)):
            yield heading, f"{cells[0][:60]!r} is no unit of rate"
        elif column.field == "length_unit" and not any(map(length_unit_named, cells)):
            yield heading, f"{cells[0][:60]!r} is no known unit of length"
        elif column.figure in ("capacity", "size") and is_optional:
            other = heading_of.get(column.figure, heading)
            unfit = [cell for cell in cells if not _is_rate(cell)]
            # A link can do without one cell, but a demand would be half there.
            if unfit and (len(unfit) == len(cells) or column.figure == "size"):
                yield heading, f"{unfit[0][:60]!r} is no rate"
            elif not (has_unit or draft.options.unit or "unit" in heading_of) and (
                _states_unit(column, cells) != _states_unit(columns[other], texts(other))
            ):
                remedy = f"{option('unit')} names that of bare numbers"
                yield heading, f"only one of it and {other!r} has a unit; {remedy}"


def _text(cell: Any) -> str:
    return f"{cell.amount} {cell.unit}" if isinstance(cell, Formatted) else str(cell).strip()


def _is_rate(cell: str) -> bool:
    try:
        return (
            cell.lower() in (numerals.UNLIMITED, "inf", "+inf") or numerals.rate(cell, None)[0] >= 0
        )
    except BadValue as bad:
        return isinstance(bad, numerals.Ambiguous)


def _are_places(states: list[str]) -> bool:
    are_codes = all(re.fullmatch("[A-Z]{2}", state) for state in states)
    return are_codes and not set(states) <= {"UP", "DN", "OK", "ON", "NO", "IS"}


def _states_unit(column: Column, cells: list[str]) -> bool:
    rates = (cell for cell in cells if cell.lower() != numerals.UNLIMITED)
    return bool(column.unit) or any(map(numerals.is_worded_rate, rates))
