"""Finding the networks, timing, and printing tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import planner

T = TypeVar("T")

BACKBONES = ("rf3257", "rf6461", "colt", "cogentco", "rf1239")
TIGHT = ("tight-grid-110", "tight-grid-420", "tight-random-100", "tight-random-400")
PLANNER = str(Path(sys.executable).with_name("planner"))

# A child's peak memory starts at its parent's size, so a small process is the one to start it.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[2:], stdout=open(sys.argv[1], "wb"), check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class MissingData(Exception):
    """A public network that the project may not redistribute is not at hand."""


def data_file(relative: str) -> Path:
    file = Path(os.environ.get("PLANNER_BENCH_DATA", "benchmarks/data"), relative)
    if not file.exists():
        raise MissingData(f"{relative} is not under PLANNER_BENCH_DATA (see docs/benchmarks.md)")
    return file


def large_file(name: str) -> Path:
    return data_file(f"large/{name}.json.gz")


def large(name: str) -> planner.Network:
    return planner.read(large_file(name))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = time.perf_counter()
    outcome = work()
    return outcome, time.perf_counter() - began


def run_command(
    *arguments: object, output: str = os.devnull, **environment: str
) -> tuple[float, float]:
    """Run `planner`, printing to the file `output`; return (seconds, peak memory in MB)."""
    command = [sys.executable, "-S", "-c", _MEASURE, output, PLANNER, *map(str, arguments)]
    seconds, kilobytes = subprocess.check_output(command, env=os.environ | environment).split()
    return float(seconds), int(kilobytes) / 1024


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
