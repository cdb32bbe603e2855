from dataclasses import replace

import pytest

import planner
from planner.model.errors import InputError, Refused
from planner.problems.k_splittable.shared.pieces import least_volume, level_loads, small_first_loads
from tests.problems.k_splittable.optima import optimum, two_demands
from tests.support.networks import drawn_network

ROUNDING = 1 + 1e-6


def pack(net, **options):
    return planner.solve("k-splittable", net, method="packing", **options)


def test_containers_fill_like_water():
    assert level_loads(10, [7, 1, 4, 6]) == [3, 1, 3, 3]
    assert level_loads(17, [7, 1, 4, 6]) == [6, 1, 4, 6]


def test_a_container_stays_behind_if_the_smaller_ones_suffice():
    assert small_first_loads(5.7, [3, 4, 6]) == [1.7, 4, 0]
    assert small_first_loads(0.3, [0.1, 0.2, 0.3]) == [0.1, 0.2, 0]
    assert least_volume(5.7, [3, 4, 6]) == (2,)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("rule", "theorem", "ratio"),
    [
        ({"k": 2}, "Theorem 14", 2),
        ({"k": 3, "split": "exactly"}, "Theorem 14", 1),
        ({"k": 2, "split": "exactly", "budget": 90}, "Theorem 14", 1),
        ({"containers": "weight"}, "Theorem 3.3", 2),
        ({"containers": "size"}, "Theorem 3.5", 2),
    ],
    ids=str,
)
def test_pieces_lose_no_more_than_the_theorem_allows(seed, rule, theorem, ratio):
    net = two_demands(seed)
    result, best = pack(net, single_path="exact", **rule), optimum(net, **rule)
    if best is None:
        assert result.status == "infeasible"
        return
    assert theorem in result.guarantee.theorem
    assert result.guarantee.ratio <= ratio * 1.001
    assert result.bound <= best * ROUNDING
    assert result.value <= result.guarantee.ratio * best * ROUNDING


@pytest.mark.parametrize("seed", range(5))
def test_a_budget_is_kept_and_half_of_it_is_the_measure(seed):
    net = two_demands(seed)
    budget = 400
    result = pack(net, k=2, budget=budget)
    assert result.bound <= optimum(net, k=2, budget=budget) * ROUNDING
    assert result.value <= 2.001 * optimum(net, k=2, budget=budget / 2)


@pytest.mark.parametrize("seed", range(4))
def test_divisible_sizes_lose_nothing(seed):
    net = two_demands(seed)
    demands = [
        replace(d, size=size, containers=(2, 4))
        for d, size in zip(net.demands, (3, 4.5), strict=True)
    ]
    net = replace(net, demands=demands)
    result = pack(net, containers="size")
    assert "divisible" in result.guarantee.theorem
    assert result.value == pytest.approx(optimum(net, containers="size"))


@pytest.mark.parametrize("method", ["skutella", "skutella-sqrt2", "dgg", "randomized-rounding"])
def test_the_guarantee_follows_from_the_single_path_method(method):
    net = two_demands(1, one_source=True)
    demands = [
        replace(demand, size=demand.size / 2, id=f"{demand.id}{half}")
        for demand in net.demands
        for half in "ab"
    ]
    halves = planner.solve("unsplittable", replace(net, demands=demands), method=method)
    result = pack(net, k=2, single_path=method)
    assert result.value == pytest.approx(halves.value)
    own = halves.guarantee and halves.guarantee.ratio
    assert result.guarantee.ratio == pytest.approx(2 * (own or halves.value / halves.bound))
    assert result.value <= result.guarantee.ratio * optimum(net, k=2) * ROUNDING


def test_each_demand_has_its_own_k():
    net = two_demands(0)
    net = replace(net, demands=[replace(net.demands[0], k=5), net.demands[1]])
    paths = pack(net, k=2, split="exactly").paths
    assert [path.demand for path in paths] == ["d0"] * 5 + ["d1"] * 2


def test_what_the_single_path_method_cannot_do_is_refused():
    with pytest.raises(Refused, match="dgg cannot honour budget="):
        pack(two_demands(0), k=2, single_path="dgg", budget=100)
    with pytest.raises(Refused, match="source"):
        pack(drawn_network(0), k=2, single_path="skutella")
    with pytest.raises(InputError, match="cannot honour budget= with containers='size'"):
        pack(two_demands(0), containers="size", budget=100)
