"""One Celery worker with its pool: `python -m planner.workers.celery_worker NAME N QUEUE...`."""

import functools
import logging
import os
import sys
import warnings
from typing import Any

from celery.exceptions import SecurityWarning
from celery.signals import setup_logging, worker_ready
from planner.workers.broker import TASK, broker_url, celery_app, open_service

from planner import logs
from planner.service import NewerFormat, Service, StoreUnavailable
from planner.service.execution import execute
from planner.settings import read_settings

_log = logging.getLogger(__name__)

_LARGEST_IDLE_CHILD_KB = 1_000_000
_SECONDS_BETWEEN_ROLL_CALLS = 0.2


@functools.cache
def _service() -> Service:
    """First called in a child of the pool: connections must not cross a fork."""
    return open_service()


def _end_this_child() -> None:
    """Nothing else stops compiled code. The pool starts another child."""
    os._exit(0)


@setup_logging.connect
def _log_as_the_service_does(**_: Any) -> None:
    logs.configure(read_settings())


@worker_ready.connect
def _watch_the_pool(sender: Any, **_: Any) -> None:
    # By itself Celery frees the place of a dead child only every 5 s.
    sender.timer.call_repeatedly(_SECONDS_BETWEEN_ROLL_CALLS, sender.pool.maintain_pool)


def _is_news(record: logging.LogRecord) -> bool:
    """The pool has already said if a child was killed, and in one line."""
    return "WorkerLostError" not in record.getMessage()


def main(name: str, processes: int, queues: list[str]) -> None:
    # Celery's advice to pass --uid cannot be followed here: workers are whoever runs `planner`.
    warnings.filterwarnings("ignore", "You're running the worker with superuser", SecurityWarning)
    logging.getLogger("celery.worker.request").addFilter(_is_news)
    app = celery_app(broker_url(read_settings()))
    app.set_default()

    @app.task(name=TASK)
    def run(job: int, number: int) -> None:
        try:
            execute(_service(), name, job, number, _end_this_child)
        except (StoreUnavailable, NewerFormat) as error:  # the sweep will call again
            _log.warning("job %s waits: %s", job, error)

    worker = app.Worker(
        hostname=name,
        queues=queues,
        concurrency=processes,
        pool="prefork",
        max_memory_per_child=_LARGEST_IDLE_CHILD_KB,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    sys.exit(worker.exitcode)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
