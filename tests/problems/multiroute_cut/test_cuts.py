"""The cut methods as users call them, against brute force."""

import itertools
import random
from dataclasses import replace

import pytest

import planner
from planner.engine.control import Control
from planner.model.errors import InputError, Refused
from planner.problems.multiroute_cut.auto import solve as auto
from planner.problems.multiroute_cut.papers.ball_growing import method as ball_growing
from planner.problems.multiroute_cut.shared import program
from planner.problems.multiroute_cut.shared.relaxation import relax
from tests.problems.multiroute_cut.brute_force import cheapest_cut, routes_left
from tests.support.networks import drawn_network, network

METHODS = ["auto", "exact", "classical-cut", "ball-growing"]


def cut(graph, **options):
    return planner.solve("multiroute-cut", graph, **options)


def with_capacities(graph, sizes, seed=0):
    rng = random.Random(seed)
    return replace(graph, links=[replace(each, capacity=rng.choice(sizes)) for each in graph.links])


def assert_sound(graph, result, h):
    """The cut is one, its listed links are minimum cuts, and the optimum is between its figures."""
    routes = routes_left(graph, result.cut)
    assert max(routes) < h
    assert [len(record["links"]) for record in result.details["still_joined_by"]] == routes
    optimum = cheapest_cut(graph, h)
    assert result.bound <= optimum * (1 + 1e-9)
    assert result.verified
    return optimum


@pytest.mark.parametrize("seed", range(60))
def test_auto_is_optimal_and_has_no_needless_link(seed):
    h = 1 + seed % 3
    graph = drawn_network(seed, links=12, direction=[None, "shared"][seed % 2])
    if seed % 5 > 2:
        graph = with_capacities(graph, [[0, 0.1, 0.3, 2, 7], [1, 3, 1e6, 1e12, 4e12]][seed % 5 - 3])
    result = cut(graph, h=h, method=["auto", "exact"][seed % 4 // 2])
    assert result.status == "optimal"
    assert result.value == pytest.approx(assert_sound(graph, result, h), rel=1e-4)
    for link in result.cut:
        assert max(routes_left(graph, set(result.cut) - {link})) >= h


@pytest.mark.parametrize("seed", range(20))
def test_unlimited_links_are_never_cut(seed):
    graph = with_capacities(drawn_network(seed, direction="duplex"), [None, None, 1, 2.5], seed)
    result = cut(graph)
    if cheapest_cut(graph, 2) == float("inf"):
        assert (result.status, result.verified) == ("infeasible", True)
        assert repr(result.details["uncuttable_demand"]) in result.reason
    else:
        assert result.value == assert_sound(graph, result, 2)


@pytest.mark.parametrize("h", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_full_traffic_matrices(seed, h):
    graph = drawn_network(seed, nodes=5, links=12, direction="duplex")
    pairs = itertools.combinations([node.id for node in graph.nodes], 2)
    links = [(link.source, link.target, link.capacity) for link in graph.links]
    graph = network(links, [(*pair, 1) for pair in pairs])
    result = cut(graph, h=h)
    assert result.value == pytest.approx(assert_sound(graph, result, h))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("direction", ["duplex", "shared"])
def test_parallel_links_are_routes_and_cost_their_capacity_once(method, direction):
    result = cut(network([("s", "t", 10)] * 7, [("s", "t", None)], direction), h=3, method=method)
    assert (result.status, result.value, len(result.cut)) == ("optimal", 50, 5)


@pytest.mark.parametrize("method", METHODS)
def test_links_of_capacity_zero_are_listed_only_where_they_would_be_a_route(method):
    graph = network([("s", "t", 5), ("s", "t", 0), ("t", "x", 0)], [("s", "t", 1)])
    result = cut(graph, method=method)
    assert (result.status, result.value, result.cut) == ("optimal", 0, ["l1"])


def test_directed_links_count_one_way():
    graph = network([("s", "t", 3), ("s", "t", 4), ("t", "s", 1)], [("s", "t", 1)], "directed")
    assert cut(graph).cut == ["l0"]


def test_sizes_do_not_matter_and_cut_off_demands_are_no_fault():
    graph = network([("a", "b", 2), ("a", "b", 3), ("x", "y", 1)], [("a", "b", 1e9), ("a", "x", 9)])
    result = cut(graph)
    assert (result.status, result.cut) == ("optimal", ["l0"])
    assert result.details["still_joined_by"] == [
        {"demand": "d0", "routes": 1, "links": ["l1"]},
        {"demand": "d1", "routes": 0, "links": []},
    ]


def test_ball_growing_stops_between_balls_when_time_is_up(monkeypatch):
    monkeypatch.setattr(ball_growing, "relax", lambda task, _: relax(task, Control()))
    graph = drawn_network(1, direction="shared", one_source=True)
    result = cut(graph, time_limit=1e-9, method="ball-growing")
    assert result.status == "unknown"
    assert 0 < result.bound <= cheapest_cut(graph, 2) + 1e-9


def test_without_time_auto_still_cuts_and_ball_growing_has_no_answer():
    graph = drawn_network(1, direction="shared", one_source=True)
    result = cut(graph, time_limit=1e-9)
    assert_sound(graph, result, 2)
    assert "may hold links that it does not need" in result.warnings[0]
    assert cut(graph, time_limit=1e-9, method="ball-growing").status == "unknown"


@pytest.mark.parametrize("seed", range(10))
def test_pairs_join_the_program_as_they_are_needed(seed, monkeypatch):
    monkeypatch.setattr(program, "_SMALL_PROGRAM", 0)
    graph = drawn_network(seed, nodes=7, links=13, demands=8)
    result = cut(graph, method="exact")
    assert result.status == "optimal"
    assert result.value == pytest.approx(assert_sound(graph, result, 2))


def test_auto_searches_locally_where_the_program_is_too_large(monkeypatch):
    monkeypatch.setattr(auto, "_LARGEST_PROGRAM", 0)
    graph = drawn_network(3, nodes=22, links=44, demands=70, direction="shared")
    result = cut(graph, time_limit=0.3)
    assert (result.status, result.verified) == ("feasible", True)


def test_time_can_run_out_among_many_pairs(monkeypatch):
    monkeypatch.setattr("planner.problems.multiroute_cut.shared.task._PAIRS_AT_ONCE", 1)
    monkeypatch.setattr("planner.engine.control._GRACE_SECONDS", 0)
    assert cut(drawn_network(3), time_limit=1e-9).status == "unknown"
    monkeypatch.setattr("planner.engine.control._GRACE_SECONDS", 60)
    assert cut(drawn_network(3), time_limit=1e-9).verified


def test_the_same_seed_gives_the_same_cut():
    graph = with_capacities(drawn_network(5, nodes=9, links=20), [1])
    assert cut(graph, seed=4).cut == cut(graph, seed=4).cut


@pytest.mark.parametrize("seed", range(24))
def test_classical_cut_keeps_to_corollary_3_2(seed):
    h, demands = 1 + seed % 4, [1, 3, 5][seed % 3]
    graph = drawn_network(seed, links=13, demands=demands, direction="shared", one_source=True)
    graph = with_capacities(graph, [2.5])
    result = cut(graph, h=h, method="classical-cut")
    ratio = 1 if demands == 1 else max(1, 2 * h - 2)
    assert result.value <= ratio * assert_sound(graph, result, h)
    assert result.value == 0 or result.guarantee.ratio <= ratio


def test_classical_cut_drops_sinks_that_are_not_protected():
    links = [("s", "t", 1)] * 3 + [("s", leaf, 1) for leaf in "abc"]
    graph = network(links, [("s", sink, 1) for sink in "tabc"])
    assert cut(graph, method="classical-cut").value == 2


@pytest.mark.parametrize("seed", range(40))
def test_ball_growing_cuts_one_source_or_equal_capacities(seed):
    h, one_source = 1 + seed % 4, seed % 8 < 4
    graph = drawn_network(seed, links=13, demands=6, direction="duplex", one_source=one_source)
    graph = graph if one_source else with_capacities(graph, [10])
    result = cut(graph, h=h, method="ball-growing")
    assert result.value <= 4 * h * assert_sound(graph, result, h)
    if result.value:
        assert result.guarantee.theorem.endswith("Theorem 2.1" if one_source else "§3")


RING = [("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "a", 1)]
ONE_SOURCE, TWO_SOURCES = [("a", "b", 1), ("c", "a", 1)], [("a", "b", 1), ("c", "d", 1)]


@pytest.mark.parametrize(
    ("method", "graph", "cause"),
    [
        ("classical-cut", network(RING, TWO_SOURCES), "a single source"),
        ("classical-cut", network([*RING, ("a", "c", 2)], ONE_SOURCE), "'l4' has 2"),
        ("classical-cut", network(RING, ONE_SOURCE, "directed"), "'l0' is directed"),
        ("ball-growing", network(RING, ONE_SOURCE, "directed"), "'l0' is directed"),
        ("ball-growing", network([*RING, ("a", "c", None)], TWO_SOURCES), "'l4' has no limit"),
        ("auto", network(RING, [("a", "b", 1, {"max_hops": 2})]), "max_hops"),
    ],
)
def test_methods_refuse_what_they_cannot_answer(method, graph, cause):
    with pytest.raises(Refused, match=cause):
        cut(graph, method=method)


def test_h_must_be_positive():
    with pytest.raises(InputError, match="h="):
        cut(network(RING, ONE_SOURCE), h=0)


def test_a_network_whose_demands_ask_for_nothing_is_refused():
    graph = network(RING, ONE_SOURCE)
    with pytest.raises(InputError, match="nothing to cut"):
        cut(replace(graph, demands=[replace(demand, size=0) for demand in graph.demands]))
