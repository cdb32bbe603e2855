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
from planner.service.alerts import Courier
from planner.service.broker import BATCH, WHAT_IF
from planner.service.patience import try_for
from planner.service.publishing import reconcile

_log = logging.getLogger(__name__)

Pools = Mapping[tuple[str, ...], int]
"""For each set of queues, how many processes serve it."""

_TICK_SECONDS = 0.5
_REDIS_START_SECONDS = 20
_SECONDS_TO_STOP = 3
_SECONDS_ALIVE = 10
_SECONDS_BETWEEN_CLEANINGS = 600


def usual_pools(batch: int | None = None, what_if: int = 1) -> Pools:
    """By default there is a batch process for each core, and one more kept free for what-ifs."""
    if batch is None:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        batch = len(cores) if cores else os.cpu_count() or 1
    return {(queue,): size for queue, size in ((BATCH, batch), (WHAT_IF, what_if)) if size}


class Runtime:
    """A context in which jobs get done. Whatever dies in it is started again.

    `redis_folder` is where to run a bundled Redis; by default the home, unless a broker is
    named. With `only_job`, other jobs and the schedules are left alone. `address` is that of the
    pages, for the links in alerts.
    """

    def __init__(
        self,
        service: Service,
        pools: Pools,
        redis_folder: Path | None = None,
        only_job: int | None = None,
        address: str | None = None,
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
        self._threads: list[threading.Thread] = []
        self._courier = None if only_job else Courier(service.stores, settings, address)
        self.deaths = 0

    def __enter__(self) -> Self:
        try:
            self._service.stores.database.ping()
            self._service.health.require_right_settings()
            self._keep_redis()
            self._keep_workers()
            with suppress(StoreUnavailable):
                self._report_workers()
                self._service.recovery.announce(self._only_job)
            for name, (duty, seconds) in self._duties().items():
                # A thread each: a store or receiver that hangs holds up only its own duty.
                thread = threading.Thread(
                    None, self._repeat, name, (name, duty, seconds), daemon=True
                )
                thread.start()
                self._threads.append(thread)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopping.set()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        for _, process in self._workers.values():
            process.stop()
        try_for(_SECONDS_TO_STOP, partial(self._report_workers, seconds=-1))
        for name, _ in self._workers.values():  # failing this, the leases run out instead
            try_for(_SECONDS_TO_STOP, partial(self._service.recovery.release, name))
        if self._redis:
            self._redis.stop()

    def _duties(self) -> dict[str, tuple[Callable[[], object], float]]:
        """Return each duty with the seconds between its turns."""
        service, courier = self._service, self._courier
        duties: dict[str, tuple[Callable[[], object], float]] = {
            "broker": (self._keep_redis, _TICK_SECONDS),
            "workers": (self._keep_workers, _TICK_SECONDS),
            "sweep": (partial(service.recovery.sweep, self._only_job), _TICK_SECONDS),
        }
        if courier is None:
            return duties
        duties["heartbeat"] = self._report_workers, _SECONDS_ALIVE / 5
        duties["schedules"] = service.schedules.fire_due, _TICK_SECONDS
        duties["reconciling"] = partial(reconcile, service.stores), _TICK_SECONDS
        duties["old alerts"] = courier.abandon_old, _SECONDS_BETWEEN_CLEANINGS
        for receiver in courier.receivers:
            duties[f"alerts to {receiver}"] = partial(courier.deliver, receiver), _TICK_SECONDS
        if days := service.settings.keep_results_days:
            duties["retention"] = partial(service.upkeep.retain, days), _SECONDS_BETWEEN_CLEANINGS
        return duties

    def _repeat(self, name: str, duty: Callable[[], object], seconds: float) -> None:
        pause = _TICK_SECONDS
        while not self._stopping.wait(pause):
            self._attend(name, duty)
            pause = seconds

    def _report_workers(self, seconds: float = _SECONDS_ALIVE) -> None:
        for queues, (name, process) in list(self._workers.items()):
            if process.alive or seconds < 0:
                self._service.broker.attend(name, queues, self._pools[queues], seconds)

    def _attend(self, name: str, duty: Callable[[], object]) -> None:
        """Do one duty. One that fails is logged once, and tried again at each turn."""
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
                    self._service.broker.attend(name, queues, size, seconds=-1)
            if self._stopping.is_set():
                return
            name = f"worker-{uuid.uuid4().hex[:8]}@{socket.gethostname()}"
            module = "planner.workers.celery_worker"
            command = [sys.executable, "-P", "-m", module, name, str(size), *queues]
            environment = {"OPENBLAS_NUM_THREADS": "1", **self._service.settings.to_environment()}
            # No grace: all that a worker has done is committed, and the rest is done again.
            self._workers[queues] = name, Process(command, environment, grace=0)
