"""Cuts of networks as routers have them, against brute force."""

import itertools
from dataclasses import replace

import pytest

import planner
from planner.verify.multiroute_cut import check
from tests.problems.multiroute_cut.brute_force import routes_left
from tests.problems.multiroute_cut.test_cuts import METHODS, assert_sound, cut, with_capacities
from tests.support.networks import as_circuits, drawn_network, network, without_transit


@pytest.mark.parametrize("seed", range(32))
def test_auto_is_optimal_and_has_no_needless_link(seed):
    h, graph = 1 + seed % 3, drawn_network(seed, 5, 12, direction=[None, "duplex"][seed % 2])
    if seed % 4 == 3:
        pairs = itertools.permutations([node.id for node in graph.nodes], 2)
        graph = replace(graph, demands=[planner.Demand(a + b, a, b, 1) for a, b in pairs])
    if seed % 5 == 4:
        graph = with_capacities(graph, [0, 1, 2, 7], seed)
    graph = as_circuits(graph, seed)
    result = cut(graph, h=h, method=["auto", "exact"][seed % 8 // 4])
    assert result.status == "optimal"
    assert result.value == pytest.approx(assert_sound(graph, result, h), rel=1e-4)
    for link in result.cut:
        assert max(routes_left(graph, set(result.cut) - {link})) >= h


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_every_method_leaves_out_what_no_route_can_use(method, seed):
    graph = with_capacities(drawn_network(seed, 5, 12, 2, "duplex", one_source=True), [4])
    idle = sorted({"n1", "n2", "n3"} - {demand.target for demand in graph.demands})[0]
    links = [replace(link, reverse={"capacity": 3}, members=2) for link in graph.links]
    links[-1] = replace(graph.links[-1], capacity=9, direction="directed", in_service=False)
    graph = without_transit(replace(graph, links=links), "n0", idle)
    result = cut(graph, method=method)
    assert result.value >= assert_sound(graph, result, 2)


def both_ways(there, back, **fields):
    return network([("s", "t", there, {"reverse": {"capacity": back}, **fields})], [("s", "t", 1)])


@pytest.mark.parametrize(
    ("graph", "value", "links"),
    [
        (both_ways(2, 5), 5, ["l0"]),
        (both_ways(5, 0), 5, ["l0"]),
        (both_ways(0, 5), 0, []),
        (both_ways(2, None), None, []),
        (both_ways(8, 4, members=4), 8, ["l0"]),
        (both_ways(None, None, in_service=False), 0, []),
    ],
)
def test_a_link_fails_as_one_and_costs_its_larger_capacity(graph, value, links):
    result = cut(graph, h=1)
    assert (result.value, result.cut, result.verified) == (value, links, True)


RING = network([("s", "a", 1), ("a", "b", 1), ("b", "s", 1)], [("s", "a", 1), ("s", "b", 1)])


@pytest.mark.parametrize("method", ["classical-cut", "ball-growing"])
def test_named_methods_refuse_what_breaks_their_proofs(method):
    with pytest.raises(planner.Refused, match="no_transit of node 'a'"):
        cut(without_transit(RING, "a"), method=method)
    with pytest.raises(planner.Refused, match="'l0' has capacity one way only"):
        cut(both_ways(5, 0), method=method)


def test_the_checker_reads_the_fields_for_itself():
    unlimited = with_capacities(RING, [None])
    down = replace(RING, links=[replace(link, in_service=False) for link in RING.links])
    for solved, given, complaint in [
        (without_transit(RING, "a", "b"), RING, "avoids its listed links"),
        (down, RING, "avoids its listed links"),
        (RING, down, "out of service"),
        (unlimited, without_transit(unlimited, "a", "b"), "can be cut after all"),
    ]:
        with pytest.raises(planner.CheckFailed, match=complaint):
            check(given, cut(solved))
    with pytest.raises(planner.CheckFailed, match="its solution gives 5"):
        check(both_ways(2, 5), cut(both_ways(2, 2), h=1))
