"""Traffic matrices: named for each topology, in immutable versions."""

import hashlib
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from planner.model.demands import DemandTable
from planner.storage import audit
from planner.storage.demand_columns import Packed, unpacked
from planner.storage.errors import Altered
from planner.storage.tables import now, to_record, traffic, traffic_parts

DEFAULT = "default"
"""The matrix that holds the demands imported or edited with a topology."""

_SUMMARY = [c for c in traffic.c if c.name not in ("demand_part", "size_part", "warnings")]


def add(
    sql: sa.Connection,
    actor: str,
    topology: str,
    topology_version: int,
    name: str,
    matrix: Packed,
    warnings: Sequence[str],
) -> dict[str, Any]:
    """Store and audit the next version of a matrix, and return its summary."""
    audit.lock(sql)  # also keeps two writers from taking one number
    before = next(iter(versions(sql, topology, name, limit=1)), None)
    add_parts(sql, matrix.blocks)
    row = {
        "topology": topology,
        "name": name,
        "version": before["version"] + 1 if before else 1,
        "topology_version": topology_version,
        "created_at": now(),
        "actor": actor,
        "demands": matrix.demands,
        "total": matrix.total,
        "demand_part": _stored_part(sql, matrix.demand_part),
        "size_part": _stored_part(sql, matrix.size_part),
        "warnings": list(warnings),
    }
    after = to_record(sql.execute(traffic.insert().returning(*_SUMMARY), row).one())
    parts = {key: row[key] for key in ("demand_part", "size_part", "warnings")}
    audit.append(sql, actor, "traffic.stored", f"traffic:{topology}/{name}", before, after, parts)
    return after


def _stored_part(sql: sa.Connection, content: bytes) -> str:
    digest = hashlib.sha256(content).hexdigest()
    add_parts(sql, [(digest, content)])
    return digest


def add_parts(sql: sa.Connection, parts: Sequence[tuple[str, bytes]]) -> None:
    for name, content in parts:
        audit.lock(sql)  # keeps two writers from adding one part
        if not sql.scalar(sa.select(traffic_parts.c.sha256).filter_by(sha256=name)):
            sql.execute(traffic_parts.insert(), {"sha256": name, "content": content})


def versions(
    sql: sa.Connection,
    topology: str,
    name: str,
    limit: int,
    up_to: int | None = None,
    topology_version: int | None = None,
) -> list[dict[str, Any]]:
    """Return summaries, newest first, of versions stored no later than the given ones."""
    query = sa.select(*_SUMMARY).filter_by(topology=topology, name=name)
    if up_to is not None:
        query = query.where(traffic.c.version <= up_to)
    if topology_version is not None:
        query = query.where(traffic.c.topology_version <= topology_version)
    query = query.order_by(traffic.c.version.desc()).limit(limit)
    return [to_record(row) for row in sql.execute(query)]


def names(sql: sa.Connection, topology: str) -> list[str]:
    return sorted(sql.scalars(sa.select(traffic.c.name).filter_by(topology=topology).distinct()))


def read(
    sql: sa.Connection, topology: str, name: str, version: int, blocks: list[str] | None = None
) -> tuple[DemandTable, list[str]]:
    """Return a matrix, and the warnings that reading its files gave.

    The names of a series' blocks are added to `blocks`.
    """
    subject = f"traffic matrix {name}@{version} of {topology}"

    def block(digest: str) -> bytes:
        if blocks is not None:
            blocks.append(digest)
        return part(sql, digest, subject)

    query = sa.select(traffic.c.demand_part, traffic.c.size_part, traffic.c.warnings)
    row = sql.execute(query.filter_by(topology=topology, name=name, version=version)).first()
    demand_part, size_part, warnings = row or ("", "", [])
    return unpacked(part(sql, demand_part, subject), part(sql, size_part, subject), block), warnings


def part(sql: sa.Connection, digest: str, subject: str = "a traffic matrix") -> bytes:
    content = bytes(sql.scalar(sa.select(traffic_parts.c.content).filter_by(sha256=digest)) or b"")
    if hashlib.sha256(content).hexdigest() != digest:
        raise Altered(
            f"{subject} was changed outside the planner. "
            "Restore a backup, or import it again as a new version"
        )
    return content
