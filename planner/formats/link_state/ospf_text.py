"""OSPF as IOS prints it, and after it IOS-XE, IOS-XR, NX-OS and FRR."""

import re
from collections.abc import Iterator

from planner.formats.link_state.database import (
    Adjacency,
    Advert,
    Database,
    Scope,
    Vertex,
    area_named,
    vrf_named,
)
from planner.formats.link_state.engineering import IPV4, LinkLines
from planner.formats.link_state.ospf import OLDEST, add_router_link, lan_at, prefix_of
from planner.formats.link_state.terminal import PROMPT, lines_of
from planner.formats.text.source import Line
from planner.model.wording import listed

_PROCESS = re.compile(
    r"OSPF Router with ID \(.*?\)(?: \(Process ID ([^\s,)]+),?(?: VRF (\S+))?\))?"
)
_NX_OS = re.compile(r"\(Process ID [^\s,]+ VRF ")
_AREA = re.compile(r".*(?:Link States|Opaque-LSA)(?: \(Area ([\d.]+))?")
_NEW_ENTRY = re.compile(r"(?i)LS age: (\D*)(\d{1,9})")
_HEADER = re.compile(
    rf"(?is)LS Type: ([^\n]*).*?Link State ID: ({IPV4}).*?Advertising Router: (\S+)"
    r".*?LS Seq Number: (?:0x)?([\da-f]{1,8}).*?Length: (\d{1,9})"
)
_LAN_HEADER_BYTES = 24


def read(database: Database, name: str, text: str) -> None:
    show = "show ospf" if re.search(r"CPU\d+:\S+#", text) else "show ip ospf"
    detail = " detail" if _NX_OS.search(text) else ""
    kinds = ("router", "network", "opaque-area")
    database.commands["ospf"] = listed(f"`{show} database {kind}{detail}`" for kind in kinds)
    for scope, where, lines in _entries(name, text):
        body = "\n".join(lines)
        header, age = _HEADER.search(body), _NEW_ENTRY.match(body)
        if not (header and age):
            database.gaps.append((scope, f"{where}: this LSA is cut short"))
            continue
        kind, identifier, router, sequence, length = header.groups()
        advert = Advert(scope, Vertex(router), where, sequence=int(sequence, 16))
        advert.is_withdrawn = bool(age[1]) or int(age[2]) == OLDEST
        if kind.lower().startswith("router"):
            _read_router(advert, body)
        elif kind.lower().startswith("network"):
            advert.origin, advert.part = lan_at(identifier), router
            advert.promised = (int(length) - _LAN_HEADER_BYTES) // 4
            _read_lan(advert, body)
        elif "opaque" in kind.lower():
            advert.part, advert.is_main = identifier, False
            _read_opaque(advert, body)
        else:
            continue
        database.add(advert)


def _entries(name: str, text: str) -> Iterator[tuple[Scope, Line, list[str]]]:
    """Yield the lines of each LSA that belongs to an area."""
    scope, lines, start = Scope("ospf"), list[str](), Line(name, 1)
    frr = {"VRF Name": "", "OSPF Instance": ""}
    for line, where in lines_of(name, text + "\nend#"):
        process, is_entry = _PROCESS.match(line), line[:7].lower() == "ls age:"
        area = _AREA.match(line) if "Link States" in line or "LSA (" in line else None
        key, _, value = line.partition(": ")
        if not (process or area or is_entry or line == PROMPT or key in frr):
            lines += [line] if lines else []
            continue
        if lines and scope.area:
            yield scope, start, lines
        lines, start = [line] if is_entry else [], where
        if key in frr:
            frr[key] = value
        elif process:
            vrf = vrf_named(process[2] or frr["VRF Name"])
            scope = Scope("ospf", process[1] or frr["OSPF Instance"], vrf)
        elif area:
            scope = scope._replace(area=area_named(area[1] or ""))


def _read_router(advert: Advert, body: str) -> None:
    head, *links = body.split("Link connected to:")
    count = re.search(r"(?i)Number of Links: (\d{1,9})", head)
    advert.promised = int(count[1]) if count else len(links) + 1
    for link in links:
        found = re.search(
            rf"(?s)\(Link ID\)[^:]*: (\S+)\n\(Link Data\)[^:]*: ({IPV4})\n"
            r".*?(?:TOS|MTID) 0 Metrics?: (\d{1,9})",
            link,
        )
        if found:
            add_router_link(advert, link.partition("\n")[0], found[1], found[2], int(found[3]))


def _read_lan(advert: Advert, body: str) -> None:
    routers = re.findall(r"Attached Router: (\S+)", body)
    advert.adjacencies = [Adjacency(Vertex(router), 0) for router in routers]
    advert.listed = len(routers)
    if mask := re.search(r"Network Mask: /?([\d.]+)", body):
        advert.prefixes = prefix_of(advert.origin.name, mask[1])


def _read_opaque(advert: Advert, body: str) -> None:
    if hostname := re.search(r"(?im)^(?:Dynamic )?Hostname ?: (\S+)$", body):
        advert.hostname = hostname[1]
    for block in body.split("Extended Prefix TLV")[1:]:
        prefix = re.search(rf"(?:Address|Prefix) ?: ({IPV4})/32", block)
        sid = re.search(r"(?s)Algo(?:rithm)? ?: 0\n.*?(?:Index|SID) ?: (\d{1,9})", block)
        if prefix and sid:
            advert.sids[prefix[1]] = int(sid[1])
    # FRR puts an address on the line after its heading.
    body = re.sub(r"(\(es\): )\d+\n#0: ", r"\1", body)
    for block in re.split(r"Link connected to|Link-Type:", body)[1:]:
        if far := re.search(r"Link[ -]ID ?: (\S+)", block):
            is_direct = "point" in block.partition("\n")[0].lower()
            link = LinkLines(Adjacency(Vertex(far[1]) if is_direct else lan_at(far[1])))
            advert.details.append(link.adjacency)
            for line in block.split("\n"):
                link.read(line)
