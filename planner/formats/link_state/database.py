"""What routers advertise, in no vendor's words and of neither protocol."""

from dataclasses import dataclass, field
from enum import IntEnum
from ipaddress import IPv4Address
from typing import NamedTuple


class Scope(NamedTuple):
    """One flooded database: an OSPF area or an IS-IS level, of one process in one VRF."""

    protocol: str
    process: str = ""
    vrf: str = ""
    area: str = ""

    @property
    def instance(self) -> str:
        return "/".join(filter(None, (self.process or self.protocol, self.vrf)))


class Vertex(NamedTuple):
    """A router, or with `lan` a broadcast segment: a pseudonode, or a designated router's."""

    name: str
    lan: str = ""

    def __str__(self) -> str:
        return f"the LAN of {self.name}" if self.lan else self.name


class Listing(IntEnum):
    """IS-IS can list one neighbour in several ways. A router's links are those of its first."""

    WIDE = 0
    NARROW = 1
    SUMMARY = 2
    IPV6 = 3


@dataclass
class Adjacency:
    """One end's word on a link. Bandwidths are in bit/s, and the delay in microseconds."""

    neighbour: Vertex
    metric: int | None = None
    listing: Listing = Listing.WIDE
    address: str | None = None
    remote_address: str | None = None
    index: int | None = None
    remote_index: int | None = None
    bandwidth: float | None = None
    reservable: float | None = None
    delay: float | None = None
    srlgs: list[str] = field(default_factory=list)

    def complete_from(self, other: "Adjacency") -> None:
        for name, value in vars(other).items():
            if getattr(self, name) in (None, []):
                setattr(self, name, value)


@dataclass
class Advert:
    """An LSA, or a fragment of an LSP. `part` tells apart those of one origin.

    Only one that `is_main` makes its origin exist. `details` add to adjacencies that are listed
    elsewhere. `promised` is the number of entries that it says it has, and `listed` those seen.
    One that `may_go_on` ends an output that has no mark of its end.
    """

    scope: Scope
    origin: Vertex
    where: object
    part: str = ""
    is_main: bool = True
    sequence: int = 0
    is_withdrawn: bool = False
    is_overloaded: bool = False
    hostname: str | None = None
    router_id: str | None = None
    adjacencies: list[Adjacency] = field(default_factory=list)
    details: list[Adjacency] = field(default_factory=list)
    addresses: list[str] = field(default_factory=list)
    prefixes: list[str] = field(default_factory=list)
    sids: dict[str, int] = field(default_factory=dict)
    promised: int | None = None
    listed: int = 0
    may_go_on: bool = False

    @property
    def is_whole(self) -> bool:
        has_metrics = all(adjacency.metric is not None for adjacency in self.adjacencies)
        return has_metrics and self.listed >= (self.promised or 0)


@dataclass
class Database:
    """All the dumps of one read.

    `commands` has what prints each protocol's whole database on the routers at hand, and `gaps`
    what shows a scope's dump to be incomplete. `interfaces` has names by address.
    `namesakes` are routers that share the name of another.
    """

    files: list[str] = field(default_factory=list)
    adverts: list[Advert] = field(default_factory=list)
    hostnames: dict[str, str] = field(default_factory=dict)
    interfaces: dict[str, set[str]] = field(default_factory=dict)
    commands: dict[str, str] = field(default_factory=dict)
    namesakes: list[Advert] = field(default_factory=list)
    gaps: list[tuple[Scope, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, advert: Advert) -> Advert:
        self.adverts.append(advert)
        return advert


def area_named(text: str) -> str:
    """Area 0.0.0.8 is area 8."""
    try:
        return str(int(IPv4Address(text)))
    except ValueError:
        return text


def vrf_named(text: str | None) -> str:
    return "" if text in (None, "default", "master") else str(text)
