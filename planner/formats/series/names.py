"""The time that a whole file or sheet stands for."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from planner.formats.text.dates import looks_like_a_time

_PLACE = re.compile(r"""(.*?)(?:, sheet ['"](.*)['"])?(?:, (?:line|demands?)\b.*)?""", re.DOTALL)
_YEAR_FIRST = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)"
    r"(?:[T_ .-]?([0-2]\d)(?:[-_:.h]?([0-5]\d)(?:[-_:.]?([0-5]\d))?)?(Z?))?(?!\d)"
)
_YEAR_LAST = re.compile(
    r"(?<!\d)(\d\d?)([-_.])(\d\d?)\2(20\d\d)(?:[T_ -]([0-2]\d)[-_:.h]?([0-5]\d))?(?!\d)"
)
_MONTH_OR_EPOCH = re.compile(r"(?<!\d)(20\d\d-[01]\d|1\d{9})(?!\d)")
_EXTENSIONS = re.compile(r"(\.[A-Za-z][A-Za-z0-9]{1,6})+$")


def times_of_parts(places: Sequence[object], stated: Mapping[str, str]) -> list[str]:
    """Return a text for each file or sheet: the time that it states, a date in its name, or that.

    `places` has one place in each.
    """
    matches = (_PLACE.fullmatch(str(place)) for place in places)
    parts = [(match[1], match[2] or "") for match in matches if match]
    stems = [(_EXTENSIONS.sub("", PurePath(file).name), sheet) for file, sheet in parts]
    for names in (
        [
            stated.get(file) or _date_in(sheet) or _date_in(f"{stem} {sheet}")
            for (file, _), (stem, sheet) in zip(parts, stems, strict=True)
        ],
        [sheet or stem for stem, sheet in stems],
        [" ".join(stem).strip() for stem in stems],
    ):
        if all(names) and (len(set(names)) == len(set(parts)) or stated):
            return names
    return [" ".join(part).strip() for part in parts]


def _date_in(name: str) -> str:
    if match := _YEAR_FIRST.search(name):
        year, month, day, hour, minute, second, zone = match.groups("00")
        return f"{year}-{month}-{day} {hour}:{minute}:{second}{zone.strip('0')}"
    if match := _YEAR_LAST.search(name):
        first, mark, second, year, hour, minute = match.groups("00")
        mark = mark.replace("_", "-")
        return f"{first}{mark}{second}{mark}{year} {hour}:{minute}"
    if match := _MONTH_OR_EPOCH.search(name):
        return match[0]
    return name if looks_like_a_time(name) else ""
