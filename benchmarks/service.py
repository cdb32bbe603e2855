"""The service: storing a large result, a small what-if, cancelling, and a sweep on two workers.

`python -m benchmarks service:overhead` runs only the comparison with the release.
"""

import os
import statistics
import time
from collections.abc import Iterator

import pytest
from planner.workers.runtime import Runtime, usual_pools

import planner
from benchmarks.common import large, large_file, print_table, timed, verdict
from benchmarks.one_job import seconds_added
from benchmarks.release import call_apart, release_environment
from benchmarks.stores import ACTOR, SETUPS, empty_service
from planner.service import JobRequest, Service
from tests.services.processes import cpu_seconds, peak_megabytes, solvers
from tests.services.servers import eventually

WHAT_IFS = 30
BACKLOG = 400
SECONDS_BEFORE_CANCELLING = 2

LONG_JOBS = [
    ("splittable", "planar1000", {"objective": "cost"}),
    ("unsplittable", "rf1239", {}),
    ("unsplittable", "tight-grid-420", {"objective": "overload"}),
    ("k-splittable", "tight-grid-420", {"k": 2, "split": "exactly"}),
    ("multiroute", "cogentco", {"one_group": True}),
    ("multiroute-cut", "tight-random-400", {"method": "exact"}),
    ("one-flow", "tight-grid-420", {"method": "fptas", "epsilon": 0.01, "path_cap": 1000}),
    ("failures", "rf1239", {}),
    ("failures", "rf1239", {"routing": "ecmp"}),
    ("upgrade", "germany50-empty", {"method": "exact"}),
]


def overhead() -> None:
    file, rows = str(large_file("rf1239")), []
    for setup in SETUPS:
        try:
            with empty_service(setup) as (service, _):
                stores = service.settings.to_environment()
                # The release goes first, since it refuses the stores once they are migrated.
                before = call_apart(seconds_added, file, **stores, **release_environment())
                now = call_apart(seconds_added, file, **stores)
        except pytest.skip.Exception as reason:
            print(f"\n{setup}: skipped; {reason}")
        else:
            for clock, old, new in zip(("wall", "CPU"), before, now, strict=True):
                rows.append((setup, clock, old, new, new / old, 1 / 3, verdict(new <= old / 3)))
    headers = ("stores", "clock", "release, s", "now, s", "share", "target", "verdict")
    print_table("rf1239 as a job: what queueing, loading and storing add", headers, rows)


def run() -> None:
    overhead()
    big, small = large("rf1239"), large("germany50")
    rows = []
    for setup in SETUPS:
        try:
            with empty_service(setup) as (service, _), Runtime(service, usual_pools(batch=1)):
                service.topologies.store(ACTOR, "big", big)
                service.topologies.store(ACTOR, "small", small)
                measured = [*_large_result(service), *_what_ifs(service, small)]
        except pytest.skip.Exception as reason:
            print(f"\n{setup}: skipped; {reason}")
        else:
            rows += [
                (setup, what, figure, limit, verdict(figure < limit))
                for what, figure, limit in measured
            ]
    print_table("The service", ("stores", "measure", "figure", "target", "verdict"), rows)
    headers = ("problem", "network", "options", "seconds", "child replaced", "target", "verdict")
    print_table("From cancelling a job until its worker starts the next", headers, _cancelling())
    (one, busy_one), (two, busy_two) = _sweep_seconds(1), _sweep_seconds(2)
    headers = ("clock", "one worker, s", "two workers, s", "speed-up", "target", "verdict")
    times = {"wall": (one, two), "CPU of the busier worker": (busy_one, busy_two)}
    rows = [(clock, a, b, a / b, 1.6, verdict(a / b >= 1.6)) for clock, (a, b) in times.items()]
    print_table("Every single link failure on cogentco, as a job", headers, rows)


def _finish(service: Service, request: JobRequest) -> tuple[str, float]:
    """Return the job, and the seconds from submitting it until its result can be read."""
    began = time.perf_counter()
    *_, job = service.jobs.watch(service.jobs.submit(ACTOR, request)["id"])
    assert job["state"] == "succeeded", job["error"]
    return job["id"], time.perf_counter() - began


def _large_result(service: Service) -> Iterator[tuple[str, float, float]]:
    job, _ = _finish(service, JobRequest("splittable", "big"))
    yield "rf1239: the worker's peak MB", max(map(peak_megabytes, solvers(os.getpid()))), 1024
    links = [load["link"] for load in service.results.loads(job, limit=40)["items"]]
    slowest = max(timed(lambda link=link: service.results.routes(job, link))[1] for link in links)
    yield "rf1239: ms for a page of the routes over a link, slowest of 40", 1000 * slowest, 100


def _what_ifs(service: Service, network: planner.Network) -> Iterator[tuple[str, float, float]]:
    def milliseconds() -> float:
        changes = [[{"op": "fail_link", "link": link.id}] for link in network.links[:WHAT_IFS]]
        requests = [JobRequest("splittable", "small", changes=listed) for listed in changes]
        _finish(service, requests[0])  # warms the worker
        times = [_finish(service, request)[1] for request in requests]
        return 1000 * statistics.quantiles(times, n=10)[-1]

    yield "germany50: ms for a what-if, 90th percentile", milliseconds(), 300
    for _ in range(BACKLOG):
        service.jobs.submit(ACTOR, JobRequest("ecmp", "big"))
    yield f"the same, with {BACKLOG} batch jobs ahead of it", milliseconds(), 300
    assert service.jobs.counts()["queued"], "the batch jobs were meant to outlast the what-ifs"


def _cancelling() -> Iterator[tuple[object, ...]]:
    with empty_service("embedded") as (service, _), Runtime(service, usual_pools(1, what_if=0)):
        for name in {"germany50", *(network for _, network, _ in LONG_JOBS)}:
            service.topologies.store(ACTOR, name, large(name))
        for problem, network, options in LONG_JOBS:
            request = JobRequest(problem, network, {**options, "time_limit": 600})
            found = _seconds_to_cancel(service, request)
            cells = (*found, 2, verdict(found[0] < 2)) if found else ("it ended first", "", "", "")
            yield problem, network, options or "", *cells


def _seconds_to_cancel(service: Service, request: JobRequest) -> tuple[float, bool] | None:
    """Also tell whether the work went on until its process was ended. None if it ended first."""
    job = service.jobs.submit(ACTOR, request)["id"]
    eventually(lambda: service.jobs.summary(job)["started_at"])
    (child,) = solvers(os.getpid())
    enough = cpu_seconds(child) + SECONDS_BEFORE_CANCELLING
    eventually(lambda: cpu_seconds(child) > enough or service.jobs.summary(job)["finished_at"])
    if service.jobs.summary(job)["finished_at"]:
        return None
    following = service.jobs.submit(ACTOR, JobRequest("ecmp", "germany50"))["id"]
    service.jobs.cancel(ACTOR, job)
    _, seconds = timed(lambda: eventually(lambda: service.jobs.summary(following)["started_at"]))
    list(service.jobs.watch(following))
    return seconds, solvers(os.getpid()) != [child]


def _sweep_seconds(workers: int) -> tuple[float, float]:
    """Return the time by the wall clock, and the most CPU time that one worker spent."""
    pools = usual_pools(workers, what_if=0)
    with empty_service("embedded") as (service, _), Runtime(service, pools):
        service.topologies.store(ACTOR, "net", large("cogentco"))
        service.topologies.store(ACTOR, "small", large("germany50"))
        warming = JobRequest("failures", "small")
        for job in [service.jobs.submit(ACTOR, warming) for _ in range(workers)]:
            list(service.jobs.watch(job["id"]))
        before = {child: cpu_seconds(child) for child in solvers(os.getpid())}
        _, seconds = _finish(service, JobRequest("failures", "net"))
        return seconds, max(cpu_seconds(child) - spent for child, spent in before.items())
