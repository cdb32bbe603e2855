"""Tunnels: the traffic of a pair of routers, steered off its shortest paths."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from planner.model.errors import unknown_name

if TYPE_CHECKING:
    from planner.model.network import Link


@dataclass(frozen=True, slots=True)
class Tunnel:
    """Passes `waypoints`, or keeps to `links`; with neither, RSVP finds it a path.

    RSVP reserves `bandwidth`, or else an equal share of the pair's traffic.
    Of a pair's tunnels, those of the least `metric` are used; the default is the IGP's distance.
    """

    id: str
    source: str
    target: str
    _: KW_ONLY
    waypoints: tuple[str, ...] | None = None
    links: tuple[str, ...] | None = None
    bandwidth: float | None = None
    metric: float | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("waypoints", "links"):
            if isinstance(listed := getattr(self, name), list):
                object.__setattr__(self, name, tuple(listed))

    @property
    def kind(self) -> Literal["waypoints", "strict", "rsvp"]:
        if self.waypoints is not None:
            return "waypoints"
        return "rsvp" if self.links is None else "strict"

    @property
    def stops(self) -> tuple[str, ...]:
        return (self.source, *(self.waypoints or ()), self.target)

    def lies_in(self, nodes: Container[str], links: Container[str]) -> bool:
        return all(n in nodes for n in self.stops) and all(k in links for k in self.links or ())


def tunnel_record(tunnel: Tunnel) -> dict[str, Any]:
    record: dict[str, Any] = {"id": tunnel.id, "source": tunnel.source, "target": tunnel.target}
    for key in ("waypoints", "links", "bandwidth", "metric"):
        if (value := getattr(tunnel, key)) is not None:
            record[key] = list(value) if isinstance(value, tuple) else value
    return {**record, **tunnel.attributes}


def are_tunnels(listed: object) -> bool:
    """Whether what stands under the name `tunnels` is meant as ours, and not as an extra field."""
    return isinstance(listed, list | tuple) and (
        not listed or any(isinstance(e, Mapping) and {"source", "target"} <= set(e) for e in listed)
    )


def tunnel_faults(
    tunnel: Tunnel, nodes: Mapping[str, Any], links: Mapping[str, "Link"], suggest: bool = False
) -> Iterator[str]:
    """With `suggest`, an unknown name comes with the nearest ones, which is slow."""
    if not tunnel.lies_in(nodes, links):
        for kind, names, known in (("node", tunnel.stops, nodes), ("link", tunnel.links, links)):
            for name in dict.fromkeys(name for name in names or () if name not in known):
                yield f"tunnel {tunnel.id!r}: {unknown_name(kind, name, known if suggest else ())}"
    elif tunnel.source == tunnel.target:
        yield f"tunnel {tunnel.id!r} must join two different nodes"
    elif tunnel.links is not None and tunnel.waypoints is not None:
        yield f"tunnel {tunnel.id!r} has both waypoints and links; give one of them"
    elif tunnel.links is not None and not is_simple_path(
        tunnel.source, tunnel.target, [links[name] for name in tunnel.links]
    ):
        ends = f"from {tunnel.source!r} to {tunnel.target!r}"
        yield f"tunnel {tunnel.id!r}: {list(tunnel.links)} is no simple path {ends}"
    if not (0 <= (tunnel.bandwidth or 0) < 1e300 and 0 <= (tunnel.metric or 0) < 1e300):
        yield f"tunnel {tunnel.id!r}: bandwidth and metric must be finite and >= 0"


def is_simple_path(source: str, target: str, links: list["Link"]) -> bool:
    nodes = [source]
    for link in links:
        if link.source == nodes[-1]:
            nodes.append(link.target)
        elif link.target == nodes[-1] and link.direction != "directed":
            nodes.append(link.source)
        else:
            return False
    return nodes[-1] == target and len(set(nodes)) == len(nodes)
