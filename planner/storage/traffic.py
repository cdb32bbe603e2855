"""Traffic matrices: named for each topology, in immutable versions."""

import gzip
import io
import sys
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import orjson
import sqlalchemy as sa

from planner.model import fields
from planner.model.builder import DEMAND_FIELDS
from planner.model.bulk import collector_paused
from planner.model.demands import Demand
from planner.model.document import demand_record
from planner.storage import audit
from planner.storage.tables import now, to_record, traffic

DEFAULT = "default"
"""The matrix that holds the demands imported or edited with a topology."""

_SUMMARY = [column for column in traffic.c if column.name != "content"]
_PLAIN_FIELDS = len(("id", "source", "target", "size"))
_DEMANDS_A_LINE = 5000


class Packed(NamedTuple):
    """A matrix made ready for storing, so that the transaction itself is short."""

    demands: int
    total: float
    content: bytes


def packed(demands: Sequence[Demand]) -> Packed:
    """The content is gzipped lines of JSON lists, so that it need never be unpacked whole."""
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=1, mtime=0) as lines:
        for start in range(0, len(demands), _DEMANDS_A_LINE):
            records = [demand_record(each) for each in demands[start : start + _DEMANDS_A_LINE]]
            lines.write(orjson.dumps(records, option=orjson.OPT_APPEND_NEWLINE))
    return Packed(len(demands), float(sum(each.size or 0 for each in demands)), content.getvalue())


def add(
    sql: sa.Connection,
    actor: str,
    topology: str,
    topology_version: int,
    name: str,
    matrix: Packed,
) -> dict[str, Any]:
    """Store and audit the next version of a matrix, and return its summary."""
    audit.lock(sql)  # also keeps two writers from taking one number
    before = next(iter(versions(sql, topology, name, limit=1)), None)
    row = {
        "topology": topology,
        "name": name,
        "version": before["version"] + 1 if before else 1,
        "topology_version": topology_version,
        "created_at": now(),
        "actor": actor,
        **matrix._asdict(),
    }
    after = to_record(sql.execute(traffic.insert().returning(*_SUMMARY), row).one())
    audit.append(sql, actor, "traffic.stored", f"traffic:{topology}/{name}", before, after)
    return after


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


def demands_at(
    sql: sa.Connection, nodes: Container[str], topology: str, name: str, version: int
) -> tuple[list[Demand], int]:
    """Return the demands with an end among `nodes`, and how many others there are."""
    query = sa.select(traffic.c.demands, traffic.c.content)
    count, content = sql.execute(
        query.filter_by(topology=topology, name=name, version=version)
    ).one()
    with collector_paused(), gzip.open(io.BytesIO(content)) as lines:
        found = [
            _demand(record)
            for line in lines
            for record in orjson.loads(line)
            if record["source"] in nodes or record["target"] in nodes
        ]
    return found, count - len(found)


def _demand(record: dict[str, Any]) -> Demand:
    if len(record) == _PLAIN_FIELDS:
        source, target = sys.intern(record["source"]), sys.intern(record["target"])
        return Demand(record["id"], source, target, record["size"])
    own = {key: DEMAND_FIELDS[key](v) for key, v in record.items() if key in DEMAND_FIELDS}
    others = {key: value for key, value in record.items() if key not in DEMAND_FIELDS}
    return Demand(**own, attributes=fields.attribute(others))
