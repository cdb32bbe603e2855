"""No transaction spans the topology store and SQL, so each write is noted here beforehand."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from planner.storage.database import pack, unpack
from planner.storage.demand_columns import Packed
from planner.storage.tables import intents
from planner.storage.topologies import Version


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
    *figures, demand_part, size_part = intent.matrix or (None, None)
    content = pack([intent.entry, figures, intent.based_on, intent.warnings])
    parts = {"demand_part": demand_part, "size_part": size_part}
    sql.execute(intents.insert(), {**row, "content": content, **parts})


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
    matrix = Packed._make([*figures, row.demand_part, row.size_part]) if figures else None
    return Intent(entry, matrix, *rest)
