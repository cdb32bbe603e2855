"""Finding the processes that a test or benchmark has started."""

from contextlib import suppress
from pathlib import Path

import psutil

_WORKER = "planner.workers.celery_worker"


def processes_of(home):
    """Return the live processes that were started, however indirectly, for a home."""
    every_one = psutil.process_iter(["environ"])
    return [p for p in every_one if (p.info["environ"] or {}).get("PLANNER_HOME") == str(home)]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _below(pid, is_wanted):
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if is_alive(process) and is_wanted(process):
                found.append(process)
    return found


def _is_celery(process):
    return process is not None and process.cmdline()[2:4] == ["-m", _WORKER]


def celery_workers(pid):
    """Return the parents of the pools below a process."""
    return _below(pid, lambda process: _is_celery(process) and not _is_celery(process.parent()))


def solvers(pid):
    """Return the children of the pools below a process."""
    return _below(pid, lambda process: _is_celery(process) and _is_celery(process.parent()))


def redis_servers(pid):
    return _below(pid, lambda process: process.name() in ("valkey-server", "redis-server"))


def cpu_seconds(process):
    times = process.cpu_times()
    return times.user + times.system


def peak_megabytes(process):
    """Linux only."""
    return int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
