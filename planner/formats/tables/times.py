"""Columns of times. Rows that hold at different times must not count together unnoticed."""

import re
from collections.abc import Iterator

from planner.formats.fields.headers import words_of
from planner.formats.tables.listing import Listing

_TIME = re.compile(
    r"((sample|poll|start|forecast|plan(ning)?|fiscal|calendar|measurement|unix) )?"
    r"(time ?stamp|time|date|date ?time|hour|day|week|month|quarter|year|period|interval|slot|"
    r"epoch|ts|t|fy|snapshot|sample|datum|zeit|jahr)( (utc|gmt|cet|local|start|end|of day|no|id))?"
)
_CASE = re.compile(r"scenario|case|version|variant|matrix|tm|horizon")
_UPKEEP = re.compile(r"updated|created|modified|changed|edited|reviewed|checked")
_LIKE_A_TIME = re.compile(
    r"(?i)\d{4}[-/]\d\d?\b|\d\d?[./-]\d\d?[./-]\d{2,4}\b|\d\d?:\d\d\b|[12]\d{9}(\d{3})?$|"
    r"(fy ?)?20\d\d([01]\d[0-3]\d)?$|(20\d\d.?)?[qh][1-4](.?(20)?\d\d)?$|"
    r"(\d\d?.)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ -]\d{2,4}\b"
)


def names_a_time(heading: str) -> bool:
    return bool(_TIME.fullmatch(words_of(heading)))


def doubts_of_time(listing: Listing) -> Iterator[str]:
    """Refuse a series of demands, and warn of anything that resembles one."""
    table, kind = listing.table, listing.kind
    ends = [listing.typed[listing.heading_of[end]] for end in ("source", "target")]
    for heading in listing.unused:
        column, words = listing.typed.get(heading, ()), words_of(heading)
        is_time, is_case = names_a_time(heading), _CASE.fullmatch(words)
        first = next((str(cell).strip() for cell in column if cell != ""), "")
        if not (is_time or is_case or (kind == "demand" and _LIKE_A_TIME.match(first))):
            continue
        if (count := len(set(column) - {""})) < 2:
            continue
        pairs, timed = len(set(zip(*ends, strict=True))), len(set(zip(*ends, column, strict=True)))
        differ = f"{heading!r} has {count:,} different values"
        if (
            kind == "demand"
            and is_time
            and 2 * timed >= 3 * pairs
            and "id" not in listing.heading_of
        ):
            listing.draft.fault(
                table.place(),
                f"{differ}, and pairs of nodes repeat over them. A series of traffic is not read "
                "yet, and adding it up would be wrong: keep the rows of one time, or each pair's "
                "peak. If all rows do hold at once, delete that column",
            )
            return
        if timed > pairs or (kind == "demand" and not _UPKEEP.search(words)):
            added = "added up" if timed > pairs and kind == "demand" else "all counted"
            yield f"{table.place()}: {differ}, but the {kind}s are {added} as if they held at once"
