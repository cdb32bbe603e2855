"""Records how a run ended, and queues an alert when its schedule's trouble begins or ends."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa

from planner.model.messages import told
from planner.model.wording import problem_label, shown
from planner.storage import alerts, audit, jobs, schedules
from planner.storage.jobs import Job
from planner.storage.schedules import Schedule
from planner.storage.tables import now

_log = logging.getLogger(__name__)

_SKIPPED = "skipped"
_HEADLINES = {
    "breached": "is breached",
    "failed": "has failed",
    _SKIPPED: "was skipped",
    "recovered": "has recovered",
}


def succeed(
    sql: sa.Connection,
    job: Job,
    actor: str,
    reproduction: Mapping[str, Any],
    figures: Mapping[str, Any],
    reasons: Sequence[str],
) -> None:
    """End a locked job that has a result. It is breached if there are `reasons`."""
    jobs.finish(sql, job, actor, "succeeded", reproduction, **_verdict(job, reasons), **figures)
    limit = "" if job.threshold is None else f", and the threshold {shown(job.threshold)}"
    well = f"the value is {shown(figures['value'])}{limit}"
    _judged(sql, job, actor, figures, "breached" if reasons else None, reasons or [well])


def fail(sql: sa.Connection, job: Job, actor: str, error: str, kind: str) -> None:
    """End a locked job without a result. A check that did not run is a breach."""
    reasons = [f"the run failed: {told(error, 'command')}"]
    jobs.finish(sql, job, actor, "failed", error=error, error_kind=kind, **_verdict(job, reasons))
    _log.warning("job %s failed: %s", job.id, error, extra={"job": str(job.id), "error_kind": kind})
    _judged(sql, job, actor, None, "failed", reasons)


def skip(sql: sa.Connection, actor: str, schedule: Schedule, reason: str) -> None:
    """Tell of a tick that made no job. The caller holds the end of the audit history."""
    name, request = schedule.name, schedule.request
    if _SKIPPED not in (known := alerts.troubles_of(sql, name)):
        alerts.set_troubles(sql, name, {*known, _SKIPPED})
        lines = [f"{problem_label(request)} on {request['topology']}", told(reason, "command")]
        _queue(sql, actor, name, _SKIPPED, lines, f"/schedules/{quote(name, safe='')}")


def _is_watched(job: Job) -> bool:
    is_stale = bool(job.freshness and job.freshness["error"])
    return job.threshold is not None or job.schedule is not None or is_stale


def _verdict(job: Job, reasons: Sequence[str]) -> dict[str, Any]:
    return {"breached": bool(reasons) if _is_watched(job) else None, "breach_reasons": [*reasons]}


def _judged(
    sql: sa.Connection,
    job: Job,
    actor: str,
    figures: Mapping[str, Any] | None,
    trouble: str | None,
    lines: Sequence[str],
) -> None:
    if trouble and _is_watched(job):
        about = {"threshold": job.threshold, "schedule": job.schedule}
        audit.append(sql, actor, "job.breached", jobs.subject(job.id), None, figures, about)
    schedule = job.schedule and schedules.get(sql, job.schedule)
    if not schedule:
        return
    before = alerts.troubles_of(sql, schedule.name)
    # A schedule whose every run outlasts a tick is in one trouble, not in and out of it.
    after = ({trouble} if trouble else set()) | (
        before & {_SKIPPED} if schedule.last_skip else set()
    )
    if after == before:
        return
    alerts.set_troubles(sql, schedule.name, after)
    if trouble not in before:
        what = f"Job {job.id}: {problem_label(job._asdict())} on {job.topology}@{job.version}"
        _queue(sql, actor, schedule.name, trouble or "recovered", [what, *lines], f"/jobs/{job.id}")


def _queue(
    sql: sa.Connection, actor: str, schedule: str, kind: str, lines: Sequence[str], page: str
) -> None:
    heading, *facts = lines
    body = [f"{heading}, at {now():%Y-%m-%d %H:%M} UTC", *(f"- {fact}" for fact in facts)]
    title = f"Schedule {schedule} {_HEADLINES[kind]}"
    message = {"kind": kind, "title": title, "body": "\n".join(body), "page": page}
    number = audit.lock(sql).audit_sequence + 1
    audit.append(sql, actor, "alert.queued", f"alert:{number}", None, message)
    alerts.add(sql, number, **message)
