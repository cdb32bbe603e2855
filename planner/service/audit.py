"""Reading and verifying the audit history."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from planner.model.wording import listed
from planner.service.paging import PAGE_SIZE, Page, page
from planner.storage import audit, digests, intents, tables
from planner.storage.errors import Altered, Conflict, StoreUnavailable
from planner.storage.stores import Stores
from planner.storage.topologies import TopologyStore
from planner.storage.verifying import differing, job_faults, traffic_faults

_MOST_FAULTS = 100
_ACCEPTED = "store.damage_accepted"


class Audit:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._audited = 0, set[tuple[str, int]]()  # up to which entry, and what versions

    def find(
        self,
        subject: str | None = None,
        action: str | None = None,
        actor: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        cursor: str | None = None,
        limit: int = PAGE_SIZE,
        with_tokens: bool = True,
    ) -> Page:
        """Return entries, newest first. A subject is like `job:12` or `topology:core`."""
        equal = {"subject": subject, "action": action, "actor": actor}

        def fetch(past: int | None, most: int) -> list[tuple[int, dict[str, Any]]]:
            with self._stores.database.reading() as sql:
                found = audit.entries(sql, equal, since, until, past, most, with_tokens)
            return [(entry["sequence"], entry) for entry in found]

        return page(cursor, limit, fetch)

    def verify(self, known_hash: str | None = None) -> dict[str, Any]:
        """Check the history, and then all that is stored against it.

        Return `intact`, the `entries` and last `hash` that hold, the first `fault`, `faults`, and
        those that were `accepted`, which do not count.
        """
        verdict, new, accepted = self._examine(known_hash)
        faults = new[:_MOST_FAULTS] if verdict["intact"] else [verdict["fault"]]
        found = {"fault": next(iter(faults), None), "faults": faults}
        return {**verdict, "intact": not faults, **found, "accepted": accepted[:_MOST_FAULTS]}

    def accept_damage(self, actor: str) -> dict[str, Any]:
        """Record the present faults as known, so that new ones stand out. Nothing is mended."""
        verdict, new, _ = self._examine(None)
        if not verdict["intact"]:
            raise Conflict(f"damage to the history itself cannot be accepted: {verdict['fault']}")
        if new:
            with self._stores.database.writing() as sql:
                audit.append(sql, actor, _ACCEPTED, "store", details={"faults": new})
        return self.verify()

    def _examine(self, known_hash: str | None) -> tuple[dict[str, Any], list[str], list[str]]:
        """Return the verdict on the history alone, and the data's new and accepted faults."""
        earlier = self._stores.topologies.numbers()  # each of these is known to the snapshot
        with self._stores.database.snapshot() as sql:
            verdict = audit.verify(sql, known_hash)
            if not verdict["intact"]:
                return verdict, [], []
            found = [*self._topology_faults(sql, earlier), *traffic_faults(sql), *job_faults(sql)]
            known = _accepted(sql)
        return verdict, [f for f in found if f not in known], [f for f in found if f in known]

    def require_versions(self) -> None:
        """Raise StoreUnavailable unless each audited version is there. It reads no content."""
        self._stores.topologies.ping()
        past, audited = self._audited
        with self._stores.database.reading() as sql:
            if news := list(audit.published(sql, past)):
                audited = audited | {(entry.topology, entry.version) for entry in news}
                self._audited = news[-1].sequence, audited
            known = _accepted(sql)
        self._stores.require_pair()
        lost = (f"{name}@{at}" for name, at in sorted(audited - self._stores.topologies.numbers()))
        if names := [name for name in lost if _missing(name) not in known]:
            raise StoreUnavailable(
                f"the audit history has versions that the topology store lacks: {listed(names)}. "
                "Restore a backup, or do without them by `planner audit --accept-damage`"
            )

    def _topology_faults(self, sql: sa.Connection, earlier: set[tuple[str, int]]) -> Iterator[str]:
        entries: defaultdict[str, list[audit.Published]] = defaultdict(list)
        known = {(intent.topology, intent.version) for intent in intents.pending(sql, None)}
        for entry in audit.published(sql):
            entries[entry.topology].append(entry)
            known.add((entry.topology, entry.version))
        for topology, published in entries.items():
            try:
                yield from _faults_of(self._stores.topologies, topology, published)
            except Altered as error:
                yield f"{topology}: {error}"
        yield from (f"{name}@{number} is in no entry" for name, number in sorted(earlier - known))


def _accepted(sql: sa.Connection) -> set[str]:
    entries = audit.every(sql, tables.audit.c.action == _ACCEPTED)
    return {fault for entry in entries for fault in entry["details"]["faults"]}


def _missing(reference: str) -> str:
    return f"{reference} is missing from the topology store"


def _faults_of(store: TopologyStore, name: str, published: list[audit.Published]) -> Iterator[str]:
    last = max(entry.version for entry in published)
    versions = {version.version: version for version in store.versions(name, last, last)}
    for entry in published:
        if (version := versions.get(entry.version)) is None:
            yield _missing(f"{name}@{entry.version}")
        elif fields := differing(entry.facts, vars(version)):
            yield f"{version.reference} differs from entry {entry.sequence} in {fields}"
    for version in digests.unsound(list(versions.values()), store.spans(name)):
        yield f"the content of {version.reference} does not match its hash"
    for kind, element in store.misdescribed(name):
        yield f"the fields of {kind} {element!r} in {name} differ from its stored record"
