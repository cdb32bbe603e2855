"""No transaction spans the topology store and SQL, so each write is noted here beforehand."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from planner.storage import traffic
from planner.storage.database import clock, pack, unpack
from planner.storage.demand_columns import Packed
from planner.storage.tables import intents
from planner.storage.topologies import Version

_FIRST_PAUSE_SECONDS = 1


class Intent(NamedTuple):
    """The audit `entry`, any new default `matrix`, and the version of that it is `based_on`.

    `warnings` are stored with the matrix.
    """

    entry: dict[str, Any]
    matrix: Packed | None
    based_on: int | None
    warnings: Sequence[str] = ()


def add(sql: sa.Connection, version: Version, intent: Intent) -> None:
    row = {"key": version.key, "topology": version.topology, "version": version.version}
    *figures, demand_part, size_part, blocks = intent.matrix or (None, None, ())
    traffic.add_parts(sql, blocks)
    content = pack([intent.entry, figures, intent.based_on, intent.warnings])
    parts = {"demand_part": demand_part, "size_part": size_part}
    first_look = intents.insert().values(looks=0, look_at=clock(sql) + _FIRST_PAUSE_SECONDS)
    sql.execute(first_look, {**row, "content": content, **parts})


def due(sql: sa.Connection) -> list[str]:
    return list(sql.scalars(sa.select(intents.c.key).where(intents.c.look_at <= clock(sql))))


def claim_look(sql: sa.Connection, key: str) -> sa.Row[*tuple[Any, ...]] | None:
    """Count a look at a due intent and put off the next; of several processes, one gets it."""
    column = intents.c
    chosen = (column.key == key, column.look_at <= clock(sql))
    query = sa.select(column.key, column.topology, column.version, column.looks).where(*chosen)
    if row := sql.execute(query.with_for_update()).first():
        later = clock(sql) + _FIRST_PAUSE_SECONDS * 2 ** (row.looks + 1)
        sql.execute(intents.update().filter_by(key=key).values(looks=row.looks + 1, look_at=later))
    return row


def give_up(sql: sa.Connection, key: str) -> bool:
    """Look no more. The intent stays, for the next reader of its topology to settle."""
    return bool(sql.execute(intents.update().filter_by(key=key).values(look_at=None)).rowcount)


def pending(sql: sa.Connection, topology: str | None) -> list[sa.Row[Any]]:
    query = sa.select(intents.c.key, intents.c.topology, intents.c.version)
    if topology is not None:
        query = query.where(intents.c.topology == topology)
    return list(sql.execute(query.order_by(intents.c.version)))


def take(sql: sa.Connection, key: str) -> Intent | None:
    """Remove an intent and return it; of several takers, one gets it."""
    row = sql.execute(intents.delete().filter_by(key=key).returning(intents)).first()
    if row is None:
        return None
    entry, figures, *rest = unpack(row.content)
    matrix = Packed._make([*figures, row.demand_part, row.size_part, ()]) if figures else None
    return Intent(entry, matrix, *rest)
