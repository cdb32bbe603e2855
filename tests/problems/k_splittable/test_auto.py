from collections import Counter
from dataclasses import replace

import pytest

import planner
from planner.model.errors import InputError, Refused
from planner.problems.k_splittable.auto import solve as auto
from tests.problems.k_splittable.optima import one_demand, optimum, two_demands
from tests.support.networks import drawn_network, network

RULES = [
    {"k": 1},
    {"k": 2},
    {"k": 2, "split": "uniform"},
    {"k": 3, "split": "exactly"},
    {"containers": "weight"},
    {"containers": "size"},
]
OBJECTIVES = ("congestion", "throughput", "paths")


def solve(net, **options):
    return planner.solve("k-splittable", net, **options)


@pytest.fixture
def without_listing(monkeypatch):
    """Treat every input as too large for the MILP."""
    monkeypatch.setattr(auto, "_MOST_DEMANDS", 0)
    monkeypatch.setattr(auto, "_PATIENCE", 4)


def assert_is(result, best):
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.status in ("optimal", "partial")
        assert (result.value, result.bound) == pytest.approx((best, best), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize("limit", [{}, {"budget": 70}, {"max_length": 7}], ids=str)
def test_small_inputs_are_solved_exactly(objective, rule, limit):
    net = two_demands(RULES.index(rule) + 7 * len(str(limit)) + len(objective))
    options = {"objective": objective, **rule, **limit}
    best = optimum(net, **options)
    assert_is(solve(net, **options), best)
    assert_is(solve(net, method="exact", **options), best)


@pytest.mark.parametrize("seed", range(6))
def test_fewest_paths_need_no_k(seed):
    net = one_demand(seed, size=9 + seed)
    assert_is(solve(net, objective="paths"), optimum(net, "paths"))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.usefixtures("without_listing")
def test_the_search_without_the_milp_is_sound(objective, rule):
    net, sign = two_demands(RULES.index(rule)), -1 if objective == "throughput" else 1
    options = {"objective": objective, "budget": 90, **rule}
    result, best = solve(net, time_limit=0.5, **options), optimum(net, **options)
    if best is None:
        assert result.value is None
    else:
        assert sign * result.bound - 1e-6 <= sign * best <= sign * result.value + 1e-6


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("without_listing")
def test_local_search_finds_the_best_paths_of_one_demand(seed):
    net = one_demand(seed)
    result = solve(net, objective="throughput", k=2)
    assert result.value == pytest.approx(optimum(net, "throughput", 2))
    assert result.guarantee.ratio == 1.5


@pytest.mark.parametrize("rule", RULES[1:4], ids=str)
def test_many_demands_come_near_the_splittable_limit(rule):
    net = drawn_network(1, nodes=25, links=70, demands=400)
    assert solve(net, gap=0.01, **rule).value <= 1.011 * planner.solve("splittable", net).value


@pytest.mark.usefixtures("without_listing")
def test_the_same_seed_gives_the_same_paths():
    net = drawn_network(3, nodes=20, links=55, demands=1)
    first, second = (solve(net, k=3, seed=5, gap=0.02).paths for _ in range(2))
    assert first == second


def test_a_demands_own_rules_come_first():
    links = [("s", "t", 1), ("s", "t", 2), ("s", "t", 4), ("s", "t", 8)]
    demands = [("s", "t", None, {"k": 3, "avoid": {"links": ["l3"]}}), ("t", "s", None)]
    result = solve(network(links, demands), objective="throughput", k=1)
    assert (result.value, Counter(p.demand for p in result.paths)) == (15, {"d0": 3, "d1": 1})


@pytest.mark.parametrize("rule", RULES[1:4], ids=str)
@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_units_do_not_matter(rule, unit):
    net = two_demands(4)
    scaled = replace(
        net,
        links=[replace(link, capacity=link.capacity * unit) for link in net.links],
        demands=[replace(demand, size=demand.size * unit) for demand in net.demands],
    )
    assert solve(scaled, **rule).value == pytest.approx(solve(net, **rule).value)


def test_uniform_splits_use_no_needless_copies():
    result = solve(network([("s", "t", 2), ("s", "t", 4)], [("s", "t", 6)]), k=7, split="uniform")
    assert Counter(path.links[0] for path in result.paths) == {"l0": 1, "l1": 2}


def test_infeasibility_has_its_reason():
    links = [("s", "t", 2), ("s", "t", 2)]
    net = network(links, [("s", "t", 3, {"containers": [1, 1.5]})])
    assert "hold 2.5 of 3" in solve(net, containers="weight").reason
    assert "costs 3" in solve(net, k=2, budget=2).reason
    assert "so few paths" in solve(net, objective="paths", k=1).reason
    assert "do not fit" in solve(net, objective="paths", source="s", target="t", size=5).reason


def test_a_cancelled_search_returns_a_checked_routing():
    result = solve(drawn_network(2, nodes=40, links=120, demands=60), k=2, cancelled=lambda: True)
    assert result.verified
    assert result.value > 0


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "has no k: give k="),
        ({"k": 0}, "k=0"),
        ({"objective": "paths", "split": "uniform"}, "has no k"),
        ({"containers": "size"}, "has no containers"),
        ({"containers": "size", "k": 2}, "k is their number"),
        ({"containers": "size", "split": "exactly"}, "does not go with containers="),
        ({"containers": "size", "method": "equal-paths"}, "cannot honour containers="),
        ({"k": 2, "split": "uniform", "method": "two-augmentations"}, "cannot honour split="),
        ({"k": 2, "single_path": "dgg"}, "goes with method='packing'"),
    ],
)
def test_options_that_do_not_go_together(options, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(drawn_network(0), **options)


def test_exact_refuses_too_many_paths(monkeypatch):
    monkeypatch.setattr("planner.problems.k_splittable.exact._MOST_ROUTES", 10)
    with pytest.raises(Refused, match="too many"):
        solve(drawn_network(0, direction="duplex"), k=2, method="exact")
