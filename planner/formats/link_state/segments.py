"""From what each end advertises to the links that both ends list."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from itertools import product
from typing import NamedTuple

from planner.formats.link_state.database import Adjacency, Advert, Listing, Vertex
from planner.formats.link_state.isis import SYSTEM_ID
from planner.model.wording import listed


class Port(NamedTuple):
    router: str
    adjacency: Adjacency


@dataclass
class Segment:
    """A link of two ports, or a LAN of more, which has a `name`."""

    ports: list[Port]
    where: object
    name: str = ""


class Area:
    """One scope's routers and segments.

    `gaps` says why its dump cannot be whole, and `one_way` lists what only one end advertises.
    """

    def __init__(self, adverts: list[Advert]) -> None:
        self.gaps: list[str] = []
        self.one_way: list[str] = []
        self.adverts = self._current(adverts)
        self._claims = defaultdict[tuple[Vertex, Vertex], list[Adjacency]](list)
        on_routers = {k.listing for a in adverts if not a.origin.lan for k in a.adjacencies}
        self.is_ipv6 = on_routers == {Listing.IPV6}
        for origin, own in self.adverts.items():
            links = [link for advert in own for link in advert.adjacencies]
            first = min((link.listing for link in links), default=None)
            for link in links:
                is_used = link.listing == first and (first != Listing.IPV6 or self.is_ipv6)
                if is_used and link.metric is not None and link.neighbour != origin:
                    self._claims[origin, link.neighbour].append(link)
            for detail in (detail for advert in own for detail in advert.details):
                _add_detail(self._claims.get((origin, detail.neighbour), []), detail)
        self._note_missing({advert.origin for advert in adverts})
        self.segments = [*self._direct_links(), *self._lans()]

    def _current(self, adverts: list[Advert]) -> dict[Vertex, list[Advert]]:
        """Keep the newest copy of each advert, and of equals the fullest."""
        newest = {
            (advert.origin, advert.part): advert
            for advert in sorted(adverts, key=lambda advert: (advert.sequence, advert.listed))
        }
        current = defaultdict[Vertex, list[Advert]](list)
        for advert in sorted(newest.values(), key=lambda a: (not a.is_main, a.origin, a.part)):
            if not advert.is_withdrawn and (advert.is_main or advert.origin in current):
                current[advert.origin].append(advert)
                if not advert.is_whole:
                    self.gaps.append(f"{advert.where}: the entry of {advert.origin} is cut short")
        return dict(current)

    def _note_missing(self, present: set[Vertex]) -> None:
        """A router lists a neighbour only once it has its entry, so a whole dump lacks none."""
        missing = {far: near for near, far in self._claims if far not in present}
        if len(self.adverts) > 1 and not self._claims:
            first = next(iter(self.adverts.values()))[0]
            self.gaps.append(f"{first.where}: no router lists a neighbour in a form that is known")
        lans = sorted(far.name for far in missing if far.lan == "network")
        others = sorted(str(far) for far in missing if far.lan != "network")
        where = missing and self.adverts[next(iter(missing.values()))][0].where
        if lans:
            self.gaps.append(f"{where}: there is no network LSA for {listed(lans)}")
        if others:
            by_id = all(re.search(SYSTEM_ID, name) for name in others)
            what = "hostname or entry" if by_id else "entry"
            self.gaps.append(f"{where}: there is no {what} for the neighbour {listed(others)}")

    def _note_one_way(self, near: Vertex, far: Vertex, count: int) -> None:
        self.one_way += [f"{near} to {far}"] * count
        for last in (advert for advert in self.adverts.get(far, ()) if count and advert.may_go_on):
            self.gaps.append(f"{last.where}: the output ends in this LSP, before it lists {near}")

    def _direct_links(self) -> Iterator[Segment]:
        for (near, far), links in self._claims.items():
            back = self._claims.get((far, near), [])
            if near.lan or far.lan or (back and far < near):
                continue
            pairs = self._paired(near, links, far, back)
            self._note_one_way(near, far, len(links) - len(pairs))
            self._note_one_way(far, near, len(back) - len(pairs))
            for out, home in pairs:
                ports = [Port(near.name, out), Port(far.name, home)]
                yield Segment(ports, self.adverts[near][0].where)

    def _paired(
        self, near: Vertex, links: list[Adjacency], far: Vertex, back: list[Adjacency]
    ) -> list[tuple[Adjacency, Adjacency]]:
        """Parallel links come in any order, so the likeliest ends are joined first."""
        if len(links) == len(back) == 1:
            return [(links[0], back[0])]
        outs = [(link, self._subnet(near, link.address)) for link in links]
        homes = [(link, self._subnet(far, link.address)) for link in back]
        ranked = sorted(
            (_unlikeness(out, home), i, j)
            for (i, (out, subnet)), (j, (home, other)) in product(enumerate(outs), enumerate(homes))
            if not (subnet and other) or subnet.overlaps(other) or _named_ends(out, home)
        )
        partner: dict[int, int] = {}
        for _, i, j in ranked:
            if i not in partner and j not in partner.values():
                partner[i] = j
        return [(links[i], back[j]) for i, j in partner.items()]

    def _lans(self) -> Iterator[Segment]:
        attached = defaultdict[Vertex, list[Port]](list)
        for (near, far), links in self._claims.items():
            if (near.lan or far.lan) and (far, near) not in self._claims:
                self._note_one_way(near, far, 1)
            elif far.lan and not near.lan:
                attached[far] += [Port(near.name, link) for link in links]
        for lan, ports in attached.items():
            if len({port.router for port in ports}) > 1:
                name = self._lan_name(lan, ports) if len(ports) > 2 else ""
                yield Segment(ports, self.adverts[lan][0].where, name)

    def _lan_name(self, lan: Vertex, ports: list[Port]) -> str:
        """Prefer its subnet, which lasts when another router is elected to speak for it."""
        own = (
            {prefix for advert in self.adverts[Vertex(port.router)] for prefix in advert.prefixes}
            for port in ports
        )
        subnets = [
            *(self.adverts[lan][0].prefixes if lan.lan == "network" else ()),
            *filter(None, (self._subnet(Vertex(name), link.address) for name, link in ports)),
            *(shared if len(shared := set.intersection(*own)) == 1 else ()),
        ]
        return f"lan-{subnets[0] if subnets else f'{lan.name}.{lan.lan}'}"

    def _subnet(self, router: Vertex, address: str | None) -> IPv4Network | None:
        holding = []
        for prefix in (p for advert in self.adverts[router] for p in advert.prefixes if address):
            with suppress(ValueError):
                if not prefix.endswith("/32") and IPv4Address(address) in IPv4Network(prefix):
                    holding.append(IPv4Network(prefix))
        return max(holding, key=lambda subnet: subnet.prefixlen, default=None)


def _add_detail(links: list[Adjacency], detail: Adjacency) -> None:
    """Give traffic engineering data to the link that it speaks of, if that is beyond doubt."""
    fitting = [
        link
        for link in links
        if (link.address and link.address == detail.address)
        or (link.index and link.index == detail.index)
    ]
    if not fitting and len(links) == 1 and not (links[0].address and detail.address):
        fitting = links
    if fitting:
        fitting[0].complete_from(detail)


def _named_ends(out: Adjacency, home: Adjacency) -> int:
    """Count the ways in which each end names the other."""
    said = (out.remote_address, home.remote_address, out.remote_index, home.remote_index)
    true = (home.address, out.address, home.index, out.index)
    return sum(bool(name) and name == own for name, own in zip(said, true, strict=True))


def _unlikeness(out: Adjacency, home: Adjacency) -> tuple[float, ...]:
    try:
        apart = int(IPv4Address(out.address)) ^ int(IPv4Address(home.address))
    except ValueError:
        apart = 2**32
    metrics = out.metric or 0, home.metric or 0
    return (
        -_named_ends(out, home),
        apart.bit_length(),
        out.bandwidth != home.bandwidth,
        abs(metrics[0] - metrics[1]),
        *metrics,
    )
