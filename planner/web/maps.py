"""What the script needs to draw a network, with or without a result on it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.inspection.reach import ways_of
from planner.model.network import Link, Network, Node
from planner.model.wording import routing_in
from planner.service.routes import FOLLOW_ROUTERS, timeline_kind
from planner.web.bands import BANDS, band
from planner.web.layout import Places
from planner.web.what_ifs import request_of

Document = Mapping[str, Any]

FAR = 1.5
"""A route is flagged from this many times the shortest."""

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
    "maintenance": "Each link shows its utilisation at the worst time of the safest window.",
    "forecast": "Each link shows its utilisation at the horizon, in its worst failure.",
    "multiroute-cut": "The marked links are the cut.",
}
_USUAL_CAPTION = "Each link shows the utilisation of its busier direction."


def network_map(network: Network, places: Places, job: Document | None = None) -> dict[str, Any]:
    """`job` is one that has succeeded on this network, with its result."""
    result = job["result"] if job else defaultdict(list)
    loads = defaultdict(list)
    for load in result["loads"]:
        loads[load["link"]].append(load)
    mark, marked = _marks(result)
    links = [_link(link, loads.get(link.id), link.id in marked) for link in network.links]
    peaks = defaultdict(list)
    for peak in result.get("peaks", ()):
        peaks[peak["link"]].append([peak[key] for key in ("peak", "p95", "time")])
    for link in links if peaks else ():
        link["peaks"] = peaks[link["id"]]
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
        "request": job and request_of(job),
        "sweep": job and sweep_of(job),
        "series": job and _series(result, network),
        "bands": {name: min(most, 1e300) for name, (most, _) in BANDS.items()},
        "far": FAR,
        "has_lengths": has_lengths(network),
        "globe": places.globe,
    }


def has_lengths(network: Network) -> bool:
    """With most of them given, the others count as 1, as they do everywhere."""
    return 2 * sum(link.gives("length") for link in network.links) > len(network.links)


def _series(result: Document, network: Network) -> dict[str, Any] | None:
    """`unrouted` counts the demands that fixed routes miss, as they were idle at `time`."""
    if len(entries := result.get("series", ())) < 2:
        return None
    kind, demands = timeline_kind(result), network.demand_table
    is_idle = kind == "fixed" and (demands.at(result["time"]).size == 0) & (demands.size > 0)
    return {
        **{key + "s": [entry[key] for entry in entries] for key in ("time", "value")},
        "failed": [entry["failed"] for entry in entries] if "failed" in entries[0] else None,
        "time": result["time"],
        "objective": "congestion" if result["problem"] == "upgrade" else result["objective"],
        "kind": kind,
        "unrouted": int(np.sum(is_idle)),
        "solves_one_time": result["problem"] != "maintenance" and kind != "ecmp",
    }


def sweep_of(job: Document) -> dict[str, Any] | None:
    """Return the request that tries every link's failure under a job's routing, if one can."""
    result, options = job["result"], job["options"]
    is_study = routing_in(job["problem"], options) is not None
    if is_study or result["objective"] != "congestion" or result["value"] is None:
        return None
    if job["problem"] in FOLLOW_ROUTERS:
        options = {k: options[k] for k in ("at", "source", "target", "size") if k in options}
        options["routing"] = "ecmp"
    elif job["problem"] == "mix":
        return None
    else:
        options = {k: v for k, v in options.items() if k not in ("method", "objective")}
        options["routing"] = job["problem"]
    changes = [*job["changes"], *result.get("changes", ())]
    return request_of(job) | {"problem": "failures", "options": options, "changes": changes}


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
