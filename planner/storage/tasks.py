"""The pieces of a job that workers claim. A change to one needs the lock on its job."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from planner.storage.database import clock, pack, unpack
from planner.storage.tables import jobs, tasks

Task = sa.Row[Any]

_WITHOUT_PART = [column for column in tasks.c if column.name != "part"]
_KEYS_A_STATEMENT = 500


class Call(NamedTuple):
    """What the broker carries to wake a worker."""

    job: int
    number: int
    queue: str


def add(
    sql: sa.Connection, job: int, queue: str, chunks: Sequence[Mapping[str, int] | None]
) -> list[Call]:
    """Add a task for each chunk; None stands for the whole job, or what is left of it."""
    first = sql.scalar(sa.select(sa.func.count()).where(tasks.c.job == job)) or 0
    common = {"job": job, "queue": queue, "state": "queued", "attempt": 0, "setbacks": 0}
    rows = [{**common, "number": n, "chunk": chunk} for n, chunk in enumerate(chunks, first)]
    sql.execute(tasks.insert().values(announced_at=clock(sql)), rows)
    return [Call(job, number, queue) for number in range(first, first + len(chunks))]


def claim(sql: sa.Connection, job: int, number: int, worker: str, lease: float) -> Task | None:
    statement = tasks.update().filter_by(job=job, number=number, state="queued")
    statement = statement.where(_is_due(sql))
    statement = statement.values(state="running", worker=worker, attempt=tasks.c.attempt + 1)
    statement = statement.values(lease_until=clock(sql) + lease, overdue=False)
    return sql.execute(statement.returning(*_WITHOUT_PART)).first()


def _still_held(task: Task) -> dict[str, Any]:
    return {"job": task.job, "number": task.number, "attempt": task.attempt, "state": "running"}


def is_held(sql: sa.Connection, task: Task) -> bool:
    return sql.execute(sa.select(tasks.c.job).filter_by(**_still_held(task))).first() is not None


def _change(sql: sa.Connection, task: Task, **values: Any) -> None:
    sql.execute(tasks.update().filter_by(**_still_held(task)).values(**values))


def renew(sql: sa.Connection, task: Task, lease: float, overdue: bool = False) -> None:
    _change(sql, task, lease_until=clock(sql) + lease, overdue=overdue)


def complete(sql: sa.Connection, task: Task, part: Any = None) -> None:
    _change(sql, task, state="done", part=None if part is None else pack(part))


def put_back(sql: sa.Connection, task: Task, setbacks: int, pause: float = 0) -> None:
    not_before = clock(sql) + pause if pause else None
    _change(sql, task, state="queued", setbacks=setbacks, announced_at=None, not_before=not_before)


def postpone(sql: sa.Connection, task: Task) -> None:
    """Queue a task again as if just announced, so that the sweep waits a little with it."""
    _change(sql, task, state="queued", announced_at=clock(sql))


def states(sql: sa.Connection, job: int) -> list[str]:
    query = sa.select(tasks.c.state).filter_by(job=job).order_by(tasks.c.number)
    return list(sql.scalars(query))


def parts(sql: sa.Connection, job: int, matrix: int) -> list[Any]:
    """Return what the chunks of one traffic matrix found, in their order."""
    query = sa.select(tasks.c.chunk, tasks.c.part).filter_by(job=job).order_by(tasks.c.number)
    rows = sql.execute(query.where(tasks.c.part.is_not(None)))
    return [unpack(part) for chunk, part in rows if chunk["matrix"] == matrix]


def waiting_jobs(sql: sa.Connection, queue: str) -> tuple[int, datetime | None]:
    """Return how many jobs have a task in the queue, and when the oldest was submitted."""
    waiting = sa.select(tasks.c.job).filter_by(state="queued", queue=queue)
    query = sa.select(sa.func.count(), sa.func.min(jobs.c.submitted_at))
    count, oldest = sql.execute(query.where(jobs.c.id.in_(waiting))).one()
    return count, oldest


def lapsed(sql: sa.Connection, job: int | None) -> list[Task]:
    """Return the running tasks, of one job or all, whose lease has passed."""
    query = sa.select(*_WITHOUT_PART).filter_by(state="running")
    return list(sql.execute(query.where(tasks.c.lease_until < clock(sql), _of(job))))


def held_by(sql: sa.Connection, worker: str | None) -> list[Task]:
    """Return the running tasks of one worker, or of all."""
    query = sa.select(*_WITHOUT_PART).filter_by(state="running")
    return list(sql.execute(query if worker is None else query.filter_by(worker=worker)))


def unheard(
    sql: sa.Connection, job: int | None, queue: str, seconds: float, backlog: int = 0
) -> list[Call]:
    """Return calls for the queued tasks that the broker's `backlog` does not account for.

    A queue is served in order, so the calls that it lacks are taken to be the oldest. Those
    announced in the last `seconds` may be on their way to a worker.
    """
    query = sa.select(tasks.c.job, tasks.c.number, tasks.c.queue)
    query = query.filter_by(state="queued", queue=queue).where(_of(job), _is_due(sql))
    announced = query.where(tasks.c.announced_at.is_not(None))
    expected = sql.execute(announced.with_only_columns(sa.func.count())).scalar_one()
    oldest = announced.where(tasks.c.announced_at <= clock(sql) - seconds)
    oldest = oldest.order_by(tasks.c.announced_at, tasks.c.job, tasks.c.number)
    lost = sql.execute(oldest.limit(expected - backlog)).all() if expected > backlog else []
    never = sql.execute(query.where(tasks.c.announced_at.is_(None))).all()
    return sorted({Call(*row) for row in (*lost, *never)})


def mark_announced(sql: sa.Connection, calls: Sequence[Call]) -> None:
    """Needs no lock on the jobs: it skips a task that someone else is changing."""
    key = sa.tuple_(tasks.c.job, tasks.c.number)
    for start in range(0, len(calls), _KEYS_A_STATEMENT):
        keys = [(call.job, call.number) for call in calls[start : start + _KEYS_A_STATEMENT]]
        free = sa.select(tasks.c.job, tasks.c.number).where(key.in_(keys)).correlate(None)
        statement = tasks.update().where(key.in_(free.with_for_update(skip_locked=True)))
        sql.execute(statement.values(announced_at=clock(sql)))


def _is_due(sql: sa.Connection) -> sa.ColumnElement[bool]:
    return sa.or_(tasks.c.not_before.is_(None), tasks.c.not_before <= clock(sql))


def _of(job: int | None) -> sa.ColumnElement[bool]:
    return sa.true() if job is None else tasks.c.job == job
