"""Containers on path systems, against every way to send them."""

import itertools
from dataclasses import replace

import pytest
from scipy.optimize import linprog

import planner
from planner.abstract import PathSystem, solve
from planner.verify.abstract import check
from tests.abstract.systems import PlainOracle, set_system, switching_system

SITES = PathSystem({"a": 10, "b": 10}, PlainOracle({"d": [("a",), ("b",)]}), True)
CRATES = {"d": {"size": 9, "containers": [2, 8]}}


def least_congestion(system, demands, kind):
    """Each container takes one path or stays behind. Under weight, an LP then loads them."""
    room = {link: float("inf") if c is None else c for link, c in system.capacities.items()}
    crates = [(name, size) for name, own in demands.items() for size in own["containers"]]
    sizes = {name: own["size"] for name, own in demands.items()}
    stay = [None] * (kind == "size")
    for chosen in itertools.product(*([*system.oracle.paths[name], *stay] for name, _ in crates)):
        sent = [
            (name, path, size) for (name, size), path in zip(crates, chosen, strict=True) if path
        ]
        if kind == "weight":
            uses = [
                [size * (link in path) / room[link] for _, path, size in sent] + [-1]
                for link in room
            ]
            holds = [[size * (own == name) for own, _, size in sent] + [0] for name in sizes]
            bounds = [(0, 1)] * len(sent) + [(0, None)]
            goal = [0] * len(sent) + [1]
            yield linprog(goal, uses, [0] * len(room), holds, list(sizes.values()), bounds).fun
        elif all(sum(s for own, _, s in sent if own == name) >= sizes[name] for name in sizes):
            yield max(sum(s for _, path, s in sent if link in path) / room[link] for link in room)


@pytest.mark.parametrize(
    ("kind", "shares", "loss"),
    [("weight", (0.3, 0.9), 2), ("size", (0.7, 1.1), 2), ("size", (0.6, 1.2), 1)],
)
@pytest.mark.parametrize("seed", range(4))
def test_containers_lose_no_more_than_on_a_graph(seed, kind, shares, loss):
    system, sizes = set_system(seed, demands=2)
    few = {name: paths[-2:] for name, paths in system.oracle.paths.items()}
    system = PathSystem({**system.capacities, "l0": 2}, PlainOracle(few))
    demands = {
        name: {"size": size, "containers": [round(size * share, 9) for share in shares]}
        for name, size in sizes.items()
    }
    result = solve("k-splittable", system, demands, containers=kind)
    best = min(least_congestion(system, demands, kind))
    assert result.guarantee.ratio == pytest.approx(loss, rel=1e-3)
    assert result.bound - 1e-6 <= best <= result.value + 1e-6 <= loss * best * 1.001


@pytest.mark.parametrize("method", ["skutella", "randomized-rounding"])
@pytest.mark.parametrize("kind", ["weight", "size"])
def test_the_papers_methods_route_containers(method, kind):
    system, sizes = switching_system(1)
    demands = {name: {"size": size, "containers": [1, size]} for name, size in sizes.items()}
    named, auto = (
        solve("k-splittable", system, demands, containers=kind, method=each)
        for each in (method, "auto")
    )
    assert named.verified and named.bound <= auto.value * 1.0001 <= named.value * 1.001


def test_skutella_on_an_idle_system_states_no_ratio_that_it_misses():
    paths = [(str(at),) for at in range(20)]
    system = PathSystem({link: 100 for (link,) in paths}, PlainOracle({"d": paths}), True)
    result = solve("unsplittable", system, {"d": 1}, method="skutella")
    assert (result.value, result.guarantee.ratio) == (0.01, None)


def test_links_bear_contents_or_sizes():
    by_weight, by_size = (
        solve("k-splittable", SITES, CRATES, containers=kind) for kind in ("weight", "size")
    )
    assert [(p.container, p.flow) for p in by_weight.paths] == [(0, 2), (1, 7)]
    assert (by_weight.value, by_size.value) == pytest.approx((0.7, 0.8))
    for numbers, complaint in (((1, 1), "travels twice"), ((1, 0), "overfull")):
        paths = [replace(p, container=at) for p, at in zip(by_weight.paths, numbers, strict=True)]
        with pytest.raises(planner.CheckFailed, match=complaint):
            check(SITES, {"d": 9}, replace(by_weight, paths=paths), {"d": [2, 8]})


@pytest.mark.parametrize(
    ("demand", "options", "complaint"),
    [
        (9, {}, "needs {'size'"),
        ({"size": 11, "containers": [2, 8]}, {}, "hold 10 of 11"),
        ({"size": None, "containers": [2]}, {}, "needs a size"),
        ({"size": 1, "containers": [2, 0]}, {}, "above 0"),
        ({"size": 1, "containers": ["2"]}, {}, "must be a number"),
        ({"size": 1, "containers": [2], "k": 1}, {}, "give just"),
        (CRATES["d"], {"k": 2}, "either k"),
        (CRATES["d"], {"objective": "throughput"}, "congestion"),
    ],
)
def test_bad_containers_are_explained(demand, options, complaint):
    with pytest.raises(planner.InputError, match=complaint):
        solve("k-splittable", SITES, {"d": demand}, containers="size", **options)
