import random
from dataclasses import replace

import networkx as nx
import pytest

import planner
from planner.problems.multiroute import exact
from planner.problems.multiroute.auto import solve as auto
from tests.problems.multiroute.brute_force import optimum, risky_network
from tests.support.networks import drawn_network, network


def solve(net, **options):
    return planner.solve("multiroute", net, **options)


def assert_optimal(net, method="auto", **options):
    best, unrouted = optimum(net, **options)
    result = solve(net, method=method, **options)
    assert sorted(entry.demand for entry in result.unrouted) == unrouted
    if best is None:
        assert result.status == "infeasible"
    else:
        gap = 1e-4 if options.get("one_group") else 2e-6
        assert result.value == pytest.approx(best, rel=gap, abs=1e-6)
        assert result.gap <= gap


@pytest.mark.parametrize("objective", ["congestion", "throughput", "cost"])
@pytest.mark.parametrize("disjoint", ["link", "node", "srlg"])
@pytest.mark.parametrize("seed", range(12))
def test_matches_listing_every_group(objective, disjoint, seed):
    rng = random.Random(f"{objective} {disjoint} {seed}")
    net = risky_network(rng.randrange(10**6), rules=seed % 3 == 0, nodes=5, links=10, demands=3)
    assert_optimal(
        net,
        rng.choice(["auto", "exact"]),
        objective=objective,
        disjoint=disjoint,
        h=rng.choice([1, 2, 2, 3]),
        one_group=seed % 2 == 0,
        maximally_disjoint=seed % 4 < 2,
        **rng.choice([{}, {}, {"budget": 40}]),
    )


def test_the_shortest_path_need_not_be_in_the_cheapest_group():
    links = [("s", "a", 1), ("a", "b", 1), ("b", "t", 1), ("s", "b", 5), ("a", "t", 5)]
    net = network([(a, b, 9, {"cost": cost}) for a, b, cost in links], [("s", "t", 2)])
    result = solve(net, objective="cost")
    assert sorted("".join(path.nodes) for path in result.paths) == ["sat", "sbt"]
    assert result.value == 12


def test_parallel_links_are_two_routes_in_any_networkx_graph():
    graph = nx.MultiGraph([("a", "b", {"capacity": 2}), ("a", "b", {"capacity": 9})])
    assert solve(graph, demands=[("a", "b", 10)], objective="throughput").value == 4


BOW_TIE = network(
    [(*pair, 10) for pair in ("ab", "bc", "ca", "cd", "de", "ec", "ef")]
    + [("g", "h", 10, {"srlgs": ["duct"]})] * 2,
    [("a", "b", 4), ("a", "f", 4), ("a", "d", 4), ("g", "h", 4), ("a", "g", 4)],
)


@pytest.mark.parametrize(
    ("disjoint", "blocked"),
    [
        ("link", {}),
        ("node", {"d2": ([], ["c"])}),
        ("srlg", {"d3": (["l7", "l8"], [])}),
    ],
)
def test_blockers_are_named(disjoint, blocked):
    result = solve(BOW_TIE, disjoint=disjoint)
    found = {entry.demand: (list(entry.links), list(entry.nodes)) for entry in result.unrouted}
    assert result.status == "partial"
    assert found == {"d1": (["l6"], []), "d4": ([], []), **blocked}


def test_shared_risks_can_block_a_demand_that_no_single_failure_cuts():
    links = [("a", "b", 1, {"srlgs": list(pair)}) for pair in ("xy", "yz", "zx")]
    (entry,) = solve(network(links, [("a", "b", 1)]), disjoint="srlg").unrouted
    assert "every choice of 2 has a risk in common" in entry.reason
    assert not entry.links


def test_maximally_disjoint_paths_share_only_what_they_must():
    result = solve(BOW_TIE, disjoint="node", maximally_disjoint=True)
    overlaps = {entry["demand"]: entry["overlap"] for entry in result.details["partly_protected"]}
    assert overlaps == {"d1": 3, "d2": 1}  # nodes c and e and the last link; node c
    assert [entry.demand for entry in result.unrouted] == ["d4"]
    assert "2 demands without 2 disjoint paths" in result.warnings[0]


def test_bits_beside_terabits():
    links = [("a", "b", 1e12)] * 2 + [("a", "b", 1.0), ("b", "c", 4e12), ("c", "d", 2.0)]
    net = network(links, [("a", "c", 1e12), ("a", "d", 0.5)])
    assert solve(net, maximally_disjoint=True).value == pytest.approx(0.5)


@pytest.mark.parametrize("objective", ["congestion", "throughput", "cost"])
@pytest.mark.parametrize("seed", range(8))
def test_the_gap_closes_over_twelve_orders_of_magnitude(objective, seed):
    rng, net = random.Random(seed), drawn_network(seed, links=16, direction="duplex")
    links = [replace(k, capacity=k.capacity * rng.choice([1, 1e6, *[1e12] * 4])) for k in net.links]
    demands = [replace(d, size=d.size * rng.choice([1, 1e11])) for d in net.demands]
    result = solve(replace(net, links=links, demands=demands), objective=objective)
    assert result.status == "infeasible" or result.gap <= 1e-5


@pytest.mark.parametrize(("h", "sources"), [(2, 3), (3, 5)])
def test_theorem_2_5_many_sources_share_one_link(h, sources):
    hops = [(f"v{index}", f"v{index + 1}") for index in range(sources)]
    links = [(*hop, 1) for hop in hops] * (h - 1) + [(f"v{sources}", "v0", 1)]
    net = network(links, [(*hop, None) for hop in hops], "shared")
    assert solve(net, h=h, objective="throughput").value == pytest.approx(h)


def test_one_group_can_be_infeasible_where_several_fit():
    net = network([("a", "b", 2)] * 3, [("a", "b", 6)])
    assert solve(net, objective="cost").status == "optimal"
    assert solve(net, objective="cost", one_group=True).status == "infeasible"


def test_a_budget_of_nothing_leaves_only_the_free_links():
    net = network([("a", "b", 1, {"cost": 0}), ("a", "b", 9)] * 2, [("a", "b", 5)])
    assert solve(net, budget=0).value == 2.5
    assert solve(net, budget=0, objective="cost").status == "infeasible"


@pytest.fixture(scope="module")
def busy():
    return drawn_network(1, nodes=20, links=50, demands=400, direction="duplex")


def test_many_demands_are_proven_optimal_and_repeatable(busy):
    result = solve(busy)
    assert result.gap <= 1e-6
    assert result.paths == solve(busy).paths
    assert result.value >= planner.solve("splittable", busy).bound


@pytest.mark.parametrize("objective", ["congestion", "throughput", "cost"])
def test_one_group_comes_near_the_lp_without_listing(busy, objective):
    scale = solve(busy).value * {"congestion": 1, "throughput": 0.7, "cost": 1.05}[objective]
    net = replace(
        busy, links=[replace(link, capacity=link.capacity * scale) for link in busy.links]
    )
    result = solve(net, objective=objective, one_group=True, gap=0.003)
    assert result.gap <= 0.003
    assert result.details["split_bound"] == pytest.approx(result.bound, rel=0.003)


def test_a_demand_too_large_for_any_group_proves_the_bound(monkeypatch):
    monkeypatch.setattr(auto, "_MOST_GROUPS", 0)
    result = solve(network([("a", "b", 2)] * 3, [("a", "b", 6), ("b", "a", 0.1)]), one_group=True)
    assert result.status == "optimal"
    assert (result.details["split_bound"], result.bound) == pytest.approx((1, 1.5))


def test_exact_refuses_when_it_cannot_list_every_group(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_GROUPS", 2)
    net = network([("a", "b", 2)] * 3, [("a", "b", 6)])
    with pytest.raises(planner.Refused, match="too many"):
        solve(net, objective="cost", one_group=True, method="exact")


@pytest.mark.parametrize("objective", ["congestion", "throughput"])
@pytest.mark.parametrize("single", [False, True])
def test_cancelling_returns_the_best_routing_so_far(busy, objective, single):
    result = solve(busy, cancelled=lambda: True, objective=objective, one_group=single)
    assert (result.status, result.verified) == ("feasible", True)
    assert result.bound is not None


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"h": 0}, "h="),
        ({"disjoint": "city"}, "disjoint="),
        ({"half_integral": True}, "auto cannot honour half_integral="),
        ({"method": "kishimoto", "disjoint": "srlg"}, "disjoint='srlg'"),
        ({"method": "kishimoto", "one_group": True}, "one_group="),
        ({"method": "kishimoto", "max_hops": 3}, "max_hops="),
        ({"method": "octopus", "maximally_disjoint": True}, "maximally_disjoint="),
        ({"method": "octopus", "h": 1}, "h=2 or more"),
    ],
)
def test_options_are_honoured_or_refused_by_name(options, complaint):
    with pytest.raises(planner.InputError, match=complaint):
        solve(BOW_TIE, **options)
