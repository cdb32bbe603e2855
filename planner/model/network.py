"""A network: nodes, the links between them, and the demands to carry."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal

from planner.model.account import Reading
from planner.model.columns import ROW_MAKING_SLOTS, Rows, as_names
from planner.model.demands import Demand, DemandTable, repeated
from planner.model.errors import InputError
from planner.model.messages import Message
from planner.model.series import are_times, claimed_series
from planner.model.tunnels import Tunnel, tunnel_faults

Direction = Literal["duplex", "shared", "directed"]
DIRECTIONS: tuple[Direction, ...] = ("duplex", "shared", "directed")
FIGURES = ("capacity", "cost", "length", "metric")
"""What may differ between the two ways of a duplex link."""

_DEMAND_ROWS: Any = Rows("demand_table", tuple)


class _Default(int):
    """A figure's default, which a Link can tell from the same number when that is given."""


_ONE = _Default(1)


@dataclass(frozen=True, slots=True)
class Node:
    """A site or router. `attributes` holds every field that the planner does not interpret.

    Traffic never passes through a `no_transit` node. A `lan` is a broadcast segment.
    `supply` stands in for demands where there are none: positive sends, negative receives.
    With `shortcuts` the IGP uses its tunnels too. `sid` is its segment routing index.
    """

    id: str
    x: float | None = None
    y: float | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    no_transit: bool = False
    lan: bool = False
    supply: float = 0
    shortcuts: bool = False
    sid: int | None = None


@dataclass(frozen=True, slots=True)
class Module:
    """A unit of capacity that can be bought for a link, any number of times."""

    capacity: float
    cost: float


@dataclass(frozen=True, slots=True)
class Link:
    """A connection between two nodes. A capacity of None is unlimited; 0 carries nothing.

    `reverse` holds those of FIGURES that differ from target to source. `capacity` is the sum
    over a bundle's equal `members`. `defaulted` names the figures that are 1 for want of a value.
    RSVP may reserve the share `reservable` of the capacity.
    """

    id: str
    source: str
    target: str
    capacity: float | None
    direction: Direction = "duplex"
    cost: float = _ONE
    length: float = _ONE
    metric: float = _ONE
    srlgs: tuple[str, ...] = ()
    modules: tuple[Module, ...] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    reverse: Mapping[str, float | None] = field(default_factory=dict)
    in_service: bool = True
    members: int = 1
    reservable: float = 1
    source_interface: str | None = None
    target_interface: str | None = None
    defaulted: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        for figure in ("cost", "length", "metric"):
            if getattr(self, figure) is _ONE:
                object.__setattr__(self, figure, 1)
                object.__setattr__(self, "defaulted", (*self.defaulted, figure))

    def gives(self, figure: str) -> bool:
        """Whether the cost, length or metric was given, even if as 1."""
        return figure not in self.defaulted or getattr(self, figure) != 1

    def backward(self, figure: str) -> Any:
        """Return one of FIGURES as it holds from target to source."""
        return self.reverse.get(figure, getattr(self, figure))


@dataclass(frozen=True, repr=False)
class Network:
    """An immutable, consistent network. `warnings` says what reading it dropped or assumed.

    `account` says what each file was taken for.
    `demands` may be given as a DemandTable, and is always kept as one, in `demand_table`.
    `times` labels the demands' `sizes`, and is empty where they have none.
    """

    __slots__ = ROW_MAKING_SLOTS

    nodes: Sequence[Node]
    links: Sequence[Link]
    demands: Sequence[Demand] = _DEMAND_ROWS
    name: str | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = field(default=(), compare=False)
    account: Sequence[Reading] = field(default=(), compare=False, kw_only=True)
    tunnels: Sequence[Tunnel] = field(default=(), kw_only=True)
    times: Sequence[str] = field(default=(), kw_only=True)

    if TYPE_CHECKING:

        @property
        def demand_table(self) -> DemandTable: ...

    def __post_init__(self) -> None:
        # It builds on this module.
        from planner.model.later_fields import claimed_tunnels, with_claimed_fields

        for part in ("nodes", "links", "account", "tunnels"):
            object.__setattr__(self, part, tuple(getattr(self, part)))
        object.__setattr__(self, "warnings", tuple(map(Message, self.warnings)))
        vars(self).update(
            nodes=with_claimed_fields(self.nodes), links=with_claimed_fields(self.links)
        )
        vars(self).update(claimed_tunnels(self))
        if faults := list(_inconsistencies(self)):
            raise InputError(*faults)
        given = vars(self).pop("demands", vars(self).get("demand_table"))
        table = given if isinstance(given, DemandTable) else DemandTable.of(given, self.times)
        table, attributes = claimed_series(table, self.times, self.attributes)
        vars(self).update(times=table.times, attributes=attributes)
        vars(self)["demand_table"] = table.among(as_names(node.id for node in self.nodes))

    def __repr__(self) -> str:
        demands = len(self.demand_table)
        counts = f"{len(self.nodes)} nodes, {len(self.links)} links, {demands} demands"
        return f"<Network {self.name or 'unnamed'}: {counts}>"

    def _repr_html_(self) -> str:
        return resolve_name("planner.notebook.html:network_html")(self)

    def to_pandas(self, table: str = "links") -> Any:
        """Return the nodes, links, demands or tunnels as a frame. Unlimited is infinite."""
        return resolve_name("planner.notebook.frames:network_frame")(self, table)


def _inconsistencies(network: Network) -> Iterator[str]:
    """Guard networks made in code; readers report the same faults with file and line."""
    yield from repeated("node", (node.id for node in network.nodes))
    yield from repeated("link", (link.id for link in network.links))
    nodes = {node.id: node for node in network.nodes}
    for link in network.links:
        if link.source not in nodes or link.target not in nodes or link.source == link.target:
            yield f"link {link.id!r} must join two different nodes of the network"
        if link.direction not in DIRECTIONS:
            yield f"link {link.id!r}: direction must be one of {', '.join(DIRECTIONS)}"
        amounts = (link.capacity or 0, link.cost, link.length, link.metric)
        if not all(0 <= amount < math.inf for amount in amounts):
            yield f"link {link.id!r}: capacity, cost, length and metric must be finite and >= 0"
        if link.reverse and not _is_sound_reverse(link):
            yield f"link {link.id!r}: reverse is for duplex links, and holds figures >= 0"
        if link.members < 1:
            yield f"link {link.id!r}: members must be >= 1"
        if not 0 <= link.reservable < math.inf:
            yield f"link {link.id!r}: reservable must be finite and >= 0"
    if network.times and not are_times(network.times):
        yield "times must be a list of different texts"
    if network.tunnels:
        yield from repeated("tunnel", (tunnel.id for tunnel in network.tunnels))
        links = {link.id: link for link in network.links}
        for tunnel in network.tunnels:
            yield from tunnel_faults(tunnel, nodes, links)


def _is_sound_reverse(link: Link) -> bool:
    figures = {**link.reverse, "capacity": link.backward("capacity") or 0}
    return link.direction == "duplex" and all(
        name in FIGURES and figure is not None and 0 <= figure < math.inf
        for name, figure in figures.items()
    )
