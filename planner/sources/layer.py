"""What one source says, read on its own: it may leave out capacities, and even the links' ends."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from planner.formats.draft import Draft
from planner.formats.listed_links import ListedLinks
from planner.formats.options import ReadOptions
from planner.formats.tables.spellings import folded
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import Hinted, unit_named
from planner.model.demand_draft import Locate
from planner.model.document import link_record, node_record
from planner.model.errors import InputError
from planner.model.network import Link, Network, Node
from planner.model.wording import listed
from planner.sources.matching import Matcher
from planner.sources.parts import Parts, Record

_NO_ENDS = {"source": "?", "target": "?"}


class LastingPlace(str):
    """A place that stays a link's own, as a relationship's id does and a line's number does not."""


class Note(NamedTuple):
    """What is said of one link. The record has only the fields that were given."""

    record: Record
    where: object


class Layer(Draft):
    """The source that gives the topology, or with `under`, one that adds to that topology.

    After `topology`, `unnamed` has the links whose ids depend on the order of the rows, and
    `origins` a lasting mark of those that have one. Demands may call a node by any of its names,
    also one that the topology has no more: `former` has the id that went with each name.
    """

    takes_ports = True

    def __init__(
        self, options: ReadOptions, under: Parts | None, unit: str | None, former: Mapping[str, str]
    ) -> None:
        super().__init__(replace(options, capacity=math.inf))
        self.unnamed: set[str] = set()
        self.origins: dict[str, str] = {}
        self.port_notes: list[Note] = []
        self._under = under
        self._former = former
        self._meant: dict[str, str] = {}
        self._absent: set[str] = set()
        self._admits_names = True
        self._unrated: set[int] = set()
        self._link_ids: list[str] = []
        if known := unit_named(unit):
            self.units.unit = known
            is_rated = under and any(link.get("capacity") for link in under.links.values())
            self.units.factor(known if is_rated else Hinted(known), "the topology")
        elif under and any(link.get("capacity") for link in under.links.values()):
            self.units.factor(None, "the topology")

    def add_link(self, record: Mapping[str, Any], where: object) -> None:
        if "target" not in record and (self._under or self.lists_ports):
            name = record.get("source_interface") or "without an id"  # for messages
            whole = {"id": name, "capacity": None, **record, **_NO_ENDS}
            values = self._checked("link", whole, where) | ({} if "id" in record else {"id": ""})
            stated = _stated(values, "capacity" in record) | {"source": record.get("source")}
            del stated["target"]
            self.port_notes.append(
                Note({k: v for k, v in stated.items() if v or k != "source"}, where)
            )
            return
        count = len(self._links)
        super().add_link(record, where)
        if "capacity" not in record:
            self._unrated.update(id(values) for values, _ in self._links[count:])

    def require(
        self, kind: str, names: Collection[str], known: Collection[str], where: object
    ) -> bool:
        if kind == "node":
            self._admit(names)
        return super().require(kind, names, known, where)

    def build(self) -> Network:
        columns = self._demands.sources, self._demands.targets
        self._admit(name for column in columns for name in dict.fromkeys(column) if name)
        self._admits_names = False  # a link must end at a node's own id
        for name in self._meant:
            del self.nodes[name]
        if others := [
            f"{name!r} as {node!r}" for name, node in self._meant.items() if name != node
        ]:
            self.warnings.append(f"of the demands' ends, read {listed(others, 5)}")
        self._absent = set(self._meant.values()) - self.nodes.keys()
        self.nodes |= {name: Node(name) for name in sorted(self._absent)}
        for column in columns if self._meant else ():
            column[:] = [self._meant.get(name, name) for name in column]
        return super().build()

    def _admit(self, names: Iterable[str]) -> None:
        """Let other names of nodes pass for nodes, until `build`."""
        for name in (name for name in names if self._admits_names and name not in self.nodes):
            former = self._former.get(folded(name))
            if meant := name if former == name else self._matcher.node(name) or former:
                self.nodes[name], self._meant[name] = Node(name), meant

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self._under.network("the topology") if self._under else Network((), ()))

    def link_ends(self) -> Collection[str]:
        """A table of bandwidths holds capacities while some are missing, and else demands."""
        ends = super().link_ends()
        if ends or not self._under or any("capacity" not in k for k in self._under.links.values()):
            return ends
        return self._under.nodes

    def has_links(self) -> bool:
        """Whether the source has links with both their ends."""
        return bool(self._links)

    def is_empty(self) -> bool:
        parts = (self.nodes, self._links, self.port_notes, self._demands, self._tunnels)
        return not any(parts) and not self.demand_steps

    def topology(self) -> tuple[Parts, Network]:
        """Return the topology, and the network that has the source's demands and warnings."""
        listed = len(self._links)
        network = self.finish()
        parts = Parts.of(network)
        for name in self._absent:
            del parts.nodes[name]
        for name, (values, where) in zip(self._link_ids, self._links, strict=True):
            if name in parts.links:
                if self._is_unrated(values):
                    parts.links[name] = without_capacity(parts.links[name])
                if "id" not in values or len(self._links) < listed:  # the first way names a pair
                    self.unnamed.add(name)
                    if "id" in values or isinstance(where, LastingPlace):
                        self.origins[name] = values.get("id") or str(where)
        return parts, network

    def notes(self) -> tuple[list[Record], list[Note]]:
        """Return what is said of nodes and of links."""
        links = self._listed.paired(self._links)
        self._settle_units()
        if self.faults:
            raise InputError(*self.faults)
        nodes = [
            node_record(node) | ({"in_service": False} if name in self._stopped_nodes else {})
            for name, node in self.nodes.items()
        ]
        notes = [Note(_stated(values, not self._is_unrated(values)), at) for values, at in links]
        self.warnings = [
            re.sub(" got 1$", ", so left as they were", text) for text in self.warnings
        ]
        return nodes, notes + self.port_notes

    def traffic(self, topology: Parts) -> Network:
        """After `notes`: return a network with the source's demands, tunnels and warnings."""
        self.nodes, self._links, self._listed = {}, [], ListedLinks()
        self._stopped_nodes.clear()
        if self.demand_steps or self._demands or self._tunnels:
            topology.add_to(self, "the topology")
            unit = length_unit_named(topology.attributes.get("length_unit"))
            if unit and not self.lengths.stated_unit:
                self.lengths.state(unit, "the topology")
        return self.finish()

    def _is_unrated(self, values: Record) -> bool:
        is_open_backward = values.get("reverse", {}).get("capacity", 0) is None
        return id(values) in self._unrated or bool(self._unrated and is_open_backward)

    def _check_options(self) -> None:
        """An option may be meant for another of the sources that were named together."""

    def unknown_sheets(self) -> list[str]:
        return []  # see `option_faults`

    def option_faults(self, others: "Collection[Layer]") -> list[str]:
        for other in others:
            self.applied |= other.applied
            unmatched = self.unmatched_columns.items() & other.unmatched_columns.items()
            self.unmatched_columns = dict(unmatched)
            self._sheets_seen += other._sheets_seen
        self._capacity_was_filled = False
        super()._check_options()
        return self.faults + super().unknown_sheets()

    def _ids(
        self, kind: str, given: list[str | None], propose: Callable[[int], str], locate: Locate
    ) -> list[str]:
        ids = super()._ids(kind, given, propose, locate)
        if kind == "link":
            self._link_ids = ids
        return ids


def without_capacity(link: Record) -> Record:
    record = {key: value for key, value in link.items() if key != "capacity"}
    if isinstance(reverse := link.get("reverse"), dict) and "capacity" in reverse:
        record["reverse"] = {key: value for key, value in reverse.items() if key != "capacity"}
        if not record["reverse"]:
            del record["reverse"]
    return record


def _stated(values: Record, is_rated: bool) -> Record:
    record = link_record(Link(**{"id": "", "capacity": None, **values}))
    if not record["id"]:
        del record["id"]
    return record if is_rated else without_capacity(record)
