"""Ten times the usual size: time and peak memory of each step, and what a small edit writes."""

import multiprocessing
import random
import statistics
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import networkx as nx
import psutil
import pytest
from planner.workers.broker import open_service

import planner
from benchmarks.common import print_table, timed, verdict
from benchmarks.stores import ACTOR, SETUPS, empty_service
from planner.service import JobRequest, Service
from planner.settings import Settings
from planner.storage.results import Rows
from tests.services.processes import peak_megabytes

SIZES = ((1000, 100_000), (3000, 1_000_000))
NODES_A_REGION = 100
EDITED_LINKS = 100_000
TIME_LIMIT = 30

Step = tuple[str, float, float]
"""What was done, its seconds, and the peak MB of its process so far."""


def run() -> None:
    rows, edits = [], []
    for setup in SETUPS:
        try:
            with empty_service(setup) as (service, _):
                for nodes, demands in SIZES:
                    steps = _steps(service.settings, nodes, demands)
                    rows += [(setup, nodes, demands, *step) for step in steps]
                edits.append((setup, *_one_link_edit(service)))
        except pytest.skip.Exception as reason:
            print(f"\n{setup}: skipped; {reason}")
    print_table("Scale", ("stores", "nodes", "demands", "step", "seconds", "peak MB"), rows)
    headers = (
        "stores",
        "import s",
        "read s",
        "first edit s",
        "later s",
        "ended",
        "written",
        "verdict",
    )
    target = "one element, in a tenth of the time of a whole read"
    print_table(f"An edit of one link in {EDITED_LINKS:,} (target: {target})", headers, edits)


def _steps(settings: Settings, nodes: int, demands: int) -> list[Step]:
    with tempfile.TemporaryDirectory() as folder:
        files = write_network(Path(folder), nodes, demands)
        steps = _in_a_new_process(settings, _import, f"n{nodes}", files)
    for work in (_pull_a_region, _solve_whole):
        steps += _in_a_new_process(settings, work, f"n{nodes}")
    return steps


def write_network(folder: Path, nodes: int, demands: int) -> list[Path]:
    """A scale-free graph, with demands between random pairs."""
    chance = random.Random(0)
    edges = nx.barabasi_albert_graph(nodes, 3, seed=0).edges
    pairs = (divmod(p, nodes - 1) for p in chance.sample(range(nodes * (nodes - 1)), demands))
    tables = {
        "nodes.csv": ["id,region", *(f"n{n},r{n // NODES_A_REGION}" for n in range(nodes))],
        "links.csv": ["id,source,target,capacity"]
        + [f"l{n},n{a},n{b},{chance.choice((1e4, 4e4, 1e5))}" for n, (a, b) in enumerate(edges)],
        "demands.csv": ["id,source,target,size"]
        + [
            f"d{n},n{a},n{(a + 1 + step) % nodes},{chance.randint(1, 100) / 10}"
            for n, (a, step) in enumerate(pairs)
        ],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines))
    return [folder / name for name in tables]


def _in_a_new_process(*arguments: Any) -> list[Step]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, *arguments).result()


def _measured(
    settings: Settings, work: Callable[..., Iterator[tuple[str, float]]], *arguments: Any
) -> list[Step]:
    with closing(open_service(settings)) as service:
        service.migrate()
        return [(*step, peak_megabytes(psutil.Process())) for step in work(service, *arguments)]


def _import(service: Service, name: str, files: list[Path]) -> Iterator[tuple[str, float]]:
    network, seconds = timed(lambda: planner.read(*files))
    yield "import: read the files", seconds
    yield "import: store", timed(lambda: service.topologies.store(ACTOR, name, network))[1]


def _pull_a_region(service: Service, name: str) -> Iterator[tuple[str, float]]:
    _, seconds = timed(lambda: service.topologies.network(name, where=["region=r0"]))
    yield f"pull a subgraph of {NODES_A_REGION} nodes", seconds


def _solve_whole(service: Service, name: str) -> Iterator[tuple[str, float]]:
    """The steps of a worker, one at a time."""
    job = service.jobs.submit(ACTOR, JobRequest("splittable", name))["id"]
    network, seconds = timed(lambda: service.results.network(job))
    yield "pull the whole", seconds
    result, seconds = timed(lambda: planner.solve("splittable", network, time_limit=TIME_LIMIT))
    yield f"solve ({result.status}, {result.seconds:.1f} s) and check", seconds

    def store() -> None:
        rows = Rows(int(job), result)
        with service.stores.database.writing() as sql:
            rows.insert(sql)

    yield f"store {len(result.path_table):,} paths", timed(store)[1]


def _one_link_edit(service: Service) -> tuple[object, ...]:
    graph = nx.gnm_random_graph(EDITED_LINKS // 10, EDITED_LINKS, seed=0)
    network = planner.from_networkx(graph, capacity=10)
    _, storing = timed(lambda: service.topologies.store(ACTOR, "wide", network))

    def edit(link: planner.Link) -> float:
        change = {"op": "set_capacity", "link": link.id, "capacity": 20}
        return timed(lambda: service.topologies.edit(ACTOR, "wide", [change]))[1]

    first, *later = map(edit, network.links[:: len(network.links) // 6])  # Neo4j plans at first
    seconds = statistics.median(later)
    _, reading = timed(lambda: service.topologies.network("wide"))
    spans = service.stores.topologies.spans("wide")
    ended, written = sum(s.until == 2 for s in spans), sum(s.since == 2 for s in spans)
    is_met = ended == written == 1 and seconds < reading / 10
    return storing, reading, first, seconds, ended, written, verdict(is_met)
