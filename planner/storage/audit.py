"""The audit history: each entry's hash covers the entry and the hash before it."""

import hashlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

import orjson
import sqlalchemy as sa

from planner.storage.database import to_json
from planner.storage.errors import require_format
from planner.storage.schema import FORMAT
from planner.storage.tables import audit, iso, now, store, to_record

UNCONFIRMED = "topology.unconfirmed"
"""Of a topology's entries, the only kind that records no version."""

_HASHED = ("sequence", "at", "actor", "action", "subject", "before", "after", "details")
_JSON = ("before", "after", "details")
_OF_A_VERSION = ("topology", "version", "created_at", "actor", "nodes", "links")
_VERIFIED_AT_ONCE = 1000


def lock(sql: sa.Connection) -> sa.Row[Any]:
    """Hold the end of the history until commit. Lock a job or schedule before this, never after."""
    end = sql.execute(sa.select(store).with_for_update()).one()
    require_format("the database", end.format, FORMAT)  # it may be upgraded while this one runs
    return end


def append(
    sql: sa.Connection,
    actor: str,
    action: str,
    subject: str,
    before: Any = None,
    after: Any = None,
    details: Mapping[str, Any] | None = None,
) -> None:
    """Add an entry, in the transaction of the thing that it records."""
    end = lock(sql)
    texts = (to_json(before), to_json(after), to_json(details or {}))
    values = (end.audit_sequence + 1, iso(now()), actor, action, subject, *texts)
    entry = dict(zip(_HASHED, values, strict=True))
    entry["hash"] = _hash(end.audit_hash, entry)
    sql.execute(audit.insert(), entry)
    sql.execute(store.update(), {"audit_sequence": entry["sequence"], "audit_hash": entry["hash"]})


def _hash(previous: str, entry: Mapping[Any, Any]) -> str:
    content = orjson.dumps([previous, *(entry[key] for key in _HASHED)], default=repr)
    return hashlib.sha256(content).hexdigest()


def entries(
    sql: sa.Connection,
    equal: Mapping[str, str | None],
    since: datetime | None,
    until: datetime | None,
    before: int | None,
    limit: int,
    with_tokens: bool = True,
) -> list[dict[str, Any]]:
    """Return entries, newest first."""
    query = sa.select(audit).filter_by(**{k: v for k, v in equal.items() if v is not None})
    if not with_tokens:
        query = query.where(~audit.c.subject.startswith("token:"))
    if since:
        query = query.where(audit.c.at >= iso(since))
    if until:
        query = query.where(audit.c.at < iso(until))
    if before is not None:
        query = query.where(audit.c.sequence < before)
    rows = sql.execute(query.order_by(audit.c.sequence.desc()).limit(limit))
    return list(map(_document, rows))


def every(sql: sa.Connection, condition: sa.ColumnElement[bool]) -> Iterator[dict[str, Any]]:
    """Yield the entries that meet a condition, oldest first."""
    query = sa.select(audit).where(condition).order_by(audit.c.sequence)
    return map(_document, sql.execute(query).all())


def versions_from(sql: sa.Connection, topology: str, job_id: str) -> list[int]:
    """Return the versions that were made by applying a job's plan, oldest first."""
    of_a_job = (audit.c.subject == f"topology:{topology}") & audit.c.details.contains('"job":')
    return [
        entry["after"]["version"]
        for entry in every(sql, of_a_job)
        if isinstance(entry["details"], dict) and entry["details"].get("job") == job_id
        if isinstance(entry["after"], dict)
    ]


def _document(row: sa.Row[Any]) -> dict[str, Any]:
    return {**to_record(row), **{key: _parsed(getattr(row, key)) for key in _JSON}}


class Published(NamedTuple):
    """An entry that records a version of a topology, and what it says of that version."""

    sequence: int
    topology: str
    version: int
    facts: dict[str, Any]


def published(sql: sa.Connection, past: int = 0) -> Iterator[Published]:
    query = sa.select(audit.c.sequence, audit.c.after).order_by(audit.c.sequence)
    query = query.where(audit.c.subject.like("topology:%"), audit.c.sequence > past)
    return _published(sql, query)


def last_published(sql: sa.Connection, topology: str, past: int) -> Published | None:
    query = sa.select(audit.c.sequence, audit.c.after).filter_by(subject=f"topology:{topology}")
    query = query.where(audit.c.action != UNCONFIRMED, audit.c.sequence > past)
    return next(_published(sql, query.order_by(audit.c.sequence.desc()).limit(1)), None)


def _published(sql: sa.Connection, query: sa.Select[int, str]) -> Iterator[Published]:
    for sequence, text in sql.execute(query).all():
        if isinstance(after := _parsed(text), dict) and after.keys() >= set(_OF_A_VERSION):
            facts = {key: after[key] for key in (*_OF_A_VERSION, "sha256") if key in after}
            yield Published(sequence, after["topology"], after["version"], facts)


def _parsed(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:  # an altered entry must still be readable
        return text


def verify(sql: sa.Connection, known_hash: str | None) -> dict[str, Any]:
    """Work the chain out again. `known_hash`, noted earlier and elsewhere, must be part of it."""
    end = sql.execute(sa.select(store)).one()
    count, previous, seen, fault = 0, "", known_hash is None, None
    query = sa.select(audit).order_by(audit.c.sequence)
    with sql.execute(query.execution_options(yield_per=_VERIFIED_AT_ONCE)) as rows:
        for row in rows.mappings():
            if row["sequence"] != count + 1:
                fault = f"entry {count + 1} is missing"
            elif row["hash"] != _hash(previous, row):
                fault = f"entry {count + 1} was altered"
            elif row["sequence"] == end.audit_sequence and row["hash"] != end.audit_hash:
                fault = f"entry {count + 1} is not the recorded end of the history"
            if fault:
                break
            count, previous, seen = count + 1, row["hash"], seen or row["hash"] == known_hash
    # Entries may have been added meanwhile, but none can lie beyond the end as it is now.
    if not fault and count > sql.execute(sa.select(store)).one().audit_sequence:
        fault = f"entry {count} lies beyond the recorded end of the history"
    if not fault and count < end.audit_sequence:
        fault = f"the entries after {count} are missing"
    if not fault and not seen:
        fault = f"no entry has the hash {known_hash}"
    return {"intact": fault is None, "entries": count, "hash": previous, "fault": fault}
