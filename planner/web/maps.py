"""What the script needs to draw a network, with or without a result on it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.inspection.reach import ways_of
from planner.model.network import Link, Network, Node
from planner.service.routes import FOLLOW_ROUTERS
from planner.web.bands import BANDS, band

Document = Mapping[str, Any]

_OTHER_BANDS = {"idle": "unused", "down": "down"}
_SIGNS = {
    "bundle": "bundle",
    "reverse": "differs each way",
    "no_transit": "no transit",
    "lan": "LAN",
    "sends": "sends",
    "receives": "receives",
}
_MOST_DEMANDS_OFFERED = 2000
_CAPTIONS = {
    "failures": "Each link shows its highest utilisation in any of the failures.",
    "upgrade": "Each link shows its highest utilisation once the modules are bought.",
    "multiroute-cut": "The marked links are the cut.",
}
_USUAL_CAPTION = "Each link shows the utilisation of its busier direction."


def network_map(
    network: Network, places: Mapping[str, tuple[float, float]], job: Document | None = None
) -> dict[str, Any]:
    """`job` is one that has succeeded on this network, with its result."""
    result = job["result"] if job else defaultdict(list)
    loads = defaultdict(list)
    for load in result["loads"]:
        loads[load["link"]].append(load)
    mark, marked = _marks(result)
    links = [_link(link, loads.get(link.id), link.id in marked) for link in network.links]
    present = {link["band"] for link in links}
    legend = {name: words for name, (_, words) in BANDS.items()} if loads else {}
    legend |= {name: words for name, words in _OTHER_BANDS.items() if name in present}
    nodes = [[node.id, *places[node.id], _node_signs(node), node.supply] for node in network.nodes]
    signs = set().union(*map(_node_signs, network.nodes), *(link["signs"] for link in links))
    offered = network.demand_table.take(
        np.arange(len(network.demand_table))[:_MOST_DEMANDS_OFFERED]
    )
    return {
        "nodes": nodes,
        "links": links,
        "demands": list(zip(*offered.plain_columns()[:3], strict=True)),
        "unit": network.attributes.get("unit"),
        "length_unit": network.attributes.get("length_unit"),
        "signs": {name: words for name, words in _SIGNS.items() if name in signs},
        "legend": legend | ({"marked": mark} if marked else {}),
        "caption": _CAPTIONS.get(job["problem"], _USUAL_CAPTION) if job and legend else "",
        "job": job and job["id"],
        "ecmp": bool(job and loads) and result["problem"] in FOLLOW_ROUTERS,
    }


def _link(link: Link, loads: list[Document] | None, marked: bool) -> dict[str, Any]:
    utilisation = None if loads is None else max(load["utilisation"] or 0.0 for load in loads)
    if not (ways_of(link) or utilisation):
        colour = "down"
    elif loads is None:
        colour = "plain"
    else:
        colour = band(utilisation or 0) if any(load["flow"] for load in loads) else "idle"
    facts = ("id", "source", "target", "capacity", "direction", "srlgs")
    shown = {"band": colour, "utilisation": utilisation, "marked": marked, "loads": loads or []}
    return {name: getattr(link, name) for name in facts} | _rare_facts(link) | shown


def _rare_facts(link: Link) -> dict[str, Any]:
    """Those that a link does not give are left out, which keeps a large page small."""
    reverse = {name: back for name, back in link.reverse.items() if back != getattr(link, name)}
    ports = [link.source_interface, link.target_interface]
    facts = {
        "figures": {x: getattr(link, x) for x in ("metric", "length", "cost") if link.gives(x)},
        "reverse": reverse,
        "out_of_service": not link.in_service,
        "members": link.members > 1 and link.members,
        "interfaces": any(ports) and ports,
    }
    signs = ["bundle"] * (link.members > 1) + ["reverse"] * bool(reverse)
    return {"signs": signs} | {name: fact for name, fact in facts.items() if fact}


def _node_signs(node: Node) -> list[str]:
    holds = {"no_transit": node.no_transit, "lan": node.lan}
    holds |= {"sends": node.supply > 0, "receives": node.supply < 0}
    return [sign for sign in holds if holds[sign]]


def _marks(result: Document) -> tuple[str, set[str]]:
    if result["cut"]:
        return "in the cut", set(result["cut"])
    if result["upgrades"]:
        return "upgraded", {entry["link"] for entry in result["upgrades"]}
    return "bottleneck", {entry["link"] for entry in result["bottlenecks"]}
