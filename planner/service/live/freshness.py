"""Syncing before a run, and what the run then says of its topology's age."""

import logging
from datetime import datetime
from typing import Any

from planner.model.errors import InputError, PlannerError
from planner.model.messages import marked, option, told
from planner.model.wording import age_in_words
from planner.service.live.syncing import Syncing
from planner.service.names import split_reference
from planner.service.requests import JobRequest, pin
from planner.service.snapshots import Snapshots
from planner.storage import sources
from planner.storage.stores import Stores
from planner.storage.tables import iso, now

_log = logging.getLogger(__name__)


class Freshness:
    def __init__(self, stores: Stores, snapshots: Snapshots, syncing: Syncing) -> None:
        self._stores, self._snapshots, self._syncing = stores, snapshots, syncing

    def is_live(self, reference: str) -> bool:
        """Whether this names the newest version of a topology that has sources."""
        name, number = split_reference("topology", reference)
        with self._stores.database.reading() as sql:
            return number is None and bool(sources.of(sql, name))

    def pin(self, actor: str, request: JobRequest, syncs: bool) -> dict[str, Any]:
        """Return the columns of a job. If the sync fails, it takes the last version."""
        if not self.is_live(request.topology):
            if syncs:
                cause = "needs a topology that has sources, named without a version"
                raise InputError(f"{option('fresh')} {cause}; `planner source add` gives it some")
            return pin(self._snapshots, request)
        is_first = self._snapshots.newest(request.topology) is None
        failure = self._sync(actor, request.topology) if syncs or is_first else None
        if failure and is_first:
            raise InputError(failure)
        columns = pin(self._snapshots, request)
        with self._stores.database.reading() as sql:
            rows = sources.of(sql, request.topology)
        failure = failure or next((marked(row.error) for row in rows if row.error), None)
        stored_at = datetime.fromisoformat(self._snapshots.version(request.topology).created_at)
        synced_at = min((row.synced_at for row in rows if row.synced_at), default=stored_at)
        age = max(0, (now() - synced_at).total_seconds())
        warnings = [*columns["warnings"], *dict.fromkeys(w for row in rows for w in row.warnings)]
        stale = failure and f"the topology is {age_in_words(age)} old, as a sync failed: {failure}"
        freshness = {
            "synced_at": iso(synced_at),
            "age_seconds": age,
            "error": stale and told(stale, "command"),
        }
        return columns | {"freshness": freshness, "warnings": [*filter(None, [stale]), *warnings]}

    def _sync(self, actor: str, topology: str) -> str | None:
        try:
            self._syncing.sync(actor, topology)
        except InputError as error:
            return marked(error)
        except PlannerError:
            raise
        except Exception as error:  # one reader's fault must not stop every schedule
            _log.exception("sync of %s", topology)
            return f"reading the sources ended in {type(error).__name__}"
        return None
