"""From NetBox's devices and connections to nodes and links."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain

from planner.formats.draft import Draft, Placed, Record
from planner.formats.text.lengths import length_factor
from planner.formats.text.units import scaled
from planner.model.wording import counted, listed
from planner.sources.matching import ENDS
from planner.sources.netbox.inventory import Inventory, Json, connect, role_of
from planner.sources.netbox.strands import End, Strand, Strands, is_active

_CUSTOM_FIELDS = ("cost", "metric", "modules")


def add_inventory(draft: Draft, address: str) -> None:
    server = connect(address)
    place = str(server.address)
    with server.session():
        inventory = Inventory(server)
        strands = Strands(inventory)
        addresses = _addresses(inventory)
        names = draft.add_labelled_nodes(place, list(_nodes(place, inventory, strands, addresses)))
        bundles = _bundles(strands, names)
        links = [_link(draft, place, inventory, bundle, names, addresses) for bundle in bundles]
        draft.warnings += (f"{place}: {doubt}" for doubt in _doubts(strands, bundles))
    if not links:
        raise server.address.error(f"nothing connects its {counted(len(names), 'device')}")
    uses = Counter(link.get("circuit") for link, _ in links)
    for link, _ in links:
        if "circuit" in link and uses[link["circuit"]] == 1:
            link["id"] = link.pop("circuit")
    draft.account_for(place, f"{counted(len(names), 'node')} and {counted(len(links), 'link')}")
    draft.add_links(draft.units.converted(links, "Gbit/s"), "duplex", is_certain=True)


def _addresses(inventory: Inventory) -> dict[int, list[str]]:
    """Return each interface's addresses, the likeliest first, with those of its subinterfaces."""

    def doubt(entry: Json) -> tuple[bool, ...]:
        return not is_active(entry), ":" in entry["address"], bool(entry["role"])

    found = defaultdict[int, list[str]](list)
    for entry in sorted(inventory.addresses.values(), key=doubt):
        is_of_port = entry["assigned_object_type"] == "dcim.interface"
        if is_of_port and (port := inventory.interfaces.get(entry["assigned_object_id"])):
            found[(port.get("parent") or port)["id"]].append(entry["address"].partition("/")[0])
    return found


def _nodes(
    place: str, inventory: Inventory, strands: Strands, addresses: dict[int, list[str]]
) -> Iterator[tuple[str, Record, object]]:
    """A device with no ports for traffic, such as a patch panel, is no node."""
    loopbacks: dict[int, list[str]] = {}
    for key, port in inventory.interfaces.items():
        if not port["mgmt_only"]:
            own = addresses.get(key, []) if port["type"]["value"] == "virtual" else []
            loopbacks.setdefault(port["device"]["id"], []).extend(own)
    for key in sorted(loopbacks):
        device = inventory.devices[key]
        site = inventory.find(inventory.sites, device["site"]["id"], "site")
        located = site if device.get("latitude") is None else device
        primary = [ip["address"].partition("/")[0] for ip in [device.get("primary_ip")] if ip]
        record = {
            "id": device["name"] or device["display"],
            "x": located["longitude"],
            "y": located["latitude"],
            "site": site["name"],
            "region": (site["region"] or {}).get("name"),
            "role": role_of(device),
            "addresses": list(dict.fromkeys(primary + loopbacks[key])) or None,
            "in_service": None if is_active(device) else False,
        }
        yield str(key), _given(record), f"{place}, device {key}"
    linked = {end.node for strand in strands.cabled + strands.by_site for end in strand.ends}
    for network, name in strands.provider_networks.items():
        if network in linked:
            yield network, {"id": name, "role": "provider-network"}, f"{place}, {name}"


def _bundles(strands: Strands, names: dict[str, str]) -> list[list[Strand]]:
    bundles = defaultdict[tuple[object, ...], list[Strand]](list)
    for number, strand in enumerate(strands.cabled + strands.by_site):
        first, second = ((not end.node.isdigit(), names[end.node]) for end in strand.ends)
        strand = strand.turned() if second < first else strand
        lags = [((end.port or {}).get("lag") or {}).get("id") for end in strand.ends]
        bundles[*(end.node for end in strand.ends), *lags, any(lags) or -1 - number].append(strand)
    return list(bundles.values())


def _routed_port(inventory: Inventory, end: End) -> Json | None:
    if end.port and end.port["lag"]:
        return inventory.find(inventory.interfaces, end.port["lag"]["id"], "interface")
    return end.port


def _link(
    draft: Draft,
    place: str,
    inventory: Inventory,
    bundle: list[Strand],
    names: dict[str, str],
    addresses: dict[int, list[str]],
) -> Placed:
    members, ends = _members(bundle), bundle[0].ends
    ports = [_routed_port(inventory, end) for end in ends]
    circuits = [circuit for strand in members for circuit in strand.circuits]
    where = f"{place}, {names[ends[0].node]} {(ports[0] or {}).get('name', '')}".rstrip()
    record = {"direction": "duplex", **_custom_fields(circuits)}
    for name, end, port in zip(ENDS, ends, ports, strict=True):
        record[name] = names[end.node]
        if port:
            record[f"{name}_interface"] = port["name"]
            record[f"{name}_address"] = next(iter(addresses.get(port["id"], ())), None)
    out, back = ([strand.kilobits(way) for strand in members] for way in (0, 1))
    if all(out + back):
        record["capacity"], reverse = (
            scaled(sum(filter(None, rates)), Decimal("1e-6")) for rates in (out, back)
        )
        record["reverse"] = {"capacity": reverse} if reverse != record["capacity"] else None
    if len(members) > 1 and _are_equal(members):
        record["members"] = len(members)
    if not (members[0].is_live and all(port["enabled"] for port in ports if port)):
        record["in_service"] = False
    if kilometres := max(sum(map(_kilometres, strand.circuits)) for strand in members):
        record["length"] = draft.lengths.converted("length", kilometres, "km", where)
    groups = chain.from_iterable(circuit.get("assignments", ()) for circuit in circuits)
    record["srlgs"] = sorted({entry["group"]["name"] for entry in groups}) or None
    record["circuit"] = circuits[0]["cid"] if len(circuits) == len(bundle) == 1 else None
    return _given(record), where


def _members(bundle: list[Strand]) -> list[Strand]:
    """Return the members that carry traffic, or all if none does."""
    return [strand for strand in bundle if strand.is_live] or bundle


def _are_equal(members: list[Strand]) -> bool:
    return len({(strand.kilobits(0), strand.kilobits(1)) for strand in members}) == 1


def _kilometres(circuit: Json) -> float:
    if not (distance := circuit.get("distance")):
        return 0
    return scaled(distance, length_factor(circuit["distance_unit"]["value"], "km", distance))


def _custom_fields(circuits: list[Json]) -> Record:
    given = (_given(circuit.get("custom_fields") or {}) for circuit in reversed(circuits))
    return {key: fields[key] for fields in given for key in _CUSTOM_FIELDS if key in fields}


def _given(record: Record) -> Record:
    return {key: value for key, value in record.items() if value is not None}


def _doubts(strands: Strands, bundles: list[list[Strand]]) -> Iterator[str]:
    ports = (bundle[0].ends[0].port for bundle in bundles if not _are_equal(_members(bundle)))
    linked = {end.node for bundle in bundles for end in bundle[0].ends}
    doubts = {
        "circuits on no port were given to the only device of their site": [
            strand.circuits[0]["cid"] for strand in strands.by_site
        ],
        "circuits on no port were left out, as their site has several devices": strands.unplaced,
        "cables with several ports at both ends were left out": strands.fanned_out,
        "bundles of unequal members have their sum, and fail as one": [
            f"{port['device']['name']} {port['name']}" for port in ports if port
        ],
        "a provider's network is a node that any traffic may cross": [
            name for key, name in strands.provider_networks.items() if key in linked
        ],
    }
    return (f"{doubt}: {listed(which)}" for doubt, which in doubts.items() if which)
