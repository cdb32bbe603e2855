"""What a user waits for: whole commands, from start to exit, beside the release."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import orjson

from benchmarks.common import large_file, print_table, run_command, verdict
from benchmarks.release import release_environment

SPEEDUP = 2.2
MEGABYTES = 250
NODES = 3_000
DEMANDS = (100_000, 1_000_000)
MEGABYTES_FOR_A_MILLION = 1_000

_HEADERS = ("s", "MB", "release, s", "release, MB")


def _beside_release(*arguments: object) -> tuple[float, float, float, float]:
    return *run_command(*arguments), *run_command(*arguments, **release_environment())


def _document(demands: int) -> bytes:
    chance, others = random.Random(0), NODES - 1
    pairs = (divmod(pair, others) for pair in chance.sample(range(NODES * others), demands))
    links = [{"source": f"n{n // 2}", "target": f"n{n}", "capacity": 100} for n in range(1, NODES)]
    traffic = [
        {
            "source": f"n{a}",
            "target": f"n{(a + 1 + step) % NODES}",
            "size": chance.randint(1, 99) / 8,
        }
        for a, step in pairs
    ]
    return orjson.dumps({"format": 1, "links": links, "demands": traffic})


def _conversions(file: Path) -> Iterator[tuple[object, ...]]:
    for demands in DEMANDS:
        file.write_bytes(_document(demands))
        figures = _beside_release("convert", file, "--json")
        yield demands, *figures, verdict(figures[1] < MEGABYTES_FOR_A_MILLION)


def run() -> None:
    solve = ("solve", "splittable", large_file("rf1239"), "--json")
    _, *turns = (_beside_release(*solve) for _ in range(4))  # the first one compiles
    seconds, megabytes, before, megabytes_before = map(min, zip(*turns, strict=True))
    met = before >= SPEEDUP * seconds and megabytes < MEGABYTES
    print_table(
        f"solve --json on rf1239, best of 3 (target: {SPEEDUP}x the release, under {MEGABYTES} MB)",
        (*_HEADERS, "speed-up", "target"),
        [(seconds, megabytes, before, megabytes_before, before / seconds, verdict(met))],
    )
    with tempfile.TemporaryDirectory() as folder:
        help_seconds = min(run_command("--help")[0] for _ in range(3))
        compiling = run_command(*solve, NUMBA_CACHE_DIR=folder, XDG_CACHE_HOME=folder)[0] - seconds
        starts = [("planner --help", help_seconds, 0.5), ("first-run compiling", compiling, 20)]
        rows = ((*start, verdict(start[1] < start[2])) for start in starts)
        print_table("Starting", ("figure", "s", "target", ""), rows)
        print_table(
            "convert --json, from JSON (target: under 1 GB)",
            ("demands", *_HEADERS, "target"),
            _conversions(Path(folder, "network.json")),
        )
