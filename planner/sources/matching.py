"""Finding a network's nodes and ports by the names that another source has for them."""

import ipaddress
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from planner.model.network import Link, Network

ENDS = ("source", "target")

_NODE_NAMES = ("router_id", "system_id", "hostname", "loopback", "address", "addresses")
_INTERFACE = re.compile(r"([a-z-]+?)-?(\d.*?)(\.0)?")
_SPELLED_OUT = {
    "eth": "ethernet",
    "fa": "fastethernet",
    "gi": "gigabitethernet gig gige",
    "te": "tengigabitethernet tengige ten",
    "twe": "twentyfivegige tf",
    "fo": "fortygigabitethernet fortygige",
    "hu": "hundredgigabitethernet hundredgige",
    "fh": "fourhundredgige",
    "be": "bundle-ether",
    "po": "port-channel",
    "se": "serial",
}
_SHORT = {name: short for short, names in _SPELLED_OUT.items() for name in names.split()}


class Port(NamedTuple):
    """One end of a link: `end` is source or target. What the port sends leaves that end."""

    link: Link
    end: str


class Matcher:
    """A name that fits several nodes or ports matches none."""

    def __init__(self, network: Network) -> None:
        self._ids = {node.id for node in network.nodes}
        self._nodes = defaultdict[str, set[str]](set)
        self._hosts = defaultdict[str, set[str]](set)
        self._ports = defaultdict[Hashable, list[Port]](list)
        for node in network.nodes:
            for name in (node.id, *node_aliases(node.attributes)):
                self._nodes[_plain(name)].add(node.id)
            self._hosts[_host(node.id)].add(node.id)
        for link in network.links:
            for end in ENDS:
                if name := getattr(link, f"{end}_interface"):
                    self._ports[getattr(link, end), interface_key(name)].append(Port(link, end))
                if address := link.attributes.get(f"{end}_address"):
                    self._ports[_plain(address)].append(Port(link, end))

    def node(self, *names: object) -> str | None:
        """Return the node with one of these as its id, in any case, or as an address of its own.

        A host name fits with or without its domain, and with a :port after it.
        """
        given = [str(name) for name in names if name]
        if exact := next((name for name in given if name in self._ids), None):
            return exact
        for name in map(_plain, given):
            found = self._nodes.get(name) or self._nodes.get(_host(name))
            found = found or {getattr(link, end) for link, end in self._ports.get(name, ())}
            found = found or self._hosts.get(name, set())
            if len(found) == 1:
                return next(iter(found))
        return None

    def port(self, node: str | None, *interfaces: object, address: object = None) -> Port | None:
        """Return the port with that address, or the node's port that has one of these names."""
        keys: list[Hashable] = [_plain(address)] if address else []
        keys += [(node, interface_key(name)) for name in interfaces if name]
        return next((found[0] for key in keys if len(found := self._ports.get(key, [])) == 1), None)


def node_aliases(fields: Mapping[str, object]) -> Iterator[str]:
    for key in _NODE_NAMES:
        value = fields.get(key)
        yield from map(str, filter(None, value if isinstance(value, list | tuple) else [value]))


def interface_key(name: object) -> str:
    """Gi0/1 is GigabitEthernet0/1, and ae0.0 is ae0."""
    folded = str(name).casefold().replace(" ", "")
    match = _INTERFACE.fullmatch(folded)
    return _SHORT.get(match[1], match[1]) + match[2] if match else folded


def _plain(name: object) -> str:
    """Drop case, a :port, and an address's prefix length."""
    text = re.sub(r"^\[(.*)\](:\d+)?$|^([^:]*):\d+$", r"\1\3", str(name).strip().casefold())
    if not re.fullmatch(r"[\da-f]*[.:][\da-f.:]*(/\d+)?", text):
        return text
    try:
        return str(ipaddress.ip_interface(text).ip)
    except ValueError:
        return text


def _host(name: str) -> str:
    return name.casefold() if name[:1].isdigit() else name.casefold().partition(".")[0]
