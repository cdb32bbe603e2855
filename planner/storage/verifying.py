"""Compares the jobs, results and traffic in SQL with what the audit history says of them."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import orjson
import sqlalchemy as sa

from planner.storage import audit, jobs, results, tables, traffic
from planner.storage.demand_columns import block_names, unpacked
from planner.storage.errors import Altered
from planner.storage.tables import to_record

Record = dict[str, Any]

_JOBS_AT_ONCE = 500
_ENDINGS = {f"job.{state}" for state in jobs.STATES if state not in jobs.UNFINISHED}
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, zlib.error)


def differing(said: Mapping[str, Any], found: Mapping[str, Any]) -> str:
    """Name the fields that both have, with different values."""
    return ", ".join(key for key in said if key in found and said[key] != found[key])


def traffic_faults(sql: sa.Connection) -> Iterator[str]:
    def label(matrix: Record) -> str:
        return "traffic matrix {name}@{version} of {topology}".format_map(matrix)

    sound_blocks: set[str] = set()
    stored = {label(row): row for row in map(to_record, sql.execute(sa.select(tables.traffic)))}
    for entry in audit.every(sql, tables.audit.c.action == "traffic.stored"):
        name, said = label(entry["after"]), {**entry["after"], **entry["details"]}
        if (row := stored.pop(name, None)) is None:
            yield f"{name} is missing"
        elif fields := differing(said, row):
            yield f"{name} differs from entry {entry['sequence']} in {fields}"
        elif not _has_its_parts(sql, row, "size_part" in said, sound_blocks):
            yield f"the demands of {name} were altered"
    yield from (f"{name} is in no entry" for name in stored)


def _has_its_parts(
    sql: sa.Connection, row: Record, is_pinned: bool, sound_blocks: set[str]
) -> bool:
    """Format 1 recorded no hash of a matrix, but only its count and total."""
    names = [row["demand_part"], row["size_part"]]
    query = sa.select(tables.traffic_parts.c.content)
    parts = [sql.scalar(query.filter_by(sha256=name)) or b"" for name in names]
    if [hashlib.sha256(part).hexdigest() for part in parts] != names:
        return False
    try:
        for name in set(block_names(parts[1], row["demands"])) - sound_blocks:
            traffic.part(sql, name)
            sound_blocks.add(name)
        if is_pinned:
            return True
        sizes = unpacked(parts[0], parts[1], partial(traffic.part, sql)).plain_columns()[3]
    except (Altered, *_UNREADABLE):
        return False
    total = sum(size or 0 for size in sizes)
    return len(sizes) == row["demands"] and abs(total - row["total"]) <= 1e-9 * total


def job_faults(sql: sa.Connection) -> Iterator[str]:
    column = tables.audit.c
    submitted = set(sql.scalars(sa.select(column.subject).filter_by(action="job.submitted")))
    numbers = sql.scalars(sa.select(tables.jobs.c.id).order_by(tables.jobs.c.id)).all()
    for subject in sorted(submitted - set(map(jobs.subject, numbers))):
        yield f"{subject.replace(':', ' ')} is missing"
    for start in range(0, len(numbers), _JOBS_AT_ONCE):
        some = numbers[start : start + _JOBS_AT_ONCE]
        histories: defaultdict[str, dict[str, Record]] = defaultdict(dict)
        for entry in audit.every(sql, column.subject.in_(map(jobs.subject, some))):
            histories[entry["subject"]][entry["action"]] = entry
        for number in some:
            try:
                yield from _job_faults(sql, number, histories[jobs.subject(number)])
            except _UNREADABLE:
                yield f"job {number} or its result is no longer readable"


def _job_faults(sql: sa.Connection, number: int, history: Mapping[str, Record]) -> Iterator[str]:
    if "job.submitted" not in history:
        yield f"job {number} is in no entry"
        return
    job = jobs.get(sql, number)
    assert job is not None
    found = orjson.loads(orjson.dumps(to_record(job)))
    first, endings = history["job.submitted"], [history[a] for a in _ENDINGS & history.keys()]
    asked = {"name": None, **first["details"], "actor": first["actor"]}
    claims = [(first, asked)]
    if named := history.get("job.named"):
        del asked["name"]
        claims.append((named, named["after"]))
    for entry, said in claims + [(ending, ending["after"]) for ending in endings]:
        if fields := differing(said, found):
            yield f"job {number} differs from entry {entry['sequence']} in {fields}"
    if not endings and job.state not in jobs.UNFINISHED:
        yield f"no entry says that job {number} is {job.state}"
    if ("job.pruned" in history) != (job.pruned_at is not None):
        yield f"job {number} differs from its history in pruned_at"
    if "job.succeeded" in history and "job.pruned" not in history:
        said = history["job.succeeded"]["details"]
        if part := results.altered_part(
            sql, number, said["result_sha256"], "stored_format" in said
        ):
            yield f"the {part} of job {number} changed since it was stored"
    elif results.has_rows(sql, number):
        yield f"job {number} has a result, routes or loads that are in no entry"
