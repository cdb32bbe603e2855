"""Finds the versions that a reference means, and makes networks of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.model.bulk import collector_paused
from planner.model.changes import Change, apply_changes
from planner.model.demands import Demand
from planner.model.errors import InputError, PlannerError, unknown_name
from planner.model.graphs import from_networkx
from planner.model.network import Network
from planner.model.wording import counted
from planner.service.names import split_reference
from planner.service.publishing import reconcile
from planner.service.selection import parse_where
from planner.storage import traffic
from planner.storage.errors import NotFound
from planner.storage.jobs import Job
from planner.storage.stores import Stores
from planner.storage.topologies import Elements, Version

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
    leaving: Sequence[Demand]


class Snapshots:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._kept: dict[tuple[str, ...], Network] = {}

    def newest(self, topology: str) -> Version | None:
        return self._settled(topology, None)

    def version(self, reference: str) -> Version:
        """Return the version that `NAME` or `NAME@VERSION` means."""
        name, number = split_reference("topology", reference)
        found = self._settled(name, number)
        if found and number in (None, found.version):
            return found
        if newest := self.newest(name):
            raise NotFound(f"{name!r} has no version {number}; its newest is {newest.version}")
        known = [version.topology for version in self._stores.topologies.newest()]
        raise NotFound(unknown_name("topology", name, known))

    def _settled(self, topology: str, up_to: int | None) -> Version | None:
        found = self._stores.topologies.versions(topology, up_to, 1)
        # Whoever sees a version must also see the demands that came with it.
        reconcile(self._stores, topology)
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
        network = self._topology(version, where)
        nodes = {node.id for node in network.nodes}
        demands: list[Demand] = []
        outside = 0
        if matrix:
            with self._stores.database.reading() as sql:
                demands, outside = traffic.demands_at(sql, nodes, version.topology, **matrix)
        inside = [d for d in demands if d.source in nodes and d.target in nodes]
        leaving = [d for d in demands if (d.source in nodes) != (d.target in nodes)]
        place = "the selected subgraph" if where else "this version of the topology"
        left_out = {"one end": len(leaving), "both ends": outside}
        warnings = [
            f"left out {counted(count, 'demand')} with {ends} outside {place}"
            for ends, count in left_out.items()
            if count
        ]
        network = replace(network, demands=inside, warnings=warnings)
        return Snapshot(apply_changes(network, changes), leaving)

    def of_job(self, job: Job, matrix: Matrix | None) -> Snapshot:
        found = self._stores.topologies.versions(job.topology, job.version, 1)
        if not found or found[0].key != job.version_key:
            raise PlannerError(
                f"this topology store lacks the {job.topology}@{job.version} of job {job.id}: "
                "all processes need the same PLANNER_NEO4J_URI, or the same PLANNER_HOME"
            )
        return self.load(found[0], matrix, job.where, job.changes)

    def _topology(self, version: Version, where: Sequence[str]) -> Network:
        # Versions never change, so a series of what-ifs pulls its subgraph once.
        key = (version.key, *where)
        network = self._kept.get(key)
        if network is None:
            elements = self._stores.topologies.elements(version, parse_where(version, where))
            if where and not elements.links:
                raise InputError(f"--where {' '.join(where)} selects no link")
            network = _through_networkx(version, elements)
            self._kept = dict([*self._kept.items(), (key, network)][-_TOPOLOGIES_KEPT:])
        return network


def _through_networkx(version: Version, elements: Elements) -> Network:
    import networkx as nx  # slow to import, and most commands do without

    with collector_paused():
        graph = nx.MultiDiGraph(name=version.topology)
        graph.add_nodes_from((node["id"], node) for _, node in elements.nodes)
        graph.add_edges_from((e["source"], e["target"], e["id"], e) for _, e in elements.links)
        network = from_networkx(graph)
    # networkx groups edges by their source, and a result repeats only if the order does.
    position = {record["id"]: position for position, record in elements.links}
    links = sorted(network.links, key=lambda link: position[link.id])
    return replace(network, links=links, attributes=version.attributes)
