"""From the chosen areas of a database to nodes and links."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from planner.formats.draft import Draft, Placed, Record
from planner.formats.link_state.choosing import chosen_scopes
from planner.formats.link_state.database import Advert, Database, Scope
from planner.formats.link_state.isis import SYSTEM_ID, name_systems
from planner.formats.link_state.segments import Area, Port, Segment
from planner.formats.text.units import scaled
from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.wording import counted, listed

_UNUSABLE_METRIC = 2**24 - 1  # RFC 5305, section 3
_FRR_OVERFLOW = 1.41006e9  # 10 Gbit/s modulo 2^32, which FRR advertises unless `max-bw` is set
_GAPS_SHOWN = 3


def add_topology(draft: Draft, database: Database) -> None:
    place = database.files[0]
    isis = [advert for advert in database.adverts if advert.scope.protocol == "isis"]
    scopes = chosen_scopes(draft, database)
    system_ids = name_systems(database, [advert for advert in isis if advert.scope in scopes])
    areas = {s: Area([advert for advert in database.adverts if advert.scope == s]) for s in scopes}
    _require_whole(draft, database, areas)
    routers = defaultdict[str, list[Advert]](list)
    for area in areas.values():
        for origin, adverts in area.adverts.items():
            if not origin.lan:
                routers[origin.name] += adverts
    segments = _distinct(areas, draft.warnings)
    nodes = [
        (key, _router(routers[key], system_ids.get(key)), routers[key][0].where)
        for key in sorted(routers, key=_in_order)
    ]
    lans = [segment for segment in segments if segment.name]
    nodes += [(str(i), {"id": lan.name, "lan": True}, lan.where) for i, lan in enumerate(lans, 1)]
    names = draft.add_labelled_nodes(place, nodes)
    for number, lan in enumerate(lans, 1):
        lan.name = names[str(number)]
    links = [link for segment in segments for link in _links(draft, database, segment, names)]
    draft.warnings += [*database.warnings, *_doubts(place, areas, segments, links)]
    if any("capacity" in link for link, _ in links):  # else the dump has no say in the unit
        links = draft.units.converted(links, "Gbit/s")
    draft.add_links(links, "duplex", is_certain=True)


def _require_whole(draft: Draft, database: Database, areas: dict[Scope, Area]) -> None:
    for scope, area in areas.items():
        gaps = [gap for of, gap in database.gaps if of == scope] + area.gaps
        if not gaps:
            continue
        advice = f"the dump is incomplete; run {database.commands[scope.protocol]}, with paging off"
        if draft.options.incomplete != "accept":
            escape = f"or read what there is with {option('incomplete', 'accept')}"
            raise InputError(*gaps[:_GAPS_SHOWN], f"{advice}, {escape}")
        draft.warnings.append(f"{gaps[-1]}: {advice}")


def _distinct(areas: dict[Scope, Area], warnings: list[str]) -> list[Segment]:
    """A link that is in two levels or areas is one link, with the figures of the first."""
    kept = defaultdict[tuple[str, ...], list[Segment]](list)
    differing = []
    for scope, area in areas.items():
        earlier = {routers: list(segments) for routers, segments in kept.items()}
        for segment in area.segments:
            segment.ports.sort(key=lambda port: _in_order(port.router))
            routers = tuple(port.router for port in segment.ports)
            addresses = _each(segment, "address")
            twins = [
                other
                for other in earlier.get(routers, ())
                if _each(other, "address") == addresses
                if any(addresses) or scope.protocol == "isis"
            ] or [
                other
                for other in earlier.get(routers, ())
                if scope.protocol == "isis" and any(addresses) != any(_each(other, "address"))
            ]
            if not twins:
                kept[routers].append(segment)
                continue
            twin = min(twins, key=lambda other: _each(other, "metric") != _each(segment, "metric"))
            earlier[routers].remove(twin)
            if _each(twin, "metric") != _each(segment, "metric"):
                differing.append("-".join(routers))
            for mine, theirs in zip(twin.ports, segment.ports, strict=True):
                mine.adjacency.complete_from(theirs.adjacency)
    if differing:
        warnings.append(
            f"the metrics of {listed(differing)} differ by level; the lowest level's count"
        )
    segments = [segment for parallel in kept.values() for segment in parallel]
    return sorted(
        segments,
        key=lambda segment: (
            [_in_order(port.router) for port in segment.ports],
            _in_order(str(_each(segment, "address") + _each(segment, "index"))),
            _each(segment, "metric"),
        ),
    )


def _each(segment: Segment, figure: str) -> list[Any]:
    return [getattr(port.adjacency, figure) for port in segment.ports]


def _in_order(name: str) -> str:
    """Sort r2 before r10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _router(adverts: list[Advert], system_id: str | None) -> Record:
    key, is_ospf = adverts[0].origin.name, adverts[0].scope.protocol == "ospf"
    hostname = next((advert.hostname for advert in adverts if advert.hostname), None)
    router_id = key if is_ospf else next((a.router_id for a in adverts if a.router_id), None)
    system_id = system_id or (key if re.fullmatch(SYSTEM_ID, key) else None)
    sids = {prefix: sid for advert in adverts for prefix, sid in advert.sids.items()}
    addresses = list(dict.fromkeys(address for advert in adverts for address in advert.addresses))
    own_sids = [sids[address] for address in (router_id, *addresses) if address in sids]
    record = {
        "id": hostname or (router_id if key == system_id else None) or key,
        "no_transit": any(advert.is_overloaded and advert.is_main for advert in adverts) or None,
        "sid": next(iter(own_sids or ([] if is_ospf else sids.values())), None),
        "router_id": router_id,
        "system_id": system_id,
        "addresses": sorted(set(addresses) - {router_id}, key=_in_order) or None,
    }
    return _given(record)


def _interface(database: Database, port: Port) -> str | None:
    found = database.interfaces.get(port.adjacency.address or "", ())
    return next(iter(found)) if len(found) == 1 else None


def _links(
    draft: Draft, database: Database, segment: Segment, names: dict[str, str]
) -> Iterator[Placed]:
    for ports in ([port] for port in segment.ports) if segment.name else [segment.ports]:
        ports = sorted(ports, key=lambda port: port.adjacency.metric == _UNUSABLE_METRIC)
        ways = [_figures(draft, port, segment.where) for port in ports]
        back = ways[1] if len(ways) > 1 else {"length": 0} if "length" in ways[0] else {}
        record: Record = {"target": segment.name, "direction": "duplex", **back, **ways[0]}
        for end, port in zip(("source", "target"), ports, strict=False):
            record[end] = names[port.router]
            record[f"{end}_interface"] = _interface(database, port)
            record[f"{end}_address"] = port.adjacency.address
        reverse = {figure: value for figure, value in back.items() if value != record[figure]}
        unusable = [port.adjacency.metric == _UNUSABLE_METRIC for port in ports]
        if all(unusable):
            record["in_service"] = False
        elif any(unusable):
            record["direction"], reverse = "directed", {}
        shares = [
            round(link.reservable / bandwidth, 4)
            for _, link in ports
            if (bandwidth := _rounded(link.bandwidth)) and link.reservable is not None
            if _rounded(link.reservable) is not None or not link.reservable
        ]
        srlgs = sorted({group for _, link in ports for group in link.srlgs}, key=_in_order)
        record |= {"reverse": reverse or None, "srlgs": srlgs or None}
        yield _given({**record, "reservable": min(shares, default=None)}), segment.where


def _figures(draft: Draft, port: Port, where: object) -> Record:
    link = port.adjacency
    bandwidth = _rounded(link.bandwidth)
    delay = link.delay and draft.lengths.converted("length", scaled(link.delay / 1000), "ms", where)
    capacity = bandwidth and scaled(float(f"{bandwidth / 1e9:.6g}"))
    return _given({"capacity": capacity, "metric": link.metric, "length": delay})


def _rounded(bandwidth: float | None) -> float | None:
    """Undo the 32-bit float of the wire. Zero is what routers advertise when they do not know."""
    rounded = float(f"{bandwidth or 0:.6g}")
    return None if rounded in (0, _FRR_OVERFLOW) else rounded


def _given(record: Record) -> Record:
    return {key: value for key, value in record.items() if value is not None}


def _doubts(
    place: str, areas: dict[Scope, Area], segments: list[Segment], links: list[Placed]
) -> Iterator[str]:
    if one_way := sorted({claim for area in areas.values() for claim in area.one_way}):
        count = counted(len(one_way), "link")
        yield f"{place}: left out {count} that only one end lists: {listed(one_way)}"
    if any(area.is_ipv6 for area in areas.values()):
        yield f"{place}: there is no IPv4 topology, so that of IPv6 was read"
    stated = (bandwidth for segment in segments for bandwidth in _each(segment, "bandwidth"))
    if any(bandwidth and not _rounded(bandwidth) for bandwidth in stated):
        yield f"{place}: 1.76258e+08 bytes/s is FRR's default, and no capacity; set `max-bw`"
    if 0 < (timed := sum("length" in link for link, _ in links)) < len(links):
        yield f"{place}: no delay is given for {counted(len(links) - timed, 'link')}; 1 is assumed"
