"""What a worker does with a call: claim the task, solve, and commit if it still holds it.

A job begins as one task. A large sweep turns that into a task for each chunk, and the last
chunk to finish adds the task that merges them.
"""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import sqlalchemy as sa

import planner
from planner.catalogue import parse_request
from planner.engine.control import Control
from planner.model.errors import CheckFailed, InputError, PlannerError
from planner.model.progress import Progress
from planner.model.result import Result
from planner.problems.runner import run
from planner.service import Service, breaches, outcome, troubles
from planner.service.broker import wake_workers
from planner.service.jobs import INPUTS
from planner.service.lease import Lease
from planner.service.snapshots import Snapshot, matrix_label
from planner.storage import audit, jobs, results, tasks
from planner.storage.errors import NewerFormat, StoreUnavailable
from planner.storage.jobs import Job
from planner.storage.schema import FORMAT
from planner.storage.tables import now
from planner.storage.tasks import Call, Task
from planner.studies.chunks import count_chunks, merge_chunks, solve_chunk

_log = logging.getLogger(__name__)

_SECONDS_BETWEEN_COMMITS = (0.25, 10.0)

Commit = Callable[[sa.Connection, Job], Sequence[Call] | None]
"""Stores what a task found, given its locked job, and returns the calls that follow from it."""


def execute(
    service: Service, worker: str, job_id: int, number: int, abort: Callable[[], None] | None = None
) -> None:
    """Run one task. A call for one that is gone, or that another worker has, does nothing.

    Another thread calls `abort` if the task is taken away and the work on it does not stop.
    """
    with service.stores.database.writing() as sql:
        if jobs.get(sql, job_id) is None:
            return
        job = jobs.lock(sql, job_id)
        task = tasks.claim(sql, job_id, number, worker, service.settings.lease_seconds)
        if task is None:
            return
        if job.state == "queued":
            _mark_running(sql, job, worker)
    _Attempt(service, job, task).run(abort)


def _mark_running(sql: sa.Connection, job: Job, worker: str) -> None:
    started = {"started_at": job.started_at or now(), "attempts": job.attempts + 1}
    jobs.update(sql, job.id, state="running", **started)
    jobs.clear_progress(sql, job.id)
    before, after = {"state": "queued"}, {"state": "running"}
    audit.append(sql, worker, "job.started", jobs.subject(job.id), before, after)


def _waiting(error: Exception) -> Progress:
    return Progress(0, note=f"waiting: {error}")


class _Attempt:
    def __init__(self, service: Service, job: Job, task: Task) -> None:
        self._service = service
        self._database = service.stores.database
        self._job = job
        self._task = task
        self._matrices = job.traffic or [None]
        self._lease = Lease(self._database, task, service.settings.lease_seconds)

    def run(self, abort: Callable[[], None] | None) -> None:
        solve = self._solve_chunk if self._task.chunk else self._solve_rest
        with self._lease.kept(abort):
            try:
                calls = self._commit(solve())
            except Exception as error:
                calls = self._commit(self._after_error(error))
        wake_workers(self._service.broker, calls or ())

    def _commit(self, commit: Commit) -> Sequence[Call] | None:
        """Commit, however long the database is down or full, unless the task is taken away."""
        pause, longest = _SECONDS_BETWEEN_COMMITS
        while not self._lease.lost():
            try:
                with self._database.writing() as sql:
                    job = jobs.lock(sql, self._job.id)
                    return commit(sql, job) if tasks.is_held(sql, self._task) else None
            except StoreUnavailable as error:
                if pause < longest:
                    _log.warning("job %s waits: %s", self._job.id, error)
                self._lease.report(_waiting(error))
                time.sleep(pause)
                pause = min(2 * pause, longest)
        return None

    def _after_error(self, error: Exception) -> Commit:
        task, recovery = self._task, self._service.recovery
        if isinstance(error, StoreUnavailable | NewerFormat):
            return self._postpone(error)
        if isinstance(error, PlannerError):
            kinds = {InputError: "input", CheckFailed: "check", PlannerError: "solver"}
            kind = next(name for base, name in kinds.items() if isinstance(error, base))
            return lambda sql, job: troubles.fail(sql, job, task.worker, str(error), kind)
        if not self._lease.lost():
            _log.error("job %s crashed", task.job, exc_info=error)
        cause = "it ran out of memory" if isinstance(error, MemoryError) else repr(error)
        return lambda sql, job: recovery.retry(sql, job, task, cause)

    def _postpone(self, error: Exception) -> Commit:
        """An outage is not the job's fault: it waits, however long that lasts."""
        _log.warning("job %s waits: %s", self._job.id, error)

        def commit(sql: sa.Connection, job: Job) -> None:
            tasks.postpone(sql, self._task)
            jobs.update(sql, job.id, progress=asdict(_waiting(error)))

        return commit

    def _snapshot(self, matrix: int) -> Snapshot:
        return self._service.snapshots.of_job(self._job, self._matrices[matrix])

    def _solve_chunk(self) -> Commit:
        task, chunk = self._task, self._task.chunk
        problem, options = parse_request(self._job.problem, self._job.options)
        network = self._snapshot(chunk["matrix"]).network
        control = Control(options.time_limit, self._lease.lost)
        part = solve_chunk(problem, network, options, chunk["index"], chunk["count"], control)

        def commit(sql: sa.Connection, job: Job) -> Sequence[Call]:
            tasks.complete(sql, task, part)
            _, *states = tasks.states(sql, job.id)
            done = states.count("done")
            note = f"{done} of {len(states)} chunks done"
            seconds = (now() - job.started_at).total_seconds()
            jobs.update(sql, job.id, progress=asdict(Progress(seconds, note=note)))
            return tasks.add(sql, job.id, job.queue, [None]) if done == len(states) else []

        return commit

    def _solve_rest(self) -> Commit:
        """Solve each traffic matrix whole, or merge its chunks; or, at first, make chunks."""
        problem, options = parse_request(self._job.problem, self._job.options)
        snapshots = [self._snapshot(matrix) for matrix in range(len(self._matrices))]
        if self._task.number == 0:
            counts = [count_chunks(problem, each.network, options) for each in snapshots]
            if max(counts) > 1:
                return self._fan_out(counts)
        found = []
        for matrix, snapshot in enumerate(snapshots):
            with self._database.reading() as sql:
                parts = tasks.parts(sql, self._job.id, matrix)
            if parts:
                result = merge_chunks(problem, snapshot.network, options, parts)
            else:
                control = Control(options.time_limit, self._lease.lost, self._lease.report)
                result = run(problem, snapshot.network, options, control)
            if self._lease.lost():
                return lambda sql, job: None
            found.append(outcome.with_omissions(result, snapshot))
        labels = [matrix_label(matrix) for matrix in self._job.traffic]
        return self._store(outcome.worst(labels, found), self._breaches(found, snapshots))

    def _breaches(self, found: Sequence[Result], snapshots: Sequence[Snapshot]) -> list[str]:
        job = self._job
        reasons = [stale] if (stale := (job.freshness or {}).get("error")) else []
        for matrix, result, snapshot in zip(self._matrices, found, snapshots, strict=True):
            stranded = self._service.snapshots.stranded(job, matrix, snapshot)
            under = f"under {matrix_label(matrix)}, " if matrix and len(found) > 1 else ""
            reasons += (under + why for why in breaches.of_result(job, result, snapshot, stranded))
        return reasons

    def _fan_out(self, counts: Sequence[int]) -> Commit:
        chunks: list[Mapping[str, int] | None] = [
            {"matrix": matrix, "index": index, "count": count}
            for matrix, count in enumerate(counts)
            for index in range(count if count > 1 else 0)
        ]

        def commit(sql: sa.Connection, job: Job) -> Sequence[Call]:
            tasks.complete(sql, self._task)
            return tasks.add(sql, job.id, job.queue, chunks)

        return commit

    def _store(self, result: Result, breached_by: Sequence[str]) -> Commit:
        rows = results.Rows(self._job.id, result)
        figures: dict[str, Any] = {
            k: getattr(result, k) for k in ("status", "value", "bound", "gap")
        }
        reproduction = {
            **{key: getattr(self._job, key) for key in INPUTS},
            "options": result.options,
            "release": planner.__version__,
            "result_sha256": rows.sha256,
            "stored_format": FORMAT,
        }

        def commit(sql: sa.Connection, job: Job) -> None:
            rows.insert(sql)
            final = Progress(result.seconds, result.value, result.bound)
            jobs.add_progress(sql, job.id, [*self._lease.unsent_steps(), final])
            troubles.succeed(sql, job, self._task.worker, reproduction, figures, breached_by)

        return commit
