"""The named methods and `mix`, against true optima."""

import itertools
import math
import random
from dataclasses import replace

import pytest

import planner
import planner.rounding
from tests.problems.unsplittable.drawing import cost_of, one_source, optimum, with_sizes
from tests.support.networks import drawn_network, network

SEEDS = range(12)
GENERAL = 3 + 2 * math.sqrt(2)


def solve(net, method, **options):
    return planner.solve("unsplittable", net, method=method, **options)


def assert_within(result, best, ratio):
    assert result.bound <= best * (1 + 1e-6) <= result.value * (1 + 2e-6)
    assert result.guarantee.ratio <= ratio + 1e-9
    assert result.value <= result.guarantee.ratio * best * (1 + 1e-6)


def even(net, capacity):
    return replace(net, links=[replace(link, capacity=capacity) for link in net.links])


@pytest.mark.parametrize(
    ("sizes", "capacity", "theorem", "ratio"),
    [
        ([0.4, 0.8, 0.8, 0.4], 1, "Theorem 5", 2),
        ([0.7, 0.9, 1.0, 0.8], 1, "Theorem 5", 3),
    ],
)
def test_theorem_5_under_the_balance_condition(sizes, capacity, theorem, ratio):
    for seed in SEEDS:
        net = even(one_source(seed, sizes, nodes=4, links=7), capacity)
        result = solve(net, "skutella")
        assert result.guarantee.theorem.endswith(theorem)
        assert_within(result, optimum(net), ratio)


@pytest.mark.parametrize(
    ("sizes", "theorem", "ratio"),
    [
        ([0.5, 1.5, 9, 18], "Corollary 3", 3),
        ([1.9, 2, 19, 20], "Corollary 4", 20 / 19 * (2 + 1 / 9)),
        ([0.7, 4.3, 9.1, 17], "Corollary 4", GENERAL),
    ],
)
def test_size_classes_for_demands_larger_than_links(sizes, theorem, ratio):
    used = set()
    for seed in SEEDS:
        net = one_source(seed, sizes, nodes=4, links=7)
        budget = [None, 5 * sum(sizes)][seed % 3 == 0]
        result, best = solve(net, "skutella", budget=budget), optimum(net, budget=budget)
        if best is None:
            assert result.status == "infeasible"
            continue
        used.add(result.guarantee.theorem)
        assert_within(result, best, 3 if "Theorem 5" in result.guarantee.theorem else ratio)
        assert cost_of(net, result.paths) <= (budget or math.inf) * (1 + 1e-6)
    assert f"Skutella, {theorem}" in used


def test_theorem_6_for_any_sizes():
    links = [("a", "b", 400)] + [("a", "b", 1)] * 40
    result = solve(network(links, [("a", "b", 1.005**n) for n in range(400)]), "skutella")
    assert (result.guarantee.theorem, result.guarantee.ratio) == ("Skutella, Theorem 6", GENERAL)
    assert result.value <= GENERAL * result.bound


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_a_ratio_holds_against_an_optimum_far_from_1(scale):
    links = [("a", "b", 100)] + [("a", "b", 1)] * 40
    result = solve(network(links, [("a", "b", scale * size) for size in (7, 8, 9)]), "skutella")
    assert_within(result, 0.24 * scale, GENERAL)


@pytest.mark.parametrize(("method", "ratio"), [("dgg", 2), ("skutella-sqrt2", 1 + 1.5 * 2**0.5)])
def test_other_roundings_give_a_ratio_only_under_the_balance_condition(method, ratio):
    for seed in SEEDS:
        net = even(one_source(seed, [0.7, 0.9, 1.0, 0.8], nodes=4, links=7), 1)
        assert_within(solve(net, method), optimum(net), ratio)
    lopsided = network([("a", "b", 10), ("a", "b", 1)], [("a", "b", 10)])
    assert solve(lopsided, method).guarantee.ratio is None


def just_fitting(seed, low, high):
    """Draw sizes in [low, high], on capacities of 1 or more that a splittable flow fills."""
    rng = random.Random(seed)
    net = one_source(seed, [round(rng.uniform(low, high), 3) for _ in range(40)], demands=40)
    flow = {}
    for load in planner.solve("splittable", net).loads:
        flow[load.link] = max(load.flow, flow.get(load.link, 1))
    return replace(net, links=[replace(link, capacity=flow[link.id]) for link in net.links])


@pytest.mark.parametrize(
    ("low", "high", "rounds"),
    [
        (0.01, 0.17, 2),  # Lemma 3
        (1, 1, 2),  # Lemma 2
        (0.38, 0.5, 2),
        (0.67, 1, 3),
        (0.01, 0.333, 3),  # Lemma 1
        (0.26, 0.5, 3),
        (0.01, 0.5, 4),
        (0.5, 1, 4),
        (0.17, 0.66, 4),
        (0.01, 1, 8),  # Theorem 7
    ],
)
def test_lemmas_1_to_3_and_theorem_7(low, high, rounds):
    for seed in SEEDS[::3]:
        net = just_fitting(seed, low, high)
        budget = planner.solve("splittable", net, objective="cost").value * 1.001
        result = solve(net, "skutella", objective="rounds", budget=budget)
        assert result.value <= result.guarantee.ratio <= rounds
        assert "Theorem 7" in result.guarantee.theorem
        assert cost_of(net, result.paths) <= budget * (1 + 1e-6)


def test_theorem_8_where_the_flow_does_not_fit():
    for seed in SEEDS:
        net = even(one_source(seed, demands=40), 8)
        result = solve(net, "skutella", objective="rounds")
        assert result.bound == math.ceil(planner.solve("splittable", net).value - 1e-6) > 1
        assert result.value <= 8 * result.bound and "Theorem 8" in result.guarantee.theorem


def test_corollary_7_carries_an_eighth():
    for seed in SEEDS[::2]:
        net = just_fitting(seed, 0.01, 1)
        result = solve(net, "skutella", objective="throughput")
        assert result.bound == pytest.approx(sum(demand.size for demand in net.demands))
        assert result.value >= result.bound / 8


def test_randomized_rounding_is_seeded_and_serves_any_sources():
    net = drawn_network(2, nodes=8, links=24, demands=12)
    results = [solve(net, "randomized-rounding", seed=seed) for seed in (0, 0, 1, 2, 3)]
    assert results[0].paths == results[1].paths
    assert len({result.value for result in results}) > 1
    assert results[0].bound <= solve(net, "auto", gap=0.1).value


def test_greedy_is_within_its_factor():
    for seed in SEEDS:
        net = drawn_network(seed, nodes=4, links=7)
        result, best = solve(net, "greedy"), optimum(net, "throughput")
        assert best / math.sqrt(14) <= result.value <= best + 1e-9 <= result.bound * (1 + 1e-6)


def test_greedy_turns_down_a_path_that_would_fill_many_links():
    line = [(f"n{at}", f"n{at + 1}", 1) for at in range(9)]
    demands = [("n0", "n9", 1)] + [(start, end, 0.9) for start, end, _ in line]
    result = solve(network(line, demands, direction="directed"), "greedy")
    assert result.value == pytest.approx(8.1)


def test_mix_is_a_least_congestion_flow():
    for seed in SEEDS:
        net = one_source(seed, demands=6)
        result = planner.solve("mix", net)
        assert result.status == "optimal" and len(result.mix) == result.details["members"] > 1
        assert result.value == pytest.approx(planner.solve("splittable", net).value, rel=1e-5)


def test_a_large_mix_rounds_only_the_demands_that_are_split():
    net = one_source(0, demands=2000)
    result = planner.solve("mix", net)
    split = {a.demand for a, b in itertools.pairwise(result.paths) if a.demand == b.demand}
    assert result.status == "optimal" and 1 < len(result.mix) <= len(split) + len(net.links)
    for member in result.mix:
        for path, demand in zip(member.paths, net.demands, strict=True):
            assert path.flow == demand.size or demand.id in split


def test_mix_refuses_an_answer_too_large_to_read():
    net = network([("s", "t", 1)] * 1100, [("s", "t", 1)] * 1101)
    with pytest.raises(planner.Refused, match="ask for fewer demands"):
        planner.rounding.mix(net, {link.id: 1101 / 1100 for link in net.links})


@pytest.mark.parametrize(
    ("net", "options", "complaint"),
    [
        (drawn_network(0), {"method": "skutella"}, "one source or one target"),
        (drawn_network(0), {"method": "dgg", "budget": 9}, "cannot honour budget="),
        (one_source(0), {"method": "skutella", "max_length": 90}, "cannot honour max_length="),
        (one_source(0), {"method": "skutella", "objective": "cost"}, "not cost"),
        (even(one_source(0), 1), {"method": "skutella", "objective": "rounds"}, "balance"),
        (
            even(one_source(0, demands=40), 8),
            {"method": "skutella", "objective": "throughput"},
            "to fit when split",
        ),
        (with_sizes(one_source(0), [None]), {"method": "greedy"}, "needs a size"),
    ],
)
def test_a_method_says_which_precondition_fails(net, options, complaint):
    with pytest.raises(planner.Refused, match=complaint):
        planner.solve("unsplittable", net, **options)


@pytest.mark.parametrize("method", ["skutella", "skutella-sqrt2", "dgg"])
def test_a_rounding_that_outlasts_its_grace_leaves_only_the_bound(method, monkeypatch):
    monkeypatch.setattr("planner.engine.control._GRACE_SECONDS", 0)
    result = planner.solve("unsplittable", one_source(0), method=method, cancelled=lambda: True)
    assert (result.status, result.value) == ("unknown", None) and result.bound > 0
