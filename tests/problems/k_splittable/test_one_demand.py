import math
from collections import Counter

import numpy as np
import pytest

import planner
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import InputError, Refused
from planner.problems.k_splittable.papers.length_bounded import without_long_paths
from planner.problems.k_splittable.papers.two_augmentations import augment_twice
from planner.problems.k_splittable.shared.one_demand.ceiling import ceiling
from planner.problems.k_splittable.shared.one_demand.residual import Residual
from tests.problems.k_splittable.optima import one_demand, optimum
from tests.support.listing import list_paths
from tests.support.networks import drawn_network, network

DIRECTIONS = ("directed", "shared", "duplex", None)
DRAWS = [(seed, DIRECTIONS[seed % 4]) for seed in range(12)]
ROUNDING = 1 + 1e-7

# The widest path takes the middle link, which the second augmentation must undo.
ZIGZAG = [("s", "a", 5), ("a", "b", 5), ("b", "t", 5), ("s", "b", 4), ("a", "t", 4)]


def most(net, method, **options):
    return planner.solve("k-splittable", net, objective="throughput", method=method, **options)


def residual_of(net):
    return Residual.of(Instance.of(net), Control())


def parallel(*capacities, size=None):
    return network([("s", "t", capacity) for capacity in capacities], [("s", "t", size)])


@pytest.mark.parametrize(("seed", "direction"), DRAWS)
def test_two_augmentations_bound_two_paths_and_keep_their_ratio(seed, direction):
    net = one_demand(seed, direction)
    widths = augment_twice(residual_of(net))
    assert len(widths) <= 3
    assert sum(widths.values()) * ROUNDING >= optimum(net, "throughput", 2)
    for k in (2, 3, 4):
        result, best = most(net, "two-augmentations", k=k), optimum(net, "throughput", k)
        assert result.guarantee.ratio == max(k, 3) / 2
        assert (
            best <= result.bound * ROUNDING <= result.value * result.guarantee.ratio * ROUNDING**2
        )


@pytest.mark.parametrize("direction", DIRECTIONS[:3])
def test_an_augmentation_cancels_opposite_flow(direction):
    net = network(ZIGZAG, [("s", "t", None)], direction)
    assert sorted(p.flow for p in most(net, "two-augmentations", k=3).paths) == [1, 4, 4]
    equal = most(net, "equal-paths", k=2, split="exactly")
    assert sorted(path.nodes for path in equal.paths) == [["s", "a", "t"], ["s", "b", "t"]]


@pytest.mark.parametrize(("seed", "direction"), DRAWS)
@pytest.mark.parametrize("split", ["uniform", "exactly"])
def test_equal_paths_are_optimal(seed, direction, split):
    net, k = one_demand(seed, direction), 2 + seed % 2
    result = most(net, "equal-paths", k=k, split=split)
    assert result.status == "optimal"
    assert result.value == pytest.approx(optimum(net, "throughput", k, split))


@pytest.mark.parametrize("seed", range(40))
def test_flow_equals_the_uniform_cut(seed):
    net, k = drawn_network(seed, 30, 90, demands=1, direction=DIRECTIONS[seed % 4]), 1 + seed % 13
    ends = {"source": net.demands[0].source, "target": net.demands[0].target}
    result = most(net, "equal-paths", k=k, split="exactly", **ends)
    bins = {link.id: link.capacity for link in net.links if link.id in result.cut}
    widths = sorted(size / count for size in bins.values() for count in range(1, k + 1))
    assert result.value == pytest.approx(k * widths[-k])
    assert all(set(path.links) & bins.keys() for path in result.paths)


@pytest.mark.parametrize(("seed", "direction"), DRAWS)
def test_equal_paths_are_optimal_within_a_budget(seed, direction):
    net, split = one_demand(seed, direction), ("exactly", "uniform")[seed % 3 == 0]
    options = {"k": 3, "split": split, "budget": 15 + 5 * seed}
    best = optimum(net, "throughput", **options)
    assert most(net, "equal-paths", **options).value == pytest.approx(best)


@pytest.mark.parametrize(("seed", "direction"), DRAWS)
def test_equal_paths_carry_half_of_a_free_split(seed, direction):
    net, budget = one_demand(seed, direction), 40 if seed % 3 else None
    result, best = (
        most(net, "equal-paths", k=3, budget=budget),
        optimum(net, "throughput", 3, budget=budget),
    )
    assert result.guarantee.ratio == 2
    assert best <= result.bound * ROUNDING <= 2 * result.value * ROUNDING**2


def test_the_papers_examples():
    assert most(parallel(1, 1), "equal-paths", k=5, split="exactly").value == pytest.approx(5 / 3)
    assert most(parallel(1, 2), "equal-paths", k=3, split="uniform").value == 3
    tight = parallel(7, *[1] * 7)
    assert (most(tight, "equal-paths", k=8).value, most(tight, "auto", k=8).value) == (8, 14)


@pytest.mark.parametrize(("seed", "direction"), DRAWS)
@pytest.mark.parametrize("epsilon", [0.2, 0.7])
def test_length_bounded_keeps_both_ratios(seed, direction, epsilon):
    net = one_demand(seed, direction)
    limit = min(path.length for path in list_paths(net, net.demands[0])) + seed % 4
    result = most(net, "length-bounded", k=3, max_length=limit, epsilon=epsilon)
    best = optimum(net, "throughput", 3, max_length=limit)
    assert (1 - epsilon) / 2 * best <= result.value * ROUNDING
    assert best <= result.bound * ROUNDING
    assert result.details["longest_path"] <= limit / epsilon * ROUNDING
    assert bool(result.warnings) == (result.details["longest_path"] > limit)


def test_length_bounded_says_when_it_exceeds_and_drops_what_is_far_too_long():
    links = [("s", "t", 3, {"length": 1}), ("s", "t", 1, {"length": 9})]
    net = network(links, [("s", "t", None)])
    bent = most(net, "length-bounded", k=4, max_length=3, epsilon=0.25)
    assert (bent.value, bent.details["exceeds_max_length"]) == (4, True)
    assert "above the max-length of 3" in bent.warnings[0]
    strict = most(net, "length-bounded", k=4, max_length=3, epsilon=0.5)
    assert (strict.value, strict.details["exceeds_max_length"], strict.warnings) == (3, False, [])


def test_cycles_are_cancelled_before_long_paths():
    ends = [("s", "a"), ("a", "t"), ("a", "b"), ("b", "c"), ("c", "a")]
    net = network([(*pair, 1) for pair in ends], [("s", "t", None)], "directed")
    residual = residual_of(net)
    routes = without_long_paths(residual, residual.capacity, np.ones(5), 2)
    assert Counter(map(len, routes)) == {2: 1}


@pytest.mark.parametrize(("seed", "direction"), DRAWS)
def test_no_flow_exceeds_the_ceiling(seed, direction):
    net, k = one_demand(seed, direction), 1 + seed % 3
    assert optimum(net, "throughput", k) <= ceiling(residual_of(net), k) * ROUNDING < math.inf


@pytest.mark.parametrize("method", ["two-augmentations", "equal-paths", "length-bounded"])
def test_sizes_and_unlimited_links(method):
    options = {"k": 2, "max_length": 5 if method == "length-bounded" else None}
    assert most(parallel(4, 4, size=3), method, **options).value == 3
    assert most(parallel(None, 4, size=30), method, **options).value == 30
    crowded = planner.solve("k-splittable", parallel(4, 4, 0, size=12), method=method, **options)
    assert crowded.value == 1.5
    with pytest.raises(InputError, match="unbounded"):
        most(parallel(None, 4), method, **options)
    with pytest.raises(Refused, match="takes one demand, not 4"):
        most(drawn_network(0), method, k=2, max_length=options["max_length"] and 99)


def test_preconditions_are_named():
    with pytest.raises(Refused, match="needs k >= 2"):
        most(parallel(1), "two-augmentations", k=1)
    with pytest.raises(Refused, match="needs max_length="):
        most(parallel(1), "length-bounded", k=2)
    with pytest.raises(Refused, match="cannot honour max_length="):
        most(parallel(1), "equal-paths", k=2, max_length=3)
    with pytest.raises(Refused, match="go up to k = 1,000"):
        most(parallel(1), "equal-paths", k=10**9)
