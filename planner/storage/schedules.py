"""Schedules as rows."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa

from planner.storage.tables import schedules

Schedule = sa.Row[Any]


def every(sql: sa.Connection) -> list[Schedule]:
    return list(sql.execute(sa.select(schedules).order_by(schedules.c.name)))


def due(sql: sa.Connection, moment: datetime) -> list[Schedule]:
    return list(sql.execute(sa.select(schedules).where(schedules.c.next_run <= moment)))


def get(sql: sa.Connection, name: str) -> Schedule | None:
    return sql.execute(sa.select(schedules).filter_by(name=name)).first()


def lock(sql: sa.Connection, name: str) -> Schedule | None:
    return sql.execute(sa.select(schedules).filter_by(name=name).with_for_update()).first()


def add(sql: sa.Connection, name: str, **values: Any) -> Schedule:
    return sql.execute(schedules.insert().returning(schedules), {"name": name, **values}).one()


def update(sql: sa.Connection, name: str, **values: Any) -> Schedule:
    return sql.execute(schedules.update().filter_by(name=name).returning(schedules), values).one()


def remove(sql: sa.Connection, name: str) -> None:
    sql.execute(schedules.delete().filter_by(name=name))
