"""What the dialects of OSPF share."""

from ipaddress import IPv4Network

from planner.formats.link_state.database import Adjacency, Advert, Vertex

OLDEST = 3600
"""The age at which an LSA is withdrawn."""


def lan_at(designated_router_address: str) -> Vertex:
    return Vertex(designated_router_address, "network")


def prefix_of(address: str, mask: object) -> list[str]:
    try:
        return [str(IPv4Network(f"{address}/{mask}", strict=False))]
    except ValueError:
        return []


def add_router_link(advert: Advert, kind: str, identifier: str, data: str, metric: int) -> None:
    """Add an entry of a router LSA. A virtual link is none: it runs over the others."""
    advert.listed += 1
    kind = kind.lower()
    if "stub" in kind:
        advert.prefixes += prefix_of(identifier, data)
        advert.addresses += [identifier] if data == "255.255.255.255" else []
    elif "virtual" not in kind:
        link = Adjacency(lan_at(identifier) if "transit" in kind else Vertex(identifier), metric)
        if data.startswith("0."):  # unnumbered, so this is the interface's index
            link.index = sum(int(byte) << 8 * i for i, byte in enumerate(data.split(".")[::-1]))
        else:
            link.address = data
        advert.adjacencies.append(link)
