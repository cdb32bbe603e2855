"""Dates and times as people, pollers and spreadsheets write them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.times import time_label

_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?![\d:])")
_YEAR_FIRST = re.compile(r"(?<![\d:])(\d{4})([./-])(\d\d?)(?:\2(\d\d?))?(?![\d:])")
_MONTH_AND_YEAR = re.compile(r"(\d\d?)[./-]((?:19|20)\d\d)")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T_ -]?(\d\d)(\d\d)?(\d\d)?)?(Z?)")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WORDED = re.compile(
    rf"(?i)\b{_MONTH}\b.*(?<![\d:+])\d{{4}}\b|\b\d\d?[ -]{_MONTH}[ -]\d\d(?![\d:])"
)
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_LAST_NUMBER = re.compile(r"\d+$")
_CLOCK = re.compile(r"(?i)(\d\d?):([0-5]\d)(?::([0-5]\d))? ?(?:([ap])m)?")
_POINTED_CLOCK = re.compile(r"(?<=\d )(\d\d?)[.h]([0-5]\d)(?:\.([0-5]\d))?$")
_UNTIL = re.compile(r"(?: (?:[-–]|to) |–)(?=\d).*")
_TWO_CLOCKS = re.compile(r"(.*[T ](\d\d?):(\d\d))-(\d\d?):(\d\d)")
_DASHED_CLOCK = re.compile(r"(\d+[./-]\d\d?[./-]\d+)[ _T](\d\d)-(\d\d)(?:-(\d\d))?")
_SHORT_MONTH = re.compile(rf"(?i){_MONTH}[ '-]+(\d\d)")
_OFFSET = re.compile(r"(?i)(?:UTC|GMT)? ?([+-])([01]?\d)(?::?([0-5]\d))?")
# Abbreviations that mean one thing only; CST, IST and BST do not.
_ZONE_HOURS = {"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1}
_ZONE_HOURS |= {"MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "EST": -5, "EDT": -4, "PDT": -7}
ZONE_IN_HEADING = re.compile(
    r"(?<![A-Za-z])((Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[\w/-]+|"
    rf"(?i:UTC|GMT) ?[+-][\d:]+|(?i:utc|gmt|ces?t)|{'|'.join(x for x in _ZONE_HOURS if x != 'Z')})"
    r"(?![A-Za-z])"
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (32874, 73051)  # 1990 to 2100


@dataclass(frozen=True)
class Times:
    """`labels` are distinct and in order. `notes` say what was assumed."""

    labels: tuple[str, ...]
    label_of: Mapping[Any, str]  # for each cell
    notes: tuple[str, ...]
    twice: frozenset[str] = frozenset()  # the labels whose local time the clocks show again


def read_times(
    cells: Iterable[Any],
    locate: Callable[[Any], object],
    dates: str | None = None,
    time_zone: str | None = None,
    headed: Collection[str] = (),
) -> Times:
    """Read cells that belong together, or raise InputError at the place of the cell at fault.

    `dates` is day-first or month-first, and `time_zone` that of the cells which name none.
    Without it, that is the zone which their headings name, if they have one in `headed`.
    Cells of which none is a date, such as 09:00 or Q1, are labels as they stand.
    """
    written = _with_colons({cell: _text(cell) for cell in dict.fromkeys(cells)})
    texts = _with_years(written)
    if is_headed := not time_zone and len(headed) == 1:
        try:
            zone_named(time_zone := next(iter(headed)))
        except InputError:
            time_zone, is_headed = None, False
    zone, day_first = zone_named(time_zone), _is_day_first(texts, locate, dates)
    are_days = all(map(_is_spreadsheet_day, texts.values()))
    found: dict[Any, datetime | None] = {}
    for cell, text in _starts(texts).items():
        if not text:
            raise InputError(f"{locate(cell)}: the time is missing")
        try:
            found[cell] = _spreadsheet_day(text) if are_days else _moment(text, day_first)
        except (ValueError, OverflowError) as error:
            cause = str(error).partition(":")[0].lower()
            raise InputError(f"{locate(cell)}: {text[:60]!r} is no date: {cause}") from None
    moments = {cell: moment for cell, moment in found.items() if moment}
    if not moments:
        return _undated(texts)
    for cell in (cell for cell in texts if cell not in moments):
        raise InputError(f"{locate(cell)}: {texts[cell][:60]!r} is no date, as the other times are")
    notes = ["the times are read as a spreadsheet's numbers of days"] if are_days else []
    if texts != written:
        notes.append(f"times such as {next(iter(written.values()))!r} are read as month and year")
    if local := [moment for moment in moments.values() if not moment.tzinfo]:
        notes += () if is_headed and zone is UTC else _notes_on_zone(local, zone, time_zone)
        if not time_zone and headed:
            names = ", ".join(sorted(headed))
            notes.append(f"the zones named ({names}) are not used; write an offset with each time")
    placed = {cell: x if x.tzinfo else x.replace(tzinfo=zone) for cell, x in moments.items()}
    # A spreadsheet's column of times drifts by milliseconds as it is filled down.
    in_utc = {cell: _to_the_second(moment.astimezone(UTC)) for cell, moment in placed.items()}
    labels = tuple(map(time_label, sorted(set(in_utc.values()))))
    label_of = {cell: time_label(moment) for cell, moment in in_utc.items()}
    twice = frozenset(label_of[cell] for cell, moment in placed.items() if _clocks_change(moment))
    return Times(labels, label_of, tuple(notes), twice)


def looks_like_a_time(cell: object) -> bool:
    """Whether it is written as a date or a time of day. A bare number is neither."""
    text = _text(cell)
    if _NUMBER.fullmatch(text):
        return False
    starts = (_DAY_AND_MONTH.match, _YEAR_FIRST.match, _COMPACT.fullmatch, _CLOCK.fullmatch)
    return any(matches(text) for matches in (*starts, _WORDED.search))


def zone_named(name: str | None) -> tzinfo:
    if not name or name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        if name in _ZONE_HOURS:
            return timezone(timedelta(hours=_ZONE_HOURS[name]))
        expected = "expected a name such as Europe/Berlin, or an offset such as +01:00"
        raise InputError(f"{option('time_zone', name)}: {expected}") from None


def _text(cell: object) -> str:
    if isinstance(cell, date):
        return cell.isoformat()
    is_whole = isinstance(cell, float) and cell.is_integer()
    return " ".join((f"{cell:.0f}" if is_whole else str(cell)).split())


def _with_colons(texts: dict[Any, str]) -> dict[Any, str]:
    """After a date, 10-15 is a quarter past ten, not an offset; 10-11, 11-12 are whole hours."""
    found = {cell: x for cell, text in texts.items() if (x := _DASHED_CLOCK.fullmatch(text))}
    are_hours = all((int(x[3]) - int(x[2])) % 24 == 1 and not x[4] for x in found.values())
    return texts | {
        cell: f"{x[1]} {x[2]}:{'00' if are_hours else x[3]}:{x[4] or '00'}"
        for cell, x in found.items()
    }


def _with_years(texts: dict[Any, str]) -> dict[Any, str]:
    """Excel shows months as Jan-25. The numbers are years if they change seldom, and by one."""
    found = {cell: x for cell, text in texts.items() if (x := _SHORT_MONTH.fullmatch(text))}
    years = {int(x[2]) for x in found.values()}
    if not years or len(found) < max(len(texts), 3 * len(years)):
        return texts
    if max(years) - min(years) >= len(years) or not 10 <= min(years) < 70:
        return texts
    return {cell: f"{x[1]} 20{x[2]}" for cell, x in found.items()}


def _starts(texts: Mapping[Any, str]) -> dict[Any, str]:
    """A span counts as its start. Unlike an offset, the end in 01:00-02:00 moves with the start."""
    spans = {cell: match for cell, text in texts.items() if (match := _TWO_CLOCKS.fullmatch(text))}
    clocks = {tuple(map(int, match.groups()[1:])) for match in spans.values()}
    lengths = {(60 * (c - a) + d - b) % 1440 for a, b, c, d in clocks}
    starts = {cell: x[1] for cell, x in spans.items()} if len(clocks) > len(lengths) == 1 else {}
    return {cell: starts.get(cell) or _before_until(text) for cell, text in texts.items()}


def _before_until(text: str) -> str:
    start = _UNTIL.sub("", text)
    ends_likewise = (":" in start) == (":" in text[len(start) :])  # not so in "14.3.2026 - 10:00"
    return start if ends_likewise else text


def _to_the_second(moment: datetime) -> datetime:
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _is_day_first(
    texts: Mapping[Any, str], locate: Callable[[Any], object], dates: str | None
) -> bool:
    """A number above 12 settles it, and so do points, which nobody writes month first."""
    if dates:
        return dates == "day-first"
    found = {cell: match for cell, text in texts.items() if (match := _DAY_AND_MONTH.search(text))}
    short = {cell: match for cell, match in found.items() if len(match[4]) == 2}
    if len({x[1] for x in short.values()}) == 1 and len({x[4] for x in short.values()}) > 1:
        for cell in (cell for cell, match in short.items() if len(match[1]) == 2 < int(match[1])):
            raise InputError(
                f"{locate(cell)}: {texts[cell]!r} may have the year first; write it with four "
                f"digits, or give {option('dates', 'day-first')}"
            )
    day_first, month_first = (
        next((cell for cell, match in found.items() if int(match[group]) > 12), None)
        for group in (1, 3)
    )
    if day_first is not None and month_first is not None:
        raise InputError(
            f"{locate(month_first)}: {texts[month_first]!r} has the month first, but "
            f"{texts[day_first]!r} ({locate(day_first)}) has the day first"
        )
    if day_first is None and month_first is None:
        for cell, match in found.items():
            if match[2] != "." and int(match[1]) != int(match[3]):
                raise InputError(
                    f"{locate(cell)}: {texts[cell]!r} may have the day or the month first; give "
                    f"{option('dates', 'day-first')} or {option('dates', 'month-first')}"
                )
    return month_first is None


def _moment(text: str, day_first: bool) -> datetime | None:
    """Return None for what is not written as a date; raise ValueError for a wrong one."""
    if parts := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in parts.groups()[:6])
        is_epoch = len(text) == 10 and text.isdigit() and text.startswith("19")
        if not is_epoch:
            return datetime(year, month, day, hour, minute, second, 0, UTC if parts[7] else None)
    if parts := _MONTH_AND_YEAR.fullmatch(text):
        return datetime(int(parts[2]), int(parts[1]), 1)
    text = _POINTED_CLOCK.sub(lambda x: f"{x[1]}:{x[2]}:{x[3] or '00'}", text.removesuffix(" Uhr"))
    if _NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))
        seconds = (number / scale for scale in (1, 1e3, 1e6, 1e9))
        return next((datetime.fromtimestamp(x, UTC) for x in seconds if 6e8 <= x < 4.2e9), None)
    if match := _DAY_AND_MONTH.search(text):
        day, month = map(int, match.group(1, 3) if day_first else match.group(3, 1))
        year = int(match[4]) + (0 if len(match[4]) == 4 else 2000 if int(match[4]) < 70 else 1900)
    elif match := _YEAR_FIRST.search(text):
        year, month, day = int(match[1]), int(match[3]), int(match[4] or 1)
    else:
        return _parsed(text) if _WORDED.search(text) else None
    rest = text[match.end() :]
    if midnight := re.match(r"[T ]24:00(:00)?", rest):
        rest = f" 00:00{rest[midnight.end() :]}"
    plain = f"{text[: match.start()]}{date(year, month, day) + timedelta(bool(midnight))}{rest}"
    with suppress(ValueError):
        return datetime.fromisoformat(plain) if rest[:1] in "T " else _parsed(plain)
    return _parsed(plain)


def _parsed(text: str) -> datetime:
    from dateutil import parser  # seldom needed

    def zone(name: str | None, offset: int | None) -> tzinfo | None:
        if offset is None and name and name not in _ZONE_HOURS:
            raise ValueError(f"its zone {name} is not certain; write an offset such as +0100")
        seconds = offset if offset is not None or not name else 3600 * _ZONE_HOURS[name]
        return None if seconds is None else timezone(timedelta(seconds=seconds))

    # dateutil would take GMT+1 as POSIX does, for an hour behind.
    text = re.sub(r"(?:UTC|GMT) ?(?=[+-]\d)|(?<=[+-]\d{4}) [A-Z]{3,4}$", "", text)
    return parser.parse(text, default=datetime(2000, 1, 1), tzinfos=zone)


def _is_spreadsheet_day(text: str) -> bool:
    first, last = _SPREADSHEET_DAYS
    return bool(_NUMBER.fullmatch(text)) and first <= float(text.replace(",", ".")) < last


def _spreadsheet_day(text: str) -> datetime:
    """Round to the minute where the digits are too few to tell the second."""
    whole, _, fraction = text.replace(",", ".").partition(".")
    grain = 1 if len(fraction) > 5 else 60
    seconds = grain * round(float(f"0.{fraction or 0}") * 86400 / grain)
    return _SPREADSHEET_EPOCH + timedelta(int(whole), seconds)


def _notes_on_zone(local: list[datetime], zone: tzinfo, name: str | None) -> list[str]:
    if not name:
        if all(moment.time() == datetime.min.time() for moment in local):
            return []
        return [f"times without a zone are taken as UTC; {option('time_zone')} names another"]
    notes = [f"times without a zone are taken as {name}, and given in UTC"]
    for moment in local:
        if _clocks_change(moment.replace(tzinfo=zone)):
            return [*notes, f"the clocks change at {moment}, which is taken as before the change"]
    return notes


def _clocks_change(moment: datetime) -> bool:
    return moment.utcoffset() != moment.replace(fold=1).utcoffset()


def _undated(texts: Mapping[Any, str]) -> Times:
    """Numbers are sorted, and so are times of day; other labels keep their order."""
    labels = {cell: _clock(text) or text for cell, text in texts.items()}
    ordered = list(dict.fromkeys(labels.values()))
    if all(map(_NUMBER.fullmatch, ordered)):
        ordered.sort(key=lambda text: float(text.replace(",", ".")))
    elif all(map(_clock, ordered)):
        ordered.sort()
    elif len({_LAST_NUMBER.sub("", text) for text in ordered}) == 1:  # tm2 comes before tm10
        ordered.sort(key=lambda text: (len(text), text))
    return Times(tuple(ordered), labels, ())


def _clock(text: str) -> str | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
    return f"{hour:02}:{match[2]}" + (f":{match[3]}" if int(match[3] or 0) else "")
