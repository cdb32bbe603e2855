"""The single connections between the chosen devices, before they are bundled."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from planner.formats.text import numerals
from planner.formats.text.units import BITS_PER_SECOND
from planner.model.fields import BadValue
from planner.sources.netbox.inventory import TERMINATION, Inventory, Json

PROVIDER_NETWORK = "circuits.providernetwork"
_INTERFACE = "dcim.interface"
_KILOBITS = {"": 1e3, "g": 1e6, "t": 1e9}


class End(NamedTuple):
    """A device or a provider's network, by its key, and the port if one is known."""

    node: str
    port: Json | None = None


@dataclass
class Strand:
    """`terminations` are those of its `circuits`, in order from the first end to the second."""

    ends: tuple[End, End]
    circuits: list[Json]
    terminations: list[Json]
    is_cabled: bool = True

    @property
    def is_live(self) -> bool:
        is_enabled = all(end.port["enabled"] for end in self.ends if end.port)
        return self.is_cabled and is_enabled and all(map(is_active, self.circuits))

    def kilobits(self, way: int) -> float | None:
        """Return the narrowest rate, from the first end (0) or from the second (1)."""
        rates = [_port_rate(end.port) for end in self.ends if end.port]
        rates += [circuit.get("commit_rate") for circuit in self.circuits]
        for position, termination in enumerate(self.terminations):
            upstream = termination.get("upstream_speed") if position % 2 == way else None
            rates.append(upstream or termination.get("port_speed"))
        return min(filter(None, rates), default=None)

    def turned(self) -> "Strand":
        return Strand(self.ends[::-1], self.circuits, self.terminations[::-1], self.is_cabled)


def is_active(entry: Json) -> bool:
    return bool(entry["status"]["value"] == "active")


class Strands:
    """`provider_networks` has the name of each that a strand ends at, by its key."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self.provider_networks: dict[str, str] = {}
        self.fanned_out: list[str] = []
        self.unplaced: list[str] = []
        self._sides = defaultdict[int, list[Json]](list)
        for termination in sorted(inventory.terminations.values(), key=lambda t: t["term_side"]):
            self._sides[termination["circuit"]["id"]].append(termination)
        self.cabled = list(self._from_ports())
        self.by_site = list(self._from_circuits())

    def _from_ports(self) -> Iterator[Strand]:
        inventory, seen = self._inventory, set[frozenset[int]]()
        for port in inventory.interfaces.values():
            kind, peers = port["connected_endpoints_type"], port["connected_endpoints"] or ()
            if port["mgmt_only"] or not peers:
                continue
            if kind == PROVIDER_NETWORK:
                yield self._strand(port, self._provider_network(peers[0]))
            elif kind == _INTERFACE and peers[0]["device"]["id"] in inventory.devices:
                far = inventory.find(inventory.interfaces, peers[0]["id"], "interface")
                if len(peers) > 1:  # a breakout cable is read from its single ends
                    if len(far["connected_endpoints"] or ()) != 1:
                        self.fanned_out.append(f"{port['device']['name']} {port['name']}")
                elif (
                    not far["mgmt_only"]
                    and (pair := frozenset((port["id"], far["id"]))) not in seen
                ):
                    seen.add(pair)
                    yield self._strand(port, _end_at(far))

    def _strand(self, port: Json, far: End) -> Strand:
        inventory, near_id, far_id = self._inventory, _termination(port), _termination(far.port)
        if port["link_peers_type"] == _INTERFACE:
            passed = []
        elif (
            near_id
            and (other := self._other_side(near_id))
            and (other["id"] == far_id or _place(other)[0] == PROVIDER_NETWORK)
        ):
            passed = [near_id, other["id"]]
        else:
            passed = inventory.traced_terminations(port)
        ends = [
            inventory.find(inventory.terminations, key, "circuit termination") for key in passed
        ]
        keys = dict.fromkeys(end["circuit"]["id"] for end in ends)
        circuits = [inventory.find(inventory.circuits, key, "circuit") for key in keys]
        return Strand((_end_at(port), far), circuits, ends, port["connected_endpoints_reachable"])

    def _other_side(self, key: int) -> Json | None:
        own = self._inventory.find(self._inventory.terminations, key, "circuit termination")
        return next((side for side in self._sides[own["circuit"]["id"]] if side is not own), None)

    def _from_circuits(self) -> Iterator[Strand]:
        """An end with no cable belongs to the one device of its site, if there is just one."""
        inventory = self._inventory
        used = {circuit["id"] for strand in self.cabled for circuit in strand.circuits}
        ports = {_termination(port): port for port in inventory.interfaces.values()}
        at_site = defaultdict[int, list[int]](list)
        for key in sorted({port["device"]["id"] for port in inventory.interfaces.values()}):
            at_site[inventory.devices[key]["site"]["id"]].append(key)

        def candidates(side: Json) -> list[End]:
            kind, place = _place(side)
            if side["cable"]:
                port = ports.get(side["id"])
                return [_end_at(port)] if port and not port["mgmt_only"] else []
            if kind == PROVIDER_NETWORK:
                return [self._provider_network(place)]
            return [End(str(key)) for key in at_site[place["id"]]] if kind == "dcim.site" else []

        for key, circuit in inventory.circuits.items():
            is_tagged = set(inventory.tags) <= {tag["slug"] for tag in circuit["tags"]}
            if key in used or not is_tagged or len(sides := self._sides[key]) != 2:
                continue
            near, far = map(candidates, sides)
            if len(near) == len(far) == 1:
                if near[0].node.isdigit() or far[0].node.isdigit():
                    yield Strand((near[0], far[0]), [circuit], sides)
            elif near and far and is_active(circuit):
                self.unplaced.append(circuit["cid"])

    def _provider_network(self, network: Json) -> End:
        self.provider_networks[key := f"network-{network['id']}"] = network["name"]
        return End(key)


def _end_at(port: Json) -> End:
    return End(str(port["device"]["id"]), port)


def _termination(port: Json | None) -> int | None:
    """Return the end of a circuit that the port's own cable goes to."""
    return port["link_peers"][0]["id"] if port and port["link_peers_type"] == TERMINATION else None


def _place(termination: Json) -> tuple[str | None, Json]:
    if "termination_type" in termination:
        return termination["termination_type"], termination["termination"]
    network = termination["provider_network"]  # before NetBox 4.2
    return (PROVIDER_NETWORK, network) if network else ("dcim.site", termination["site"])


def _port_rate(port: Json) -> float | None:
    """Return kbit/s: the port's `speed`, or else what its type says."""
    kind = port["type"]["value"]
    if port.get("speed"):
        return float(port["speed"])
    if ethernet := re.match(r"([\d.]+)([gt]?)base", kind):
        return float(ethernet[1]) * _KILOBITS[ethernet[2]]
    if re.fullmatch(r"sonet-oc\d+|[et][13]", kind):
        try:
            amount, unit = numerals.rate(kind.removeprefix("sonet-").upper())
        except BadValue:
            return None
        return float(amount * BITS_PER_SECOND[unit or "bit/s"] / 1000)
    return None
