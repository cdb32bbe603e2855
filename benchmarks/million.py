"""The whole `solve --json` command, from CSV files, on up to a million demands."""

import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_table, run_command, verdict
from benchmarks.scale import write_network

NODES = 3000
DEMANDS = (250_000, 1_000_000)


class _Run(NamedTuple):
    demands: int
    seconds: float
    outside_the_solver: float
    megabytes: float
    gap: float


def run() -> None:
    _measured(100, 5000)  # compiles
    fewer, most = runs = [_measured(NODES, demands) for demands in DEMANDS]
    headers = ("demands", "whole command, s", "outside the solver, s", "peak MB", "proven gap")
    print_table(f"Least congestion on {NODES:,} nodes, with default options", headers, runs)
    growth = most.outside_the_solver / fewer.outside_the_solver
    limits = [
        ("whole command, s", most.seconds, 60),
        ("proven gap", most.gap, 0.01),
        ("peak MB", most.megabytes, 1000),
        ("growth of the time outside the solver", growth, most.demands // fewer.demands),
    ]
    rows = [(name, value, f"<= {limit}", verdict(value <= limit)) for name, value, limit in limits]
    print_table("A million demands", ("figure", "measured", "target", ""), rows)


def _measured(nodes: int, demands: int) -> _Run:
    with tempfile.TemporaryDirectory() as folder:
        files, output = write_network(Path(folder), nodes, demands), Path(folder, "result")
        solve = ("solve", "splittable", *files, "--json")
        seconds, megabytes = run_command(*solve, output=str(output))
        with output.open() as text:
            result = json.loads(text.read(10_000).partition(',"paths":')[0] + "}")
    return _Run(demands, seconds, seconds - result["seconds"], megabytes, result["gap"])
