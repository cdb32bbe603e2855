"""Jobs that repeat by the clock."""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from planner.model.errors import PlannerError, unknown_name
from planner.service import troubles
from planner.service.broker import BATCH, Broker, wake_workers
from planner.service.cron import next_tick
from planner.service.jobs import enqueue
from planner.service.live.freshness import Freshness
from planner.service.names import checked_name
from planner.service.requests import JobRequest
from planner.storage import alerts, audit, jobs, schedules
from planner.storage.errors import Conflict, NotFound, StoreUnavailable
from planner.storage.jobs import JobFilter
from planner.storage.schedules import Schedule
from planner.storage.stores import Stores
from planner.storage.tables import iso, now, to_record

_LATE = timedelta(minutes=5)


class Schedules:
    def __init__(self, stores: Stores, freshness: Freshness, broker: Broker) -> None:
        self._stores = stores
        self._freshness = freshness
        self._broker = broker

    def add(
        self,
        actor: str,
        name: str,
        cron: str,
        request: JobRequest,
        time_zone: str = "UTC",
        replace: bool = False,
    ) -> dict[str, Any]:
        """Store a schedule; with `replace`, in the place of one that has the name."""
        checked_name("schedule", name)
        asked = request.to_document()
        values = {"cron": cron, "time_zone": time_zone, "request": asked, "actor": actor}
        first_run = next_tick(cron, time_zone, now())
        self._freshness.pin(actor, request, syncs=False)
        try:
            with self._stores.database.writing() as sql:
                before = schedules.lock(sql, name)
                if before is None:
                    after = schedules.add(sql, name, paused=False, next_run=first_run, **values)
                elif replace:
                    next_run = None if before.paused else first_run
                    after = schedules.update(sql, name, next_run=next_run, **values)
                else:
                    raise Conflict(f"there is already a schedule {name!r}; --replace changes it")
                _record(sql, actor, "changed" if before else "added", name, before, after)
                return _document(sql, after)
        except sa.exc.IntegrityError:
            raise Conflict(f"a schedule {name!r} was added at the same moment") from None

    def set_paused(self, actor: str, name: str, paused: bool) -> dict[str, Any]:
        """Pause or resume. Ticks that fall in a pause are not made up for."""
        with self._stores.database.writing() as sql:
            after = before = _locked(sql, name)
            if before.paused != paused:
                next_run = None if paused else next_tick(before.cron, before.time_zone, now())
                after = schedules.update(sql, name, paused=paused, next_run=next_run)
                _record(sql, actor, "paused" if paused else "resumed", name, before, after)
            return _document(sql, after)

    def remove(self, actor: str, name: str) -> dict[str, Any]:
        """Remove a schedule and return it as it was. Its jobs stay."""
        with self._stores.database.writing() as sql:
            before = _locked(sql, name)
            schedules.remove(sql, name)
            _record(sql, actor, "removed", name, before, None)
            alerts.set_troubles(sql, name, ())
            return _document(sql, before)

    def all(self) -> list[dict[str, Any]]:
        with self._stores.database.reading() as sql:
            return [_document(sql, schedule) for schedule in schedules.every(sql)]

    def get(self, name: str) -> dict[str, Any]:
        known = {schedule["name"]: schedule for schedule in self.all()}
        if name not in known:
            raise NotFound(unknown_name("schedule", name, known))
        return known[name]

    def fire_due(self, moment: datetime | None = None) -> None:
        """Submit one job for each schedule that is due. Any number of processes may do so."""
        moment = moment or now()
        with self._stores.database.reading() as sql:
            due = schedules.due(sql, moment)
        outage = None
        for schedule in due:
            try:
                self._fire(schedule, moment)
            except StoreUnavailable as error:
                outage = error
                if moment - schedule.next_run > _LATE:
                    self._tell_of_delay(schedule, error)
        if outage:
            raise outage

    def _tell_of_delay(self, schedule: Schedule, error: StoreUnavailable) -> None:
        """The tick stays due, and runs once the store is back."""
        with self._stores.database.writing() as sql:
            if schedules.lock(sql, schedule.name) == schedule:
                audit.lock(sql)
                reason = f"it cannot start, and waits: {error}"
                troubles.skip(sql, f"schedule:{schedule.name}", schedule, reason)

    def _fire(self, schedule: Schedule, moment: datetime) -> None:
        name, actor = schedule.name, f"schedule:{schedule.name}"
        columns, obstacle = {}, None
        try:
            request = JobRequest(**schedule.request)
            columns = self._freshness.pin(actor, request, self._freshness.is_live(request.topology))
        except StoreUnavailable:
            raise
        except PlannerError as error:
            obstacle = str(error)
        with self._stores.database.writing() as sql:
            if schedules.lock(sql, name) != schedule:
                return  # another scheduler took this tick, or the schedule was changed
            for state in jobs.UNFINISHED:
                for job in jobs.find(sql, JobFilter(schedule=name, state=state), None, 1):
                    obstacle = f"job {job.id} of an earlier tick is still {state}"
            following = next_tick(schedule.cron, schedule.time_zone, moment)
            schedules.update(sql, name, next_run=following, last_skip=obstacle)
            if obstacle:
                details = {"tick": iso(schedule.next_run), "reason": obstacle}
                audit.append(sql, actor, "schedule.skipped", actor, details=details)
                troubles.skip(sql, actor, schedule, obstacle)
                return
            run = {"schedule": name, "tick": schedule.next_run, "queue": BATCH}
            _, calls = enqueue(sql, actor, {**columns, **run})
        wake_workers(self._broker, calls)


def _locked(sql: sa.Connection, name: str) -> Schedule:
    schedule = schedules.lock(sql, checked_name("schedule", name))
    if schedule is None:
        raise NotFound(unknown_name("schedule", name, [s.name for s in schedules.every(sql)]))
    return schedule


def _document(sql: sa.Connection, schedule: Schedule) -> dict[str, Any]:
    last = jobs.find(sql, JobFilter(schedule=schedule.name), None, 1)
    return {
        **to_record(schedule),
        "last_job": jobs.to_document(last[0]) if last else None,
        "warnings": JobRequest(**schedule.request).doubts(),
    }


def _record(
    sql: sa.Connection,
    actor: str,
    event: str,
    name: str,
    before: Schedule | None,
    after: Schedule | None,
) -> None:
    states = [None if schedule is None else to_record(schedule) for schedule in (before, after)]
    audit.append(sql, actor, f"schedule.{event}", f"schedule:{name}", *states)
