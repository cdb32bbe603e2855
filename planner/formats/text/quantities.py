"""One rate, share or length, as a number or as typed: 400G, 80%, 10ms.

Each function raises BadValue. A point is the decimal mark, and a comma before three digits is
refused, as it may be one too.
"""

import re
from collections.abc import Callable
from typing import Any

from planner.formats.text import numerals
from planner.formats.text.lengths import length_factor, length_unit_named
from planner.formats.text.units import BITS_PER_SECOND, scaled, unit_named
from planner.model import fields
from planner.model.fields import BadValue

_WITH_WORD = re.compile(r"(.*[\d.])\s*([^\W\d_]*)")


def rate(value: object, unit: str | None) -> float | None:
    """Return a capacity or size in the network's `unit`; None is unlimited."""
    if not isinstance(value, str):
        return fields.amount_or_unlimited(value)
    if value.strip().lower() == numerals.UNLIMITED:
        return None
    amount, own_unit = _parsed(numerals.rate, value)
    if not own_unit:
        return fields.amount(scaled(amount))
    if not (unit := unit_named(unit)):
        raise BadValue("a bare number, as the network's capacities have no unit", value)
    return fields.amount(scaled(amount, BITS_PER_SECOND[own_unit] / BITS_PER_SECOND[unit]))


def share(value: object) -> float:
    """Return 0.8 for 0.8 or "80%"."""
    if not isinstance(value, str):
        return fields.number(value)
    numeral = value.strip().removesuffix("%")
    amount = _parsed(numerals.number, numeral)
    return fields.number(scaled(amount if numeral == value.strip() else amount / 100))


def length(value: object, unit: str | None) -> float:
    """Return a distance or a delay in `unit`, that of the links' lengths."""
    if not isinstance(value, str):
        return fields.amount(value)
    match = _WITH_WORD.fullmatch(value.strip()[: numerals.LONGEST + 1])
    own_unit = length_unit_named(match[2]) if match else None
    if not match or (match[2] and not own_unit):
        raise BadValue("a number, or a length such as 10ms or 800km", value)
    amount = _parsed(numerals.number, match[1])
    if not own_unit:
        return fields.amount(scaled(amount))
    if not (unit := length_unit_named(unit)):
        raise BadValue("a bare number, as the links' lengths have no unit", value)
    return fields.amount(scaled(amount, length_factor(own_unit, unit, amount)))


def _parsed(parse: Callable[[str, str | None], Any], text: str) -> Any:
    try:
        return parse(text, None if "," in text else ".")
    except numerals.Ambiguous:
        raise BadValue("written without a comma", text) from None
