"""Lengths of time as people type them: 90min, 1h30m, 2 hours, 6 months."""

import re
from datetime import timedelta

YEAR = timedelta(days=365.25)

_PART = re.compile(r"(\d{1,6}(?:\.\d{1,6})?) ?([a-z]+) ?")
_UNITS = {
    name: length
    for names, length in {
        "m min mins minute minutes": timedelta(minutes=1),
        "h hr hrs hour hours": timedelta(hours=1),
        "d day days": timedelta(days=1),
        "w wk week weeks": timedelta(weeks=1),
        "mo month months": YEAR / 12,
        "y yr year years": YEAR,
    }.items()
    for name in names.split()
}


def read_span(text: str) -> timedelta:
    text = text.strip().lower()
    parts = _PART.findall(text) if re.fullmatch(f"(?:{_PART.pattern}){{1,2}}", text) else []
    if not parts or any(unit not in _UNITS for _, unit in parts):
        raise ValueError("expected a length of time with its unit, as 90min, 2h, 6mo or 1y")
    return sum((float(amount) * _UNITS[unit] for amount, unit in parts), timedelta())
