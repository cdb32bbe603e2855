"""Units of data rate, and bringing every file of one network to the same one."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from planner.formats.limits import DEEPEST_NESTING
from planner.model.errors import InputError
from planner.model.messages import option

USUAL_UNIT = "Gbit/s"
BITS_PER_SECOND = {
    f"{prefix}bit/s": Decimal(1000) ** power for power, prefix in enumerate(["", *"kMGTP"])
}
_BY_PREFIX = {unit.removesuffix("bit/s").lower(): unit for unit in BITS_PER_SECOND}
_WORDS = {"kilo": "k", "mega": "m", "giga": "g", "gig": "g", "tera": "t", "meg": "m"}
_UNIT = re.compile(
    r"(kilo|mega|giga|tera|gig|meg|[kmgtp]|)(b?e|(?:bits?|b)(?:ps|/s|/sec|persec|persecond)?|)"
)
_UNIT_IN_CAPTION = re.compile(r"(?i)(?:[(\[,:] ?|\bin )([kmgtp]?b(?:its?)?(?:ps|/s|/sec))\b")
_UNIT_MENTIONED = re.compile(
    r"(?i)(?:(?<![^\W_])(?<![\d.][ _-])|(?-i:(?<=[a-z])(?=[KMGT])))"
    r"((?:kilo|mega|giga|tera|[kmgt])(?:bps|b/s(?:ec)?|bit(?:/s(?:ec)?|ps|s)?)|bps|bit/s|"
    r"(?-i:[MGT]b))(?![^\W_])"
)
_AFTER_A_YEAR = re.compile(r"(?<=\b20\d\d)[ _-]")
_RATE_KEYS = ("capacity", "size", "containers", "modules", "reverse")
_BYTES = re.compile(r"[kKMGTP]?B(ps|/s|/sec)?")


class Hinted(str):
    """A unit that stands apart from the figures, as in a sheet's name; bare ones may share it."""


def unit_named(text: object) -> str | None:
    """Return the unit that G, Gbps, GbE or GBITPERSEC spells. Bytes are no unit of ours."""
    spelled = "".join(str(text).split())
    match = _UNIT.fullmatch(spelled.lower())
    if not match or _BYTES.fullmatch(spelled) or (not match[1] and len(match[2]) < 3):
        return None
    return _BY_PREFIX[_WORDS.get(match[1], match[1])]


def may_be_unit(text: str) -> bool:
    """Whether this is a unit of rate, be it one that we refuse, such as MB/s."""
    return bool(unit_named(text) or _BYTES.fullmatch(text) or re.search("(?i)/s|ps$|byte", text))


def unit_in(captions: Iterable[str]) -> str | None:
    """Return the unit of a title such as "Peak traffic (Mbit/s)" or "Links, in Gbps"."""
    words = (word for caption in captions for word in _UNIT_IN_CAPTION.findall(caption))
    return next(filter(None, map(unit_named, words)), None)


def units_mentioned(text: str) -> list[str]:
    """Return the units in "Traffic - Mbps" or traffic_mbps.csv. "100 Gbps links" has none."""
    words = _UNIT_MENTIONED.findall(_AFTER_A_YEAR.sub(", ", text.replace("_", " ")))
    return list(dict.fromkeys(filter(None, map(unit_named, words))))


def scaled(amount: float | Decimal, factor: Decimal | int = 1) -> float:
    """Multiply in decimal, so that 2.5 Mbit/s is exactly 0.0025 Gbit/s; whole stays whole."""
    if isinstance(amount, float) and not math.isfinite(amount):
        return amount
    product = float(Decimal(str(amount)) * factor)
    return int(product) if product.is_integer() and abs(product) <= 2**53 else product


def rescaled(value: Any, factor: Decimal | int, depth: int = 0) -> Any:
    """Return a record, or a part of one, with its capacities and sizes multiplied."""
    if factor == 1 or depth > DEEPEST_NESTING:
        return value
    if isinstance(value, dict):
        rates = {key: rescaled(value[key], factor, depth + 1) for key in _RATE_KEYS if key in value}
        return {**value, **rates}
    if isinstance(value, list):
        return [rescaled(entry, factor, depth + 1) for entry in value]
    return scaled(value, factor) if type(value) in (int, float) else value


def states_rate(record: Any) -> bool:
    """Say whether a unit would matter to the record; it does not to zero or unlimited."""
    return isinstance(record, dict) and any(map(record.get, _RATE_KEYS))


class Units:
    """Settles the network's unit at first need, and notices bare numbers beside units."""

    def __init__(self, of_bare_numbers: str | None) -> None:
        self._of_bare_numbers = None if of_bare_numbers is None else unit_named(of_bare_numbers)
        if of_bare_numbers is not None and not self._of_bare_numbers:
            known = ", ".join(BITS_PER_SECOND)
            raise InputError(f"{option('unit', of_bare_numbers)}: must be one of {known}")
        self.unit = self._of_bare_numbers
        self._first_stated: object = None
        self._first_bare: object = None
        self._first_bare_supply: object = None
        self._of_supplies: tuple[str, object] | None = None
        self._hinted: dict[str, object] = {}

    def factor(self, unit: str | None, where: object) -> Decimal | int:
        """Return what turns a number in `unit`, or a bare one, into the network's unit."""
        unit = unit or self._of_bare_numbers
        if unit is None:
            self._first_bare = self._first_bare or where
            return 1
        if isinstance(unit, Hinted):
            self._hinted.setdefault(unit, where)
            self.unit = self.unit or str(unit)
        else:
            self._first_stated = self._first_stated or where
            self.unit = self.unit or USUAL_UNIT
        return 1 if unit == self.unit else BITS_PER_SECOND[unit] / BITS_PER_SECOND[self.unit]

    def supply_factor(self, unit: str | None, where: object) -> Decimal | int:
        """As `factor`. Nodes come first, and must not choose the unit: see `settle_supplies`."""
        if not (unit := unit or self._of_bare_numbers):
            self._first_bare_supply = self._first_bare_supply or where
            return 1
        if self.unit and not self._of_supplies:
            return self.factor(Hinted(unit), where)
        self._of_supplies = self._of_supplies or (unit, where)
        return BITS_PER_SECOND[unit] / BITS_PER_SECOND[self._of_supplies[0]]

    def settle_supplies(self) -> Decimal | int:
        """Return what brings supplies that were read before any capacity to the network's unit."""
        if not self._of_supplies:
            return 1
        return self.factor(Hinted(self._of_supplies[0]), self._of_supplies[1])

    def prefer(self, unit: str | None) -> None:
        """Let the network keep the unit of a file that is in one throughout."""
        self.unit = self.unit or unit

    def converted(
        self, records: list[tuple[Any, object]], unit: str | None = None
    ) -> list[tuple[Any, object]]:
        """Return (record, place) pairs that are all in `unit`, or bare, in the network's unit."""
        first = next((where for record, where in records if states_rate(record)), None)
        factor = self.factor(unit, first) if first else 1
        return [(rescaled(record, factor), where) for record, where in records]

    def faults(self) -> list[str]:
        others = (where for unit, where in self._hinted.items() if unit != self.unit)
        if not (self._first_bare and (stated := self._first_stated or next(others, None))):
            return []
        return [
            f"{self._first_bare}: a capacity or size has no unit, while {stated} has one; "
            f"name the unit of bare numbers with {option('unit')}"
        ]

    def warnings(self, uses_supplies: bool) -> list[str]:
        bare = self._first_bare or (uses_supplies and self._first_bare_supply)
        stated = self._first_stated or next(iter(self._hinted.values()), None)
        if not (bare and stated):
            return []
        return [
            f"{bare}: a figure has no unit, while {stated} has one; bare numbers are taken as "
            f"{self.unit}, unless {option('unit')} names another"
        ]
