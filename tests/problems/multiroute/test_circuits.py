"""Protected routing on networks as routers have them, and with several kinds of disjointness."""

import random
from dataclasses import replace

import pytest

import planner
from tests.problems.multiroute.brute_force import optimum, risky_network
from tests.problems.multiroute.test_multiroute import assert_optimal, solve
from tests.problems.multiroute.test_octopus import starved_sinks
from tests.support.networks import as_circuits, network, without_transit

BOTH = ["srlg", "node"]


@pytest.mark.parametrize("seed", range(40))
def test_matches_listing_every_group(seed):
    rng = random.Random(seed)
    shape = {"nodes": 5, "links": 11, "demands": 3, "direction": rng.choice(["duplex", None])}
    assert_optimal(
        as_circuits(risky_network(seed, rules=seed % 3 == 0, **shape), seed),
        rng.choice(["auto", "exact"]),
        objective=rng.choice(["congestion", "throughput", "cost"]),
        disjoint=rng.choice(["link", "node", "srlg", BOTH, BOTH]),
        h=rng.choice([2, 2, 3]),
        one_group=seed % 2 == 0,
        maximally_disjoint=seed % 4 < 2,
        **rng.choice([{}, {}, {"budget": 40}]),
    )


@pytest.mark.parametrize("seed", range(10))
def test_kishimoto_matches_listing(seed):
    net = as_circuits(risky_network(seed, nodes=5, links=12, demands=1, direction="duplex"), seed)
    net = replace(net, demands=[replace(net.demands[0], size=30)])
    options = {"objective": "throughput", "disjoint": ["link", "node"][seed % 2]}
    assert solve(net, method="kishimoto", **options).value == pytest.approx(
        optimum(net, **options)[0]
    )


# From s to t: twice through a, once through b in the same duct as one of those, and directly.
DUCT = {"srlgs": ["duct"]}
ROUTES = network(
    [
        *[("s", "a", 9, DUCT), ("a", "t", 9), ("s", "a", 9, {"cost": 2}), ("a", "t", 9)],
        *[("s", "b", 9, DUCT), ("b", "t", 9, {"cost": 4}), ("s", "t", 9, {"cost": 6.5})],
    ],
    [("s", "t", 2)],
)


@pytest.mark.parametrize(("disjoint", "cost"), [("link", 5), ("srlg", 5), ("node", 7), (BOTH, 8)])
def test_every_kind_of_disjointness_that_is_given_holds(disjoint, cost):
    result = solve(ROUTES, objective="cost", disjoint=disjoint)
    assert (result.value, result.options["disjoint"]) == (pytest.approx(cost), disjoint)
    assert solve(ROUTES, **result.options).value == result.value


def test_a_node_and_a_risk_group_can_block_a_demand_together():
    links = [*[("s", "a", 9), ("a", "t", 9)] * 3, *[("s", "t", 9, DUCT)] * 3]
    [entry] = solve(network(links, [("s", "t", 1)]), h=3, disjoint=BOTH).unrouted
    assert (entry.nodes, entry.links) == (["a"], ["l6", "l7", "l8"])
    assert entry.reason.endswith("depends on node a or risk group duct")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"disjoint": BOTH, "method": "kishimoto"}, "cannot honour disjoint='srlg'"),
        ({"disjoint": ["link", "node"], "method": "octopus"}, "cannot honour disjoint='node'"),
    ],
)
def test_refuses_a_list_that_it_cannot_keep(options, complaint):
    with pytest.raises(planner.InputError, match=complaint):
        solve(ROUTES, **options)


def test_a_bundle_is_one_route():
    bundle = network([("s", "t", 40, {"members": 4})], [("s", "t", 1)])
    assert solve(bundle).unrouted[0].links == ["l0"]


@pytest.mark.parametrize("seed", range(6))
def test_octopus_leaves_out_what_no_path_can_use(seed):
    net = starved_sinks(seed, "duplex")[0]
    source, sinks = net.demands[0].source, [demand.target for demand in net.demands]
    detours = [planner.Link(f"{end}-x", end, "x", 7) for end in dict.fromkeys([source, *sinks])]
    spare = planner.Link("spare", source, sinks[0], 7, "directed", in_service=False)
    more = replace(net, nodes=[*net.nodes, planner.Node("x")], links=[*detours, spare, *net.links])
    result = solve(without_transit(more, "x", source), method="octopus")
    assert (result.value, result.status) == (solve(net, method="octopus").value, "optimal")


def test_octopus_refuses_what_breaks_its_proof():
    ring = [("s", "a", 1), ("a", "b", 1), ("b", "s", 1)]
    net = network(ring, [("s", "a", None), ("s", "b", None)])
    with pytest.raises(planner.Refused, match="no_transit of node 'a'"):
        solve(without_transit(net, "a"), method="octopus")
    assert (
        solve(without_transit(net, "a", "s"), method="octopus", source="s", target="a").value == 2
    )
    uneven = replace(net, links=[replace(link, reverse={"capacity": 2}) for link in net.links])
    with pytest.raises(planner.Refused, match="'l0' has another in reverse"):
        solve(uneven, method="octopus")
