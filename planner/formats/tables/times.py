"""Columns of times. Rows that hold at different times must not count together unnoticed."""

import re
from collections.abc import Iterator, Mapping, Sequence

from planner.formats.draft import Draft
from planner.formats.fields.headers import columns_of, squeezed, words_of
from planner.formats.tables.layout import Cell, is_rate
from planner.formats.tables.listing import Listing
from planner.formats.tables.spellings import folded
from planner.formats.tables.table import Table
from planner.formats.text.dates import ZONE_IN_HEADING, looks_like_a_time
from planner.model.messages import option

_TIME = re.compile(
    r"((sample|poll|start|forecast|plan(ning)?|fiscal|calendar|measurement|unix) )?"
    r"(time ?stamp|time|date|date ?time|hour|day|week|month|quarter|year|period|interval|slot|"
    r"week ?day|day of (the )?week|epoch|ts|t|fy|snapshot|sample|datum|zeit|jahr)"
    r"( (utc|gmt|cet|local|start|end|of day|no|id))?"
)
_MINUTES = ("minute", "minutes", "min")
_SUMMARY = re.compile(r"\b(total|sum|mean|average|avg|median|min|max(imum)?|peak|p9\d|9\dth)\b")
_CASE = re.compile(r"scenario|case|version|variant|matrix|tm|horizon|stat(istic)?|season|daypart")
_A_CASE = re.compile(
    r"(?i)(avg|average|mean|median|m(in|ax)(imum)?|(off.?)?peak|busy( hour)?|p9\d|9\dth.*|"
    r"base(line)?|(opt|pess)imistic|actuals?|forecast|current|today|before|"
    r"(mon|tues|wednes|thurs|fri|satur|sun|week)day|weekend|mon|morning|evening|day|night|"
    r"summer|winter|jan(uary)?)"
)
_ZONE = re.compile(r"tz|time ?zone")
_UPKEEP = re.compile(r"updated|created|modified|changed|edited|reviewed|checked")
_LIKE_A_TIME = re.compile(
    r"(?i)\d{4}[-/]\d\d?\b|\d\d?[./-]\d\d?[./-]\d{2,4}\b|\d\d?:\d\d\b|[12]\d{9}(\d{3})?$|"
    r"(fy ?)?20\d\d([01]\d[0-3]\d)?$|(20\d\d.?)?[qh][1-4](.?(20)?\d\d)?$|"
    r"(\d\d?.)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ -]\d{2,4}\b"
)
_STAMP = re.compile(r"time|epoch|hour|^ts$|zeit")
_AROUND_A_TIME = re.compile(r"(?i)[(\[].*[)\]]|^(traffic|size|demand|rate)[ _]+")
_PERIOD = re.compile(
    r"(?i)((t|h|hour|time|day|week|w|month|year|fy|q|tm)[ _]?)?\d+h?|(20\d\d.?)?q[1-4](.?\d+)?|"
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)"
    r"[a-z]{0,6}(.\d+)?"
)
_CLOCK = re.compile(r"\d\d?:\d\d")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")
_LATER_THAN_MIDNIGHT = re.compile(r"[T ](?!00:00)\d\d?:\d\d")
_LOOKED_AT = 20


def names_a_time(heading: str) -> bool:
    return bool(_TIME.fullmatch(words_of(ZONE_IN_HEADING.sub("", heading))))


def zones_of(table: Table, timed: Sequence[int]) -> set[str]:
    """Return the zones that the headings of these columns name, or a column of zones."""
    texts = [table.headings[at] for at in timed]
    for heading, column in zip(table.headings, table.columns, strict=True):
        texts += map(str, set(column)) if _ZONE.fullmatch(words_of(heading)) else ()
    found = (match[0] for match in map(ZONE_IN_HEADING.search, texts) if match)
    return {zone if "/" in zone else zone.upper() for zone in found}


def time_in_heading(heading: str) -> str:
    """Return it without a unit, or a word such as Traffic."""
    return _AROUND_A_TIME.sub("", heading).strip()


def columns_for_times(draft: Draft, table: Table) -> list[int]:
    """Return the columns of a list of pairs that each hold the sizes at one time, if any."""
    if table.layout.shape != "pairs":
        return []
    times = list(map(time_in_heading, table.headings))
    dated = [at for at, time in enumerate(times) if looks_like_a_time(time)]
    rest = [table.headings[at] for at in sorted(set(range(len(times))) - set(dated))]
    fields = columns_of("demand", rest, table.names(draft))
    meant = {c.field for c in (*fields.values(), *columns_of("link", rest, {}).values())}
    is_asked = len(dated) > 1 and draft.options.series
    if "capacity" in meant or ("size" in meant and not is_asked) or any(map(names_a_time, rest)):
        return []
    if len(dated) > 1 or (dated and draft.options.series):
        return dated
    free = [at for at, name in enumerate(table.headings) if name and name not in fields]
    if draft.options.series:
        free = [at for at in free if not _SUMMARY.search(words_of(table.headings[at]))]
        return [at for at in free if any(is_rate(str(x)) for x in table.columns[at][:_LOOKED_AT])]
    periods = [at for at in free if _PERIOD.fullmatch(times[at])]
    return periods if len(periods) > 1 and draft.options.capacity is None else []


def times_of_rows(draft: Draft, table: Table) -> tuple[list[int], Sequence[Cell]] | None:
    """Return the columns that give the rows their times, and those times; None if it is no series.

    A date beside each of several pairs says when it was ordered or measured, so pairs must repeat.
    """
    fields = table.positions(draft, "demand")
    if not len(table) or not {"source", "target"} <= fields.keys():
        return None
    chosen = squeezed(table.names(draft).get("time", ""))
    taken = [
        at
        for at, heading in enumerate(table.headings)
        if (squeezed(heading) == chosen if chosen else _holds_times(heading, table.columns[at]))
        and (chosen or at not in fields.values())
    ]
    if not taken:
        return None
    names = list(map(words_of, table.headings))
    hours = (at for at in taken.copy() if names[at].startswith("hour"))
    taken += [at + 1 for at in hours if at + 1 < len(names) and names[at + 1] in _MINUTES]
    times = times_under(table, taken)
    if chosen:
        draft.unmatched_columns.pop("time", None)
    if chosen or draft.options.series:
        return taken, times
    is_stamped = any(_STAMP.search(names[at]) for at in taken)
    if len(set(times)) == 1:
        return (taken, times) if is_stamped and looks_like_a_time(times[0]) else None
    ends = [_spelled_alike(table.columns[fields[end]]) for end in ("source", "target")]
    pairs, timed = len(set(zip(*ends, strict=True))), len(set(zip(*ends, times, strict=True)))
    lists_orders = "id" in fields and len(set(table.columns[fields["id"]])) == len(table)
    recur, share_times = 2 * timed >= 3 * pairs, timed > pairs and 2 * len(set(times)) <= timed
    is_series = recur or share_times if is_stamped else recur and not lists_orders
    return (taken, times) if is_series else None


def _spelled_alike(names: Sequence[Cell]) -> Sequence[Cell]:
    """A pair recurs even if case or spaces differ."""
    plain = {name: folded(str(name)) for name in set(names)}
    return names if len(set(plain.values())) == len(plain) else [plain[name] for name in names]


def _holds_times(heading: str, cells: Sequence[Cell]) -> bool:
    if names_a_time(heading):
        return any(cell != "" for cell in cells)
    is_stamp = looks_like_a_time(cells[0]) and ":" in str(cells[0])
    return is_stamp and not _UPKEEP.search(words_of(heading))


def times_under(table: Table, timed: Sequence[int]) -> Sequence[Cell]:
    """Of columns that give the same times, the one whose zone is named comes first."""
    if all(looks_like_a_time(table.columns[at][0]) for at in timed):
        timed = sorted(timed, key=lambda at: not ZONE_IN_HEADING.search(table.headings[at]))
    return _joined({words_of(table.headings[at]): table.columns[at] for at in timed})


def _joined(columns: dict[str, Sequence[Cell]]) -> Sequence[Cell]:
    """Make one time of a date and an hour, or of a year, a month and a day."""
    for name in columns.keys() & set(_MINUTES):
        hour = next(name for name in columns if name.startswith("hour"))
        clocks = zip(columns[hour], columns.pop(name), strict=True)
        columns[hour] = [f"{str(a).strip()}:{str(b).strip():0>2}" for a, b in clocks]
    if {"year", "week"} <= columns.keys() and str(columns["week"][0]).strip().isdigit():
        weeks = zip(columns.pop("year"), columns["week"], strict=True)
        columns["week"] = [f"{str(a).strip()}-W{str(b).strip():0>2}" for a, b in weeks]
    columns = dict(sorted(columns.items(), key=lambda column: "end" in column[0].split()))
    if len(columns) == 1:
        return next(iter(columns.values()))
    if {"year", "month"} <= columns.keys() and str(columns["month"][0]).strip().isdigit():
        parts = [columns.pop(name) for name in ("year", "month", "day") if name in columns]
        columns["date"] = [
            "-".join(str(x).strip() for x in row) for row in zip(*parts, strict=True)
        ]
    firsts = {name: str(cells[0]).strip() for name, cells in columns.items()}
    days = [x for x in columns if looks_like_a_time(firsts[x]) and not _CLOCK.match(firsts[x])]
    hours = [x for x in columns if _CLOCK.match(firsts[x]) or x.startswith("hour")]
    if days and hours and not _LATER_THAN_MIDNIGHT.search(" ".join(map(str, {*columns[days[0]]}))):
        return [
            f"{_MIDNIGHT.sub('', str(day))} {hour}{':00' * str(hour).strip().isdigit()}"
            for day, hour in zip(columns[days[0]], columns[hours[0]], strict=True)
        ]
    rows = list(zip(*columns.values(), strict=True))
    count = len(set(rows))
    enough = (columns[name] for name in (*days, *columns) if len(set(columns[name])) == count)
    return next(enough, None) or [" ".join(map(str, row)) for row in rows]


def doubts_of_time(listing: Listing) -> Iterator[str]:
    """Warn of anything that resembles a series, in a list that is not read as one."""
    table, kind = listing.table, listing.kind
    ends = [listing.typed[listing.heading_of[end]] for end in ("source", "target")]
    dated = [x for x in listing.unused if looks_like_a_time(time_in_heading(x))]
    if len(dated) > 1 and kind == "demand" and (size := listing.heading_of.get("size")):
        yield (
            f"{table.place()}: the sizes are those of {size!r}; {option('series')} reads the "
            f"{len(dated):,} columns of times in its place"
        )
    unused = {heading: listing.typed.get(heading, ()) for heading in listing.unused}
    yield from doubts_of_cases(table.place(), kind, ends, unused, is_series=listing.is_series)


def is_dated(cell: Cell) -> bool:
    return looks_like_a_time(cell) or bool(_LIKE_A_TIME.match(str(cell).strip()))


def may_tell_cases(heading: str, first: str) -> bool:
    """Whether a column of demands may say when, or in which case, each row holds."""
    return _names_cases(heading) or bool(_LIKE_A_TIME.match(first) or _A_CASE.fullmatch(first))


def _names_cases(heading: str) -> bool:
    return names_a_time(heading) or bool(_CASE.fullmatch(words_of(heading)))


def doubts_of_cases(
    where: object,
    kind: str,
    ends: Sequence[Sequence[Cell]],
    unused: Mapping[str, Sequence[Cell]],
    only_repeats: bool = False,
    is_series: bool = False,
) -> Iterator[str]:
    for heading, column in unused.items():
        first = next((str(cell).strip() for cell in column if cell != ""), "")
        if not (may_tell_cases(heading, first) if kind == "demand" else _names_cases(heading)):
            continue
        if (count := len(set(column) - {""})) < 2:
            continue
        pairs, timed = len(set(zip(*ends, strict=True))), len(set(zip(*ends, column, strict=True)))
        is_harmless = _UPKEEP.search(words_of(heading)) or _A_CASE.fullmatch(first)
        if timed > pairs or (kind == "demand" and not (only_repeats or is_harmless)):
            added = "added up" if timed > pairs and kind == "demand" else "all counted"
            differ = f"{heading!r} has {count:,} different values"
            doubt = f"{where}: {differ}, but the {kind}s are {added} as if they held at once"
            advice = f"; {option('columns', f'time={heading}')} makes a series of them"
            yield doubt + advice if kind == "demand" and not is_series else doubt
