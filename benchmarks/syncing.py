"""What a sync of 100,000 links writes and takes, beside an import of the same file."""

import time
from collections.abc import Iterator
from functools import partial

import planner
from benchmarks.common import print_table, verdict
from benchmarks.stores import ACTOR, SETUPS, empty_service

LINKS = 100_000
NODES = LINKS // 4


def _table(changed: bool) -> str:
    """With one capacity changed, the rows also come in the opposite order."""
    rows = [f"n{at % NODES},n{(at + at // NODES + 1) % NODES},100\n" for at in range(LINKS)]
    if changed:
        rows[LINKS // 2] = rows[LINKS // 2].replace(",100\n", ",400\n")
        rows.reverse()
    return "source,target,capacity\n" + "".join(rows)


def _rows(setup: str) -> Iterator[tuple[object, ...]]:
    with empty_service(setup) as (service, _):
        file = service.settings.in_home("links.csv")
        file.write_text(_table(False))
        service.sources.add(ACTOR, "net", [str(file)], {})
        sync, spans = partial(service.syncing.sync, ACTOR, "net"), 0
        steps = {
            "import": (lambda: service.topologies.store(ACTOR, "net", planner.read(file)), None),
            "sync, no change": (sync, 0),
            "sync, one link changed": (lambda: file.write_text(_table(True)) and sync(), 1),
        }
        for name, (step, target) in steps.items():
            began = time.process_time()
            step()
            seconds = time.process_time() - began
            written = len(service.stores.topologies.spans("net")) - spans
            spans += written
            yield (
                setup,
                name,
                seconds,
                written,
                "" if target is None else verdict(written == target),
            )


def embedded() -> None:
    run(SETUPS[:1])


def run(setups: tuple[str, ...] = SETUPS) -> None:
    headers = ("Stores", "Step", "CPU seconds", "Elements written", "Target")
    print_table("Syncing 100,000 links", headers, (row for s in setups for row in _rows(s)))
