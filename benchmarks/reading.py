"""Reading a million demands in each form, beside the release, and that its time is linear."""

import json
import random
import re
import tempfile
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import planner
from benchmarks.common import data_file, print_table, verdict
from benchmarks.release import call_apart, release_environment
from planner.formats import write_network

ROWS = 1_000_000
MOST_SECONDS = 2.5  # "about 2 s"
MOST_GROWTH = 13  # "about ten times" the time for ten times the rows

Demands = list[tuple[str, str, float]]


def _clean_csv(demands: Demands) -> str:
    return "source,target,size\n" + "".join(f"{a},{b},{size}\n" for a, b, size in demands)


def _typed_csv(demands: Demands) -> str:
    rows = (f"{a}; {b};{str(size).replace('.', ',')}M\r\n" for a, b, size in demands)
    return "Busy hour\r\n\r\nFrom;To;Traffic\r\n" + "".join(rows)


def _labelled_csv(demands: Demands) -> str:
    rows = (f"n{i},{a},{b},{size},class {i % 4}\n" for i, (a, b, size) in enumerate(demands))
    return "id,source,target,size,service\n" + "".join(rows)


def _matrix(demands: Demands) -> str:
    sizes = {(a, b): str(size) for a, b, size in demands}
    nodes = list(dict.fromkeys(b for _, b in sizes))
    rows = ([a, *(sizes.get((a, b), "") for b in nodes)] for a in nodes)
    return "\n".join(map(",".join, [["", *nodes], *rows]))


def _document(demands: Demands) -> str:
    return json.dumps({"demands": [{"source": a, "target": b, "size": s} for a, b, s in demands]})


FORMS = {
    "CSV": _clean_csv,
    "CSV as typed": _typed_csv,
    "CSV with ids and a class": _labelled_csv,
    "matrix": _matrix,
    "JSON": _document,
}


def read_timed(links: str, demands: str) -> tuple[float, float]:
    """Return the processor seconds of a read, and the peak memory of this process in MB."""
    planner.read(links)  # loads the readers
    began = time.process_time()
    planner.read(links, demands, unit="Gbit/s")
    seconds = time.process_time() - began
    # Unlike getrusage, this does not start at the size of the parent.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return seconds, int(peak) / 1024


def _files(folder: Path, form: str, rows: int) -> tuple[str, str]:
    chance = random.Random(0)
    nodes = [f"site{index}" for index in range(int(rows**0.5) + 2)]
    pairs = islice(((a, b) for a in nodes for b in nodes if a != b), rows)
    demands = [(a, b, round(chance.uniform(1, 900), 2)) for a, b in pairs]
    links, file = folder / "links.csv", folder / "demands"
    links.write_text("source,target,capacity\n" + "".join(f"hub,{n},100\n" for n in nodes))
    file.write_text(FORMS[form](demands), newline="")
    return str(links), str(file)


def _rows(folder: Path) -> Iterator[tuple[object, ...]]:
    for form in FORMS:
        tenth, _ = call_apart(read_timed, *_files(folder, form, ROWS // 10))
        files = _files(folder, form, ROWS)
        seconds, memory = call_apart(read_timed, *files)
        before, memory_before = call_apart(read_timed, *files, **release_environment())
        met = seconds <= MOST_SECONDS and seconds <= MOST_GROWTH * tenth
        yield form, seconds, before, memory, memory_before, seconds / tenth, verdict(met)


def _dump_row() -> tuple[object, ...]:
    """Time a first read, beside that of the same network as a document."""
    dump = str(data_file("lsdb/bird_ospf_mesh_mar29.txt"))
    with tempfile.TemporaryDirectory() as folder:
        document = Path(folder, "mesh.json")
        write_network(network := planner.read(dump, capacity="10G"), document)
        seconds, baseline = (call_apart(first_read, str(file)) for file in (dump, document))
    routers = sum(not node.lan for node in network.nodes)
    return routers, len(network.links), seconds, baseline, verdict(seconds < 1)


def first_read(file: str) -> float:
    read = planner.read  # loads the model, and none of the readers
    began = time.process_time()
    read(file, capacity="10G")
    return time.process_time() - began


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Reading a million demands (target: about 2 s, and ten times a tenth of them)",
            ("form", "s", "release, s", "MB", "release, MB", "growth", "target"),
            _rows(Path(folder)),
        )
    print_table(
        "Reading a link-state dump (target: under a second)",
        ("routers", "links", "s", "as a document, s", "target"),
        [_dump_row()],
    )
