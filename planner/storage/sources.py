"""A topology's sources, and what they said at its last sync, as rows."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from planner.storage import traffic
from planner.storage.demand_columns import Packed
from planner.storage.tables import baselines as baseline_table
from planner.storage.tables import sources

Row = sa.Row[Any]


def of(sql: sa.Connection, topology: str | None) -> list[Row]:
    query = sa.select(sources).order_by(sources.c.topology, sources.c.position)
    return list(sql.execute(query if topology is None else query.filter_by(topology=topology)))


def add(
    sql: sa.Connection,
    topology: str,
    address: str,
    position: int,
    batch: int,
    options: Mapping[str, Any],
) -> Row:
    row = {"topology": topology, "address": address, "position": position, "batch": batch}
    values = {**row, "options": options, "sizes": {}, "unmatched": [], "warnings": []}
    return sql.execute(sources.insert().returning(sources), values).one()


def update(sql: sa.Connection, source: Row, **values: Any) -> None:
    sql.execute(
        sources.update().filter_by(topology=source.topology, position=source.position), values
    )


def remove(sql: sa.Connection, source: Row) -> None:
    sql.execute(sources.delete().filter_by(topology=source.topology, position=source.position))
    # What is left of the files that were read with it is smaller, and rightly so.
    rest = sources.update().filter_by(topology=source.topology, batch=source.batch)
    sql.execute(rest, {"sizes": {}})


def baselines(sql: sa.Connection, topology: str) -> list[Row]:
    """Return them newest first."""
    query = sa.select(baseline_table).filter_by(topology=topology)
    return list(sql.execute(query.order_by(baseline_table.c.version.desc())))


def put_baseline(
    sql: sa.Connection,
    topology: str,
    version: int,
    key: str,
    content: Mapping[str, Any],
    demands: Packed | None,
) -> None:
    """`key` is that of the version, which may be yet to be written."""
    traffic.add_parts(sql, demands.blocks if demands else ())
    parts = {part: demands and getattr(demands, part) for part in ("demand_part", "size_part")}
    sql.execute(baseline_table.delete().filter_by(key=key))
    row = {"key": key, "topology": topology, "version": version, "content": content, **parts}
    sql.execute(baseline_table.insert(), row)


def drop_baselines(sql: sa.Connection, topology: str, before: int) -> None:
    older = baseline_table.delete().filter_by(topology=topology)
    sql.execute(older.where(baseline_table.c.version < before))
