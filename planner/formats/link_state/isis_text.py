"""IS-IS as text. The vendors print the same things in the same order, each in its own words."""

import re
from collections.abc import Callable
from typing import NamedTuple

from planner.formats.link_state.database import (
    Adjacency,
    Advert,
    Database,
    Listing,
    Scope,
    vrf_named,
)
from planner.formats.link_state.engineering import IPV4, LinkLines
from planner.formats.link_state.isis import LSP_ID, NEIGHBOUR, SYSTEM_ID, fragment, vertex
from planner.formats.link_state.terminal import PROMPT, lines_of
from planner.formats.text.source import Line
from planner.model.errors import InputError

_TO, _METRIC = rf"(?P<to>{NEIGHBOUR})", r"(?P<metric>\d{1,9})"
_LSP = rf"(?P<id>{LSP_ID}) ?\*? "
_SEQUENCE = r"0x(?P<sequence>[\da-fA-F]{1,8})"
_ROW = rf"{_LSP}(?:\d+ )?{_SEQUENCE} 0x\w+ (?P<life>\(?\d+).* \d/\d/(?P<overload>\d)"


class Dialect(NamedTuple):
    """`neighbours` has the line of each listing, or None for another topology's.

    One that `counts` ends each level with its number of LSPs.
    """

    command: str
    lsp: str
    neighbours: dict[str, Listing | None]
    counts: bool = False


FRR = Dialect(
    "`show isis database detail` and `show isis hostname`",
    _ROW,
    {
        rf"Extended Reachability: {_TO} \(Metric: {_METRIC}\)": Listing.WIDE,
        rf"IS Reachability: {_TO} \(Metric: {_METRIC}\)": Listing.NARROW,
        rf"MT Reachability: {_TO} \(Metric: {_METRIC}\) ipv6-unicast": Listing.IPV6,
        r"MT Reachability: ": None,
    },
    counts=True,
)
IOS = Dialect(
    "`show isis database verbose`",
    _ROW,
    {
        rf"Metric: {_METRIC} IS-Extended {_TO}$": Listing.WIDE,
        rf"Metric: {_METRIC} IS {_TO}$": Listing.NARROW,
        rf"Metric: {_METRIC} (?:MT \(IPv6 Unicast\) IS-Extended|IS \(MT-IPv6\)) {_TO}$": (
            Listing.IPV6
        ),
        r"Metric: \d+ (?:MT \(.*\) IS|IS \(MT)": None,
    },
)
NX_OS = Dialect(
    "`show isis database detail`",
    _ROW,
    {
        rf"Extended IS : {_TO} Metric : {_METRIC}": Listing.WIDE,
        rf"IS Neighbou?r : {_TO} Metric : {_METRIC}": Listing.NARROW,
        rf"MtExtend IS : {_TO} Metric : {_METRIC}": Listing.IPV6,
    },
)
JUNOS = Dialect(
    "`show isis database extensive | no-more`",
    rf"{_LSP}Sequence: {_SEQUENCE}, .*Lifetime: (?P<life>\d+)",
    {
        rf"IS extended neighbor: {_TO}, Metric: default {_METRIC}": Listing.WIDE,
        rf"IS neighbor: {_TO}, \w+, Metric: default {_METRIC}": Listing.NARROW,
        rf"(?:IPV4 Unicast )?IS neighbor: {_TO} Metric: {_METRIC}": Listing.SUMMARY,
        rf"IPV6 Unicast IS neighbor: {_TO} Metric: {_METRIC}": Listing.IPV6,
        r".*IS (?:extended )?neighbor: ": None,
    },
)
_SIGNS = ((r"LSP ID +PduLen", FRR), (r"A/P/O/T", NX_OS), (r"IS-IS level \d link-state", JUNOS))
_HOSTNAME = re.compile(
    rf"(?m)^[ \t\d*]*?({SYSTEM_ID})\*?[ \t]+([^\s(]\S*)(?: +Dynamic| +Static)?\s*$"
)


def read(database: Database, name: str, text: str) -> None:
    dialect = next((dialect for sign, dialect in _SIGNS if re.search(sign, text)), IOS)
    database.commands["isis"] = dialect.command
    _Reader(database, dialect).read(name, text)
    if dialect is JUNOS and "Attributes: 0x" not in text:
        database.warnings.append(f"{name}: shows no overload bits; {dialect.command} does")


def read_hostnames(database: Database, name: str, text: str) -> None:
    for system, hostname in _HOSTNAME.findall(text.replace("\r", "\n")):
        database.hostnames[system.lower()] = hostname


class _Reader:
    def __init__(self, database: Database, dialect: Dialect) -> None:
        self._database, self._dialect = database, dialect
        self._scope, self._where = Scope("isis"), Line("", 0)
        self._advert: Advert | None = None
        self._link: LinkLines | None = None
        self._listing: Listing | None = None
        self._prefix = ""
        self._level: list[Advert] = []
        headings: dict[str, Callable[[re.Match[str]], None]] = {
            r"(?:Area|Tag) (?P<process>\S+):$": self._instance,
            r"IS-IS Process: (?P<process>\S+) LSP database VRF: (?P<vrf>\S+)": self._instance,
            r"(?i)IS-IS (?:(\S+) )?\(?Level[- ](\d)\)? link.state database": self._begin_level,
            r"(?:Total Level-\d LSP count: (\d{1,9})|(\d{1,9}) LSPs$)": self._end_level,
            dialect.lsp: self._lsp,
        }
        self._headings = [(re.compile(pattern), act) for pattern, act in headings.items()]
        self._neighbours = [(re.compile(line), how) for line, how in dialect.neighbours.items()]

    def read(self, name: str, text: str) -> None:
        for line, self._where in lines_of(name, text):
            if line == PROMPT:
                self._end_output()
                continue
            for pattern, act in self._headings:
                if found := pattern.match(line):
                    self._advert = self._link = None
                    act(found)
                    break
            else:
                if self._advert and not self._neighbour(self._advert, line):
                    self._other_line(self._advert, line)
        self._end_output()
        self._leave_level()

    def _end_output(self) -> None:
        if self._advert:
            self._advert.may_go_on = True
        self._advert = None

    def _instance(self, found: re.Match[str]) -> None:
        process = "" if found["process"] == "null" else found["process"]
        self._scope = Scope("isis", process, vrf_named(found.groupdict().get("vrf")))

    def _begin_level(self, found: re.Match[str]) -> None:
        self._leave_level()
        self._scope = self._scope._replace(process=found[1] or self._scope.process, area=found[2])

    def _end_level(self, found: re.Match[str]) -> None:
        if (count := int(found[1] or found[2])) > len(self._level):
            gap = f"{self._where}: {count} LSPs are counted, but {len(self._level)} are listed"
            self._database.gaps.append((self._scope, gap))
        self._close_level()

    def _leave_level(self) -> None:
        if self._level and self._dialect.counts:
            last = self._level[-1]
            self._database.gaps.append((last.scope, f"{last.where}: it is cut short in this LSP"))
        self._close_level()

    def _close_level(self) -> None:
        """Within one listing, a second LSP of the same name is another router's, and no update."""
        first: dict[object, Advert] = {}
        for advert in self._level:
            if advert.is_main and not advert.origin.lan and not advert.is_withdrawn:
                twin = first.setdefault((advert.origin, advert.hostname), advert)
                if twin.adjacencies != advert.adjacencies:
                    self._database.namesakes.append(advert)
        self._level = []

    def _lsp(self, found: re.Match[str]) -> None:
        advert = fragment(self._scope, found["id"], self._where, int(found["sequence"], 16))
        advert.is_withdrawn = found["life"] == "0" or found["life"].startswith("(")
        advert.is_overloaded = found.groupdict().get("overload") == "1"
        advert.promised = int(advert.is_main and not advert.is_withdrawn)
        self._advert = self._database.add(advert)
        self._level.append(advert)

    def _neighbour(self, advert: Advert, line: str) -> bool:
        advert.listed += 1
        for pattern, listing in self._neighbours:
            if found := pattern.match(line):
                self._listing = listing
                break
        else:  # NX-OS heads only the first of a run
            found = re.fullmatch(rf"{_TO} Metric : {_METRIC}", line)
        if not found:
            return False
        self._link = None
        if self._listing is not None:
            link = Adjacency(vertex(found["to"]), int(found["metric"]), self._listing)
            advert.adjacencies.append(link)
            self._link = LinkLines(link)
        return True

    def _other_line(self, advert: Advert, line: str) -> None:
        if re.match(rf"{LSP_ID}\b", line):
            raise InputError(
                f"{self._where}: this LSP's heading is cut short; run {self._dialect.command}"
            )
        if line == "No queued transmissions":  # Junos's last word on an LSP
            self._advert = None
        elif found := re.match(rf"(?:MPLS SRLG|SRLG(?: neighbor)?) ?: ({NEIGHBOUR})\b", line):
            self._link = LinkLines(Adjacency(vertex(found[1])))
            advert.details.append(self._link.adjacency)
        elif found := re.match(r"Hostname ?: (\S+)", line):
            advert.hostname, self._link = found[1], None
        elif found := re.match(rf"(?i)(?:TE |IP )?Router ID ?: ({IPV4})", line):
            advert.router_id, self._link = found[1], None
        elif found := re.search(rf"\b({IPV4}/\d\d?)\b", line):
            self._prefix, self._link = found[1], None
            advert.prefixes.append(found[1])
        elif found := re.match(r"(?:SR )?Prefix-SID Index: (\d+), Algorithm: ?0,? (.*)", line):
            if re.search(r"\bNODE\b|N:1", found[2]) and not re.search("READV|R:1", found[2]):
                advert.sids[self._prefix.removesuffix("/32")] = int(found[1][:9])
        elif found := re.match(r"Node SID, .*R:0.*SPF\(0\), Value: (\d{1,9})", line):
            advert.sids[self._prefix.removesuffix("/32")] = int(found[1])
        elif found := re.match(r"Checksum: .* Attributes: 0x([\da-f]+)", line):
            advert.is_overloaded = bool(int(found[1], 16) & 4)
        elif self._link and not re.match(r"IP(v4 Interface)? Address|Application Spec.*SRLG", line):
            self._link.read(line)
        elif found := re.match(rf"(?i)IP(?:v4 Interface)? Address ?: ({IPV4})", line):
            advert.addresses.append(found[1])
            self._link = None
        else:
            self._link = None
