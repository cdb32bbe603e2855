import itertools
from collections import Counter
from dataclasses import replace

import pytest

import planner
from planner.model.errors import CheckFailed
from planner.verify.ecmp import check
from tests.support.networks import drawn_network, network
from tests.support.routers import drawn_circuits, plain_ecmp


def flows(result):
    return {(load.link, load.source): load.flow for load in result.loads if load.flow}


def test_splits_at_each_hop_not_over_paths():
    links = [("s", "a", 1), ("s", "b", 1), ("a", "t", 1), ("b", "t", 1), ("b", "t", 1)]
    result = planner.solve("ecmp", network(links, [("s", "t", 12)]))
    assert list(flows(result).values()) == [6, 6, 6, 3, 3]
    assert result.value == 6 and not result.paths


def test_decimal_metrics_tie():
    links = [("s", "a", 1, {"metric": 0.1}), ("a", "t", 1, {"metric": 0.2})]
    links.append(("s", "t", 1, {"metric": 0.3}))
    assert planner.solve("ecmp", network(links, [("s", "t", 1)])).value == 0.5


def test_a_link_without_capacity_is_down():
    links = [("s", "t", 0), ("s", "a", 4), ("a", "t", 4)]
    assert flows(planner.solve("ecmp", network(links, [("s", "t", 2)]))) == {
        ("l1", "s"): 2,
        ("l2", "a"): 2,
    }


def test_never_beats_the_optimum():
    for seed in range(10):
        drawn = drawn_network(seed)
        assert planner.solve("ecmp", drawn).value >= planner.solve("splittable", drawn).bound - 1e-9


@pytest.mark.parametrize(
    ("fields", "options", "cause"),
    [({"metric": 0}, {}, "metrics above 0"), ({}, {"max_hops": 3}, "max_hops=")],
)
def test_refuses_what_routers_cannot_do(fields, options, cause):
    with pytest.raises(planner.Refused, match=cause):
        planner.solve("ecmp", network([("s", "t", 1, fields)], [("s", "t", 1)]), **options)


# What FRR's routing tables make of the lab's traffic: intact, link 56 down, and r4 overloaded.
FRR_FLOWS = {
    "lan>r1": (0.426, 0.426, 0.852),
    "lan>r2": (0.728667, 1.149, 1.665),
    "lan>r3": (1.548667, 1.969, 1.635),
    "r1>lan": (1.183333, 2.024, 1.731),
    "r1>r4": (0.805667, 0.633, 0.258),
    "r2>lan": (1.318, 1.318, 1.581),
    "r2>r5": (0.7375, 0.7375, 1.9),
    "r2>r6": (0.740667, 1.879, 0.827),
    "r3>lan": (0.202, 0.202, 0.84),
    "r3>r4": (2.1245, 2.1245, 1.174),
    "r3>r6": (0.790667, 1.211, 0.877),
    "r4>r1": (1.208, 1.876, 0.782),
    "r4>r5": (2.528167, 1.6875, 1.193),
    "r5>r2": (0.669, 1.387, 0.932),
    "r5>r4": (0.721, 0.721, 0.458),
    "r5>r6": (1.558667, 0, 1.386),
    "r6>r2": (0.9775, 0.9775, 1.29),
    "r6>r3": (1.2375, 1.2375, 0.925),
}


def lab(link_56_up=True, r4_overloaded=False):
    circuits = [
        ("r1", "r4", 100, {"metric": 10}),
        ("r2", "r5", 10, {"metric": 15}),
        ("r2", "r6", 10, {"metric": 20}),
        ("r3", "r4", 10, {"metric": 5, "reverse": {"metric": 30, "capacity": 2.5}}),
        ("r3", "r6", 10, {"metric": 20}),
        ("r4", "r5", 40, {"metric": 10}),
        ("r4", "r5", 10, {"metric": 10}),
        ("r5", "r6", 400, {"metric": 10, "reverse": {"metric": 40}, "in_service": link_56_up}),
        *((f"r{n}", "lan", 10, {"metric": metric}) for n, metric in [(1, 10), (2, 10), (3, 20)]),
    ]
    pairs = itertools.permutations(range(1, 7), 2)
    net = network(circuits, [(f"r{a}", f"r{b}", (50 * a + 13 * b * b) / 1000) for a, b in pairs])
    kinds = {"lan": {"lan": True}, "r4": {"no_transit": r4_overloaded}}
    return replace(net, nodes=[replace(node, **kinds.get(node.id, {})) for node in net.nodes])


@pytest.mark.parametrize(
    ("column", "state", "value"),
    [(0, {}, 0.21245), (1, {"link_56_up": False}, 0.21245), (2, {"r4_overloaded": True}, 0.19)],
)
def test_routes_as_frr_does(column, state, value):
    result, found = planner.solve("ecmp", lab(**state)), Counter()
    for load in result.loads:
        found[f"{load.source}>{load.target}"] += load.flow
    expected = {way: FRR_FLOWS.get(way, (0, 0, 0))[column] for way in found}
    assert found == pytest.approx(expected, abs=1e-6)
    assert result.value == pytest.approx(value)


@pytest.mark.parametrize("seed", range(20))
def test_circuits_are_routed_as_by_plain_recursion(seed):
    net = drawn_circuits(seed)
    result, (loads, lost) = planner.solve("ecmp", net), plain_ecmp(net)
    assert [load.flow for load in result.loads] == pytest.approx(loads)
    assert [entry.demand for entry in result.unrouted] == lost


@pytest.mark.parametrize("forgotten", ["lan", "no_transit"])
def test_the_checker_rejects_loads_that_ignore_a_kind_of_node(forgotten):
    net = lab(r4_overloaded=forgotten == "no_transit")
    out_of_lan = [
        replace(link, reverse={"metric": 1e-13}) if link.target == "lan" else link
        for link in net.links
    ]
    nodes = [replace(node, **{forgotten: False}) for node in net.nodes]
    with pytest.raises(CheckFailed, match="the load of link"):
        check(net, planner.solve("ecmp", replace(net, nodes=nodes, links=out_of_lan)))


def test_refuses_metrics_that_cannot_be_added_and_lans_that_touch():
    chain = network(
        [("s", "a", 1, {"metric": 1e-9}), ("a", "t", 1, {"metric": 1e9})], [("s", "t", 1)]
    )
    with pytest.raises(planner.Refused, match="span 18 orders of magnitude"):
        planner.solve("ecmp", chain)
    with pytest.raises(planner.Refused, match="link 'l0' joins two"):
        planner.solve("ecmp", replace(chain, nodes=[replace(n, lan=True) for n in chain.nodes]))
