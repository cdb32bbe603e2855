"""Results, with their paths and loads in tables that can be queried."""

import hashlib
import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any

import orjson
import sqlalchemy as sa

from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.messages import Message, marked
from planner.model.result import Result
from planner.storage import routes
from planner.storage.database import insert_many, pack, unpack
from planner.storage.jobs import JobFilter
from planner.storage.tables import (
    demand_routes,
    jobs,
    link_routes,
    loads,
    results,
    route_blocks,
    route_names,
    to_record,
)

Numbered = list[tuple[int, dict[str, Any]]]
"""Records, each with the number that a cursor counts by."""

_LOAD_FIELDS = ("link", "source", "target", "flow", "utilisation", "capacity")
_LOAD = [loads.c[name] for name in _LOAD_FIELDS]
_TABLES = (results, *routes.TABLES, loads)
_HAS_ROWS = sa.select(sa.or_(*(sa.exists().where(t.c.job == sa.bindparam("job")) for t in _TABLES)))


class Rows:
    """A result made ready for storing, so that the transaction itself is short."""

    def __init__(self, job: int, result: Result) -> None:
        self._job = job
        messages = {"reason": result.reason, "warnings": result.warnings}
        document = amended(result, paths=()).to_document() | reworded(messages, marked)
        self._content = pack(document)
        self._rows = routes.as_rows(job, result.path_table)
        hottest = sorted(result.loads, key=lambda load: (-load.utilisation, -load.flow))
        values = map(attrgetter(*_LOAD_FIELDS), hottest)
        self._rows[loads] = [(job, position, *load) for position, load in enumerate(values)]
        of_paths = [*self._rows[route_names], *self._rows[route_blocks]]
        self.sha256 = _sha256(orjson.dumps(document), of_paths)

    def insert(self, sql: sa.Connection) -> None:
        sql.execute(results.insert(), {"job": self._job, "content": self._content})
        for table, rows in self._rows.items():
            insert_many(sql, table, rows)


def _sha256(document: bytes, rows: Iterable[Sequence[Any]]) -> str:
    digest = hashlib.sha256(document)
    for row in rows:
        for value in row:
            if not isinstance(value, int):
                digest.update(value.encode() if isinstance(value, str) else value)
    return digest.hexdigest()


def altered_part(sql: sa.Connection, job: int, sha256: str, by_columns: bool) -> str | None:
    """Name what no longer fits a result's recorded hash, which format 1 took path by path."""

    def rows(table: sa.Table) -> list[tuple[Any, ...]]:
        query = sa.select(table).filter_by(job=job).order_by(*table.primary_key)
        return list(map(tuple, sql.execute(query)))

    content = sql.scalar(sa.select(results.c.content).filter_by(job=job))
    if content is None:
        return "result"
    document, paths, blocks = zlib.decompress(content), routes.read(sql, job), rows(route_blocks)
    as_texts = ([orjson.dumps(path)] for path in ([] if by_columns else paths.documents()))
    if _sha256(document, rows(route_names) + blocks if by_columns else as_texts) != sha256:
        return "result or routes"
    due = routes.as_rows(job, paths)
    if [row[1] for row in blocks] != list(range(len(blocks))) or any(
        set(rows(index)) != set(due[index]) for index in (link_routes, demand_routes)
    ):
        return "route index"
    written = [tuple(map(load.get, _LOAD_FIELDS)) for load in orjson.loads(document)["loads"]]
    # JSON has no infinity, so that of an unfit load is null there.
    hottest = sorted(
        written, key=lambda load: (-math.inf if load[4] is None else -load[4], -load[3])
    )
    found = orjson.loads(orjson.dumps(rows(loads)))
    return None if found == [[job, at, *load] for at, load in enumerate(hottest)] else "loads"


def has_rows(sql: sa.Connection, job: int) -> bool:
    return bool(sql.scalar(_HAS_ROWS, {"job": job}))


def outline(sql: sa.Connection, job: int, with_paths: bool) -> dict[str, Any] | None:
    """Return a job's result, with any paths as a PathTable, or None if it has none."""
    # The paths come first: if the rest is still there afterwards, they were not pruned either.
    paths = routes.read(sql, job) if with_paths else []
    content = sql.scalar(sa.select(results.c.content).filter_by(job=job))
    if content is None:
        return None
    document = reworded(unpack(content), Message)
    return {**document, "paths": paths, "proof": document.get("proof")}  # format 1 has none


def reworded(document: dict[str, Any], word: Callable[[str], str]) -> dict[str, Any]:
    reason, warnings = document["reason"], document["warnings"]
    return {**document, "reason": reason and word(reason), "warnings": list(map(word, warnings))}


def in_plain_values(result: dict[str, Any]) -> dict[str, Any]:
    with collector_paused():
        return {**result, "paths": result["paths"].documents() if result["paths"] else []}


def remove(sql: sa.Connection, job: int) -> None:
    for table in _TABLES:
        sql.execute(table.delete().filter_by(job=job))


def find_routes(
    sql: sa.Connection, job: int, link: str | None, demand: str | None, after: int, limit: int
) -> Numbered:
    positions, paths = routes.find(sql, job, link, demand, after, limit)
    return list(zip(positions.tolist(), paths.documents(), strict=True))


def find_loads(
    sql: sa.Connection, job: int, link: str | None, at_least: float | None, after: int, limit: int
) -> Numbered:
    """Return loads, the hottest first."""
    query = sa.select(loads.c.position, *_LOAD).where(loads.c.job == job, loads.c.position > after)
    if link is not None:
        query = query.where(loads.c.link == link)
    if at_least is not None:
        query = query.where(loads.c.utilisation >= at_least)
    rows = [to_record(row) for row in sql.execute(query.order_by(loads.c.position).limit(limit))]
    return [(row.pop("position"), row) for row in rows]


def link_history(
    sql: sa.Connection, link: str, chosen: JobFilter, before: int | None, limit: int
) -> Numbered:
    """Return the load on a link's busier direction in each chosen job, newest first."""
    busier = loads.alias()
    first = sa.select(sa.func.min(busier.c.position)).filter_by(link=link, job=loads.c.job)
    about = [jobs.c[name] for name in ("submitted_at", "problem", "version", "schedule")]
    query = sa.select(loads.c.job, *about, *_LOAD).join_from(loads, jobs)
    query = query.where(loads.c.link == link, loads.c.position == first.scalar_subquery())
    if before is not None:
        query = query.where(loads.c.job < before)
    query = query.where(*chosen.conditions()).order_by(loads.c.job.desc()).limit(limit)
    return [(row.job, {**to_record(row), "job": str(row.job)}) for row in sql.execute(query)]
