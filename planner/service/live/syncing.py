"""Reading a topology's sources again, and storing a version if they changed."""

import uuid
from typing import Any, NamedTuple

from planner.formats.limits import within_means
from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.demands import DemandTable
from planner.model.errors import InputError
from planner.model.messages import Message
from planner.model.network import Network
from planner.model.subgraph import with_demands_inside
from planner.service.identity import are_equal
from planner.service.live import lasting, lasting_nodes
from planner.service.live.baseline import Baseline, default_demands, last_baseline
from planner.service.live.edits import Edits
from planner.service.live.watch import Watch
from planner.service.names import checked_name
from planner.service.readings import account_of, divided_warnings
from planner.service.snapshots import Snapshots
from planner.service.topologies import Topologies
from planner.sources.combining import Combination
from planner.sources.parts import Parts
from planner.storage import audit, sources
from planner.storage.demand_columns import packed
from planner.storage.intents import Intent
from planner.storage.stores import Stores
from planner.storage.topologies import Version


class _Asked(NamedTuple):
    actor: str
    topology: str
    force: bool
    drop_edits: bool


class Syncing:
    def __init__(self, stores: Stores, snapshots: Snapshots, topologies: Topologies) -> None:
        self._stores, self._snapshots, self._topologies = stores, snapshots, topologies

    def sync(
        self, actor: str, topology: str, force: bool = False, drop_edits: bool = False
    ) -> dict[str, Any]:
        """Raises InputError if a source fails or seems incomplete; only that error is then stored.

        `force` goes past the guards, and past sources that fail.
        """
        asked = _Asked(actor, checked_name("topology", topology), force, drop_edits)
        self._snapshots.newest(topology)  # refuses if it is lost

        def attempt(newest: Version | None) -> dict[str, Any]:
            # The sources are read after `newest`, so an older reading never replaces a later one.
            with collector_paused():
                return _Sync(self._stores, self._snapshots, asked, newest).run(self._topologies)

        return self._topologies.on_newest(topology, None, attempt)


class _Sync:
    def __init__(
        self, stores: Stores, snapshots: Snapshots, asked: _Asked, newest: Version | None
    ) -> None:
        self._stores, self._snapshots, self._asked, self._newest = stores, snapshots, asked, newest
        self._watch = Watch(stores, asked.actor, asked.topology, asked.force)
        self._groups = self._watch.groups
        self._unedited = snapshots.load(newest, None).network if newest else Network((), ())
        self._stored = Parts.of(self._unedited)
        self._last = (
            last_baseline(stores, snapshots, newest, self._stored)
            if newest
            else Baseline(self._stored)
        )
        self._edits = Edits()

    def run(self, topologies: Topologies) -> dict[str, Any]:
        said, stored = self._last.with_gone(self._stored)
        stored = said if self._asked.drop_edits else stored
        try:
            with within_means():
                read, baseline = self._read(said, stored)
            merged = self._edits.on_topology(said, stored, baseline.said)
            is_same = merged == self._stored
            topology = self._unedited if is_same else merged.network(self._asked.topology)
            demands, based_on = self._demands(baseline, topology)
        except InputError as error:
            self._watch.note_failure(error)
            raise
        baseline.note_gone(said, stored, merged)
        if self._newest and is_same and demands is None:
            self._keep(baseline, self._newest.version, self._newest.key, merged)
            version = topologies.get(f"{self._asked.topology}@{self._newest.version}")
        else:
            key = uuid.uuid4().hex
            self._keep(baseline, self._newest.version + 1 if self._newest else 1, key, merged)
            of_topology, of_demands = divided_warnings(read)
            details = {"sources": self._watch.addresses, "forced": self._asked.force}
            entry = {"action": "topology.synced", "details": details}
            intent = Intent(entry, packed(demands) if demands else None, based_on, of_demands)
            network = amended(topology, warnings=of_topology)
            place = (self._asked.actor, self._asked.topology, self._newest)
            version = topologies.add(*place, network, intent, self._unedited, key)
        self._watch.note_success(list(self._edits.warnings()))
        with self._stores.database.writing() as sql:
            sources.drop_baselines(sql, self._asked.topology, before=version["version"])
        warnings = [*read.warnings, *map(Message, self._edits.warnings())]
        if baseline.demands:
            bare = amended(topology, warnings=())
            warnings += with_demands_inside(bare, baseline.demands, "the topology")[0].warnings
        return {
            **version,
            "changed": not self._newest or version["version"] != self._newest.version,
            **account_of(read),
            "warnings": warnings,
            "unmatched": [f"{g.name}: {text}" for g in self._groups for text in g.unmatched],
        }

    def _read(self, said: Parts, stored: Parts) -> tuple[Network, Baseline]:
        """Return what the sources say, with lasting ids, and as the next baseline."""
        last = self._last
        former = list((said.nodes | stored.nodes).values())
        read = Combination(self._groups, self._ground(), self._asked.force, former)
        read.read()
        self._watch.guard(measuring=False)
        self._watch.guard_new_sources(len(last.said.links), len(read.parts.links))
        lasting_nodes.keep_node_ids(read, said)
        planned = {name: link for name, link in stored.links.items() if name not in said.links}
        lasting.keep_link_ids(read, said.links, last.origins, last.gone["links"], planned)
        if any(group.error for group in self._groups):
            last.carried = None
        carried = last.carry_over(read.parts)
        read.rate(said)
        attributes = dict(read.parts.attributes)
        read.measure()
        read.parts = read.parts._replace(attributes=attributes)  # an estimate's own come and go
        self._watch.guard(measuring=True)
        if all(errors := [group.error for group in self._groups]):
            raise InputError(*(fault for error in errors if error for fault in error.faults))
        network = read.network()
        origins = {**last.origins, **read.origins}
        imported = None if read.gives_links else last.imported
        baseline = Baseline(Parts.of(network), read.demands, origins, carried, imported)
        return network, baseline

    def _ground(self) -> Parts | None:
        """Return the topology to add to, if no source gives links."""
        last = self._last
        if not last.imported or last.carried is None or self._asked.force:
            return last.said if self._newest else None
        version = self._snapshots.version(f"{self._asked.topology}@{last.imported}")
        return Parts.of(self._snapshots.load(version, None).network)

    def _demands(self, baseline: Baseline, topology: Network) -> tuple[DemandTable | None, int]:
        """Return the next default matrix, if it differs, and the version that it follows."""
        said, new = self._last.demands, baseline.demands
        if new is None:
            baseline.demands = said if any(group.error for group in self._groups) else None
            return None, 0
        stored, number = default_demands(self._stores, self._snapshots, self._newest)
        new = lasting.with_earlier_ids(said or stored, new)
        if said and not self._asked.force and any(g.kind == "measures" for g in self._groups):
            new = lasting.with_unmeasured(said, new, baseline.said.nodes)
        baseline.demands = new
        if said and not self._asked.drop_edits and not are_equal(said, stored):
            own = lasting.with_earlier_ids(said, stored, sort=False)
            removed = baseline.said.nodes.keys() - {node.id for node in topology.nodes}
            new = self._edits.on_demands(said, own, new, topology, self._stored.nodes, removed)
        return None if are_equal(stored, new) else new, number

    def _keep(self, baseline: Baseline, version: int, key: str, stored: Parts) -> None:
        content = baseline.to_document(stored)
        demands = packed(baseline.demands) if baseline.demands else None
        with self._stores.database.writing() as sql:
            audit.lock(sql)
            sources.put_baseline(sql, self._asked.topology, version, key, content, demands)
