"""Adds a version across both stores: note the intent in SQL, write the graph, confirm in SQL.

After a crash between the last two, `reconcile` confirms in the writer's stead.
"""

from planner.storage import audit, intents, traffic
from planner.storage.errors import StaleVersion, StoreUnavailable
from planner.storage.intents import Intent
from planner.storage.stores import Stores
from planner.storage.topologies import Delta, Version


def publish(stores: Stores, version: Version, delta: Delta, intent: Intent) -> None:
    with stores.database.writing() as sql:
        intents.add(sql, version, intent)
    try:
        stores.topologies.write(version, delta)
        _confirm(stores, version)
    except StaleVersion:
        _abandon(stores, version.key)
        raise
    except StoreUnavailable as error:  # whoever simply tried again might make the change twice
        doubt = f"{version.topology}@{version.version} may be stored all the same: look first"
        raise StoreUnavailable(f"{error}; {doubt}") from error


def reconcile(stores: Stores, topology: str | None = None) -> None:
    """Settle each intent whose outcome is known. One whose version is free may yet be written."""
    with stores.database.reading() as sql:
        pending = intents.pending(sql, topology)
    for intent in pending:
        for version in stores.topologies.versions(intent.topology, intent.version, 1):
            if version.key == intent.key:
                _confirm(stores, version)
            elif version.version == intent.version:
                _abandon(stores, intent.key)


def _abandon(stores: Stores, key: str) -> None:
    with stores.database.writing() as sql:
        intents.take(sql, key)


def _confirm(stores: Stores, version: Version) -> None:
    name = version.topology
    with stores.database.writing() as sql:
        intent = intents.take(sql, version.key)
        if intent is None:
            return
        audit.append(sql, version.actor, subject=f"topology:{name}", **intent.entry)
        newest = traffic.versions(sql, name, traffic.DEFAULT, limit=1)
        # A matrix that was imported during an edit counts as the later of the two, and stands.
        overtaken = intent.based_on not in (None, newest[0]["version"] if newest else 0)
        if intent.matrix and not overtaken:
            place = (name, version.version, traffic.DEFAULT)
            traffic.add(sql, version.actor, *place, intent.matrix, intent.warnings)
