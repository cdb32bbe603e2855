"""What the service adds to solving one network. This also runs under the release."""

import os
import statistics
import time
from contextlib import closing

import psutil
from planner.workers.broker import open_service
from planner.workers.runtime import Runtime, usual_pools

import planner
from planner.service import JobRequest, Service

_RUNS = 5
_POLL_SECONDS = 0.01


def seconds_added(file: str) -> tuple[float, float]:
    """Return the median of a job's time less that of `planner.solve`, by the wall and in CPU.

    The settings come from the environment. Each job has a new version, so none finds it cached.
    """
    network, added = planner.read(file), []
    with closing(open_service()) as service, Runtime(service, usual_pools(1, what_if=0)):
        for _ in range(1 + _RUNS):
            service.topologies.store("benchmark", "big", network)
            began = _clocks()
            _run_job(service)
            between = _clocks()
            planner.solve("splittable", network)
            clocks = zip(began, between, _clocks(), strict=True)
            added.append([(b - a) - (c - b) for a, b, c in clocks])
    wall, cpu = map(statistics.median, zip(*added[1:], strict=True))  # the first one compiles
    return wall, cpu


def _run_job(service: Service) -> None:
    job = service.jobs.submit("benchmark", JobRequest("splittable", "big"))
    while not job["finished_at"]:
        time.sleep(_POLL_SECONDS)
        job = service.jobs.summary(job["id"])
    assert job["state"] == "succeeded", job["error"]


def _clocks() -> tuple[float, float]:
    """The CPU time is that of this process and its workers, without the servers'."""
    own = psutil.Process(os.getpid())
    spent = sum(sum(each.cpu_times()[:2]) for each in (own, *own.children(recursive=True)))
    return time.perf_counter(), spent
