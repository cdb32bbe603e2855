"""Gets jobs going again after a worker or the broker has lost them."""

import sqlalchemy as sa

from planner.service import troubles
from planner.service.broker import QUEUES, Broker
from planner.settings import Settings
from planner.storage import audit, jobs, tasks
from planner.storage.jobs import Job
from planner.storage.stores import Stores
from planner.storage.tasks import Task

SYSTEM = "planner"
"""The actor of what nobody asked for."""

_LAPSED = "its worker stopped answering: it was killed, ran out of memory or lost the database"
_SECONDS_TO_CLAIM = 2
_SECONDS_OF_GRACE = 2
_GROWING_PAUSES = 4


class Recovery:
    def __init__(self, stores: Stores, broker: Broker, settings: Settings) -> None:
        self._stores = stores
        self._broker = broker
        self._settings = settings

    def sweep(self, only_job: int | None = None) -> None:
        """Queue again what lost its lease, and announce again what no worker has heard of."""
        database = self._stores.database
        with database.reading() as sql:
            stalled = {task.job for task in tasks.lapsed(sql, only_job)}
        for number in sorted(stalled):
            with database.writing() as sql:
                if job := jobs.lock_if_free(sql, number):  # else its result may be going in
                    self._take_back_lapsed(sql, job)
        self.announce(only_job, _SECONDS_TO_CLAIM)

    def _take_back_lapsed(self, sql: sa.Connection, job: Job) -> None:
        for task in tasks.lapsed(sql, job.id):
            if task.overdue:
                self.retry(sql, job, task, _LAPSED)
            else:
                # The database may have been down or busy. Now that it is not, a worker can renew.
                tasks.renew(sql, task, _SECONDS_OF_GRACE, overdue=True)

    def announce(self, only_job: int | None = None, patience: float = 0) -> None:
        """Send the calls that the broker lacks, unless sent in the last `patience` seconds."""
        for queue in QUEUES:
            backlog = self._broker.backlog(queue)
            with self._stores.database.reading() as sql:
                calls = tasks.unheard(sql, only_job, queue, patience, backlog)
            if calls:
                self._broker.announce(calls)
                with self._stores.database.writing() as sql:
                    tasks.mark_announced(sql, calls)

    def retry(
        self, sql: sa.Connection, job: Job, task: Task, cause: str, counts: bool = True
    ) -> None:
        """Put back a task of a locked job; fail the job once its attempts are used up."""
        if not tasks.is_held(sql, task):
            return
        setbacks = task.setbacks + counts
        if setbacks >= self._settings.max_attempts:
            error = f"gave up after attempt {setbacks}: {cause}"
            troubles.fail(sql, job, SYSTEM, error, "crash")
            return
        backoff = self._settings.retry_seconds * 4 ** min(task.setbacks, _GROWING_PAUSES)
        tasks.put_back(sql, task, setbacks, backoff if counts else 0)
        state = "running" if task.number else "queued"
        jobs.update(sql, job.id, state=state, progress=None)
        details = {"task": task.number, "worker": task.worker, "cause": cause}
        before, after = {"state": job.state}, {"state": state}
        audit.append(sql, SYSTEM, "job.requeued", jobs.subject(job.id), before, after, details)

    def release(self, worker: str | None, crashed: bool = False) -> None:
        """Put back the tasks of a worker that has ended, or of all. Only a crash is a setback."""
        cause = "its worker was killed or crashed" if crashed else "its worker was stopped"
        with self._stores.database.reading() as sql:
            held = tasks.held_by(sql, worker)
        for task in held:
            with self._stores.database.writing() as sql:
                job = jobs.lock(sql, task.job)
                self.retry(sql, job, task, cause, counts=crashed)
