"""Telling the unused columns that could change an answer from those that only describe."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from planner.formats.fields.headers import split_heading, words_of
from planner.formats.fields.words import is_stop
from planner.model.record_checks import LINK_FIELDS

_RATE = r"capacit\w*|cap|bandwidth|bw|speed|throughput|traffic"
_STOPS = (
    r"status|(in|out of) service|disabled?|shutdown|decom\w*|maintenance|drain\w*|planned|"
    r"exclude\w*|cancel\w*|action|rfs|ready for service|(end|cease|retire\w*) date|"
    r"valid (from|to|until)"
)
_BOUND = r"min(imum)?( flow)?|lower( bound)?|upper( bound)?|lb|ub|limit"
# Each entry: words in a heading, and the field that makes them harmless once it has a column.
_MATTERS = {
    "node": [(_RATE, None), (_STOPS, None), (r"transit|overload\w*", "no_transit")],
    "link": [
        (rf"{_RATE}|demand|load|reserv\w+|usable|headroom|oversubscri\w+|(up|down) ?stream", None),
        (rf"{_STOPS}|^({_BOUND})$|max\w* util\w*|^changes?$", None),
        (r"direct(ed|ional\w*)|(bi|uni) ?dir\w*|one ?way$|duplex|simplex", "direction"),
        (r"^(used|available|free|spare|residual)$", None),
        (r"members?|lambdas|wavelengths|channels|^ports$|^links$", "members"),
        (r"metric|weight|ospf cost|igp", "metric"),
        (r"latency|delay|rtt|distance|length", "length"),
        (r"srlgs?|srg|risk|fate", "srlgs"),
        (r"(reverse|return|backward) (metric|cost|latency|delay|length|weight)", None),
    ],
    "demand": [
        (rf"{_RATE}|demand$|volume|growth|cagr|factor|multiplier|scale|count|qty|quantity", None),
        (r"^(fy ?)?20\d\d$", None),
        (rf"{_STOPS}|^({_BOUND})$", None),
        (r"direction\w*|bi ?dir\w*|symmetric\w*|(both|two) ways?|duplex", None),
        (r"protect\w*|divers\w*|disjoint\w*|avoid\w*|explicit|ero|^(path|route)$", None),
        (r"latency|delay|rtt|distance", "max_length"),
        (r"hops?", "max_hops"),
    ],
}
_DESCRIBES = re.compile(
    r"\b(notes?|comments?|remarks?|description|owner|id|name|type|class|source|label|by|"
    r"updated|changed|since|ref|url)$"
)


def stopping_remarks(links: Iterable[tuple[Mapping[str, Any], object]]) -> Iterator[str]:
    """Name the first link that has no state, but a remark that it is not in service."""
    says_stop = cache(is_stop)
    for record, where in links:
        for key, value in record.items() if "in_service" not in record else ():
            if isinstance(value, str) and key not in LINK_FIELDS and says_stop(value):
                cause = "but the link counts; a field in_service would settle that"
                yield f"{where}: {key!r} says {value[:60]!r}, {cause}"
                return


def seems_to_matter(kind: str, heading: str, fields: Collection[str] = ()) -> bool:
    """Whether a heading that became no field speaks of one. `fields` have columns already."""
    words = words_of(heading)
    if _DESCRIBES.search(words):
        return False
    if split_heading(heading).unit and re.search(r"(?i)bps|bit|b/s", heading):
        return True
    return any(
        field not in fields and re.search(rf"\b({pattern})\b", words)
        for pattern, field in _MATTERS[kind]
    )
