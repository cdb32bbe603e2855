"""Runs the benchmarks named on the command line, or all of them. TOPIC:PART runs one part."""

import importlib
import os
import platform
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

from benchmarks.common import MissingData

TOPICS = sorted(
    file.stem for file in Path(__file__).parent.glob("[!_]*.py") if "\ndef run(" in file.read_text()
)


def main(topics: list[str]) -> int:
    if unknown := {topic.partition(":")[0] for topic in topics} - set(TOPICS):
        print(f"unknown: {', '.join(unknown)}; known: {', '.join(TOPICS)}", file=sys.stderr)
        return 2
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for topic in topics or TOPICS:
        module, _, part = topic.partition(":")
        try:
            getattr(importlib.import_module(f"benchmarks.{module}"), part or "run")()
        except MissingData as missing:
            print(f"\n{topic}: skipped; {missing}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
