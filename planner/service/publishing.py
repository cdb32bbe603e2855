"""Adds a version across both stores: note the intent in SQL, write the graph, confirm in SQL.

After a crash between the last two, `settle` or `reconcile` confirms in the writer's stead.
"""

import logging
from typing import Any

import sqlalchemy as sa

from planner.model.errors import InputError, PlannerError
from planner.service.recovery import SYSTEM
from planner.storage import audit, intents, traffic
from planner.storage.errors import StoreRefused, StoreUnavailable, WrongSettings
from planner.storage.intents import Intent
from planner.storage.stores import Stores
from planner.storage.topologies import Delta, Version

_log = logging.getLogger(__name__)

_MOST_LOOKS = 12  # the pauses between them double, and add up to over an hour


def publish(stores: Stores, version: Version, delta: Delta, intent: Intent) -> None:
    stores.require_pair()
    with stores.database.writing() as sql:
        intents.add(sql, version, intent)
    try:
        _write(stores, version, delta)
        _confirm(stores, version)
    except WrongSettings:
        raise
    except StoreUnavailable as error:  # whoever simply tried again might make the change twice
        doubt = f"{version.reference} may be stored all the same: look first"
        raise StoreUnavailable(f"{error}; {doubt}") from error


def _write(stores: Stores, version: Version, delta: Delta) -> None:
    try:
        stores.topologies.write(version, delta)
    except (InputError, StoreRefused, WrongSettings):  # then it is certainly not stored
        _abandon(stores, version.key)
        raise


def settle(stores: Stores, topology: str | None = None) -> None:
    """Settle each intent whose outcome is known. One whose version is free may yet be written."""
    with stores.database.reading() as sql:
        pending = intents.pending(sql, topology)
    for intent in pending:
        _settled(stores, intent)


def reconcile(stores: Stores) -> None:
    """Try to settle the intents that are due, ever more rarely, and in the end give up."""
    with stores.database.reading() as sql:
        keys = intents.due(sql)
    for key in keys:
        with stores.database.writing() as sql:
            intent = intents.claim_look(sql, key)
        if intent is None:
            continue
        try:
            if _settled(stores, intent):
                continue
            stores.topologies.tidy(intent.topology)
            cause = "its writer has not stored it"
        except PlannerError as error:
            cause = str(error)
            _log.warning("%s@%s is unconfirmed: %s", intent.topology, intent.version, cause)
        if intent.looks + 1 >= _MOST_LOOKS:
            _give_up(stores, intent, cause)


def _settled(stores: Stores, intent: sa.Row[Any]) -> bool:
    found = stores.topologies.versions(intent.topology, intent.version, 1)
    if not found or found[0].version != intent.version:
        return False
    if found[0].key == intent.key:
        _confirm(stores, found[0])
    else:
        _abandon(stores, intent.key)
    return True


def _give_up(stores: Stores, intent: sa.Row[Any], cause: str) -> None:
    with stores.database.writing() as sql:
        if intents.give_up(sql, intent.key):
            details = {"version": intent.version, "cause": cause}
            subject = f"topology:{intent.topology}"
            audit.append(sql, SYSTEM, audit.UNCONFIRMED, subject, details=details)
            _log.warning("gave up on %s@%s: %s", intent.topology, intent.version, cause)


def _abandon(stores: Stores, key: str) -> None:
    with stores.database.writing() as sql:
        intents.take(sql, key)


def _confirm(stores: Stores, version: Version) -> None:
    name = version.topology
    with stores.database.writing() as sql:
        intent = intents.take(sql, version.key)
        if intent is None:
            return
        after = {**intent.entry.get("after", {}), "sha256": version.sha256}
        entry = {**intent.entry, "after": after}
        audit.append(sql, version.actor, subject=f"topology:{name}", **entry)
        newest = traffic.versions(sql, name, traffic.DEFAULT, limit=1)
        # A matrix that was imported during an edit counts as the later of the two, and stands.
        overtaken = intent.based_on not in (None, newest[0]["version"] if newest else 0)
        if intent.matrix and not overtaken:
            place = (name, version.version, traffic.DEFAULT)
            traffic.add(sql, version.actor, *place, intent.matrix, intent.warnings)
