"""The server: drawing a large network, and answering many clients while the workers run."""

import http.client
import math
import os
import random
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from planner.workers.broker import open_service
from playwright.sync_api import Page

import planner
from benchmarks import web_what_if
from benchmarks.common import PLANNER, data_file, large, print_table, verdict
from planner.model.demands import Demand
from planner.model.network import Network, Node
from planner.model.result import Result
from planner.service import JobRequest, Service
from planner.settings import Settings
from planner.storage import jobs, results
from tests.support.histories import with_history
from tests.web.browsing import chromium

ACTOR = "benchmark"
PATHS = 1_000_000
CLIENTS = 20
SECONDS = 10
BACKLOG = 200
EMBEDDED = dict.fromkeys(("neo4j_uri", "database_url", "broker_url"))
TIMES = 2016
FRAME_MS = 50
_SLIDE = "slider.value = 16 * at; slider.dispatchEvent(new Event('input'))"
MOTIONS = {
    "none, as a baseline": "",
    "the slider": _SLIDE,
    "the slider, with a link open": f"if (!at) select('link', network.links[0].id); {_SLIDE}",
    "zooming": "map.leaflet.setZoom(map.leaflet.getZoom() + 0.02, { animate: false })",
}
_EACH_FRAME = """async () => {
  const [{ map, network, timeline: { slider } }, frames] = [inspectors[0], []];
  for (let at = 0; at < 120; at++) {
    const began = performance.now();
    STEP;
    await new Promise(requestAnimationFrame);
    frames.push(performance.now() - began);
  }
  return frames;
}"""

Queries = dict[str, Callable[[random.Random], str]]


def run() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        closing(open_service(Settings(home=Path(home), **EMBEDDED))) as service,
    ):
        token = service.tokens.add(ACTOR, ACTOR, "planner")["token"]
        stored, queries = _fill(service)
        with _server(service.settings) as address:
            _drawing(service, address, token)
            web_what_if.measure(service, address, token)
            rows = [("1 client, idle workers", *r) for r in _load(address, token, queries, 1, 2)]
            for _ in range(BACKLOG):
                service.jobs.submit(ACTOR, JobRequest("splittable", "big"))
            time.sleep(3)
            busy = _load(address, token, queries, CLIENTS, SECONDS)
            rows += [(f"{CLIENTS} clients, busy workers", *row) for row in busy]
            assert service.jobs.counts()["queued"], "the jobs were meant to outlast the clients"
    headers = ("load", "query", "requests", "median ms", "95th percentile", "target", "verdict")
    title = f"With {stored:,} stored paths; each client asks again at once"
    print_table(title, headers, [(*row, 100, verdict(row[-1] < 100)) for row in rows])


@contextmanager
def _server(settings: Settings) -> Iterator[str]:
    command = [PLANNER, "serve", "--port=0"]
    environment = os.environ | settings.to_environment()
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(line for line in server.stderr if "http://" in line).split("//")[1].strip()
        finally:
            server.terminate()


def _fill(service: Service) -> tuple[int, Queries]:
    """Store one real result under as many jobs as make a million paths."""
    network = large("rf1239")
    service.topologies.store(ACTOR, "big", network)
    result = planner.solve("splittable", network)
    count = len(result.path_table)
    ids = [_store(service, result) for _ in range(math.ceil(PATHS / count))]
    links, demands = (
        [quote(each.id) for each in part] for part in (network.links, network.demands)
    )
    return len(ids) * count, {
        "routes over a link": lambda r: f"/jobs/{r.choice(ids)}/routes?link={r.choice(links)}",
        "routes of a demand": lambda r: f"/jobs/{r.choice(ids)}/routes?demand={r.choice(demands)}",
        "a page of routes": lambda r: f"/jobs/{r.choice(ids)}/routes?cursor={r.randrange(count)}",
        "loads": lambda r: f"/jobs/{r.choice(ids)}/loads",
        "jobs": lambda _: "/jobs",
        "audit": lambda _: "/audit",
    }


def _store(service: Service, result: Result) -> int:
    number = int(service.jobs.submit(ACTOR, JobRequest("splittable", "big"))["id"])
    with service.stores.database.writing() as sql:
        results.Rows(number, result).insert(sql)
        jobs.finish(sql, jobs.lock(sql, number), ACTOR, "succeeded", status=result.status)
    return number


def _load(
    address: str, token: str, queries: Queries, clients: int, seconds: float
) -> list[tuple[str, int, float, float]]:
    times: defaultdict[str, list[float]] = defaultdict(list)
    end = time.perf_counter() + seconds

    def ask(seed: int) -> None:
        chance = random.Random(seed)
        with closing(http.client.HTTPConnection(address)) as connection:
            while (began := time.perf_counter()) < end:
                name = chance.choice(list(queries))
                path = "/api/v1" + queries[name](chance)
                connection.request("GET", path, headers={"Authorization": f"Bearer {token}"})
                answer = connection.getresponse()
                body = answer.read()
                assert answer.status == 200, body
                times[name].append(1000 * (time.perf_counter() - began))

    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(ask, range(clients)))
    spread = {name: statistics.quantiles(times[name], n=20) for name in queries}
    return [(name, len(times[name]), cuts[9], cuts[18]) for name, cuts in spread.items()]


def _drawing(service: Service, address: str, token: str) -> None:
    kdl = planner.read(data_file("zoo/Kdl.graphml"), capacity=100)
    chance = random.Random(0)
    ends = (chance.sample(kdl.nodes, 2) for _ in range(1000))
    kdl = replace(kdl, demands=[Demand(str(n), a.id, b.id, 1) for n, (a, b) in enumerate(ends)])
    service.topologies.store(ACTOR, "kdl", kdl)
    service.topologies.store(ACTOR, "bare", replace(kdl, nodes=[Node(n.id) for n in kdl.nodes]))
    *_, job = service.jobs.watch(service.jobs.submit(ACTOR, JobRequest("splittable", "kdl"))["id"])
    service.topologies.store(ACTOR, "week", _over_a_week(kdl))
    *_, week = service.jobs.watch(service.jobs.submit(ACTOR, JobRequest("ecmp", "week"))["id"])
    pages = {
        "the network": "/topologies/kdl",
        "a result": f"/jobs/{job['id']}",
        "the network without coordinates": "/topologies/bare",
        f"a result over {TIMES:,} times": f"/jobs/{week['id']}",
    }
    rows = []
    with chromium() as browser:
        for name, path in pages.items():
            page = browser.new_page(extra_http_headers={"Authorization": f"Bearer {token}"})
            began = time.perf_counter()
            page.goto(f"http://{address}{path}")
            page.wait_for_selector(".node-label span")
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            seconds = time.perf_counter() - began
            rows.append((name, seconds, 2, verdict(seconds < 2)))
        motions = _motions(page)
    headers = ("page", "seconds", "target", "verdict")
    print_table("Kdl in Chromium, from a first request to the painted map", headers, rows)
    headers = ("motion", "CPU ms a frame", "median ms", "95th percentile", "target", "verdict")
    rows = [(*row, FRAME_MS, verdict(row[-1] < FRAME_MS)) for row in motions]
    print_table(f"Kdl over {TIMES:,} times, frame by frame, without a GPU", headers, rows)


def _over_a_week(network: Network) -> Network:
    """Each demand has a day of its own, so that links change colour all the time."""
    hours = [step * 168 / TIMES for step in range(TIMES)]
    return with_history(network, hours, lambda d, hour: 1 + math.sin(hour / 3.82 + int(d.id) % 3))


def _motions(page: Page) -> list[tuple[str, float, float, float]]:
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu_seconds() -> float:
        metrics = devtools.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    page.evaluate("inspectors[0].timeline.loads().then(() => null)")
    rows = []
    for name, step in MOTIONS.items():
        before = cpu_seconds()
        frames = page.evaluate(_EACH_FRAME.replace("STEP", step))
        cuts = statistics.quantiles(frames, n=20)
        rows.append((name, 1000 * (cpu_seconds() - before) / len(frames), cuts[9], cuts[18]))
    return rows
