"""Runs workers on this machine, with the bundled Redis if need be, the sweep and the scheduler."""

import logging
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

from planner.workers import bundled_redis
from planner.workers.process import Process

from planner.model.errors import PlannerError
from planner.service import Service, StoreUnavailable
from planner.service.broker import BATCH, WHAT_IF
from planner.service.publishing import reconcile

_log = logging.getLogger(__name__)

Pools = Mapping[tuple[str, ...], int]
"""For each set of queues, how many processes serve it."""

_TICK_SECONDS = 0.5
_REDIS_START_SECONDS = 20


def usual_pools(batch: int | None = None, what_if: int = 1) -> Pools:
    """By default there is a batch process for each core, and one more kept free for what-ifs."""
    if batch is None:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        batch = len(cores) if cores else os.cpu_count() or 1
    return {(queue,): size for queue, size in ((BATCH, batch), (WHAT_IF, what_if)) if size}


class Runtime:
    """A context in which jobs get done. Whatever dies in it is started again.

    `redis_folder` is where to run a bundled Redis; by default the home, unless a broker is
    named. With `only_job`, other jobs and the schedules are left alone.
    """

    def __init__(
        self,
        service: Service,
        pools: Pools,
        redis_folder: Path | None = None,
        only_job: int | None = None,
    ) -> None:
        settings = service.settings
        self._service = service
        self._pools = pools
        self._redis_folder = redis_folder or (None if settings.broker_url else settings.home)
        self._only_job = only_job
        self._redis: Process | None = None
        self._workers: dict[tuple[str, ...], tuple[str, Process]] = {}
        self._complaints: dict[str, str] = {}
        self._stopping = threading.Event()
        self._ticker = threading.Thread(target=self._tick, name="ticker", daemon=True)
        self.deaths = 0

    def __enter__(self) -> Self:
        try:
            self._service.stores.database.ping()
            self._keep_redis()
            self._keep_workers()
            with suppress(StoreUnavailable):
                self._service.recovery.announce(self._only_job)
            self._ticker.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        if self._ticker.is_alive():
            self._ticker.join()
        for name, process in self._workers.values():
            process.stop()
            with suppress(PlannerError):  # then the leases run out instead
                self._service.recovery.release(name)
        if self._redis:
            self._redis.stop()

    def _tick(self) -> None:
        service = self._service
        duties: dict[str, Callable[[], None]] = {
            "broker": self._keep_redis,
            "workers": self._keep_workers,
            "sweep": partial(service.recovery.sweep, self._only_job),
        }
        if self._only_job is None:
            duties["schedules"] = service.schedules.fire_due
            duties["reconciling"] = partial(reconcile, service.stores)
        while not self._stopping.wait(_TICK_SECONDS):
            for name, duty in duties.items():
                self._attend(name, duty)

    def _attend(self, name: str, duty: Callable[[], None]) -> None:
        """Do one duty. One that fails is logged once, and tried again at each tick."""
        try:
            duty()
            self._complaints.pop(name, None)
        except Exception as error:
            if self._complaints.get(name) != str(error):
                _log.warning("%s: %s", name, error, exc_info=not isinstance(error, PlannerError))
            self._complaints[name] = str(error)

    def _keep_redis(self) -> None:
        if self._redis_folder is None or (self._redis and self._redis.alive):
            return
        deadline = time.monotonic() + _REDIS_START_SECONDS
        while not self._stopping.is_set():
            if not (self._redis and self._redis.alive):
                self._redis = bundled_redis.start_unless_running(self._redis_folder)
            try:
                self._service.broker.ping()
                return
            except StoreUnavailable:
                if time.monotonic() > deadline:
                    log = self._redis_folder / "redis" / "redis.log"
                    raise StoreUnavailable(f"the bundled Redis did not start; see {log}") from None
                time.sleep(0.02)

    def _keep_workers(self) -> None:
        for queues, size in self._pools.items():
            if queues in self._workers:
                name, process = self._workers[queues]
                if process.alive:
                    continue
                process.stop()
                self.deaths += 1
                _log.warning("worker %s ended; starting another", name)
                with suppress(PlannerError):  # then its leases run out instead
                    self._service.recovery.release(name, crashed=True)
            name = f"worker-{uuid.uuid4().hex[:8]}@{socket.gethostname()}"
            module = "planner.workers.celery_worker"
            command = [sys.executable, "-P", "-m", module, name, str(size), *queues]
            environment = {"OPENBLAS_NUM_THREADS": "1", **self._service.settings.to_environment()}
            # No grace: all that a worker has done is committed, and the rest is done again.
            self._workers[queues] = name, Process(command, environment, grace=0)
