"""Fetching the chosen devices and what they are cabled to.

pynetbox is not used, as it sends the token wherever a `next` link or a redirect points.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import urlsplit

from planner.model.errors import unknown_name
from planner.sources.web_api import Address, Server, secret

Json = dict[str, Any]

FILTERS = ("tag", "role", "site")
TERMINATION = "circuits.circuittermination"

_TOKEN = "PLANNER_NETBOX_TOKEN"
_PAGE = 1000
_IDS_IN_A_URL = 100


def address_of(text: str) -> Address:
    """NetBox ignores a filter that it does not know, so the names are checked here."""
    return Address("netbox", text, FILTERS)


def connect(text: str) -> Server:
    address, token = address_of(text), secret(_TOKEN)
    word = "Bearer" if token.startswith("nbt_") else "Token"
    return Server(address, token and f"{word} {token}", _TOKEN)


class Inventory:
    """Each kind of object by its id."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self.tags = server.address.settings.get("tag", [])
        self.devices = self._devices()
        self.sites = self._of("dcim/sites", "id", {d["site"]["id"] for d in self.devices.values()})
        self.interfaces = {
            key: interface
            for key, interface in self._of("dcim/interfaces", "device_id", self.devices).items()
            if interface["device"]["id"] in self.devices
        }
        self.circuits = self._all("circuits/circuits", {})
        self.terminations = self._all("circuits/circuit-terminations", {}) if self.circuits else {}
        addressed = {
            i["device"]["id"] for i in self.interfaces.values() if i.get("count_ipaddresses")
        }
        self.addresses = self._of("ipam/ip-addresses", "device_id", addressed)

    def traced_terminations(self, interface: Json) -> list[int]:
        """Return the circuits' ends on the way from a port, in order."""
        segments = self._server.get(f"/api/dcim/interfaces/{int(interface['id'])}/trace/")
        ends = (end for near, _, far in segments for end in (*(near or ()), *(far or ())))
        return [end["id"] for end in ends if "term_side" in end]

    def find(self, objects: Mapping[int, Json], key: int, what: str) -> Json:
        if key not in objects:
            cause = f"{what} {key} is referred to, but not listed; may the token see all of them?"
            raise self._server.address.error(cause)
        return objects[key]

    def _devices(self) -> dict[int, Json]:
        address = self._server.address
        found = self._all("dcim/devices", {**address.settings, "exclude": "config_context"})
        for name, values in address.settings.items():
            slugs = {key: _slugs(device, name) for key, device in found.items()}
            if name == "role" and any(_role(device).get("_depth") for device in found.values()):
                continue  # a role takes in those below it, which only the server knows
            known = set[str]().union(*slugs.values())
            if missing := [value for value in values if value not in known]:
                raise address.error(f"no device matches: {unknown_name(name, missing[0], known)}")
            fits = all if name == "tag" else any
            found = {k: found[k] for k in found if fits(value in slugs[k] for value in values)}
        if not found:
            raise address.error("lists no device, or none that the token may see")
        return found

    def _of(self, kind: str, key: str, ids: Iterable[int]) -> dict[int, Json]:
        wanted, found = sorted(ids), dict[int, Json]()
        for at in range(0, len(wanted), _IDS_IN_A_URL):
            found |= self._all(kind, {key: wanted[at : at + _IDS_IN_A_URL]})
        return found

    def _all(self, kind: str, filters: Mapping[str, Any]) -> dict[int, Json]:
        found, counts = dict[int, Json](), set[int]()
        for page in self._pages(f"/api/{kind}/", {**filters, "limit": _PAGE}):
            before = len(found)
            found |= {entry["id"]: entry for entry in page["results"]}
            counts.add(page["count"])
            if len(found) == before or len(found) > page["count"]:
                break
        if counts != {len(found)}:
            raise self._server.address.error(
                f"{kind}: got {len(found):,} of {max(counts):,}; "
                "the list was cut short, or changed while it was read"
            )
        return dict(sorted(found.items()))

    def _pages(self, path: str, query: Mapping[str, Any]) -> Iterator[Json]:
        """Of a `next` link only the query is taken, whichever host it names."""
        yield (page := self._server.get(path, query))
        while page["next"]:
            yield (page := self._server.get(path, urlsplit(page["next"]).query))


def role_of(device: Json) -> str | None:
    return _role(device).get("slug")


def _role(device: Json) -> Json:
    return device.get("role") or device.get("device_role") or {}


def _slugs(device: Json, name: str) -> set[str]:
    owners = (
        device["tags"] if name == "tag" else [_role(device) if name == "role" else device[name]]
    )
    return {owner["slug"] for owner in owners}
