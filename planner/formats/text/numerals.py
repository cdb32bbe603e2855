"""Numbers and rates as people type them: 1 200,5 or 4x10G or OC-192."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from planner.formats.text.units import unit_named
from planner.model.fields import BadValue
from planner.model.messages import option

UNLIMITED = "unlimited"
LONGEST = 400

_SIGNS = str.maketrans({"−": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " ", "．": "."})
_NUMERAL = r"[+-]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][+-]?\d{1,3})?"
_RATE = re.compile(rf"(?:(\d{{1,6}}) ?[xX×*] ?)?(?:({_NUMERAL})[ -]?)?([A-Za-z].*)?")
_TIMES = re.compile(r"\s*(\d{1,6}) ?[xX×*]")
_FIGURE = re.compile(
    r"[+-]?(?:(?P<whole>\d{1,18})|(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d{1,4})?)", re.ASCII
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|\d\d?(?:,\d\d)+,\d{{3}}(?=\.|$))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}
_CARRIER = re.compile(r"(OC|STS|STM)[- ]?(\d{1,4})C?")
_CARRIER_MEGABITS = {"OC": "51.84", "STS": "51.84", "STM": "155.52"}
_LINE_MEGABITS = {
    "T1": "1.544",
    "DS1": "1.544",
    "E1": "2.048",
    "E3": "34.368",
    "T3": "44.736",
    "DS3": "44.736",
    "FE": "100",
    "GE": "1000",
    "GBE": "1000",
    "GIGE": "1000",
}


class Ambiguous(BadValue):
    """A numeral such as 1,200, whose mark may be a decimal one or group thousands."""

    def __init__(self, text: str) -> None:
        readings = f"{re.sub('[.,]', '', text)} or {Decimal(text.replace(',', '.')).normalize():f}"
        choices = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
        cause = f"{text!r} could be {readings}; settle it with {choices}"
        ValueError.__init__(self, cause)


def figure(word: str) -> Any:
    """Read a number as programs write it. Any other word is returned, for the builder to refuse."""
    match = _FIGURE.fullmatch(word)
    if not match:
        return word
    return int(word) if match["whole"] else float(word)


def number(text: str, mark: str | None = ".") -> Decimal:
    """Read a numeral whose decimal mark is `mark`, or, given None, whichever it must be."""
    numeral = _plain_signs(text)
    if len(numeral) > LONGEST or not re.fullmatch(_NUMERAL, numeral):
        raise BadValue("a finite number", text)
    if mark is None and _EITHER_WAY.fullmatch(numeral):
        raise Ambiguous(numeral)
    for candidate in mark or ".,":
        if _WITH_MARK[candidate].fullmatch(numeral):
            digits = re.sub(rf"[^\d{candidate}eE+-]", "", numeral)
            return Decimal(digits.replace(",", "."))
    raise BadValue(f"a number with the decimal mark {mark!r}" if mark else "a number", text)


def rate(text: str, mark: str | None = ".") -> tuple[Decimal, str | None]:
    """Read a capacity or a size: its amount, and its unit if it states one."""
    match = _RATE.fullmatch(_plain_signs(text)) if len(text) <= LONGEST else None
    if match:
        times, numeral, word = int(match[1] or 1), match[2], match[3]
        unit = unit_named(word) if word else None
        if numeral and (unit or not word):
            return times * number(numeral, mark), unit
        if word and not numeral and (megabits := _named_rate(word.upper())):
            return times * megabits, "Mbit/s"
    raise BadValue("a finite number or a rate in bits, such as 100G, 4x10G or OC-192", text)


def is_worded_rate(text: str) -> bool:
    """Whether this is a rate that needs no unit beside it: 100G, OC-192 or unlimited."""
    try:
        return text.lower() == UNLIMITED or bool(rate(text, None)[1])
    except BadValue as bad:
        return isinstance(bad, Ambiguous) and text[-1].isalpha()


def times(cell: object) -> int:
    """Return the 4 of 4x10G, and 1 for a cell that has no such count."""
    match = _TIMES.match(cell) if isinstance(cell, str) else None
    return int(match[1]) if match else 1


def marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell can only be read with."""
    shown = set()
    for cell in {cell for cell in cells if "." in cell or "," in cell}:
        match = re.search(_NUMERAL, _plain_signs(cell[:LONGEST]))
        fitting = [mark for mark in ".," if match and _WITH_MARK[mark].fullmatch(match[0])]
        if len(fitting) == 1:
            shown.update(fitting)
    return shown


def _plain_signs(text: str) -> str:
    return text.translate(_SIGNS).strip()


def _named_rate(word: str) -> Decimal | None:
    if carrier := _CARRIER.fullmatch(word):
        return Decimal(_CARRIER_MEGABITS[carrier[1]]) * int(carrier[2])
    megabits = _LINE_MEGABITS.get(word.replace("-", ""))
    return Decimal(megabits) if megabits else None
