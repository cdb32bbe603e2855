"""What the titles above a table, and the names of its sheet and file, say about it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from planner.formats.fields.headers import words_of
from planner.formats.text.units import Hinted, unit_in, units_mentioned

_SPEAKS_OF = {
    "demand": re.compile(r"demand|traffic|flows|matri[xc]|forecast", re.IGNORECASE),
    "link": re.compile(r"link|circuit|edge|topolog|inventory", re.IGNORECASE),
}
_TRAFFIC = re.compile(r"traffic|demand|flows|forecast|\btm\b")
_MEASURES = re.compile(
    r"(?<!\b\d )(?<!\b\d\d )"  # not "every 5 ms"
    r"\b(distances?|dist|latenc(y|ies)|delays?|rtt|km|miles|mileage|ms|lengths?|metrics?|costs?|"
    r"prices?|hops|utili[sz]ation)\b(?! (plan|stud|model|review|case))"
)
_OF_LINKS = re.compile(r"\b(capacit(y|ies)|adjacency|connectivity)\b(?! (plan|stud|model|review))")
_OF_PRICES = re.compile(
    r"\b(pric(es?|ing|elists?)|quot(es?|ations?)|tariffs?|rate ?cards?|modules)\b"
)
_OTHER_UNIT = re.compile(
    r"\b[kKMGTP]i?B(?:/s|ps)\b|(?:[(\[]|\bin )(?:[kKMGTP]i?B|thousands|millions|[kM]?pps)\b|"
    r"(?i:\b\w*bytes?\b|\berlangs?\b)"
)


class Captions(NamedTuple):
    """`name` is that of the sheet, or of a file that holds one table."""

    name: str
    workbook: str = ""
    titles: Sequence[str] = ()

    @property
    def own(self) -> list[str]:
        """Those that speak of this table alone."""
        return [*self.titles, self.name]

    @property
    def speak_of_prices(self) -> bool:
        """Offers between pairs of sites have the headings of links; only the name tells."""
        return bool(_OF_PRICES.search(words_of(self.name)))

    def unit(self) -> str | None:
        if stated := unit_in(self.titles):
            return stated
        mentioned = (units_mentioned(caption) for caption in (*self.own, self.workbook))
        return next((Hinted(units[0]) for units in mentioned if units), None)

    def doubt_of_unit(self, taken: str | None) -> str | None:
        """Say so if a caption names a unit other than the one that is taken for bare figures."""
        for caption in self.own:
            others = [unit for unit in units_mentioned(caption) if unit != taken]
            if others := others or _OTHER_UNIT.findall(caption):
                how = f"as {taken}" if taken else "as they stand"
                unit = others[0].strip("([").removeprefix("in ")
                return f"{caption[:80]!r} speaks of {unit}, but bare figures are read {how}"
        return None


def kind_spoken_of(captions: Sequence[str]) -> str | None:
    """Return link or demand, by the first title, sheet or file name to speak of one alone."""
    for caption in captions:
        kinds = [kind for kind, words in _SPEAKS_OF.items() if words.search(caption)]
        if len(kinds) == 1:
            return kinds[0]
    return None


def other_subject(captions: Sequence[str]) -> str | None:
    """Return the word, such as distances, by which figures for pairs of nodes are no traffic."""
    has_rates = any(map(units_mentioned, captions))
    for words in map(words_of, captions):
        if _TRAFFIC.search(words):
            return None
        if found := _OF_LINKS.search(words) or (not has_rates and _MEASURES.search(words)):
            return found[0]
    return None
