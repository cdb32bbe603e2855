import itertools
import math
import random
from dataclasses import replace

import pytest

import planner
from planner.catalogue import parse_request
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.runner import solve_instance
from planner.problems.unsplittable.auto import solve as auto
from tests.problems.unsplittable.drawing import one_source, optimum, with_sizes
from tests.support.listing import capacities, list_paths
from tests.support.networks import drawn_network, network

OBJECTIVES = ("congestion", "throughput", "cost", "overload", "rounds")


def solve(net, **options):
    return planner.solve("unsplittable", net, **options)


def small(seed):
    return drawn_network(seed, nodes=4, links=7, demands=3)


def assert_optimal(result, best):
    if best is None:
        assert result.status == "infeasible" and result.reason
    else:
        assert result.verified and result.gap <= 1e-4
        assert result.value == pytest.approx(best, rel=2e-4, abs=1e-9)
        assert result.bound == pytest.approx(best, rel=2e-4, abs=1e-9)


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr(auto, "_support", lambda *arguments: None)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_small_inputs_are_solved_exactly(objective, method):
    for seed in range(12):
        net = small(seed)
        budget = 3.5 * sum(demand.size for demand in net.demands)
        limits = [{}, {"budget": budget}, {"max_length": 6}, {"max_hops": 2}][seed % 4]
        result = solve(net, objective=objective, method=method, **limits)
        assert_optimal(result, optimum(net, objective, **limits))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_demand_keeps_its_own_rules(objective):
    for seed in range(6):
        net = small(seed)
        listed, passing, avoiding = net.demands
        paths = tuple(path.links for path in list_paths(net, listed)[-2:])
        waypoint = next(n.id for n in net.nodes if n.id not in (passing.source, passing.target))
        demands = [
            replace(listed, paths=paths),
            replace(passing, via=(waypoint,)),
            replace(avoiding, avoid=planner.Avoid(links=("l0",))),
        ]
        net = replace(net, demands=demands)
        assert_optimal(solve(net, objective=objective), optimum(net, objective))


@pytest.mark.parametrize("scale", [1e-6, 1e12])
def test_units_do_not_matter(scale):
    net = small(3)
    scaled = with_sizes(net, [demand.size * scale for demand in net.demands])
    scaled = replace(scaled, links=[replace(x, capacity=x.capacity * scale) for x in net.links])
    assert_optimal(solve(scaled), optimum(net))


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_demand_without_a_size_gets_what_one_path_has_left(method):
    for seed in range(8):
        net = small(seed)
        net = with_sizes(net, [None, *(demand.size for demand in net.demands[1:])])
        best = 0.0
        choices = [[None, *list_paths(net, demand)] for demand in net.demands[1:]]
        for paths in itertools.product(*choices):
            room, carried = capacities(net), 0.0
            for demand, path in zip(net.demands[1:], paths, strict=True):
                carried += demand.size if path else 0
                for use in path.uses if path else ():
                    room[use] -= demand.size
            if min(room.values()) >= -1e-9:
                widths = [min(map(room.get, p.uses)) for p in list_paths(net, net.demands[0])]
                best = max(best, carried + max(widths))
        assert_optimal(solve(net, objective="throughput", method=method), best)


def test_one_demand_without_a_size_takes_the_widest_path_that_it_can_pay_for():
    net = network([("a", "b", 3), ("a", "c", 5), ("c", "b", None)])
    ends = {"objective": "throughput", "source": "a", "target": "b"}
    assert_optimal(solve(net, **ends), 5)
    assert_optimal(solve(net, **ends, budget=8), 4)
    with pytest.raises(planner.InputError, match="unbounded"):
        solve(net, objective="throughput", source="c", target="b")


def test_one_large_demand_decides_the_bound(search_alone):
    result = solve(network([("a", "b", 10)] * 4, [("a", "b", 9), ("a", "b", 1)]))
    assert (result.status, result.bound) == ("optimal", pytest.approx(0.9))
    assert result.details["bound_from"] == "one large demand"


def test_large_demands_cannot_spread_over_thin_links_in_the_bound():
    net = network([("a", "b", 10)] + [("a", "b", 1)] * 30, [("a", "b", 4), ("a", "b", 4.5)])
    result = solve(net, method="skutella")
    assert result.bound == pytest.approx(0.85, rel=1e-4)
    assert result.details["bound_from"] == "LP on wide enough links"


@pytest.mark.parametrize("objective", ["cost", "rounds"])
def test_a_demand_that_fits_only_when_split_is_infeasible(objective):
    result = solve(network([("a", "b", 3)] * 2, [("a", "b", 4)]), objective=objective)
    assert result.status == "infeasible" and "'d0'" in result.reason


def test_cut_off_demands_are_set_aside():
    net = network([("a", "b", 4), ("b", "c", 0)], [("a", "b", 2), ("a", "c", 1)])
    result = solve(net)
    assert (result.status, result.value, result.unrouted[0].demand) == ("partial", 0.5, "d1")


def test_unlimited_links_have_no_congestion():
    assert_optimal(solve(network([("a", "b", 1), ("a", "b", None)], [("a", "b", 2)])), 0)


def test_paths_take_no_needless_detour():
    links = [("a", "b", 1), ("c", "d", 9), ("c", "e", 900), ("e", "d", 900)]
    result = solve(network(links, [("a", "b", 1), ("c", "d", 1)]))
    assert [path.links for path in result.paths] == [["l0"], ["l1"]]


def full_bins(bins=12, capacity=1000, **fields):
    """Sizes that fill parallel two-hop paths to the brim, and no other way."""
    rng, sizes = random.Random(1), []
    for _ in range(bins):
        cuts = [0, *sorted(rng.sample(range(1, capacity), 9)), capacity]
        sizes += [high - low for low, high in itertools.pairwise(cuts)]
    links = [("s", f"m{at}", capacity) for at in range(bins)]
    links += [(f"m{at}", "t", capacity, {"cost": at}) for at in range(bins)]
    return network(links, [("s", "t", size, fields) for size in sizes])


@pytest.mark.parametrize("fields", [{}, {"max_hops": 2}])
@pytest.mark.parametrize(
    ("objective", "best"),
    [("overload", 0), ("congestion", 1), ("throughput", 12_000), ("cost", 78_000), ("rounds", 1)],
)
def test_the_search_alone_packs_links_exactly(search_alone, objective, best, fields):
    result = solve(full_bins(**fields), objective=objective, gap=1e-5)
    assert result.value == pytest.approx(best)


def test_the_search_alone_lowers_congestion_within_a_budget(search_alone):
    net = drawn_network(5, nodes=12, links=30, demands=250)
    free = solve(net, gap=0.02)
    cheapest = planner.solve(
        "splittable", with_sizes(net, [1e-3 * d.size for d in net.demands]), objective="cost"
    )
    budget = 1.05e3 * cheapest.value
    result = solve(net, budget=budget, gap=0.05)
    assert result.gap <= 0.05 and result.value > 1.05 * free.value
    assert result.details["cost"] <= budget * (1 + 1e-6)


def test_a_seed_gives_one_answer():
    first, again, other = (solve(full_bins(), objective="overload", seed=s) for s in (1, 1, 2))
    assert first.paths == again.paths != other.paths


@pytest.mark.parametrize("objective", ["congestion", "throughput", "overload", "rounds"])
def test_a_cancel_or_a_time_limit_returns_the_best_so_far(objective):
    net = with_sizes(
        drawn_network(1, nodes=40, links=120, demands=600),
        [1 + math.sin(n) / 2 for n in range(600)],
    )
    at_once = solve(net, objective=objective, cancelled=lambda: True)
    later = solve(net, objective=objective, gap=0, time_limit=0.3)
    for result in (at_once, later):
        assert result.verified and result.value is not None and result.bound is not None


def test_auto_states_the_papers_guarantee_where_it_applies():
    net = one_source(2, demands=12, sizes=[1.1, 1.7, 1.9] * 4)
    result = solve(net, gap=0.01)
    assert result.guarantee.ratio == 2
    assert result.value <= solve(net, method="dgg").value


def test_only_the_arrays_sizes_and_capacities_count():
    instance = Instance.of(network([("a", "b", 10)] * 3, [("a", "b", 9)]))
    thirds = instance.demands.take(instance.demands.source[[0, 0, 0]]).with_sizes(
        instance.graph.capacity[:3] * 0.3
    )
    instance = instance.with_demands(thirds).with_graph(
        instance.graph.without(instance.graph.link[:1])
    )
    for method in ("auto", "skutella", "dgg", "exact"):
        problem, options = parse_request("unsplittable", {"method": method})
        _, answer = solve_instance(problem, instance, options, Control())
        assert answer.value == pytest.approx(0.6)


def test_exact_refuses_what_is_too_large():
    with pytest.raises(planner.Refused, match="use auto"):
        solve(drawn_network(0, nodes=100, links=400, demands=600), method="exact")
