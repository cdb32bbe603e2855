"""How long every problem and method takes on large inputs when it is given two seconds."""

import functools
import random
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import networkx as nx

import planner
from benchmarks.common import large, print_table, verdict
from planner.catalogue import PROBLEMS

LIMIT = 2.0
GRACE = 1.0

_GRID_SIDE, _SINKS = 70, 1500
_INPUTS = ("germany50", "rf1239", "planar1000", "one source", "one demand")
_ECMP_SAMPLES = {"routing": "ecmp", "samples": 500_000, "failure_probability": 0.3}
_VARIANTS: dict[str, list[dict[str, Any]]] = {
    "k-splittable": [{"k": 3}, {"k": 3, "split": "uniform"}],
    "quickest": [{"k": 3}],
    "multiroute": [{}, {"one_group": True}, {"disjoint": "node"}],
    "one-flow": [{}, {"integral": True}],
    "failures": [{}, _ECMP_SAMPLES],
}


@functools.cache
def _network(name: str) -> planner.Network:
    """The last two inputs are a grid of equal capacities, which the named methods ask for."""
    if not name.startswith("one "):
        network = large(name)
    else:
        grid, rng = nx.grid_2d_graph(_GRID_SIDE, _GRID_SIDE), random.Random(1)
        grid = nx.convert_node_labels_to_integers(grid)
        nx.set_edge_attributes(grid, 100, "capacity")
        source, *sinks = rng.sample(list(grid), 1 + (_SINKS if name == "one source" else 1))
        demands = [(str(source), str(sink), rng.randint(1, 100)) for sink in sinks]
        network = planner.from_networkx(grid, demands)
    links = [replace(x, modules=(planner.Module(x.capacity or 1, 1),)) for x in network.links]
    return replace(network, links=links)


def _requests(problem: str) -> Iterator[dict[str, Any]]:
    """Each method under its first objective, and `auto` under the others too."""
    entry, variants = PROBLEMS[problem], _VARIANTS.get(problem, [{}])
    for method in entry.methods:
        yield from ({"method": method.name, **variant} for variant in variants)
    yield from ({"objective": objective, **variants[0]} for objective in entry.objectives[1:])


def _row(problem: str, options: dict[str, Any], name: str) -> list[object] | None:
    network, fitted = _network(name), dict(options)
    if problem == "one-flow":
        fitted["path_cap"] = 1 if name.startswith("one ") else _typical_size(network)
    if problem == "k-splittable" and options.get("method") == "length-bounded":
        fitted["max_length"] = 2 * _GRID_SIDE
    if options.get("method") == "octopus" and name.startswith("one "):
        network = replace(network, demands=[replace(d, size=None) for d in network.demands])
    began = time.perf_counter()
    try:
        result = planner.solve(problem, network, time_limit=LIMIT, **fitted)
    except planner.InputError:
        seconds, ending = time.perf_counter() - began, "refused"
        if seconds <= LIMIT:
            return None
    else:
        seconds, ending = result.seconds, result.status
    asked = " ".join(f"{key}={value}" for key, value in options.items())
    figures = [seconds, verdict(seconds <= LIMIT + GRACE), time.perf_counter() - began]
    return [problem, asked, name, ending, *figures]


def _typical_size(network: planner.Network) -> float:
    return 2 * sum(demand.size or 0 for demand in network.demands) / len(network.demands)


def _slowest(problem: str, options: dict[str, Any]) -> list[object] | None:
    rows = filter(None, (_row(problem, options, name) for name in _INPUTS))
    return max(rows, key=lambda row: row[4], default=None)


def run() -> None:
    rows = (_slowest(problem, options) for problem in PROBLEMS for options in _requests(problem))
    print_table(
        f"--time-limit {LIMIT:g}, on the slowest of {len(_INPUTS)} inputs "
        f"(target: at most {GRACE:g} s over)",
        ["problem", "options", "input", "ending", "solver s", "target", "with the check, s"],
        filter(None, rows),
    )
