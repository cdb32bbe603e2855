"""Noticing links and demands that may have been listed twice, and would then count twice."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from planner.formats.pairing import Way
from planner.model.columns import encoded
from planner.model.demand_draft import DemandDraft
from planner.model.messages import option
from planner.model.wording import counted

_SHEET = re.compile(r"(.*), sheet (.*), line \d+")
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)|(?<=FY)\d\d(?!\d)")


def opposite_links(links: Sequence[Way], assumed: Sequence[Way]) -> Iterator[str]:
    """`assumed` are the two-way links whose file does not say that they are."""
    listed = {
        _ends(way): way[1] for way in reversed(links) if way[0].get("direction") != "directed"
    }
    twice = [way for way in assumed if _ends(way)[::-1] in listed and len(set(_ends(way))) == 2]
    if twice:
        source, target = _ends(twice[0])
        count = len({frozenset(_ends(way)) for way in twice})
        yield (
            f"{twice[0][1]}: the link from {source!r} to {target!r} is also listed the other way "
            f"({listed[target, source]}){_in_all(count)}, and each counts as a link of its own; "
            f"give {option('direction', 'paired')} if each is one way of the same link"
        )


def mirrored_arcs(arcs: Sequence[Way]) -> Iterator[str]:
    """A directed graph that has mostly both ways of its edges is likely a list of duplex links."""
    ends = {pair for pair in map(_ends, arcs) if pair[0] != pair[1]}
    if 2 * sum(pair[::-1] in ends for pair in ends) > len(ends):
        yield (
            f"{arcs[0][1]}: most links are listed once each way, and each way fails by itself; "
            f"give {option('direction', 'paired')} if the two are one link, or "
            f"{option('direction', 'directed')} if not"
        )


def links_of_several_parts(parts: Sequence[Sequence[Way]]) -> Iterator[str]:
    earlier: dict[tuple[str, str], object] = {}
    for part in parts:
        if again := [way for way in part if _ends(way) in earlier]:
            source, target = _ends(again[0])
            yield (
                f"{again[0][1]}: a link from {source!r} to {target!r} is also in "
                f"{earlier[source, target]}{_in_all(len(set(map(_ends, again))))}; "
                "they count as parallel links"
            )
        earlier.update((_ends(way), way[1]) for way in reversed(part))


class RepeatedDemands:
    """Pairs that are in several files or sheets. `starts` are the rows at which another begins."""

    def __init__(self, demands: DemandDraft, starts: Sequence[int]) -> None:
        names, ends = encoded(demands.sources + demands.targets)
        sources, targets = np.split(ends, 2)
        counts = (sources != targets) & (np.array(demands.sizes, np.float64) != 0)
        pairs = np.where(counts, sources * len(names) + targets, -1)
        _, first_rows, pair_of = np.unique(pairs, return_index=True, return_inverse=True)
        first, part = first_rows[pair_of], np.searchsorted(starts, np.arange(len(pairs)), "right")
        self._demands, self._pairs, self._first, self._part = demands, pairs, first, part
        self._again = np.flatnonzero((part[first] != part) & counts)

    def warnings(self) -> Iterator[str]:
        for row in self._again[:1].tolist():
            where, earlier = self._places(row)
            has_sheets = ", sheet " in f"{where}{earlier}"
            remedy = (
                f"choose the sheets to read with {option('sheet')}"
                if has_sheets
                else "give one file"
            )
            source, target = self._demands.sources[row], self._demands.targets[row]
            yield (
                f"{where}: the demand from {source!r} to {target!r} is also in {earlier}"
                f"{_in_all(len(np.unique(self._pairs[self._again])))}, and their sizes add up; "
                f"if these are different times or cases, {remedy}, or {option('series')}"
            )

    def of_other_years(self) -> Iterator[str]:
        """Name a sheet that mostly repeats the pairs of one whose name differs by a year alone."""
        parts, at, repeats = np.unique(
            self._part[self._again], return_index=True, return_counts=True
        )
        for row in self._again[at[2 * repeats > np.bincount(self._part)[parts]]].tolist():
            own, other = (_SHEET.fullmatch(place) for place in self._places(row))
            if own and other and own[1] == other[1] and _differ_by_year(own[2], other[2]):
                yield (
                    f"{own[1]}: the sheets {other[2]} and {own[2]} hold the same pairs in "
                    f"different years; choose the sheets to read with {option('sheet')} (the "
                    f"demands of all that you choose add up), or use {option('series')}"
                )
                return

    def _places(self, row: int) -> tuple[str, str]:
        return str(self._demands.where(row)), str(self._demands.where(int(self._first[row])))


def _differ_by_year(name: str, other: str) -> bool:
    return name != other and _YEAR.sub("", name) == _YEAR.sub("", other)


def _ends(way: Way) -> tuple[str, str]:
    return way[0]["source"], way[0]["target"]


def _in_all(pairs: int) -> str:
    return f", one of {counted(pairs, 'such pair')}" if pairs > 1 else ""
