"""Lists of shared-risk groups in one cell. A space may part two groups or lie within a name."""

import re
from collections.abc import Iterable

from planner.formats.fields.words import says_nothing

_NO_GROUP = {"no", "nil", "no srlg", "not applicable", "tbd", "tbc", "unknown", "?", "nan"}
_OF_ONE_NAME = re.compile(
    r"(?i)\b(duct|conduit|bridge|cable|route|tunnel|fib(re|er)|span|ring|crossing|trench|srlg|"
    r"group|path|segment|pop|site|river|line|card|corridor|sea)\b(?![-_])"
)


def names_no_group(name: str) -> bool:
    return says_nothing(name) or name.casefold() in _NO_GROUP


def groups_in(cell: str) -> list[str]:
    """Split at signs, or else at spaces if every word is a number or a code such as SRLG-7."""
    parts = [part.strip() for part in re.split(r"[;|,\n]", cell)]
    if len(parts) == 1 and all(re.search(r"\d", word) for word in cell.split()):
        parts = cell.split()
    return [part for part in parts if not names_no_group(part)]


def likely_list(groups: Iterable[str]) -> str | None:
    """Return a name of several words, one of which is in another name too, as in a list."""
    first_with: dict[str, str] = {}
    for name in dict.fromkeys(groups):
        for word in () if _OF_ONE_NAME.search(name) else re.findall(r"[^\s/+&]+", name):
            if (other := first_with.setdefault(word, name)) != name:
                return max(other, name, key=len)
    return None
