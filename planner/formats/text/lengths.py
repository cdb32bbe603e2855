"""Units of length, which are distances or delays, and bringing limits to the links' unit."""

import re
from decimal import Decimal

from planner.formats.text.units import scaled
from planner.model.fields import BadValue

_METRES = {"m": Decimal(1), "km": Decimal(1000), "mi": Decimal("1609.344"), "ft": Decimal("0.3048")}
_SECONDS = {unit: Decimal(1000) ** -power for power, unit in enumerate(["s", "ms", "us", "ns"])}
_SPELLINGS = {
    "m": r"m|met(re|er)s?",
    "km": r"kms?|kilomet(re|er)s?",
    "mi": r"mi|miles?",
    "ft": r"ft|feet",
    "s": r"s|sec(ond)?s?",
    "ms": r"ms|(m|milli)sec(ond)?s?|millis",
    "us": r"[uμ]s|([uμ]|micro)sec(ond)?s?|micros",
    "ns": r"ns|(n|nano)sec(ond)?s?",
}
_SENSES = {
    "a round-trip time": re.compile(r"rt[td]|round|ping"),
    "a delay": re.compile(r"latenc|delay|(\b|_)[muμn]s\b"),
    "a distance": re.compile(r"dist|km|mile"),
}


class Incomparable(BadValue):
    """A distance stands against a delay."""


def length_unit_named(text: object) -> str | None:
    spelled = str(text).strip().casefold()
    return next((unit for unit, how in _SPELLINGS.items() if re.fullmatch(how, spelled)), None)


def length_factor(unit: str, into: str, value: object) -> Decimal:
    """Return what turns `value`, which is in `unit`, into the other unit."""
    for sizes in (_METRES, _SECONDS):
        if unit in sizes and into in sizes:
            return sizes[unit] / sizes[into]
    apart = "a distance and a delay do not convert"
    raise Incomparable(f"in {into}, as the other lengths are ({apart})", f"{value} {unit}")


class Lengths:
    """Keeps the first unit that is stated, and notices what cannot be compared with it."""

    def __init__(self) -> None:
        self._unit: str | None = None
        self._first: dict[tuple[str, bool], object] = {}
        self._senses: dict[str, dict[str, str]] = {"length": {}, "max_length": {}}

    @property
    def unit(self) -> str | None:
        """The unit of the links' lengths, if they state one."""
        return self._unit if ("length", True) in self._first else None

    @property
    def stated_unit(self) -> str | None:
        """The unit of all lengths and limits, if any states one."""
        return self._unit

    def state(self, unit: str | None, where: object) -> float:
        """Note that a file's lengths are all in `unit`; return what converts them."""
        return self.converted("length", 1, unit, where)

    def converted(self, field: str, amount: float, unit: str | None, where: object) -> float:
        """Return a link's `length` or a demand's `max_length` in the network's unit."""
        if amount or unit:
            self._first.setdefault((field, unit is not None), where)
        self._unit = self._unit or unit
        if not unit or not self._unit or unit == self._unit:
            return amount
        return scaled(amount, length_factor(unit, self._unit, amount))

    def note_heading(self, field: str, heading: str, where: object) -> None:
        for sense, words in _SENSES.items():
            if words.search(heading.casefold()):
                self._senses[field].setdefault(sense, f"{heading!r} ({where})")
                return

    def warnings(self) -> list[str]:
        found = []
        stated = self._first.get(("length", True)) or self._first.get(("max_length", True))
        if stated and (bare := self._first.get(("length", False))):
            found.append(f"{bare}: a length has no unit; taken as {self._unit}, as in {stated}")
        senses = {**self._senses["length"], **self._senses["max_length"]}
        if self._senses["length"] and len(senses) > 1:
            what = " and ".join(f"{heading} is {sense}" for sense, heading in senses.items())
            found.append(f"{what}, but they are taken for one kind of length")
        return found
