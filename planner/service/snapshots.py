"""Finds the versions that a reference means, and makes networks of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.model.changes import Change, apply_changes
from planner.model.columns import amended, numbered, positions
from planner.model.demands import DemandTable
from planner.model.errors import PlannerError, unknown_name
from planner.model.messages import Message
from planner.model.network import Network
from planner.model.subgraph import Selection, parse_where, selected_topology, with_demands_inside
from planner.service.names import split_reference
from planner.service.publishing import settle
from planner.service.records import as_network
from planner.storage import archive, audit, traffic
from planner.storage.errors import Conflict, NotFound
from planner.storage.jobs import Job
from planner.storage.stores import Stores
from planner.storage.topologies import Version

Matrix = Mapping[str, Any]
"""A pinned traffic matrix: its `name` and `version`."""

_TOPOLOGIES_KEPT = 4


def matrix_label(matrix: Matrix) -> str:
    return f"{matrix['name']}@{matrix['version']}"


def touch_demands(changes: Sequence[Change]) -> bool:
    """Changes that do not can be made, and checked, without loading any traffic."""
    return any("demand" in change["op"] or change["op"] == "remove_node" for change in changes)


@dataclass(frozen=True)
class Snapshot:
    """A network to solve. `leaving` has the demands with just one end in it."""

    network: Network
    leaving: DemandTable
    traffic_warnings: Sequence[str]
    lacks_demands: bool


class Snapshots:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._kept: dict[tuple[str, ...], Network] = {}
        self._audited: dict[str, tuple[int, int]] = {}  # the last entry of each, and its version

    def newest(self, topology: str) -> Version | None:
        """An older version must not pass for it, as after a restore of one store alone."""
        audited, found = self.last_audited(topology), self.newest_stored(topology)  # in this order
        if audited > (found.version if found else 0):
            left = f"; {found.reference} can still be exported" if found else ""
            raise Conflict(
                f"the topology store has lost {topology}@{audited}, the newest version: "
                f"restore a backup, or import the topology again{left}"
            )
        return found

    def newest_stored(self, topology: str) -> Version | None:
        return self._settled(topology, None)

    def last_audited(self, topology: str) -> int:
        past, number = self._audited.get(topology, (0, 0))
        with self._stores.database.reading() as sql:
            if entry := audit.last_published(sql, topology, past):
                self._audited[topology] = past, number = entry.sequence, entry.version
        return number

    def version(self, reference: str) -> Version:
        """Return the version that `NAME` or `NAME@VERSION` means."""
        name, number = split_reference("topology", reference)
        found = self.newest(name) if number is None else self._settled(name, number)
        if found and number in (None, found.version):
            return found
        if newest := self.newest(name):
            raise NotFound(f"{name!r} has no version {number}; its newest is {newest.version}")
        known = [version.topology for version in self._stores.topologies.newest()]
        raise NotFound(unknown_name("topology", name, known))

    def require_active(self, topology: str) -> None:
        with self._stores.database.reading() as sql:
            if topology in archive.names(sql):
                raise Conflict(f"{topology!r} is archived: unarchive it first")

    def _settled(self, topology: str, up_to: int | None) -> Version | None:
        found = self._stores.topologies.versions(topology, up_to, 1)
        # Whoever sees a version must also see the demands that came with it.
        settle(self._stores, topology)
        return found[0] if found else None

    def matrix(self, version: Version, reference: str | None) -> Matrix | None:
        """Pin `NAME` or `NAME@VERSION`; without one, the default matrix of that version, if any."""
        topology = version.topology
        with self._stores.database.reading() as sql:
            if reference is None:
                at = version.version
                found = traffic.versions(sql, topology, traffic.DEFAULT, 1, topology_version=at)
            else:
                name, number = split_reference("traffic matrix", reference)
                found = traffic.versions(sql, topology, name, 1, up_to=number)
                if name not in (known := traffic.names(sql, topology)):
                    raise NotFound(f"{topology}: {unknown_name('traffic matrix', name, known)}")
                if not found or number not in (None, found[0]["version"]):
                    raise NotFound(f"{topology}: traffic matrix {name!r} has no version {number}")
        return {"name": found[0]["name"], "version": found[0]["version"]} if found else None

    def load(
        self,
        version: Version,
        matrix: Matrix | None,
        where: Sequence[str] = (),
        changes: Sequence[Change] = (),
    ) -> Snapshot:
        """Select the subgraph, add the demands that lie in it, and make the changes."""
        topology = self._topology(version, where)
        demands, read = topology.demand_table, list[str]()
        if matrix:
            with self._stores.database.reading() as sql:
                demands, read = traffic.read(sql, version.topology, **matrix)
            warnings = dict.fromkeys([*topology.warnings, *map(Message, read)])
            topology = amended(topology, warnings=warnings)
        place = "the selected subgraph" if where else "this version of the topology"
        network, leaving = with_demands_inside(topology, demands, place)
        lacks_demands = len(network.demand_table) < len(demands)
        return Snapshot(apply_changes(network, changes), leaving, read, lacks_demands)

    def of_job(self, job: Job, matrix: Matrix | None) -> Snapshot:
        found = self._stores.topologies.versions(job.topology, job.version, 1)
        if not found or found[0].key != job.version_key:
            raise PlannerError(
                f"this topology store lacks the {job.topology}@{job.version} of job {job.id}: "
                "all processes need the same PLANNER_NEO4J_URI, or the same PLANNER_HOME"
            )
        snapshot = self.load(found[0], matrix, job.where, job.changes)
        if not job.warnings:
            return snapshot
        network = amended(snapshot.network, warnings=[*snapshot.network.warnings, *job.warnings])
        return replace(snapshot, network=network)

    def stranded(self, job: Job, matrix: Matrix | None, snapshot: Snapshot) -> DemandTable:
        """Return the traffic that a job lost as its site left the topology, not by `where`."""
        if matrix is None or not snapshot.lacks_demands:
            return DemandTable.of(())
        with self._stores.database.reading() as sql:
            (stored,) = traffic.versions(sql, job.topology, matrix["name"], 1, matrix["version"])
            if stored["topology_version"] == job.version and not job.freshness:  # no sync's
                return DemandTable.of(())
            demands, _ = traffic.read(sql, job.topology, **matrix)
        version = self.version(f"{job.topology}@{job.version}")

        def lie_in(where: Sequence[str]) -> np.ndarray:
            nodes = self._topology(version, where).nodes
            return positions(demands.node_ids, numbered(node.id for node in nodes)) >= 0

        gone, chosen = ~lie_in(()), lie_in(job.where)
        ends = np.stack([demands.source, demands.target])
        concerned = gone[ends].any(axis=0) & (gone | chosen)[ends].all(axis=0)
        return demands.where(concerned & (demands.size > 0))

    def _topology(self, version: Version, where: Sequence[str]) -> Network:
        # Versions never change, so a series of what-ifs pulls its subgraph once.
        key = (version.key, *where)
        network = self._kept.get(key)
        if network is None:
            selection = parse_where(where, version.node_fields, version.link_fields)
            # Tunnels and supplies that are left out must be seen, to be warned of.
            needs_whole = "tunnels" in version.attributes or "supply" in version.node_fields
            asked = Selection() if needs_whole else selection.on_records()
            elements = self._stores.topologies.elements(version, asked)
            network = as_network(version, elements)
            if where:
                network = selected_topology(network, selection, where)
            self._kept = dict([*self._kept.items(), (key, network)][-_TOPOLOGIES_KEPT:])
        return network
