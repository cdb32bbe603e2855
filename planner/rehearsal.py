"""Compiles the solvers ahead of use, by running each of them on a small network."""

import itertools
import os
import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import planner
from planner.compiling import cache, cached, digest
from planner.model.columns import amended
from planner.model.errors import PlannerError
from planner.model.tunnels import Tunnel
from planner.problems.routers.routes import Routes

_SIDE = 5
_SECONDS_EACH = 1.0
_ONE_DEMAND = {"source": "0", "target": "7", "size": 9}


def rehearse() -> None:
    """Return at once if this very code has been through it before."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    done = f"rehearsed-{digest(*(file.read_bytes() for file in sources))}"
    if cached(done) is not None:
        return
    for problem, network, options in _runs():
        planner.solve(problem, network, time_limit=_SECONDS_EACH, **options)
    routes = Routes(_grid(12))
    routes.of_pair("0", "7")
    routes.over("0-1")
    if not cache(done, b""):
        raise PlannerError("no folder can keep compiled code: set NUMBA_CACHE_DIR to one that can")


def _runs() -> Iterator[tuple[str, planner.Network, dict[str, Any]]]:
    """The most usual come first. Some kernels serve only many demands, or only a few."""
    many, few = _grid(_SIDE**4), _grid(12)
    for network in (many, few):
        yield "ecmp", network, {}
        for objective in ("congestion", "cost", "throughput"):
            yield "splittable", network, {"objective": objective}
        for routing in ("ecmp", "splittable"):
            yield "failures", network, {"routing": routing}
    yield "failures", _with_tunnel(few), {"routing": "ecmp"}
    hours = few.demand_table.with_series(("night", "day"), {0: (0, 1)})
    for problem in ("ecmp", "splittable"):
        yield problem, amended(few, demands=hours), {}
    yield "metrics", few, {"max_length": 2 * _SIDE}
    yield "splittable", many, {"max_hops": 2 * _SIDE}
    yield "unsplittable", many, {"objective": "overload"}
    yield "unsplittable", few, {}
    yield "k-splittable", few, {"k": 2, "method": "equal-paths", **_ONE_DEMAND}
    yield "quickest", few, {"k": 2, **_ONE_DEMAND}
    yield "multiroute", few, {}
    yield "multiroute", few, {"disjoint": "srlg", "max_hops": 2 * _SIDE}
    yield "multiroute", many, {"objective": "cost"}
    yield "multiroute-cut", few, {}
    yield "segment-routing", few, {"survive": "link", "segments": 2}
    yield "segment-routing", many, {}
    yield "one-flow", few, {"path_cap": 4}
    for routing in ("ecmp", "splittable", "unsplittable"):
        yield "upgrade", few, {"routing": routing, "max_utilisation": 0.01}


def _with_tunnel(network: planner.Network) -> planner.Network:
    """One that RSVP places, and that the IGP takes as a shortcut."""
    nodes = [replace(node, shortcuts=True) for node in network.nodes]
    demand = network.demand_table[0]
    return amended(network, nodes=nodes, tunnels=[Tunnel("t", demand.source, demand.target)])


def _grid(most_demands: int) -> planner.Network:
    rng, nodes = random.Random(0), range(_SIDE**2)
    ends = [
        (a, b)
        for a, b in itertools.combinations(nodes, 2)
        if b - a == _SIDE or (b - a == 1 and b % _SIDE)
    ]
    modules = (planner.Module(100, 1),)
    links = [
        planner.Link(
            f"{a}-{b}", str(a), str(b), rng.randint(200, 400), srlgs=(str(a),), modules=modules
        )
        for a, b in ends
    ]
    pairs = list(itertools.permutations(nodes, 2))
    demands = [
        planner.Demand(f"{a}-{b}", str(a), str(b), rng.uniform(1, 12))
        for a, b in rng.sample(pairs, min(most_demands, len(pairs)))
    ]
    return planner.Network([planner.Node(str(node)) for node in nodes], links, demands)


if __name__ == "__main__":
    os.nice(19)  # a worker starts this beside its jobs
    with suppress(PlannerError):  # then each job compiles what it needs
        rehearse()
