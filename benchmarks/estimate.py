"""How well estimated traffic predicts the loads after a failure, and how long it takes."""

import csv
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import planner
from benchmarks.common import data_file, large, large_file, print_table, run_command, verdict
from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.igp.outages import loads_over_time
from planner.engine.instance import Instance
from planner.formats import write_network
from planner.formats.counters import read_counters
from planner.model.columns import amended
from planner.model.counters import Counters
from planner.studies.estimation.estimate import estimate

TOMOGRAVITY = {"abilene": 0.0264, "geant": 0.0213}
SECONDS = 10


def run() -> None:
    accuracy()
    speed()


def accuracy() -> None:
    headers = ("network", "exact counters", "tomogravity", "verdict")
    rougher = ("2% noise, a tenth missing", "no edge totals")
    title = "Error of the estimated loads after one link's failure"
    print_table(title, (*headers, *rougher), map(_accuracy, TOMOGRAVITY))


def speed() -> None:
    network, rng = large("cogentco"), np.random.default_rng(0)
    rows = [(x.link, x.source, x.target, x.flow) for x in planner.solve("ecmp", network).loads]
    table = network.demand_table
    for at, node in enumerate(table.node_ids):
        rows.append(("", node, "", table.size[table.source == at].sum()))
        rows.append(("", "", node, table.size[table.target == at].sum()))
    noisy = [(*row[:3], row[3] * rng.normal(1, 0.02)) for row in rows if rng.random() > 0.1]
    faulty = [(*row[:3], row[3] * (1 if at % 100 else 3)) for at, row in enumerate(noisy)]
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        bare, counters = Path(folder, "links.json"), Path(folder, "counters.csv")
        write_network(amended(network, demands=()), bare)
        for name, own, topology in (
            ("exact", rows, bare),
            ("2% noise, a tenth missing", noisy, bare),
            ("the same, with one in 100 tripled", faulty, bare),
            ("noisy, with a prior", noisy, large_file("cogentco")),
        ):
            with counters.open("w", newline="") as file:
                csv.writer(file).writerows([("link", "source", "target", "rate"), *own])
            seconds, megabytes = run_command("estimate", topology, "--counters", counters, "--json")
            measured.append((name, seconds, megabytes, verdict(seconds <= SECONDS)))
    headers = ("counters", "seconds", "MB", f"within {SECONDS} s")
    print_table("The command on cogentco, for one time", headers, measured)


def _accuracy(name: str) -> tuple[object, ...]:
    network = planner.read(data_file(f"traffic/{name}-links.csv"))
    truth = planner.read(data_file(f"traffic/{name}-truth.json.gz"))
    file = data_file(f"traffic/{name}-counters.csv.gz")
    exact, _ = read_counters(network, [(file.name, file.read_bytes())])
    rng, shape = np.random.default_rng(0), exact.rates.shape
    noisy = np.where(rng.random(shape) < 0.1, np.nan, exact.rates * rng.normal(1, 0.02, shape))
    inner = [at for at, counter in enumerate(exact.counters) if None not in counter[:2]]
    cases = (
        exact,
        replace(exact, rates=noisy),
        Counters([exact.counters[at] for at in inner], exact.rates[inner], exact.times),
    )
    errors = [_load_error(estimate(network, counters), truth) for counters in cases]
    first, *others = (f"{error:.2%}" for error in errors)
    target = TOMOGRAVITY[name]
    return name, first, f"{target:.2%}", verdict(errors[0] <= target), *others


def _load_error(estimated: planner.Network, truth: planner.Network) -> float:
    """Σ |error| ÷ Σ load over each failure that cuts nothing off; the mean over the times."""
    both = Instance.of(truth), Instance.of(amended(truth, demands=estimated.demand_table))
    wrong = total = np.zeros(len(truth.times))
    for link in range(len(truth.links)):
        real, guess = (_loads_without(instance, link) for instance in both)
        if real is not None and guess is not None:
            wrong, total = wrong + np.abs(real - guess).sum(axis=0), total + real.sum(axis=0)
    return float(np.mean(wrong / total))


def _loads_without(instance: Instance, link: int) -> Floats | None:
    placed = loads_over_time(instance.graph.without(np.array([link])), instance.demands, Control())
    return placed[0] if placed and not len(placed[1]) else None
