"""The names of archived topologies."""

import sqlalchemy as sa

from planner.storage.tables import archived


def names(sql: sa.Connection) -> set[str]:
    return set(sql.scalars(sa.select(archived.c.topology)))


def mark(sql: sa.Connection, topology: str, is_archived: bool) -> None:
    sql.execute(archived.delete().filter_by(topology=topology))
    if is_archived:
        sql.execute(archived.insert(), {"topology": topology})
