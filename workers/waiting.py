"""Waiting for a job, with workers of its own if none run."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from planner.workers.broker import open_service
from planner.workers.bundled_redis import socket_url
from planner.workers.runtime import Runtime, usual_pools
from pydantic import SecretStr

from planner.model.errors import PlannerError
from planner.model.progress import Progress
from planner.service import Service, StoreUnavailable
from planner.service.broker import BATCH, QUEUES

_SECONDS_BETWEEN_CHECKS = 1.0
_SECONDS_BEFORE_A_HINT = 10.0
_HINT = "the job is still queued; `planner worker` or `planner serve` runs jobs"

_explained: set[str] = set()


def wait_for(service: Service, actor: str, job_id: str, show: Callable[[Progress], Any]) -> None:
    """Return once the job has ended. Interrupting cancels it if it ran on workers of its own."""
    began, next_check, own = time.monotonic(), 0.0, None
    with ExitStack() as stack:
        try:
            for job in _watch(service, job_id, show):
                if own is None and not job["finished_at"] and time.monotonic() >= next_check:
                    next_check = time.monotonic() + _SECONDS_BETWEEN_CHECKS
                    if _nothing_runs(service):
                        own = stack.enter_context(_own_workers(service, job))
                if own and own.deaths > service.settings.max_attempts:
                    raise PlannerError(f"workers keep ending; job {job_id} stays in the queue")
                if job["progress"]:
                    if not _said_before(job["progress"]["note"]):
                        show(Progress(**job["progress"]))
                elif job["state"] == "queued" and not own:
                    late = time.monotonic() - began > _SECONDS_BEFORE_A_HINT
                    show(Progress(0, note=_HINT if late else ""))
        except KeyboardInterrupt:
            if own and not service.jobs.summary(job_id)["finished_at"]:
                service.jobs.cancel(actor, job_id)
            raise


def _watch(
    service: Service, job_id: str, show: Callable[[Progress], Any]
) -> Iterator[dict[str, Any]]:
    """A job outlasts an outage of the database, and so does a wait that has begun."""
    yield service.jobs.summary(job_id)
    while True:
        try:
            yield from service.jobs.watch(job_id)
            return
        except StoreUnavailable as error:
            show(Progress(0, note=f"still waiting for job {job_id}: {error}"))
            time.sleep(_SECONDS_BETWEEN_CHECKS)


def _said_before(note: str) -> bool:
    """Each kind of job compiles kernels of its own, but one command need explain that only once."""
    before = note in _explained
    if note.startswith("compiling"):
        _explained.add(note)
    return before


def _nothing_runs(service: Service) -> bool:
    if service.settings.broker_url:
        return False
    try:
        service.broker.ping()
    except StoreUnavailable:
        return True
    return False


@contextmanager
def _own_workers(service: Service, job: dict[str, Any]) -> Iterator[Runtime]:
    # The Redis is private too, so that nobody comes to rely on one that is about to go.
    with tempfile.TemporaryDirectory(prefix="planner-") as name:
        folder = Path(name)
        settings = service.settings.model_copy(update={"broker_url": SecretStr(socket_url(folder))})
        size = usual_pools()[BATCH,] if job["problem"] == "failures" else 1
        with (
            closing(open_service(settings)) as private,
            Runtime(private, {QUEUES: size}, folder, int(job["id"])) as runtime,
        ):
            yield runtime
