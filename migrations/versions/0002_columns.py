"""Format 2: demands and paths as columns, and the warnings of reading.

It runs in one transaction. It writes with the storage package's own packers, so a change to
their layout must first give this file a copy of them.
"""

import gzip
import hashlib
import io
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa
from alembic import op

from planner.model.columns import as_names, starts_of
from planner.model.demands import Demand, DemandTable
from planner.model.paths import TAGS, NameLists, PathTable
from planner.model.record_checks import DEMAND_FIELDS
from planner.storage import routes
from planner.storage.database import insert_many
from planner.storage.demand_columns import Packed, packed

revision = "0002"
down_revision = "0001"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_ROWS_AT_ONCE = 5000
_DEMAND_KEYS = {
    *("id", "source", "target", "size", "k", "max_length", "max_hops"),
    *("containers", "paths", "avoid", "via"),
}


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
            *_, demands, sizes = _repacked(content)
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
        matrix = _repacked(sql.scalar(sa.text(f"SELECT content FROM traffic {one}"), {**key}))
        hashes = {}
        for name, content in (("demands", matrix.demand_part), ("sizes", matrix.size_part)):
            hashes[name] = digest = hashlib.sha256(content).hexdigest()
            if digest not in stored:
                stored.add(digest)
                sql.execute(parts.insert(), {"sha256": digest, "content": content})
        sql.execute(sa.text(f"{update} {one}"), {**key, **hashes, "nothing": b""})
    with op.batch_alter_table("traffic") as table:
        table.drop_column("content")
        for name in ("demand_part", "size_part"):
            table.alter_column(name, nullable=False)


def _repacked(content: bytes) -> Packed:
    return packed(DemandTable.of(_demands(content)))


def _demands(content: bytes) -> Iterator[Demand]:
    """Format 1 has gzipped lines, each a JSON list of demands in document form."""
    with gzip.open(io.BytesIO(content)) as lines:
        for line in lines:
            for record in orjson.loads(line):
                own = {k: DEMAND_FIELDS[k](v) for k, v in record.items() if k in _DEMAND_KEYS}
                yield Demand(**own, attributes={k: record[k] for k in record if k not in own})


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
    for number in sql.scalars(sa.text("SELECT job FROM results ORDER BY job")).all():
        rows = {t.name: found for t, found in routes.as_rows(number, _paths(sql, number)).items()}
        for table in tables:  # `link_routes` is the same in both formats
            insert_many(sql, table, rows[table.name])
    op.drop_table("routes")


def _paths(sql: sa.Connection, job: int) -> PathTable:
    """Format 1 has a row of JSON for each path."""
    demands, flows, hops = [], array("d"), array("q")
    tags: dict[str, list[Any]] = {tag: [] for tag in TAGS}
    numbers: dict[str, dict[str, int]] = {"nodes": {}, "links": {}}
    entries = {kind: array("i") for kind in numbers}
    query = sa.text("SELECT path FROM routes WHERE job = :job ORDER BY position")
    with sql.execute(query.execution_options(yield_per=_ROWS_AT_ONCE), {"job": job}) as found:
        for path in map(orjson.loads, found.scalars()):
            demands.append(path["demand"])
            flows.append(path["flow"])
            hops.append(len(path["links"]))
            for tag, values in tags.items():
                values.append(path.get(tag))
            for kind, known in numbers.items():
                entries[kind].extend([known.setdefault(name, len(known)) for name in path[kind]])
    nodes, links = (
        NameLists(
            as_names(numbers[kind]), starts_of(np.array(hops) + more), np.array(entries[kind])
        )
        for kind, more in (("nodes", 1), ("links", 0))
    )
    used = {tag: np.array(v, object) for tag, v in tags.items() if v.count(None) < len(v)}
    return PathTable(as_names(demands), np.arange(len(flows)), np.array(flows), nodes, links, used)
