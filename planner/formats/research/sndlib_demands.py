"""Long lists of demands in SNDlib's native format, which are read as columns if they are plain."""

import re
from typing import NamedTuple

_OPENING = re.compile(r"(?m)^[ \t]*DEMANDS[ \t]*\([ \t]*\n")
_CLOSING = re.compile(r"\n[ \t]*\)")
_PATHS = re.compile(r"ADMISSIBLE_PATHS(?!\s*\(\s*\))")
_NAME = r"[^\s()=#?]++"
_LINES = re.compile(
    rf"(?:[ \t]*+{_NAME} \( {_NAME} {_NAME} \) "
    r"1 [0-9]{1,15}+(?:\.[0-9]*+)?+ UNLIMITED[ \t]*+\n)++"
)
_WORDS_A_LINE = 8
_BLOCK = 2**20


class PlainDemands(NamedTuple):
    """Demands without rules, one a line from `first_line` on."""

    first_line: int
    ids: list[str]
    sources: list[str]
    targets: list[str]
    sizes: list[float]


def split_plain_demands(text: str) -> tuple[str, PlainDemands | None]:
    """Return the text with blank lines in place of such a list, and the list."""
    opening = _OPENING.search(text)
    closing = opening and _CLOSING.search(text, opening.end())
    if not opening or not closing or _PATHS.search(text):
        return text, None
    begin, end = opening.end(), closing.start() + 1
    if not _LINES.fullmatch(text, begin, end):
        return text, None
    demands = PlainDemands(text.count("\n", 0, begin) + 1, [], [], [], [])
    names: dict[str, str] = {}
    at = begin
    while at < end:
        stop = text.index("\n", min(at + _BLOCK, end - 1)) + 1
        words = text[at:stop].split()
        ids, _, sources, targets, _, _, sizes, _ = (
            words[offset::_WORDS_A_LINE] for offset in range(_WORDS_A_LINE)
        )
        demands.ids.extend(ids)
        demands.sources.extend(map(names.setdefault, sources, sources))
        demands.targets.extend(map(names.setdefault, targets, targets))
        demands.sizes.extend(float(size) if "." in size else int(size) for size in sizes)
        at = stop
    return text[:begin] + "\n" * len(demands.ids) + text[end:], demands
