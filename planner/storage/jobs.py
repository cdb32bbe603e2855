"""Jobs. SQL owns their state; whoever changes a job or its tasks locks its row first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from planner.model.progress import Progress
from planner.storage import audit
from planner.storage.tables import jobs, now, progress, tasks, to_record

STATES = ("queued", "running", "succeeded", "failed", "cancelled")
UNFINISHED = ("queued", "running")

Job = sa.Row[Any]

_PRIVATE = ("version_key", "idempotency_key", "request_hash", "warnings")
_BY_ID = sa.select(jobs).filter_by(id=sa.bindparam("job"))  # every query about a job begins so


@dataclass(frozen=True)
class JobFilter:
    """Which jobs a query covers. `since` and `until` bound the time of submission."""

    topology: str | None = None
    problem: str | None = None
    schedule: str | None = None
    state: str | None = None
    breached: bool | None = None
    what_if: bool | None = None
    since: datetime | None = None
    until: datetime | None = None

    def conditions(self) -> list[sa.ColumnElement[bool]]:
        given = {name: value for name, value in vars(self).items() if value is not None}
        conditions = [jobs.c[name] == value for name, value in given.items() if name in jobs.c]
        if self.since:
            conditions.append(jobs.c.submitted_at >= self.since)
        if self.until:
            conditions.append(jobs.c.submitted_at < self.until)
        return conditions


def to_document(job: Job) -> dict[str, Any]:
    public = {key: value for key, value in to_record(job).items() if key not in _PRIVATE}
    return {**public, "id": str(job.id)}


def subject(job: int) -> str:
    return f"job:{job}"


def add(sql: sa.Connection, values: Mapping[str, Any]) -> Job:
    row = {**values, "state": "queued", "attempts": 0, "submitted_at": now()}
    return sql.execute(jobs.insert().returning(jobs), row).one()


def get(sql: sa.Connection, job: int) -> Job | None:
    return sql.execute(_BY_ID, {"job": job}).first()


def lock(sql: sa.Connection, job: int) -> Job:
    return sql.execute(sa.select(jobs).filter_by(id=job).with_for_update()).one()


def lock_if_free(sql: sa.Connection, job: int) -> Job | None:
    query = sa.select(jobs).filter_by(id=job).with_for_update(skip_locked=True)
    return sql.execute(query).first()


def with_key(sql: sa.Connection, actor: str, key: str) -> Job | None:
    return sql.execute(sa.select(jobs).filter_by(actor=actor, idempotency_key=key)).first()


def find(sql: sa.Connection, chosen: JobFilter, before: int | None, limit: int) -> list[Job]:
    """Return jobs, newest first."""
    query = sa.select(jobs).where(*chosen.conditions())
    if before is not None:
        query = query.where(jobs.c.id < before)
    return list(sql.execute(query.order_by(jobs.c.id.desc()).limit(limit)))


def last_of(sql: sa.Connection, schedule: str, states: Sequence[str]) -> Job | None:
    query = sa.select(jobs).filter_by(schedule=schedule).where(jobs.c.state.in_(states))
    return sql.execute(query.order_by(jobs.c.id.desc()).limit(1)).first()


def prunable(sql: sa.Connection, chosen: JobFilter) -> list[int]:
    """Return the chosen jobs that still have a result, oldest first."""
    query = sa.select(jobs.c.id).filter_by(state="succeeded", pruned_at=None)
    return list(sql.scalars(query.where(*chosen.conditions()).order_by(jobs.c.id)))


def counts(sql: sa.Connection) -> dict[str, int]:
    rows = sql.execute(sa.select(jobs.c.state, sa.func.count()).group_by(jobs.c.state))
    return dict.fromkeys(STATES, 0) | dict(rows.all())


def waiting(sql: sa.Connection, queue: str) -> int:
    query = sa.select(sa.func.count()).select_from(jobs).filter_by(state="queued", queue=queue)
    return sql.execute(query).scalar_one()


def update(sql: sa.Connection, job: int, **values: Any) -> None:
    sql.execute(jobs.update().filter_by(id=job), values)


def finish(
    sql: sa.Connection,
    job: Job,
    actor: str,
    state: str,
    details: Mapping[str, Any] | None = None,
    **outcome: Any,
) -> None:
    """Give a locked job its final state. With its tasks gone, no worker can commit any more."""
    update(sql, job.id, state=state, finished_at=now(), progress=None, **outcome)
    sql.execute(tasks.delete().filter_by(job=job.id))
    before, after = {"state": job.state}, {"state": state, **outcome}
    audit.append(sql, actor, f"job.{state}", subject(job.id), before, after, details)


def add_progress(sql: sa.Connection, job: int, steps: Sequence[Progress]) -> None:
    """Extend a locked job's history with those steps that have figures."""
    points = [step for step in steps if step.value is not None or step.bound is not None]
    if points:
        first = sql.scalar(sa.select(sa.func.count()).where(progress.c.job == job)) or 0
        rows = [
            {"job": job, "position": at, "seconds": p.seconds, "value": p.value, "bound": p.bound}
            for at, p in enumerate(points, first)
        ]
        sql.execute(progress.insert(), rows)


def clear_progress(sql: sa.Connection, job: int) -> None:
    sql.execute(progress.delete().filter_by(job=job))


def progress_history(sql: sa.Connection, job: int) -> list[dict[str, Any]]:
    query = sa.select(progress.c.seconds, progress.c.value, progress.c.bound).filter_by(job=job)
    return [to_record(row) for row in sql.execute(query.order_by(progress.c.position))]
