"""One-way figures, links out of service and no-transit nodes, against listing every path."""

import itertools
import math
import random
from dataclasses import replace

import pytest

import planner
from planner import rounding
from tests.problems.k_splittable import optima
from tests.problems.unsplittable import drawing
from tests.support.capped import one_flow_optimum
from tests.support.listing import list_paths, splittable_optimum
from tests.support.networks import as_circuits, drawn_network, network

SEEDS = range(8)
ROUNDING = 1 + 1e-4


def circuits(seed, path_counts=range(2, 6), **shape):
    """Draw until each demand has a few paths. Odd seeds have only duplex links."""
    shape = {"nodes": 5, "links": 9, "direction": "duplex" if seed % 2 else None, **shape}
    nets = (as_circuits(drawn_network(n, **shape), n) for n in itertools.count(10_000 * seed))
    return next(x for x in nets if all(len(list_paths(x, d)) in path_counts for d in x.demands))


def assert_keeps_its_word(result, best):
    """The optimum lies between value and bound, and within any ratio that is promised."""
    low, high = sorted((result.value, result.bound))
    assert result.verified and low / ROUNDING <= best <= high * ROUNDING
    if result.guarantee and result.guarantee.ratio:
        assert (
            max(result.value, best) <= result.guarantee.ratio * min(result.value, best) * ROUNDING
        )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", ["congestion", "throughput", "cost", "overload", "rounds"])
def test_unsplittable(seed, objective):
    net = circuits(seed, demands=3)
    best = drawing.optimum(net, objective)
    for method in ("auto", "exact"):
        result = planner.solve("unsplittable", net, objective=objective, method=method)
        assert result.value == (best and pytest.approx(best, rel=1e-4))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_named_single_path_methods(seed):
    net = circuits(seed, demands=4, one_source=True)
    net = drawing.turned(net) if seed // 2 % 2 else net
    for method in ("skutella", "skutella-sqrt2", "dgg", "randomized-rounding", "greedy"):
        result = planner.solve("unsplittable", net, method=method)
        assert_keeps_its_word(result, drawing.optimum(net, result.objective))
    assert planner.solve("mix", net).value == pytest.approx(splittable_optimum(net))
    small = drawing.with_sizes(net, [1.9, 1.7, 1.1, 0.6])
    result = planner.solve("unsplittable", small, method="skutella", objective="rounds")
    assert_keeps_its_word(result, drawing.optimum(small, "rounds"))


@pytest.mark.parametrize("seed", SEEDS)
def test_roundings_of_a_given_flow(seed):
    net = circuits(seed, demands=5, one_source=True)
    net = replace(net, demands=[replace(d, size=1 + d.size) for d in net.demands])
    flow = drawing.drawn_flow(net, seed)
    given, largest = drawing.loads_of(net, flow), max(d.size for d in net.demands)
    cost = {(d.id, path.links): path.cost for d in net.demands for path in list_paths(net, d)}

    def cost_of(paths):
        return sum(path.flow * cost[path.demand, tuple(path.links)] for path in paths)

    for method, times, plus in (
        ("skutella", 2, 1),
        ("skutella_sqrt2", 1.415, 1.708),
        ("dgg", 1, 1),
    ):
        paths = getattr(rounding, method)(net, flow)
        assert cost_of(paths) <= (math.inf if method == "dgg" else cost_of(flow) * ROUNDING)
        for use, load in drawing.loads_of(net, paths).items():
            assert load < times * given[use] + plus * largest
    assert (
        sum(m.weight * cost_of(m.paths) for m in rounding.mix(net, flow))
        <= cost_of(flow) * ROUNDING
    )


@pytest.mark.parametrize("by_link", [False, True])
def test_a_given_flow_may_not_use_what_carries_nothing(by_link):
    net = network([("s", "m", 5), ("m", "t", 5)], [("s", "t", 1)])
    flow = {"l0": 1, "l1": 1} if by_link else planner.solve("splittable", net).paths
    stub = replace(net, nodes=[replace(node, no_transit=node.id == "m") for node in net.nodes])
    with pytest.raises(planner.InputError, match="passes through node 'm', which is no_transit"):
        rounding.dgg(stub, flow)
    down = replace(net, links=[net.links[0], replace(net.links[1], in_service=False)])
    with pytest.raises(planner.InputError, match="'l1' carries flow, but is out of service"):
        rounding.dgg(down, flow)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", ["congestion", "throughput"])
def test_k_splittable(seed, objective):
    net, split = circuits(seed, range(2, 4), demands=2), ("free", "uniform", "exactly")[seed % 3]
    options = {"objective": objective, "k": 2, "split": split}
    best = optima.optimum(net, **options)
    for method in ("auto", "exact"):
        assert planner.solve("k-splittable", net, method=method, **options).value == pytest.approx(
            best, rel=1e-4
        )
    if objective == "congestion":
        assert_keeps_its_word(planner.solve("k-splittable", net, method="packing", **options), best)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_methods_for_one_demand(seed):
    net = drawing.with_sizes(circuits(seed, range(3, 6), demands=1), [None])
    paths = list_paths(net, net.demands[0])
    for method, options in (
        ("two-augmentations", {}),
        ("equal-paths", {}),
        ("equal-paths", {"split": "exactly"}),
        ("equal-paths", {"split": "uniform", "budget": 5 * max(path.cost for path in paths)}),
        ("length-bounded", {"max_length": max(path.length for path in paths)}),
    ):
        options |= {"objective": "throughput", "k": 2}
        result = planner.solve("k-splittable", net, method=method, **options)
        assert_keeps_its_word(result, optima.optimum(net, **options))


def test_undoing_a_flow_saves_the_cost_of_the_way_that_it_took():
    """The second path pays by undoing a-b. At the price of b-a, the dear link would seem better."""
    middle = {"cost": 4, "reverse": {"cost": 0}, "direction": "duplex"}
    links = [("s", "a", 1), ("a", "b", 1, middle), ("b", "t", 1), ("s", "t", 1, {"cost": 13})]
    links += [("s", "b", 1, {"cost": 7}), ("a", "t", 1, {"cost": 7})]
    options = {"objective": "throughput", "k": 2, "split": "exactly", "budget": 16}
    net = network(links, [("s", "t", None)], "directed")
    assert planner.solve("k-splittable", net, method="equal-paths", **options).value == 2


@pytest.mark.parametrize("seed", SEEDS)
def test_quickest(seed):
    net = drawing.with_sizes(circuits(seed, range(3, 6), demands=1), [30 + 10 * (seed % 9)])
    best = optima.optimum(net, "time", 2)
    for method in ("auto", "exact"):
        assert planner.solve("quickest", net, k=2, method=method).value == pytest.approx(best)
    result = planner.solve("quickest", net, k=2, method="length-bounded")
    assert result.bound <= best * ROUNDING and result.value <= result.guarantee.ratio * best


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("integral", [False, True])
def test_one_flow(seed, integral):
    net = circuits(seed, range(3, 9), demands=1 + seed // 2 % 2)
    for objective, sizes in (("throughput", [None, 7.5]), ("congestion", [7.5, 5])):
        sized = drawing.with_sizes(net, sizes)
        options = {"objective": objective, "path_cap": 2.5, "integral": integral}
        best = one_flow_optimum(sized, **options)
        for method in ("auto", "exact"):
            result = planner.solve("one-flow", sized, method=method, **options)
            assert result.value == pytest.approx(best, rel=1e-4)
        named = "rounding" if integral else "fptas"
        assert_keeps_its_word(planner.solve("one-flow", sized, method=named, **options), best)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", ["via", "avoid", "paths", "max_length"])
def test_each_rule_on_paths(seed, rule):
    net, rng = circuits(seed, range(3, 9), demands=2), random.Random(seed)
    stubs = [node.id for node in net.nodes if node.no_transit] or [net.nodes[0].id]
    demand = net.demands[0]
    path = rng.choice(list_paths(net, demand))
    open_net = replace(net, nodes=[replace(node, no_transit=False) for node in net.nodes])
    for value in {
        "via": [path.nodes[1:], path.nodes[-2:-1], (stubs[0],)],
        "avoid": [
            planner.Avoid(nodes=(node,)) for node in (stubs[0], demand.target, path.nodes[1])
        ],
        "paths": [tuple(each.links for each in list_paths(open_net, demand)[::2])],
        "max_length": [path.length],
    }[rule]:
        ruled = replace(net, demands=[replace(demand, **{rule: value}), net.demands[1]])
        for problem, options, best in (
            ("unsplittable", {}, drawing.optimum(ruled)),
            ("k-splittable", {"k": 1, "method": "exact"}, drawing.optimum(ruled)),
            ("one-flow", {"objective": "throughput"}, one_flow_optimum(ruled, "throughput")),
        ):
            assert planner.solve(problem, ruled, **options).value == pytest.approx(best, rel=1e-4)
