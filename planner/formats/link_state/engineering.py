"""The lines about a link's traffic engineering, which differ little between vendors."""

import re

from planner.formats.link_state.database import Adjacency

IPV4 = r"\d{1,3}(?:\.\d{1,3}){3}"

_RATE = r"(\d+(?:\.\d+)?(?:e[+-]?\d\d?)?) ?\(?([kmgt]?)(b(?:its|ps))?"
_FIGURES = {
    "address": rf"(?:local interface ip address\(es\)|interface (?:ip )?address|ip address)"
    rf" ?: ({IPV4})",
    "remote_address": rf"(?:remote interface ip address\(es\)|neighbor(?:'s)? (?:ip )?address)"
    rf" ?: ({IPV4})",
    "index": r"local (?:interface )?(?:id|index) ?: (\d+)",
    "remote_index": r"(?:local .*)?remote (?:interface )?(?:id|index) ?: (\d+)",
    "bandwidth": rf"(?:maximum bandwidth|physical (?:link )?bw) ?: {_RATE}",
    "reservable": rf"(?:maximum reservable bandwidth(?: global)?|reservable (?:global pool )?bw)"
    rf" ?: {_RATE}",
    "delay": r"(?:\w+ )?(?:average link|link average|uni-?directional link) delay ?: (\d+)",
}
_PATTERNS = {name: re.compile(pattern, re.IGNORECASE) for name, pattern in _FIGURES.items()}
_SRLGS = re.compile(
    r"(?i)(?:srlg|(?:gmpls )?shared risk(?:ed)? link group)s?(?: values?| ?\[\d+\])? ?:(.*)"
)
_MORE_SRLGS = re.compile(r"(?:\[\d+\] ?: ?\d+,? ?)+|[\d, ]+|Number of SRLGs \(\d+\)")
_NO_SRLG = re.compile(r"(?i)\[\d+\] ?:|length ?:? ?\d+|number of srlgs \(\d+\)")


class LinkLines:
    """Fills an adjacency from the lines under it.

    The first figure of a kind counts: later ones are for one application, such as a flex-algo.
    """

    def __init__(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        self._lists_srlgs = False

    def read(self, line: str) -> None:
        heading = _SRLGS.match(line)
        self._lists_srlgs = bool(heading or (self._lists_srlgs and _MORE_SRLGS.fullmatch(line)))
        if self._lists_srlgs:
            values = _NO_SRLG.sub(" ", heading[1] if heading else line)
            self.adjacency.srlgs += re.findall(r"[^\s,]+", values)
            return
        for name, pattern in _PATTERNS.items():
            if (found := pattern.match(line)) and getattr(self.adjacency, name) is None:
                setattr(self.adjacency, name, _value(name, found))


def _value(name: str, found: re.Match[str]) -> str | float:
    if name.endswith("address"):
        return found[1]
    if name not in ("bandwidth", "reservable"):
        return int(found[1][:20])
    # With no unit, it is in bytes a second, as on the wire.
    return float(found[1]) * 1000 ** " kmgt".index(found[2].lower() or " ") * (1 if found[3] else 8)
