"""Submitting, following and cancelling jobs."""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import sqlalchemy as sa

from planner.model.errors import InputError, PlannerError, unknown_name
from planner.model.messages import Audience, told
from planner.service.broker import Broker, wake_workers
from planner.service.live.freshness import Freshness
from planner.service.names import job_name
from planner.service.paging import PAGE_SIZE, Page, page, whole_number
from planner.service.requests import JobRequest
from planner.storage import audit, jobs, results, tasks
from planner.storage.errors import Conflict, NotFound
from planner.storage.jobs import Job, JobFilter
from planner.storage.stores import Stores

INPUTS = ("problem", "topology", "version", "traffic", "where", "changes", "options")
"""The columns that say what a job solves."""

_LONGEST_KEY = 255
_POLL_SECONDS = (0.01, 0.2)


class QueueFull(PlannerError):
    """As many jobs wait as may; the same request may work later."""


class Jobs:
    def __init__(self, stores: Stores, freshness: Freshness, broker: Broker) -> None:
        self._stores = stores
        self._freshness = freshness
        self._broker = broker

    def submit(
        self,
        actor: str,
        request: JobRequest,
        idempotency_key: str | None = None,
        most_queued: int | None = None,
        fresh: bool = False,
    ) -> dict[str, Any]:
        """Queue a job. Sent again with the same key, an actor's request returns the first job.

        With `fresh`, the topology's sources are read first.
        """
        keyed = {} if idempotency_key is None else _keyed(request, idempotency_key)
        if keyed:
            with self._stores.database.reading() as sql:
                earlier = _earlier(sql, actor, keyed)
            if earlier:
                return self.get(str(earlier.id), paths=False)
        columns = self._freshness.pin(actor, request, fresh)
        calls: list[tasks.Call] = []
        with self._stores.database.writing() as sql:
            audit.lock(sql)  # of two submissions with one key, the second now sees the first
            job = _earlier(sql, actor, keyed) if keyed else None
            if job is None:
                if most_queued is not None and jobs.waiting(sql, columns["queue"]) >= most_queued:
                    raise QueueFull(f"the {columns['queue']} queue is at its limit, {most_queued}")
                job, calls = enqueue(sql, actor, {**columns, **keyed})
        wake_workers(self._broker, calls)
        return {**jobs.to_document(job), "result": None}

    def get(self, job_id: str, paths: bool = True) -> dict[str, Any]:
        """Return a job with its `result`, if it has one. Its paths can be very many."""
        job = self._with_result(job_id, paths)
        return {**job, "result": job["result"] and results.in_plain_values(job["result"])}

    def outline(self, job_id: str, audience: Audience, paths: bool = True) -> dict[str, Any]:
        """As `get`, for the JSON writer: the paths stay a table, and messages are worded."""
        job = self._with_result(job_id, paths)
        word = partial(told, audience=audience)
        error, result = job["error"], job["result"]
        worded = {
            "error": error and word(error),
            "result": result and results.reworded(result, word),
        }
        return job | worded

    def _with_result(self, job_id: str, paths: bool) -> dict[str, Any]:
        with self._stores.database.reading() as sql:
            job = find_job(sql, job_id)
            result = results.outline(sql, job.id, paths) if job.state == "succeeded" else None
        return {**jobs.to_document(job), "result": result}

    def summary(self, job_id: str) -> dict[str, Any]:
        """Return a job as lists show it, without its result."""
        with self._stores.database.reading() as sql:
            return jobs.to_document(find_job(sql, job_id))

    def watch(self, job_id: str) -> Iterator[dict[str, Any]]:
        """Yield the job's summary again and again, the last time in its final state."""
        began = time.monotonic()
        shortest, longest = _POLL_SECONDS
        while True:
            job = self.summary(job_id)
            yield job
            if job["state"] not in jobs.UNFINISHED:
                return
            time.sleep(min(longest, shortest + (time.monotonic() - began) / 20))

    def progress(self, job_id: str) -> list[dict[str, Any]]:
        """Return how `value` and `bound` moved with the `seconds` in the solver."""
        with self._stores.database.reading() as sql:
            return jobs.progress_history(sql, find_job(sql, job_id).id)

    def find(
        self, chosen: JobFilter | None = None, cursor: str | None = None, limit: int = PAGE_SIZE
    ) -> Page:
        """Return summaries, newest first."""
        if chosen and chosen.state not in (None, *jobs.STATES):
            raise InputError(unknown_name("state", chosen.state, jobs.STATES))

        def fetch(past: int | None, most: int) -> list[tuple[int, dict[str, Any]]]:
            with self._stores.database.reading() as sql:
                found = jobs.find(sql, chosen or JobFilter(), past, most)
            return [(job.id, jobs.to_document(job)) for job in found]

        return page(cursor, limit, fetch)

    def counts(self) -> dict[str, int]:
        """Return how many jobs are in each state."""
        with self._stores.database.reading() as sql:
            return jobs.counts(sql)

    def rename(self, actor: str, job_id: str, name: str | None) -> dict[str, Any]:
        name = job_name(name)
        with self._stores.database.writing() as sql:
            job = jobs.lock(sql, find_job(sql, job_id).id)
            if name != job.name:
                jobs.update(sql, job.id, name=name)
                before, after = {"name": job.name}, {"name": name}
                audit.append(sql, actor, "job.named", jobs.subject(job.id), before, after)
        return self.summary(job_id)

    def cancel(self, actor: str, job_id: str) -> dict[str, Any]:
        """End a job at once; its workers notice and stop. Cancelling twice does no harm."""
        with self._stores.database.writing() as sql:
            job = jobs.lock(sql, find_job(sql, job_id).id)
            if job.state in jobs.UNFINISHED:
                jobs.finish(sql, job, actor, "cancelled")
            elif job.state != "cancelled":
                raise Conflict(f"job {job.id} has already {job.state}")
        return self.get(job_id)


def find_job(sql: sa.Connection, job_id: str) -> Job:
    number = whole_number(job_id)
    job = None if number is None else jobs.get(sql, number)
    if job is None:
        raise NotFound(f"there is no job {job_id!r}")
    return job


def enqueue(
    sql: sa.Connection, actor: str, columns: Mapping[str, Any]
) -> tuple[Job, list[tasks.Call]]:
    """Add a pinned job with its task and audit entry; announce the calls after the commit."""
    job = jobs.add(sql, {**columns, "actor": actor})
    asked = {key: getattr(job, key) for key in (*INPUTS, "threshold", "schedule")}
    asked |= {"name": job.name} if job.name else {}
    audit.append(
        sql, actor, "job.submitted", jobs.subject(job.id), None, {"state": "queued"}, asked
    )
    return job, tasks.add(sql, job.id, job.queue, [None])


def _keyed(request: JobRequest, key: str) -> dict[str, str]:
    if not 0 < len(key) <= _LONGEST_KEY or not key.isprintable():
        raise InputError(f"an idempotency key has 1 to {_LONGEST_KEY} printable characters")
    content = json.dumps(request.to_document(), sort_keys=True).encode()
    return {"idempotency_key": key, "request_hash": hashlib.sha256(content).hexdigest()}


def _earlier(sql: sa.Connection, actor: str, keyed: Mapping[str, str]) -> Job | None:
    job = jobs.with_key(sql, actor, keyed["idempotency_key"])
    if job and job.request_hash != keyed["request_hash"]:
        raise Conflict(f"that idempotency key was used for another request: job {job.id}")
    return job
