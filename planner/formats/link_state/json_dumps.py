"""Databases as JSON: FRR's, and the ietf-isis YANG model (RFC 9130)."""

import base64
import json
import re
import struct
from collections.abc import Iterator
from typing import Any

from planner.formats.link_state.database import (
    Adjacency,
    Advert,
    Database,
    Listing,
    Scope,
    Vertex,
    area_named,
    vrf_named,
)
from planner.formats.link_state.isis import fragment, vertex
from planner.formats.link_state.ospf import OLDEST, add_router_link, lan_at, prefix_of
from planner.formats.text.source import Line
from planner.model.errors import InputError

Json = dict[str, Any]

_FRR_ISIS_TEXT = "`show isis database detail` and `show isis hostname`"
_YANG_LISTINGS = {
    "extended-is-neighbor": Listing.WIDE,
    "is-neighbor": Listing.NARROW,
    "mt-is-neighbor": Listing.IPV6,
}
_IPV6_TOPOLOGY = 2


def read(database: Database, name: str, text: str) -> None:
    for document, where in _documents(name, text):
        try:
            _read_part(database, document, where, "")
        except KeyError as error:
            raise InputError(f"{where}: an entry of the database lacks {error}") from None
        except (TypeError, ValueError, AttributeError, RecursionError, struct.error) as error:
            raise InputError(f"{where}: not a link-state database as expected: {error}") from None


def _documents(name: str, text: str) -> Iterator[tuple[Json, Line]]:
    """Yield each object, of the several that may stand between prompts."""
    opening, end = re.compile(r'(?m)(?:^|(?<=[}\r]))[ \t]*+(?=\{\s*")'), 0
    while found := opening.search(text, end):
        where = Line(name, text.count("\n", 0, found.end()) + 1)
        try:
            document, end = json.JSONDecoder().raw_decode(text, found.end())
        except (ValueError, RecursionError) as error:
            where = Line(name, getattr(error, "lineno", where.number))
            cause = getattr(error, "msg", "too deep or too long")
            raise InputError(f"{where}: not valid JSON, or cut short: {cause}") from None
        yield document, where


def _read_part(database: Database, part: Any, where: Line, key: str) -> None:
    """Search for databases, which servers wrap in VRFs, protocols and replies."""
    if isinstance(part, list):
        for entry in part:
            _read_part(database, entry, where, key)
    elif not isinstance(part, dict):
        return
    elif "ietf-isis:isis" in part:
        _read_yang(database, part["ietf-isis:isis"], Scope("isis", part.get("name", "")), where)
    elif "routerId" in part:
        _read_frr_ospf(database, part, Scope("ospf", vrf=vrf_named(part.get("vrfName"))), where)
    elif "levels" in part and key == "areas":
        _read_frr_isis(database, part, where)
    elif "sysId" in part and "hostname" in part:
        database.hostnames[part["sysId"]] = part["hostname"]
    else:
        for inner, entry in part.items():
            _read_part(database, entry, where, inner)


def _read_frr_ospf(database: Database, document: Json, scope: Scope, where: Line) -> None:
    database.commands["ospf"] = (
        "`show ip ospf database router json` and `show ip ospf database network json`"
    )
    if "areaLocalOpaqueLsa" in document:
        database.warnings.append(
            f"{where.file}: FRR's JSON has no readable bandwidths, delays or SIDs; "
            "give `show ip ospf database opaque-area` as text"
        )
    for kind in ("routerLinkStates", "networkLinkStates"):
        for area, entries in document.get(kind, {}).get("areas", {}).items():
            for entry in entries:
                router = str(entry["advertisingRouter"])
                advert = Advert(scope._replace(area=area_named(area)), Vertex(router), where)
                advert.sequence = int(entry["lsaSeqNumber"], 16)
                advert.is_withdrawn = entry["lsaAge"] == OLDEST
                (_frr_router if kind == "routerLinkStates" else _frr_lan)(advert, entry)
                database.add(advert)


def _frr_router(advert: Advert, entry: Json) -> None:
    advert.promised = int(entry["numOfLinks"])
    for link in entry.get("routerLinks", {}).values():
        far = link.get("neighborRouterId") or link.get("designatedRouterAddress")
        data = link.get("routerInterfaceAddress") or link["networkMask"]
        far = str(far or link["networkAddress"])
        add_router_link(advert, link["linkType"], far, data, int(link["tos0Metric"]))


def _frr_lan(advert: Advert, entry: Json) -> None:
    advert.origin, advert.part = lan_at(str(entry["linkStateId"])), advert.origin.name
    routers = entry.get("attchedRouters") or entry["attachedRouters"]  # FRR's own spelling
    advert.adjacencies = [Adjacency(Vertex(str(router)), 0) for router in routers]
    advert.prefixes = prefix_of(advert.origin.name, entry["networkMask"])


def _read_frr_isis(database: Database, area: Json, where: Line) -> None:
    database.commands["isis"] = _FRR_ISIS_TEXT
    for level in area["levels"]:
        if "lsp" in level:
            raise InputError(
                f"{where.file}: the dump is incomplete: before FRR 10.1 this JSON holds only the "
                f"last LSP; give {_FRR_ISIS_TEXT} as text"
            )
        for lsp in level.get("lsps", ()):
            scope = Scope("isis", str(area["area"]["name"]), area=str(int(level["id"])))
            advert = fragment(scope, lsp["lsp"]["id"], where, int(lsp["seqNumber"], 16))
            advert.is_withdrawn = not str(lsp["holdtime"]).isdigit() or not int(lsp["holdtime"])
            advert.is_overloaded = lsp["attPOl"].endswith("1")
            advert.hostname, advert.router_id = _text(lsp, "hostname"), _text(lsp, "teRouterId")
            advert.prefixes = [str(entry["ipReach"]) for entry in lsp.get("extIpReach", ())]
            for entry in lsp.get("oldReachStyle", ()):
                link = Adjacency(vertex(entry["isReach"]), int(entry["metric"]), Listing.NARROW)
                advert.adjacencies.append(link)
            for entry in lsp.get("extReach", ()):
                if entry.get("mtName", "ipv6-unicast") == "ipv6-unicast":
                    listing = Listing.IPV6 if "mtName" in entry else Listing.WIDE
                    ends = _text(entry, "localIfaceIp"), _text(entry, "remoteIfaceIp")
                    link = Adjacency(vertex(entry["id"]), int(entry["metric"]), listing, *ends)
                    advert.adjacencies.append(link)
            database.add(advert)


def _read_yang(database: Database, isis: Json, scope: Scope, where: Line) -> None:
    database.commands["isis"] = "a request for the state of ietf-isis:isis/database"
    for entry in isis.get("hostnames", {}).get("hostname", ()):
        database.hostnames[entry["system-id"].lower()] = str(entry["hostname"])
    for level in isis.get("database", {}).get("levels", ()):
        for lsp in level.get("lsp", ()):
            at_level = scope._replace(area=str(int(level["level"])))
            advert = fragment(at_level, lsp["lsp-id"], where, int(lsp.get("sequence", 0)))
            advert.is_withdrawn = lsp.get("remaining-lifetime") == 0
            advert.is_overloaded = "overload" in str(lsp.get("attributes", {}).get("lsp-flags"))
            advert.hostname = _text(lsp, "dynamic-hostname")
            advert.router_id = _text(lsp, "ipv4-te-routerid")
            advert.addresses = list(map(str, lsp.get("ipv4-addresses", ())))
            advert.adjacencies = list(_yang_neighbours(lsp))
            for key in ("extended-ipv4-reachability", "ipv4-internal-reachability"):
                for prefix in lsp.get(key, {}).get("prefixes", ()):
                    advert.prefixes.append(f"{prefix['ip-prefix']}/{int(prefix['prefix-len'])}")
                    for sid in _nested(prefix, "prefix-sid-sub-tlvs", "prefix-sid-sub-tlv"):
                        index = sid.get("index-value", sid.get("sid"))
                        if index is not None and "strict" not in str(sid.get("algorithm")):
                            advert.sids.setdefault(str(prefix["ip-prefix"]), int(index))
            database.add(advert)


def _yang_neighbours(lsp: Json) -> Iterator[Adjacency]:
    for key, listing in _YANG_LISTINGS.items():
        for neighbour in _nested(lsp, key, "neighbor"):
            if neighbour.get("mt-id", _IPV6_TOPOLOGY) != _IPV6_TOPOLOGY:
                continue
            for entry in neighbour["instances"]["instance"]:
                metric = int(entry.get("default-metric", entry)["metric"])
                link = Adjacency(vertex(neighbour["neighbor-id"]), metric, listing)
                link.address, link.remote_address = (
                    next(map(str, _nested(entry, f"{end}-ipv4-addrs", f"{end}-ipv4-addr")), None)
                    for end in ("local-if", "remote-if")
                )
                link.bandwidth = _bits(entry.get("max-bandwidth"))
                link.reservable = _bits(entry.get("max-reservable-bandwidth"))
                if delay := entry.get("unidirectional-link-delay", {}).get("value"):
                    link.delay = int(delay)
                yield link


def _nested(entry: Json, container: str, name: str) -> list[Any]:
    """Return a YANG list, whichever module's prefix its container has."""
    found = (value for key, value in entry.items() if key.rpartition(":")[2] == container)
    return [item for value in found for item in value.get(name, ())]


def _bits(bandwidth: str | float | None) -> float | None:
    """YANG gives bytes a second, as a hexadecimal float or as its four bytes in base64."""
    if not isinstance(bandwidth, str):
        return bandwidth and 8 * float(bandwidth)
    if bandwidth.endswith("=="):
        return 8 * float(struct.unpack("!f", base64.b64decode(bandwidth))[0])
    return 8 * (float.fromhex(bandwidth) if "x" in bandwidth.lower() else float(bandwidth))


def _text(entry: Json, key: str) -> str | None:
    return str(entry[key]) if entry.get(key) else None
