"""Least congestion beside the arc LP."""

import random
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import replace

import planner
from benchmarks.arc_lp import agree, arc_program, fastest
from benchmarks.common import (
    BACKBONES,
    TIGHT,
    large,
    print_table,
    timed,
    verdict,
)
from planner.engine.instance import Instance
from planner.model.columns import amended

ALL_BACKBONES = (
    *("geant2012", "uninett2010", "rf3967", "rf1755", "rf1221", "deltacom", "pern", "gtsce"),
    *BACKBONES,
)
TOPOLOGIES = (
    *("topozoo/Bellcanada", "topozoo/Dfn", "topozoo/Surfnet", "topozoo/TataNld"),
    *("topozoo/VtlWavenet2011", "sndlib/ta2", "sndlib/zib54", "gabriel/100/0"),
)

_TARGETS = ("figure", "measured", "target", "")


def run() -> None:
    backbones()
    others()


def backbones() -> None:
    gains = _beside_the_arc_lp("Backbones", ((name, large(name)) for name in ALL_BACKBONES))
    mean = statistics.geometric_mean(gains)
    row = ("times faster, geometric mean", mean, ">= 30", verdict(mean >= 30))
    print_table("All thirteen backbones", _TARGETS, [row])


def others() -> None:
    drawn = ((name, _with_drawn_traffic(name)) for name in TOPOLOGIES)
    mean = statistics.geometric_mean(_beside_the_arc_lp("TopoHub, with drawn traffic", drawn))
    dense = ((name, large(name)) for name in (*TIGHT, "synth100"))
    least = min(_beside_the_arc_lp("Where most links bind", dense))
    rows = [
        ("TopoHub, times faster (geometric mean)", mean, "", ""),
        ("most links bind, times faster (least)", least, ">= 1", verdict(least >= 1)),
    ]
    print_table("Other networks", _TARGETS, rows)


def _beside_the_arc_lp(title: str, networks: Iterable[tuple[str, planner.Network]]) -> list[float]:
    """Print the wall time of the checked `planner.solve` call; return how much faster each is."""
    gains = []

    def rows() -> Iterator[tuple[object, ...]]:
        for name, network in networks:
            runs = [timed(lambda: planner.solve("splittable", network)) for _ in range(5)]  # noqa: B023
            result, seconds = sorted(runs, key=lambda each: each[1])[len(runs) // 2]
            optimum, baseline = fastest(arc_program(Instance.of(network)))
            if not agree(optimum, result.value):
                raise AssertionError(f"{name}: the baseline finds {optimum}")
            gains.append(baseline / seconds)
            over = "over " if optimum is None else ""
            figures = (f"{over}{baseline:.3g}", f"{over}{gains[-1]:.1f}")
            yield name, len(network.demand_table), result.seconds, seconds, *figures

    headers = ("network", "demands", "solver, s", "whole call, s", "arc LP, s", "times faster")
    print_table(f"{title}: least congestion", headers, rows())
    return gains


def _with_drawn_traffic(name: str) -> planner.Network:
    """Mixed capacities, and gravity traffic between all pairs."""
    chance, plain = random.Random(0), planner.read(f"topohub:{name}", capacity=1)
    links = [replace(link, capacity=chance.choice((1e3, 2.5e3, 1e4, 1e4))) for link in plain.links]
    mass = {node.id: chance.expovariate(1) for node in plain.nodes}
    pairs = [(source, target) for source in mass for target in mass if source != target]
    demands = [planner.Demand(f"d{n}", a, b, mass[a] * mass[b]) for n, (a, b) in enumerate(pairs)]
    return amended(plain, links=links, demands=demands)
