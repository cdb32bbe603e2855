"""Traffic over time, beside one time of the same traffic."""

import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import sqlalchemy as sa

import planner
from benchmarks.common import PLANNER, data_file, large, print_table, timed, verdict
from benchmarks.stores import ACTOR, empty_service
from planner.model.columns import amended
from planner.model.times import time_label
from planner.storage.tables import traffic_parts

HOURS = 720
ECMP_RATIO, MEGABYTES, SPLITTABLE_RATIO = 5, 1000, 15


def _month(network: planner.Network) -> planner.Network:
    """Each demand has a daily swing of its own phase, and noise."""
    rng, table = np.random.default_rng(0), network.demand_table
    hours = np.datetime64("2026-03-01T00") + np.arange(HOURS)
    swing = np.arange(HOURS) * np.pi / 12 + rng.normal(0, 0.5, (len(table), 1))
    sizes = table.size[:, np.newaxis] * (0.7 + 0.3 * np.sin(swing))
    sizes = (sizes * rng.lognormal(0, 0.1, sizes.shape)).round(3)
    times = [time_label(hour) for hour in hours.tolist()]
    return amended(network, demands=table.with_series(times, dict(enumerate(sizes))))


def _job(name: str, home: Path, watched: bool = False) -> tuple[float, float]:
    """Return the seconds, and the most MB that the command and its worker held together."""
    command, most = (PLANNER, "submit", "ecmp", name, "--wait", "--json"), 0
    environment, began = os.environ | {"PLANNER_HOME": str(home)}, time.perf_counter()
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    while watched and process.poll() is None:
        with suppress(psutil.Error):
            family = (process, *process.children(recursive=True))
            most = max(most, sum(each.memory_info().rss for each in family))
        time.sleep(0.02)
    assert process.wait() == 0
    return time.perf_counter() - began, most / 2**20


def ecmp() -> None:
    one = large("cogentco")
    month = _month(one)
    with empty_service("embedded") as (service, _):
        home = service.settings.home
        service.topologies.store(ACTOR, "one", one)
        storing = timed(lambda: service.topologies.store(ACTOR, "month", month))[1]
        with service.stores.database.reading() as sql:
            stored = sql.scalar(sa.select(sa.func.sum(sa.func.length(traffic_parts.c.content))))

        alone, seconds = (min(_job(x, home)[0] for _ in range(3)) for x in ("one", "month"))
        megabytes = _job("month", home, watched=True)[1]
    met = seconds <= ECMP_RATIO * alone and megabytes < MEGABYTES
    print_table(
        f"submit ecmp --wait, {HOURS} hours of cogentco (target: {ECMP_RATIO}x one, under 1 GB)",
        ("one, s", "all, s", "ratio", "MB", "storing, s", "stored, MB", "target"),
        [(alone, seconds, seconds / alone, megabytes, storing, stored / 1e6, verdict(met))],
    )


def splittable() -> None:
    week = planner.read(*(data_file(f"traffic/abilene-{x}") for x in ("links.csv", "week.csv.gz")))
    hours = [amended(week, demands=week.demand_table.at(hour)) for hour in week.times[::7]]

    def best(network: planner.Network) -> float:
        return min(timed(lambda: planner.solve("splittable", network))[1] for _ in range(5))

    alone, seconds = float(np.median(list(map(best, hours)))), best(week)
    print_table(
        f"splittable, Abilene's {len(week.times)} hours (target: {SPLITTABLE_RATIO}x one)",
        ("the median hour, s", "all, s", "ratio", "target"),
        [(alone, seconds, seconds / alone, verdict(seconds <= SPLITTABLE_RATIO * alone))],
    )


def run() -> None:
    splittable()
    ecmp()
