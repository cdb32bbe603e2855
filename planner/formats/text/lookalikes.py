"""Names that differ, but were likely meant as one."""

import re
import unicodedata
from collections.abc import Iterable

# An accent, or a gap after a letter
_SLIGHT = re.compile(r"[\u0300-\u036f]|(?<=[a-z])[ _-]+(?=\w)")
_DOMAIN = re.compile(r"(\.[a-z][a-z0-9-]*){2,}$")
_LONGEST = 200


def lookalikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Return the first two that differ only in spelling, by a domain, or as 2 and 2.0 do."""
    names, first = dict.fromkeys(x for x in names if len(x) <= _LONGEST), dict[str, str]()
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKD", name).casefold().split()).strip(".,;:!?*")
        if (other := first.setdefault(_SLIGHT.sub("", plain), name)) != name:
            return other, name
        for short in (_DOMAIN.sub("", name), name.removesuffix(".0")):
            if short != name and short in names:
                return short, name
    return None
