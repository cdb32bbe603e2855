"""The soak: mixed jobs on real workers, beside edits, syncs, alerts and seeded faults."""

import json
import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import pytest

import planner
from benchmarks.common import print_table, verdict
from benchmarks.soak_checks import SYNCED_LINK, TOPOLOGY, Told, findings
from benchmarks.soak_faults import Faults
from benchmarks.stores import ACTOR, SETUPS, empty_service
from planner.service import Conflict, JobRequest, Service, StoreUnavailable, every
from planner.storage import alerts
from tests.services.receiver import receiver
from tests.services.servers import eventually

JOBS = {"embedded": 2_000, "servers": 10_000}
JOBS_A_FAULT = 100
MOST_UNFINISHED = 40
LONGEST_WAIT_SECONDS = 300
SEED = 0

_ONE_DEMAND = {"source": "a", "target": "d", "size": 9}
KINDS: list[tuple[str, dict[str, Any]]] = [
    ("ecmp", {}),
    ("splittable", {}),
    ("splittable", {"objective": "throughput"}),
    ("unsplittable", {}),
    ("mix", _ONE_DEMAND),
    ("k-splittable", {"k": 2, **_ONE_DEMAND}),
    ("quickest", {"k": 2, **_ONE_DEMAND}),
    ("multiroute", {}),
    ("multiroute-cut", {}),
    ("one-flow", {"path_cap": 6}),
    ("failures", {}),
    ("upgrade", {"max_utilisation": 0.4}),
    ("failures", {"routing": "ecmp", "depth": 4}),  # enough scenarios to be split into chunks
]
WEIGHTS = (400, *[5] * 10, 1, 1)  # the stores are on trial, so most jobs are of the cheapest kind
LINKS = ("ab", "bc", "cd", "de", "ef", "fa", "ad", "be", "cf", "ac", "df")
SCHEDULES = {  # the edits take each value to and fro across its threshold
    "igp": JobRequest("ecmp", TOPOLOGY, threshold=0.7),
    "best": JobRequest("splittable", TOPOLOGY, threshold=0.33),
}


def run() -> None:
    for problem, options in KINDS:  # compiles, if need be
        planner.solve(problem, planner.from_document(_document()), **options)
    headers = ("stores", "jobs", "cancelled", "scheduled", "edits", "syncs", "alerts", "heard")
    headers += ("faults", "requeued", "seconds", "lost", "doubled", "wrong", "verdict")
    print_table("The soak: none may be lost, doubled or wrong", headers, _rows())


def _rows() -> Iterator[tuple[object, ...]]:
    for setup in SETUPS:
        try:
            yield soak(setup, JOBS[setup])
        except pytest.skip.Exception as reason:
            yield (setup, f"skipped; {reason}")


def soak(setup: str, jobs: int) -> tuple[object, ...]:
    # No job is to fail merely because it was hit often: then every failure counts as wrong.
    settings = {"lease_seconds": 2, "max_attempts": jobs, "retry_seconds": 0.1}
    with (
        receiver(refusals=2) as hook,
        empty_service(setup, notify_urls=hook.url, **settings) as (service, servers),
    ):
        _write_source(service, _document())
        service.sources.add(ACTOR, TOPOLOGY, [str(_source(service))], {})
        service.syncing.sync(ACTOR, TOPOLOGY)
        told = Told(planner.from_document(_document()), SCHEDULES, hook.heard)
        began = time.monotonic()
        with closing(Faults(service, servers, random.Random(SEED))) as faults:
            with _editing_and_syncing(service, told), _scheduled(service):
                _submit_all(service, jobs, faults, told)
            with suppress(AssertionError):  # what is left then counts as lost
                eventually(partial(_is_at_rest, service), LONGEST_WAIT_SECONDS)
        seconds = time.monotonic() - began
        found = list(findings(service, told))
        for kind, what in found[:20]:
            print(f"{kind}: {what}")
        done = Counter(entry["action"] for entry in every(service.audit.find))
    kinds = Counter(kind for kind, _ in found)
    return (
        *(setup, len(told.jobs), len(told.cancelled), done["job.submitted"] - len(told.jobs)),
        *(done["topology.edited"], done["topology.synced"], done["alert.queued"], len(told.heard)),
        *(faults.count, done["job.requeued"], seconds),
        *(kinds["lost"], kinds["doubled"], kinds["wrong"], verdict(not found)),
    )


def _document(synced_capacity: float = 10) -> dict[str, Any]:
    modules = [{"capacity": 10, "cost": 3}]
    capacities = dict.fromkeys(LINKS, 10) | {SYNCED_LINK: synced_capacity}
    links = [
        {"id": s + t, "source": s, "target": t, "capacity": capacity, "modules": modules}
        for (s, t), capacity in capacities.items()
    ]
    sizes = {"ad": 9, "be": 7, "ce": 5, "fb": 4}
    demands = [{"id": s + t, "source": s, "target": t, "size": x} for (s, t), x in sizes.items()]
    return {"nodes": [{"id": name} for name in "abcdef"], "links": links, "demands": demands}


def _source(service: Service) -> Path:
    return service.settings.in_home("source.json")


def _write_source(service: Service, document: dict[str, Any], length: int | None = None) -> None:
    draft = service.settings.in_home("draft.json")
    draft.write_text(json.dumps(document)[:length])
    draft.replace(_source(service))


def _patiently(action: Callable[..., Any], *arguments: Any) -> Any:
    """Try again while a server is being restarted, as a client would."""
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while time.monotonic() < deadline:
        with suppress(StoreUnavailable):
            return action(*arguments)
        time.sleep(0.1)
    return action(*arguments)


def _unfinished(service: Service) -> int:
    counts = _patiently(service.jobs.counts)
    return counts["queued"] + counts["running"]


def _is_at_rest(service: Service) -> bool:
    def unsent() -> bool:
        with service.stores.database.reading() as sql:
            return bool(alerts.older_than(sql, 0))

    return not _unfinished(service) and not _patiently(unsent)


def _submit_all(service: Service, jobs: int, faults: Faults, told: Told) -> None:
    chance = random.Random(SEED)
    for number in range(1, jobs + 1):
        if number % 10 == 0:
            eventually(lambda: _unfinished(service) <= MOST_UNFINISHED, LONGEST_WAIT_SECONDS)
        problem, options = chance.choices(KINDS, WEIGHTS)[0]
        changes = [{"op": "fail_link", "link": chance.choice(LINKS)}] * (chance.random() < 0.1)
        request = JobRequest(problem, TOPOLOGY, options, changes=changes)
        told.jobs[_patiently(service.jobs.submit, ACTOR, request, str(number))["id"]] = request
        if chance.random() < 0.03:
            victim = chance.choice(list(told.jobs)[-MOST_UNFINISHED:])
            with suppress(Conflict):
                told.cancelled.add(_patiently(service.jobs.cancel, ACTOR, victim)["id"])
        if number % JOBS_A_FAULT == JOBS_A_FAULT // 2:
            faults.strike()


@contextmanager
def _scheduled(service: Service) -> Iterator[None]:
    for name, request in SCHEDULES.items():
        service.schedules.add(ACTOR, name, "*/15 * * * * *", request)
    yield
    for name in SCHEDULES:
        _patiently(service.schedules.set_paused, ACTOR, name, True)


@contextmanager
def _editing_and_syncing(service: Service, told: Told) -> Iterator[None]:
    """Two editors race each other, a syncer, and the syncs of the schedules."""
    finished, readings = threading.Event(), count(1)

    def edit(chance: random.Random) -> None:
        link = chance.choice([link for link in LINKS if link != SYNCED_LINK])
        changes = [{"op": "set_capacity", "link": link, "capacity": chance.randint(8, 20)}]
        told.edits[service.topologies.edit(ACTOR, TOPOLOGY, changes)["version"]] = changes

    def sync(chance: random.Random) -> None:
        capacity, is_cut_short = 10 + next(readings) / 128, chance.random() < 0.1
        _write_source(service, _document(capacity), 300 if is_cut_short else None)
        with suppress(planner.InputError if is_cut_short else ()):
            told.syncs.append((service.syncing.sync(ACTOR, TOPOLOGY)["version"], capacity))

    def repeat(change: Callable[[random.Random], None], chance: random.Random) -> None:
        while not finished.wait(chance.uniform(0, 20)):
            with suppress(StoreUnavailable):
                change(chance)

    with ThreadPoolExecutor() as pool:
        clients = [
            pool.submit(repeat, change, random.Random(SEED + number))
            for number, change in enumerate((edit, edit, sync), 1)
        ]
        try:
            yield
        finally:
            finished.set()
    for client in clients:
        client.result()  # any other error ends the soak
