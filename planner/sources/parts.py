"""A topology as records by id, in which a link may yet lack its capacity."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from planner.model.builder import NetworkBuilder
from planner.model.document import link_record, node_record
from planner.model.network import FIGURES, Network
from planner.model.tunnels import tunnel_record

Record = dict[str, Any]

BACKWARD = " (reverse)"


class Parts(NamedTuple):
    """Records are shared between copies, so one is replaced and never changed."""

    nodes: dict[str, Record]
    links: dict[str, Record]
    tunnels: dict[str, Record]
    attributes: dict[str, Any]

    @classmethod
    def of(cls, network: Network) -> "Parts":
        return cls(
            {node.id: node_record(node) for node in network.nodes},
            {link.id: link_record(link) for link in network.links},
            {tunnel.id: tunnel_record(tunnel) for tunnel in network.tunnels},
            dict(network.attributes),
        )

    def copy(self) -> "Parts":
        return Parts._make(map(dict, self))

    def add_to(self, builder: NetworkBuilder, place: str) -> None:
        for node in self.nodes.values():
            builder.add_node(node, place)
        for link in self.links.values():
            builder.add_link(link, place)

    def network(self, place: str) -> Network:
        """A link without a capacity is unlimited here."""
        builder = NetworkBuilder(float("inf"))
        builder.attributes = dict(self.attributes)
        self.add_to(builder, place)
        for tunnel in self.tunnels.values():
            builder.add_tunnel(tunnel, place)
        return builder.build()


def spread(link: Mapping[str, Any]) -> Record:
    """Give each way of a duplex link its own figures, so that one can change without the other."""
    record, reverse = dict(link), link.get("reverse", {})
    if link.get("direction") == "duplex" and isinstance(reverse, dict) and {*reverse} <= {*FIGURES}:
        record.pop("reverse", None)
        for figure in FIGURES:
            if figure in link or figure in reverse:
                record[figure + BACKWARD] = reverse.get(figure, link.get(figure))
    return record


def gathered(link: Mapping[str, Any]) -> Record:
    """Undo `spread`."""
    record = dict(link)
    ways = {name: record.pop(name + BACKWARD) for name in FIGURES if name + BACKWARD in link}
    reverse = {name: figure for name, figure in ways.items() if figure != link.get(name, 1)}
    return record | ({"reverse": reverse} if reverse and link.get("direction") == "duplex" else {})


def turned(link: Mapping[str, Any]) -> Record:
    """Return a spread link as its other end would list it."""

    def opposite(key: str) -> str:
        end, _, rest = key.partition("_")
        if end in ("source", "target"):
            return ("target" if end == "source" else "source") + ("_" + rest if rest else "")
        if key.endswith(BACKWARD):
            return key.removesuffix(BACKWARD)
        return key + BACKWARD if key + BACKWARD in link else key

    record = {opposite(key): value for key, value in link.items()}
    only_backward = [name for name in FIGURES if name + BACKWARD in link and name not in link]
    return record | {name + BACKWARD: 1 for name in only_backward}
