"""Junos's `show ospf database extensive`."""

import re

from planner.formats.link_state.database import (
    Adjacency,
    Advert,
    Database,
    Scope,
    Vertex,
    area_named,
)
from planner.formats.link_state.engineering import IPV4, LinkLines
from planner.formats.link_state.ospf import OLDEST, add_router_link, lan_at, prefix_of
from planner.formats.link_state.terminal import PROMPT, lines_of

_AREA = re.compile(r"OSPF (?:link state )?database, [Aa]rea (\S+)")
_ENTRY = re.compile(rf"([A-Za-z]+) ?\*?({IPV4}) (\S+) 0x([\da-f]{{1,8}}) (\d{{1,9}}) 0x")
_LINK = re.compile(
    rf"id (\S+), data ({IPV4}), [Tt]ype (\w+).*\n.*(?:Default|TOS 0) metric:? (\d{{1,9}})"
)
_VALUE = re.compile(r"(?m)^([\w ]+?) \(\d+\), length \d+:\n(?=(.*))")
_AS_OTHERS_SAY = {
    "LocIfAdr": "Interface address",
    "RemIfAdr": "Neighbor address",
    "MaxBW": "Maximum bandwidth",
    "MaxRsvBW": "Maximum reservable bandwidth",
}


def read(database: Database, name: str, text: str) -> None:
    database.commands["ospf"] = "`show ospf database extensive | no-more`"
    scope, lines = Scope("ospf"), list[str]()
    entries: list[tuple[Advert, re.Match[str], list[str]]] = []
    for line, where in lines_of(name, text):
        if area := _AREA.match(line):
            scope, lines = scope._replace(area=area_named(area[1])), []
        elif entry := _ENTRY.match(line):
            advert, lines = Advert(scope, Vertex(entry[3]), where, sequence=int(entry[4], 16)), []
            advert.is_withdrawn = int(entry[5]) == OLDEST
            entries.append((advert, entry, lines))
        elif line == PROMPT:
            lines = []
        else:
            lines.append(line)
    for advert, entry, lines in entries:
        if entry[1] == "Router":
            _read_router(database.add(advert), "\n".join(lines))
        elif entry[1] == "Network":
            advert.origin, advert.part = lan_at(entry[2]), entry[3]
            _read_lan(database.add(advert), "\n".join(lines))
        elif entry[1] == "OpaqArea":
            advert.part, advert.is_main = entry[2], False
            _read_opaque(database.add(advert), _VALUE.findall("\n".join(lines)))


def _read_router(advert: Advert, body: str) -> None:
    for identifier, data, kind, metric in _LINK.findall(body):
        add_router_link(advert, kind, identifier, data, int(metric))
    count = re.search(r"link count (\d{1,9})", body)
    advert.promised = int(count[1]) if count else advert.listed + 1


def _read_lan(advert: Advert, body: str) -> None:
    routers = re.findall(r"attached router (\S+)", body)
    advert.adjacencies = [Adjacency(Vertex(router), 0) for router in routers]
    advert.promised, advert.listed = 1, len(routers)
    if mask := re.search(r"mask (\S+)", body):
        advert.prefixes = prefix_of(advert.origin.name, mask[1])


def _read_opaque(advert: Advert, values: list[tuple[str, str]]) -> None:
    first = dict(reversed(values))
    if far := first.get("LinkID"):
        link = LinkLines(Adjacency(Vertex(far) if first.get("Linktype") == "1" else lan_at(far)))
        advert.details.append(link.adjacency)
        for key, value in values:
            link.read(f"{_AS_OTHERS_SAY.get(key, key)}: {value}")
    is_node_sid = first.get("Prefix Length") == "32" and first.get("Algorithm") == "0"
    if is_node_sid and "Prefix" in first and re.fullmatch(r"\d{1,9}", first.get("SID", "")):
        advert.sids[first["Prefix"]] = int(first["SID"])
