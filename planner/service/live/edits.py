"""Making a planner's edits again on what the sources say now.

An edit is whatever differs between what the sources said last and what is stored.
"""

from collections.abc import Container, Iterator, Mapping
from itertools import count
from operator import itemgetter
from typing import Any

from planner.model.builder import NetworkBuilder
from planner.model.demands import DemandTable
from planner.model.document import demand_records
from planner.model.network import Network, Node
from planner.model.wording import counted, listed, shown
from planner.sources.matching import ENDS
from planner.sources.parts import BACKWARD, Parts, Record, gathered, spread

Records = Mapping[str, Record]

_ABSENT: Any = object()
_UNLESS_STATED = {"in_service": True, "no_transit": False, "members": 1, "srlgs": []}
_SIZES = ("size", "sizes")
_NAMED = 5


class Edits:
    def __init__(self) -> None:
        self._overriding: dict[str, None] = {}
        self._dropped: list[str] = []

    def on_topology(self, said: Parts, stored: Parts, now: Parts) -> Parts:
        nodes = self._on_records("node", said.nodes, stored.nodes, now.nodes)
        links = self._on_records("link", said.links, stored.links, now.links)
        tunnels = self._on_records("tunnel", said.tunnels, stored.tunnels, now.tunnels)
        for name, link in list(links.items()):
            if link["source"] not in nodes or link["target"] not in nodes:
                self._drop("link", links.pop(name))
        for name, tunnel in list(tunnels.items()):
            stops = {tunnel["source"], tunnel["target"], *tunnel.get("waypoints", ())}
            if not (stops <= nodes.keys() and set(tunnel.get("links", ())) <= links.keys()):
                self._drop("tunnel", tunnels.pop(name))
        attributes = self._on_fields("network", said.attributes, stored.attributes, now.attributes)
        return Parts(nodes, links, tunnels, attributes)

    def on_demands(
        self,
        said: DemandTable,
        stored: DemandTable,
        now: DemandTable,
        topology: Network,
        stored_nodes: Container[str],
        removed: Container[str],
    ) -> DemandTable:
        """The demands of a node that left the sources stay, but not those of one `removed`."""
        before, own, new = ({r["id"]: r for r in demand_records(t)} for t in (said, stored, now))
        for name, record in before.items():
            if any(record[end] not in stored_nodes for end in ENDS):  # an edit drops these unasked
                own.setdefault(name, record)
        _make_way(own, {name: new[name] for name in new.keys() - before.keys()}, new)
        for name, record in own.items():
            if name not in before:
                if stored.times != now.times:  # it has no sizes for the new times but its largest
                    constant = {"sizes": [record["size"]] * len(now.times)} if now.times else {}
                    own[name] = {k: v for k, v in record.items() if k != "sizes"} | constant
            elif name in new and any(before[name].get(k) != new[name].get(k) for k in _SIZES):
                own[name] = _resized(before[name], record, new[name])
                before[name] = _resized(before[name], before[name], new[name])
        builder = NetworkBuilder()
        Parts.of(topology).add_to(builder, "the topology")
        builder.attributes = {"times": list(now.times)} if now.times else {}
        for record in self._on_records("demand", before, own, new).values():
            if any(record[end] in removed for end in ENDS):
                self._drop("demand", record)
                continue
            for end in (record[end] for end in ENDS if record[end] not in builder.nodes):
                builder.nodes[end] = Node(end)
            builder.add_demand(record, "an edited demand")
        return builder.build().demand_table

    def warnings(self) -> Iterator[str]:
        if self._overriding:
            which = listed(self._overriding, _NAMED)
            yield f"the sources differ from {counted(len(self._overriding), 'edit')}: {which}"
        if self._dropped:
            yield f"left out for want of a node or link: {listed(self._dropped, _NAMED)}"

    def _drop(self, kind: str, record: Record) -> None:
        self._dropped.append(f"{kind} {record['id']!r}")

    def _on_records(
        self, kind: str, said: Records, stored: Records, now: Records
    ) -> dict[str, Record]:
        """Records keep their stored order, so that a store writes only those that change."""
        merged = {}
        for name in {**stored, **now}:
            before, own, new = said.get(name), stored.get(name), now.get(name)
            if own is None and before is not None:
                self._overriding[f"{kind} {name!r} is removed"] = None
            elif new is None:
                if before is None and own is not None:
                    merged[name] = own
            elif own is None or own == before:
                merged[name] = own if own is not None and own == new else new
            elif before is None:  # what was planned has been built
                merged[name] = gathered(spread(own) | spread(new))
            else:
                ways = map(spread, (before, own, new))
                edited = gathered(self._on_fields(f"{kind} {name!r}", *ways))
                merged[name] = own if own == edited else edited
        return merged

    def _on_fields(self, label: str, said: Record, stored: Record, now: Record) -> Record:
        merged = dict(now)
        for key in {**said, **stored}:
            before, own = said.get(key, _ABSENT), stored.get(key, _ABSENT)
            if own == before:
                continue
            if key == "srlgs":
                was, has = said.get(key, []), stored.get(key, [])
                kept = (name for name in now.get(key, []) if name in has or name not in was)
                own = list(dict.fromkeys([*kept, *(g for g in has if g not in was)])) or _ABSENT
            elif key in now or key in _UNLESS_STATED:
                theirs = now.get(key, _UNLESS_STATED.get(key))
                mine = _UNLESS_STATED.get(key) if own is _ABSENT else own
                if mine != theirs and key != "sizes":
                    figures = f"{shown(mine)}, not {shown(theirs)}"
                    self._overriding[f"{label} has {key.removesuffix(BACKWARD)} {figures}"] = None
            if own is _ABSENT:
                merged.pop(key, None)
            else:
                merged[key] = own
        return merged


def _make_way(own: dict[str, Record], arrived: Records, in_use: Container[str]) -> None:
    """Rename each demand of the planner's whose id a source has since given to other traffic."""
    ends_of = itemgetter(*ENDS)
    pairs = set(map(ends_of, arrived.values()))
    for name in [name for name in own if name in arrived and ends_of(own[name]) not in pairs]:
        names = (f"{name}-{n}" for n in count(2))
        spare = next(each for each in names if each not in own and each not in in_use)
        own[spare] = own.pop(name) | {"id": spare}


def _resized(said: Record, stored: Record, now: Record) -> Record:
    """Return a demand with its new sizes, scaled as the planner scaled the earlier."""
    factor = stored["size"] / said["size"] if stored["size"] and said["size"] else 1
    record = {key: value for key, value in stored.items() if key != "sizes"}
    sizes = {"sizes": [size * factor for size in now["sizes"]]} if "sizes" in now else {}
    return record | sizes | {"size": now["size"] and now["size"] * factor}
