"""Format 2: demands and paths as columns, and the warnings of reading.

It runs in one transaction.
"""

import hashlib
from typing import Any

import sqlalchemy as sa
from alembic import op
from planner.migrations import format_2

revision = "0002"
down_revision = "0001"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_ROWS_AT_ONCE = 5000


def upgrade() -> None:
    sql = op.get_bind()
    # First, since it takes the lock that a running format-1 process needs to record anything.
    op.execute("UPDATE store SET format = 2")
    _upgrade_intents(sql)
    _upgrade_traffic(sql)
    _upgrade_routes(sql)
    _restart_sweeps()
    for table in ("traffic", "jobs"):
        op.add_column(table, sa.Column("warnings", sa.JSON(), nullable=False, server_default="[]"))


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _upgrade_intents(sql: sa.Connection) -> None:
    for name in ("demand_part", "size_part"):
        op.add_column("intents", sa.Column(name, sa.LargeBinary()))
    update = sa.text(
        "UPDATE intents SET demand_part = :demands, size_part = :sizes WHERE key = :key"
    )
    for key, content in sql.execute(sa.text("SELECT key, demands FROM intents")).all():
        if content is not None:
            demands, sizes = format_2.traffic_parts(content)
            sql.execute(update, {"key": key, "demands": demands, "sizes": sizes})
    op.drop_column("intents", "demands")  # so a format-1 process can begin no further version


def _restart_sweeps() -> None:
    """Chunks that were solved without the new fields must not be merged with the others."""
    is_chunk = "coalesce(CAST(chunk AS TEXT), 'null') <> 'null'"
    op.execute(f"DELETE FROM tasks WHERE number > 0 AND NOT {is_chunk}")
    op.execute(
        f"UPDATE tasks SET state = 'queued', part = NULL, announced_at = NULL WHERE {is_chunk}"
    )


def _upgrade_traffic(sql: sa.Connection) -> None:
    parts = op.create_table(
        "traffic_parts",
        sa.Column("sha256", sa.Text(), primary_key=True),
        _required("content", sa.LargeBinary()),
    )
    for name in ("demand_part", "size_part"):
        op.add_column("traffic", sa.Column(name, sa.Text()))
    one = "WHERE topology = :topology AND name = :name AND version = :version"
    # Emptying the old content as it goes lets SQLite use its pages again.
    update = "UPDATE traffic SET demand_part = :demands, size_part = :sizes, content = :nothing"
    stored = set()
    for key in sql.execute(sa.text("SELECT topology, name, version FROM traffic")).mappings().all():
        old = sql.scalar(sa.text(f"SELECT content FROM traffic {one}"), {**key})
        hashes = {}
        for name, content in zip(("demands", "sizes"), format_2.traffic_parts(old), strict=True):
            hashes[name] = digest = hashlib.sha256(content).hexdigest()
            if digest not in stored:
                stored.add(digest)
                sql.execute(parts.insert(), {"sha256": digest, "content": content})
        sql.execute(sa.text(f"{update} {one}"), {**key, **hashes, "nothing": b""})
    with op.batch_alter_table("traffic") as table:
        table.drop_column("content")
        for name in ("demand_part", "size_part"):
            table.alter_column(name, nullable=False)


def _upgrade_routes(sql: sa.Connection) -> None:
    def job() -> sa.Column[Any]:
        return sa.Column("job", _SERIAL, sa.ForeignKey("jobs.id"), primary_key=True)

    tables = [
        op.create_table(
            "route_names", job(), *(_required(name, sa.Text()) for name in ("nodes", "links"))
        ),
        op.create_table(
            "route_blocks",
            job(),
            sa.Column("block", sa.Integer(), primary_key=True),
            _required("demands", sa.Text()),
            *(_required(name, sa.LargeBinary()) for name in ("flows", "hops", "nodes", "links")),
            _required("tags", sa.Text()),
        ),
        op.create_table(
            "demand_routes",
            job(),
            sa.Column("bucket", sa.Integer(), primary_key=True),
            _required("positions", sa.LargeBinary()),
        ),
    ]
    if sql.dialect.name == "postgresql":  # else it compresses each block, which is slow
        op.execute("ALTER TABLE route_blocks SET (toast_tuple_target = 8160)")
        for name in ("link_routes", "demand_routes"):
            op.execute(f"ALTER TABLE {name} ALTER positions SET STORAGE EXTERNAL")
    query = sa.text("SELECT path FROM routes WHERE job = :job ORDER BY position")
    query = query.execution_options(yield_per=_ROWS_AT_ONCE)
    for number in sql.scalars(sa.text("SELECT job FROM results ORDER BY job")).all():
        with sql.execute(query, {"job": number}) as found:
            rows = format_2.route_rows(number, found.scalars())
        for table in tables:
            names = table.columns.keys()
            if values := [dict(zip(names, row, strict=True)) for row in rows[table.name]]:
                sql.execute(table.insert(), values)
    op.drop_table("routes")
