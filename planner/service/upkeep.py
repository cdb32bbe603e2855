"""Backups, pruning and archiving. A backup is a home: the two embedded stores in a folder."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from planner.model.errors import InputError, PlannerError
from planner.model.wording import listed
from planner.service.audit import Audit
from planner.service.names import checked_name
from planner.service.publishing import settle
from planner.service.recovery import SYSTEM, Recovery
from planner.service.snapshots import Snapshots
from planner.settings import Settings
from planner.storage import archive, audit, jobs, results, schedules
from planner.storage.copying import copy_stores
from planner.storage.errors import Conflict, WrongSettings
from planner.storage.jobs import JobFilter
from planner.storage.stores import DATABASE_FILE, TOPOLOGIES_FILE, Stores
from planner.storage.tables import iso, now

_SQLITE_HEADER = b"SQLite format 3\0"


class Upkeep:
    def __init__(self, stores: Stores, snapshots: Snapshots, recovery: Recovery) -> None:
        self._stores = stores
        self._snapshots = snapshots
        self._recovery = recovery

    def back_up(self, folder: Path) -> dict[str, Any]:
        """Make `folder`, whole or not at all. Return the verdict on its audit history."""
        if folder.exists():
            raise InputError(f"{folder} exists already; a backup makes a new folder")
        if not folder.parent.is_dir():
            raise InputError(f"{folder.parent} is not a folder")
        with _scratch_home(folder.parent) as home:
            with _embedded(home) as copy:
                _copy(self._stores, copy)
                verdict = Audit(copy).verify()
            home.rename(folder)
        return verdict

    def restore(self, actor: str, folder: Path) -> dict[str, Any]:
        """Fill empty stores from a backup. Return the verdict on their audit history."""
        for name in (DATABASE_FILE, TOPOLOGIES_FILE):
            if not _is_sqlite(folder / name):
                raise InputError(f"{folder} is no backup: it has no readable database {name}")
        # Opening a backup may migrate it, and the original is to stay as it is.
        with _scratch_home(None) as home:
            for name in (DATABASE_FILE, TOPOLOGIES_FILE):
                for file in filter(Path.exists, (folder / name, folder / f"{name}-wal")):
                    shutil.copyfile(file, home / file.name)
            with _embedded(home) as backup:
                _require_one_installation(backup, folder)
                _copy(backup, self._stores)
        with self._stores.database.writing() as sql:
            audit.append(sql, actor, "store.restored", "store", details={"backup": folder.name})
        self._recovery.release(None)
        return Audit(self._stores).verify()

    def prune(
        self, actor: str, before: datetime, topology: str | None = None, dry_run: bool = False
    ) -> list[str]:
        """Remove the results of the jobs submitted `before`, and return those jobs.

        Each keeps its row, with its figures, and its audit history.
        """
        if topology is not None:
            self._snapshots.version(checked_name("topology", topology))
        with self._stores.database.reading() as sql:
            chosen = jobs.prunable(sql, JobFilter(topology=topology, until=before))
        return [str(job) for job in chosen if dry_run or self._prune(actor, job, before)]

    def retain(self, days: float) -> list[str]:
        """Prune the results that are older than that."""
        return self.prune(SYSTEM, now() - timedelta(days=days))

    def set_archived(self, actor: str, name: str, archived: bool) -> dict[str, Any]:
        """An archived topology is not listed, and takes no change or job. It can still be read."""
        self._snapshots.version(checked_name("topology", name))
        with self._stores.database.writing() as sql:
            audit.lock(sql)
            users = [
                repr(schedule.name)
                for schedule in schedules.every(sql)
                if not schedule.paused and schedule.request["topology"].partition("@")[0] == name
            ]
            if archived and users:
                raise Conflict(f"first pause or remove the schedules on {name!r}: {listed(users)}")
            if archived != (name in archive.names(sql)):
                archive.mark(sql, name, archived)
                action = "topology.archived" if archived else "topology.unarchived"
                audit.append(sql, actor, action, f"archive:{name}")
        return {"topology": name, "archived": archived}

    def _prune(self, actor: str, job: int, before: datetime) -> bool:
        with self._stores.database.writing() as sql:
            if jobs.lock(sql, job).pruned_at:
                return False
            results.remove(sql, job)
            jobs.clear_progress(sql, job)
            jobs.update(sql, job, pruned_at=now())
            details = {"submitted_before": iso(before)}
            audit.append(sql, actor, "job.pruned", jobs.subject(job), details=details)
        return True


def _copy(source: Stores, target: Stores) -> None:
    known = source.topologies.newest()
    settle(source)  # now each of those has its audit entry and its demands
    copy_stores(source, target, known)


def _require_one_installation(backup: Stores, folder: Path) -> None:
    try:
        backup.require_pair()
    except WrongSettings:
        raise InputError(
            f"{folder} is no whole backup: {TOPOLOGIES_FILE} lacks the topologies of "
            f"{DATABASE_FILE}. Was PLANNER_NEO4J_URI unset when it was made?"
        ) from None


def _is_sqlite(file: Path) -> bool:
    try:
        with file.open("rb") as content:
            return content.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
    except OSError:
        return False


def _embedded(home: Path) -> "closing[Stores]":
    return closing(Stores(Settings(home=home, database_url=None, neo4j_uri=None)))


@contextmanager
def _scratch_home(parent: Path | None) -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix=".planner-", dir=parent) as scratch:
            home = Path(scratch, "home")
            home.mkdir(mode=0o700)
            yield home
    except OSError as error:
        raise PlannerError(f"cannot copy the stores: {error}") from None
