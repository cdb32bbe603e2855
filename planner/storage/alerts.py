"""Alerts that wait to be sent, and the troubles of which schedules have told.

Whoever changes either holds the end of the audit history.
"""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from planner.storage.database import clock
from planner.storage.tables import alerts, troubles

Alert = sa.Row[Any]

UNADDRESSED = ""
"""The receiver of a new alert: the process that queues it need not know the receivers."""


def troubles_of(sql: sa.Connection, schedule: str) -> set[str]:
    return set(sql.scalars(sa.select(troubles.c.kind).filter_by(schedule=schedule)))


def set_troubles(sql: sa.Connection, schedule: str, kinds: Collection[str]) -> None:
    sql.execute(troubles.delete().filter_by(schedule=schedule))
    for kind in kinds:
        sql.execute(troubles.insert(), {"schedule": schedule, "kind": kind})


def add(sql: sa.Connection, number: int, **message: str) -> None:
    times = {"queued_at": clock(sql), "due_at": 0, "attempts": 0}
    sql.execute(alerts.insert().values(number=number, receiver=UNADDRESSED, **times, **message))


def address(sql: sa.Connection, receivers: Collection[str]) -> None:
    """Replace each new alert by a copy for each receiver."""
    for alert in sql.execute(
        alerts.delete().filter_by(receiver=UNADDRESSED).returning(alerts)
    ).all():
        sql.execute(alerts.insert(), [{**alert._asdict(), "receiver": each} for each in receivers])


def next_due(sql: sa.Connection, receiver: str) -> Alert | None:
    """Return a receiver's oldest alert if it is due, so that no recovery overtakes its breach."""
    query = sa.select(alerts, clock(sql).label("now")).where(alerts.c.receiver == receiver)
    oldest = sql.execute(query.order_by(alerts.c.number).limit(1)).first()
    return oldest if oldest and oldest.due_at <= oldest.now else None


def claim(sql: sa.Connection, alert: Alert, seconds: float) -> Alert:
    """Count an attempt, and keep other processes from the alert for so long."""
    changed = {"due_at": clock(sql) + seconds, "attempts": alert.attempts + 1}
    statement = alerts.update().filter_by(**_key(alert)).values(changed)
    return sql.execute(statement.returning(alerts)).one()


def put_off(sql: sa.Connection, alert: Alert, seconds: float) -> None:
    sql.execute(alerts.update().filter_by(**_key(alert)).values(due_at=clock(sql) + seconds))


def remove(sql: sa.Connection, alert: Alert) -> bool:
    return bool(sql.execute(alerts.delete().filter_by(**_key(alert))).rowcount)


def older_than(sql: sa.Connection, seconds: float) -> list[Alert]:
    return list(sql.execute(sa.select(alerts).where(alerts.c.queued_at < clock(sql) - seconds)))


def undelivered(sql: sa.Connection) -> int:
    query = sa.select(sa.func.count()).where(alerts.c.receiver != UNADDRESSED)
    return sql.execute(query).scalar_one()


def _key(alert: Alert) -> dict[str, Any]:
    return {"number": alert.number, "receiver": alert.receiver}
