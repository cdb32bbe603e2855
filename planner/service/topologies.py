"""Importing, editing, listing and comparing stored topologies."""

import random
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from planner.formats.changes import understood
from planner.model.changes import Change, apply_changes
from planner.model.columns import amended
from planner.model.errors import InputError
from planner.model.messages import Message
from planner.model.network import Network
from planner.service.differences import differences, touched
from planner.service.identity import are_equal
from planner.service.link_edits import edited_part
from planner.service.names import checked_name
from planner.service.paging import PAGE_SIZE, Page, page
from planner.service.publishing import publish
from planner.service.readings import account_of, divided_warnings
from planner.service.snapshots import Snapshots, touch_demands
from planner.service.versions import Origin, of_part, of_whole
from planner.storage import archive, audit
from planner.storage.demand_columns import packed
from planner.storage.errors import StaleVersion
from planner.storage.intents import Intent
from planner.storage.stores import Stores
from planner.storage.topologies import Elements, Version

_TRIES = 100
_INSPECTIONS_KEPT = 16
_LONGEST_BACKOFF_SECONDS = 0.5


class Topologies:
    """A `reference` is `NAME` for the newest version, or `NAME@VERSION`."""

    def __init__(self, stores: Stores, snapshots: Snapshots) -> None:
        self._stores = stores
        self._snapshots = snapshots
        self._inspections: dict[str, dict[str, Any]] = {}

    def store(
        self, actor: str, name: str, network: Network, expected_version: int | None = None
    ) -> dict[str, Any]:
        """Add `network` as the next version. Its demands, if any, become the default matrix."""
        checked_name("topology", name)
        if not network.nodes:
            raise InputError("the network has no nodes")
        matrix = packed(network.demand_table) if network.demand_table else None
        of_topology, of_demands = divided_warnings(network)
        intent = Intent({"action": "topology.imported"}, matrix, None, of_demands)
        topology = amended(network, warnings=of_topology)
        audited = self._snapshots.last_audited(name)

        def write(base: Version | None) -> dict[str, Any]:
            stored = self.add(actor, name, base, topology, intent, audited=audited)
            return {**stored, **account_of(network)}

        return self.on_newest(name, expected_version, write)

    def edit(
        self,
        actor: str,
        name: str,
        changes: object,
        expected_version: int | None = None,
        details: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Add the version that `changes` make of the newest. `details` go to the audit entry."""
        self._snapshots.version(checked_name("topology", name))

        def write(base: Version | None) -> dict[str, Any]:
            assert base is not None
            parsed, doubts = understood(changes, base.attributes)
            if not parsed:
                raise InputError("the list of changes is empty")
            entry = {"action": "topology.edited", "details": {"changes": parsed, **(details or {})}}
            part, intent = None, Intent(entry, None, None)
            if of_links := edited_part(self._stores.topologies, base, parsed):
                part, unedited, after = of_links
            else:
                unedited, after, intent = self._edited_whole(base, parsed, entry)
            known = {*unedited.warnings, *map(Message, intent.warnings)}
            news = [*map(Message, doubts), *(w for w in after.warnings if w not in known)]
            # Other matrices may need `times` that these demands took from the extra fields.
            after = amended(after, demands=(), attributes=unedited.attributes)
            after = amended(after, warnings=dict.fromkeys([*unedited.warnings, *doubts]))
            stored = self.add(actor, name, base, after, intent, unedited, part=part)
            return {**stored, "warnings": news}

        return self.on_newest(name, expected_version, write)

    def _edited_whole(
        self, base: Version, changes: Sequence[Change], entry: dict[str, Any]
    ) -> tuple[Network, Network, Intent]:
        """Return the topology before, the network after, and the intent with any new demands."""
        matrix = self._snapshots.matrix(base, None) if touch_demands(changes) else None
        before = self._snapshots.load(base, matrix)
        after = apply_changes(before.network, changes)
        same = are_equal(before.network.demand_table, after.demand_table)
        demands = None if same else packed(after.demand_table)
        intent = Intent(entry, demands, matrix["version"] if matrix else 0, before.traffic_warnings)
        return self._snapshots.load(base, None).network, after, intent

    def on_newest(
        self, name: str, expected: int | None, write: Callable[[Version | None], dict[str, Any]]
    ) -> dict[str, Any]:
        """Of concurrent writers one wins; the others start again from what it wrote."""
        self._snapshots.require_active(name)
        for attempt in range(1, _TRIES):
            base = self._snapshots.newest_stored(name)
            if expected not in (None, newest := base.version if base else 0):
                raise StaleVersion(f"{name!r} is at version {newest}, not {expected}")
            try:
                return write(base)
            except StaleVersion:
                time.sleep(random.uniform(0, min(0.02 * attempt, _LONGEST_BACKOFF_SECONDS)))
        raise StaleVersion(f"{name!r} is being changed too often for this change to get in")

    def add(
        self,
        actor: str,
        name: str,
        base: Version | None,
        network: Network,
        intent: Intent,
        unedited: Network | None = None,
        key: str | None = None,
        part: Elements | None = None,
        audited: int = 0,
    ) -> dict[str, Any]:
        """An edit gives the `unedited` topology. The warnings of `network` are stored with it.

        Both networks are of just one `part` of `base`, if that is given.
        """
        origin = Origin(actor, name, key or uuid.uuid4().hex, base, audited)
        if part:
            version, change = of_part(origin, part, network)
        else:
            version, change = of_whole(self._stores.topologies, origin, network, bool(unedited))
        before, after = _summary(base) if base else None, _summary(version)
        if unedited and before:
            before["records"], after["records"] = touched(unedited, network)
        entry = {**intent.entry, "before": before, "after": after}
        publish(self._stores, version, change, intent._replace(entry=entry))
        return self._described(version)

    def get(self, reference: str) -> dict[str, Any]:
        return self._described(self._snapshots.version(reference))

    def _described(self, version: Version) -> dict[str, Any]:
        return {**_summary(version), "traffic": self._snapshots.matrix(version, None)}

    def newest(self, archived: bool = False) -> list[dict[str, Any]]:
        """Return the newest version of each topology in use, or of each archived one, by name."""
        with self._stores.database.reading() as sql:
            names = archive.names(sql)
        versions = self._stores.topologies.newest()
        return [_summary(each) for each in versions if (each.topology in names) == archived]

    def versions(self, name: str, cursor: str | None = None, limit: int = PAGE_SIZE) -> Page:
        """Return a topology's versions, newest first."""
        self._snapshots.version(checked_name("topology", name))

        def fetch(past: int | None, most: int) -> list[tuple[int, dict[str, Any]]]:
            found = self._stores.topologies.versions(name, None if past is None else past - 1, most)
            return [(version.version, _summary(version)) for version in found]

        return page(cursor, limit, fetch)

    def made_by(self, job: Mapping[str, Any]) -> list[str]:
        """Return the references of the versions that carry out a job's plan, oldest first."""
        with self._stores.database.reading() as sql:
            versions = audit.versions_from(sql, job["topology"], job["id"])
        return [f"{job['topology']}@{version}" for version in versions]

    def network(
        self, reference: str, traffic: str | None = None, where: Sequence[str] = ()
    ) -> Network:
        """Return a version with its demands; `to_document` makes JSON values of it."""
        version = self._snapshots.version(reference)
        matrix = self._snapshots.matrix(version, traffic)
        return self._snapshots.load(version, matrix, where).network

    def inspection(self, reference: str) -> dict[str, Any]:
        """Return a version's weak spots. It never changes, so the latest few are kept."""
        from planner.inspection.report import inspect  # slow to import

        version = self._snapshots.version(reference)
        if (found := self._inspections.get(version.key)) is None:
            found = inspect(self._snapshots.load(version, None).network)
            kept = [*self._inspections.items(), (version.key, found)]
            self._inspections = dict(kept[-_INSPECTIONS_KEPT:])
        return found

    def diff(self, old: str, new: str) -> dict[str, Any]:
        """Return the nodes, links and default demands that were added, removed or changed."""
        versions = [self._snapshots.version(reference) for reference in (old, new)]
        names = [f"{version.topology}@{version.version}" for version in versions]
        return {"from": names[0], "to": names[1], **differences(*map(self.network, names))}


def _summary(version: Version) -> dict[str, Any]:
    public = ("topology", "version", "created_at", "actor", "nodes", "links")
    return {key: getattr(version, key) for key in public}
