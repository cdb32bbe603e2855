"""The largest multiple of every demand, against an LP over every choice of paths."""

import itertools
from dataclasses import replace

import pytest
from pytest import approx
from scipy.optimize import linprog

import planner
from planner.verify import concurrent, splittable
from tests.problems.unsplittable.drawing import cost_of, one_source
from tests.support.listing import capacities, list_paths
from tests.support.networks import drawn_network, network

SEEDS = (0, 4, 5)
TWO_WAYS = network([("a", "b", 4, {"cost": 1}), ("a", "b", 6, {"cost": 3})], [("a", "b", 2)])


def grown(problem, net, **options):
    return planner.solve(problem, net, objective="concurrent", **options)


def on_paths(net, chosen, budget):
    """The largest multiple, if each demand splits freely over its chosen paths."""
    paths = [(at, path) for at, own in enumerate(chosen) for path in own]
    room = capacities(net)
    uses = [[path.uses.count(use) for _, path in paths] + [0] for use in room]
    uses.append([path.cost * (budget is not None) for _, path in paths] + [0])
    sums = [[own == at for own, _ in paths] + [-d.size] for at, d in enumerate(net.demands)]
    limits = [*room.values(), budget or 0]
    return -linprog([0] * len(paths) + [-1], uses, limits, sums, [0] * len(sums)).fun


def largest(net, k, budget):
    listed = [list_paths(net, demand) for demand in net.demands]
    choices = [itertools.combinations(own, min(k, len(own))) for own in listed]
    return max(on_paths(net, chosen, budget) for chosen in itertools.product(*choices))


def small(seed):
    """Return a network, and budgets: none, one that binds with the links, and one that rules."""
    net = drawn_network(seed, nodes=4, links=6, demands=2)
    cost = cost_of(net, grown("splittable", net).paths)
    return net, (None, 0.7 * cost, 0.05 * cost)


@pytest.mark.parametrize(
    ("problem", "k", "options"),
    [("splittable", 99, {}), ("unsplittable", 1, {}), ("k-splittable", 2, {"k": 2})],
)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_multiple_is_the_largest(seed, problem, k, options):
    net, budgets = small(seed)
    for budget in budgets:
        result, best = grown(problem, net, budget=budget, **options), largest(net, k, budget)
        assert result.status == "optimal" and result.value == approx(best, rel=1e-4)
        assert result.bound >= best * (1 - 1e-6)
        assert result.proof == "checked" or problem != "splittable"
        assert sum(p.flow for p in result.paths) == approx(
            result.value * sum(d.size for d in net.demands)
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_theorems_13_and_14_hold_under_a_budget(seed):
    net, budgets = small(seed)
    for budget in budgets:
        result, best = (
            grown("k-splittable", net, k=2, method="packing", budget=budget),
            largest(net, 2, budget),
        )
        assert result.guarantee.theorem == "Baier et al., Theorem 14"
        assert result.guarantee.ratio == approx(2, rel=1e-3)
        assert best / 2.001 <= result.value <= best * 1.000001 <= result.bound * 1.000002


@pytest.mark.parametrize("seed", SEEDS)
def test_skutella_keeps_his_ratio_and_packing_doubles_it(seed):
    net = one_source(seed, demands=5)
    budget = 0.7 * cost_of(net, grown("splittable", net).paths)
    single = grown("unsplittable", net, method="skutella", budget=budget)
    packed = grown(
        "k-splittable", net, k=2, method="packing", single_path="skutella", budget=budget
    )
    best = grown("unsplittable", net, budget=budget).value
    assert best <= single.value * single.guarantee.ratio and single.guarantee.ratio < 5.83
    assert best <= packed.value * packed.guarantee.ratio and 4 <= packed.guarantee.ratio < 11.66


def test_a_price_is_the_gain_of_one_more_unit():
    result = grown("splittable", TWO_WAYS, budget=10)  # 4 on the cheap link, and 2 on the other
    wider = replace(TWO_WAYS, links=[replace(TWO_WAYS.links[0], capacity=5), TWO_WAYS.links[1]])
    gain = grown("splittable", wider, budget=10).value - result.value
    assert result.value == approx(3)
    assert [(each.link, each.price) for each in result.bottlenecks] == [("l0", approx(gain))]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("splittable", {}),
        ("unsplittable", {}),
        ("k-splittable", {"k": 2}),
        ("k-splittable", {"k": 2, "method": "packing"}),
    ],
)
def test_the_edges(problem, options):
    nothing = grown(problem, TWO_WAYS, budget=0, **options)
    assert (nothing.status, nothing.value, nothing.proof) == ("optimal", 0, "checked")
    unlimited = network([("a", "b", None), ("c", "d", 1)], [("a", "b", 2), ("a", "c", 1)])
    partial = grown(problem, unlimited, budget=10, **options)
    assert (partial.status, partial.value, len(partial.unrouted)) == ("partial", approx(5), 1)
    cut_off = grown(problem, unlimited, source="a", target="c", size=1, **options)
    assert (cut_off.status, cut_off.value) == ("partial", 0)
    with pytest.raises(planner.InputError, match="unbounded"):
        grown(problem, unlimited, **options)
    with pytest.raises(planner.InputError, match="has no size"):
        grown(problem, unlimited, source="a", target="b", **options)


def test_progress_is_told_in_multiples():
    steps = []
    result = grown("unsplittable", TWO_WAYS, on_progress=steps.append)
    assert result.value == approx(3) and any(step.value or step.bound for step in steps)
    assert all((step.value or 3) <= 3.001 and (step.bound or 3) >= 2.999 for step in steps)


def test_containers_do_not_grow():
    with pytest.raises(planner.InputError, match="do not grow"):
        grown("k-splittable", TWO_WAYS, containers="size")


def test_a_series_reports_its_smallest_multiple():
    demand = planner.Demand("d", "a", "b", 5, sizes=(2, 5, 0))
    result = grown("splittable", replace(TWO_WAYS, demands=[demand], times=("x", "y", "z")))
    assert [entry["value"] for entry in result.series] == [approx(5), approx(2), None]
    assert (result.time, result.value) == ("y", approx(2))


@pytest.mark.parametrize(("asked", "claimed"), [(10, 12), (10, None), (1, 2), (0, 1)])
def test_a_bound_for_less_money_is_rejected(asked, claimed):
    result = grown("splittable", TWO_WAYS, budget=asked)
    options = {k: v for k, v in {**result.options, "budget": claimed}.items() if v is not None}
    with pytest.raises(planner.CheckFailed):
        concurrent.check(TWO_WAYS, replace(result, options=options), splittable.check)
