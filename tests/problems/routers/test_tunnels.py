import itertools
from dataclasses import replace

import pytest

import planner
from planner import Module, Tunnel
from planner.formats.changes import changed
from planner.model.errors import CheckFailed
from planner.verify.ecmp import check
from tests.support.networks import network, without_transit
from tests.support.tunnels import Listing, drawn_tunnels

FAR = {"metric": 2}
SQUARE = network(
    [("a", "b", 100), ("b", "d", 100), ("a", "c", 100, FAR), ("c", "d", 100, FAR)],
    [("a", "d", 150)],
)


def with_tunnels(base, *fields):
    return replace(base, tunnels=[Tunnel(f"t{n}", "a", "d", **f) for n, f in enumerate(fields)])


def states(base, *keys):
    return [tuple(map(state.get, keys)) for state in planner.solve("ecmp", base).tunnels]


def test_loads_and_states_are_those_found_by_listing_paths():
    for seed in range(60):
        drawn = drawn_tunnels(seed)
        result, listing = planner.solve("ecmp", drawn), Listing(drawn)
        assert [load.flow for load in result.loads] == pytest.approx(listing.place()), seed
        for state in result.tunnels:
            assert state["up"] == (state["id"] in listing.taken)
            assert state["traffic"] == pytest.approx(listing.carried[state["id"]])
            assert state["reserved"] == pytest.approx(listing.reserved.get(state["id"], 0))


def test_a_sweep_signals_again_after_each_failure():
    for seed in range(5):
        drawn = drawn_tunnels(seed)
        swept = planner.solve("failures", drawn, routing="ecmp", fail=["link", "node", "member"])
        for scenario in swept.scenarios:
            listing = Listing(failed := changed(drawn, scenario["changes"]))
            loads = dict(zip(listing.loads, listing.place(), strict=True))
            ways = [way for own in listing.ways.values() for way in own]
            assert scenario["value"] == pytest.approx(max(loads[w.key] / w.capacity for w in ways))
            down = [tunnel.id for tunnel in failed.tunnels if tunnel.id not in listing.taken]
            assert scenario["tunnels_down"] == down


def test_rsvp_goes_round_what_is_reserved():
    found = states(with_tunnels(SQUARE, {}, {}), "links", "reserved")
    assert found == [(["l0", "l1"], 75), (["l2", "l3"], 75)]


def test_those_that_come_up_try_for_a_larger_share():
    three = with_tunnels(SQUARE, {}, {"bandwidth": 101}, {})
    found = states(three, "reserved", "links")
    assert found == [(75, ["l2", "l3"]), (0, []), (75, ["l0", "l1"])]


def test_each_tunnel_says_why_it_carries_nothing():
    base = changed(without_transit(SQUARE, "c"), [{"op": "add_node", "node": {"id": "z"}}])
    fields = [{"waypoints": ["c"]}, {"waypoints": ["z"]}, {"bandwidth": 101}, {"bandwidth": 1}]
    base = with_tunnels(base, *fields, {"links": ["l0", "l1"], "metric": 3})
    assert states(base, "up", "reason") == [
        (False, "c is no_transit"),
        (False, "no path from z to d"),
        (False, "no path has 101 left to reserve"),
        (True, None),
        (True, "another tunnel of the pair has a metric below 3"),
    ]
    strict = with_tunnels(SQUARE, {"links": ["l2", "l3"]})
    failed = changed(strict, [{"op": "fail_link", "link": "l3"}])
    assert states(failed, "reason") == [("link l3 is down",)]


@pytest.mark.parametrize(
    "forged",
    [{"up": False}, {"traffic": 70}, {"reserved": 1}, {"links": ["l2", "l3"]}, {"id": "x"}],
)
def test_the_checker_rejects_a_misstated_tunnel(forged):
    base = with_tunnels(SQUARE, {}, {})
    result = planner.solve("ecmp", base)
    with pytest.raises(CheckFailed):
        check(base, replace(result, tunnels=[result.tunnels[0] | forged, result.tunnels[1]]))


def test_the_checker_rejects_loads_that_ignore_the_tunnels():
    base = with_tunnels(SQUARE, {"waypoints": ["c"]})
    plain, right = planner.solve("ecmp", SQUARE), planner.solve("ecmp", base)
    with pytest.raises(CheckFailed):
        check(base, replace(plain, tunnels=right.tunnels))


def test_an_upgrade_follows_fixed_tunnels():
    offered = replace(SQUARE, links=[replace(k, modules=(Module(100, 1),)) for k in SQUARE.links])
    steered = with_tunnels(offered, {"waypoints": ["c"]})
    for survive, bought in (([], ["l2", "l3"]), (["link"], ["l0", "l1", "l2", "l3"])):
        plan = planner.solve("upgrade", steered, routing="ecmp", survive=survive)
        assert [entry["link"] for entry in plan.upgrades] == bought


def test_an_upgrade_buys_enough_for_a_tunnel_that_turns_back():
    links = [("a", "d", 10), ("a", "c", 1, {"direction": "shared", "modules": (Module(1, 1),)})]
    steered = with_tunnels(network(links, [("a", "d", 10)]), {"waypoints": ["c"]})
    plan = planner.solve("upgrade", steered, routing="ecmp")
    assert (plan.status, plan.value) == ("optimal", 19)


@pytest.mark.parametrize(
    ("tunnels", "survive"), [([{}], []), ([{}, {}], []), ([{"bandwidth": 20}, {}], ["link"])]
)
def test_an_upgrade_under_rsvp_is_the_cheapest_purchase_that_fits(tunnels, survive):
    links = [replace(k, modules=(Module(100, 2 + at),)) for at, k in enumerate(SQUARE.links)]
    offered = with_tunnels(replace(SQUARE, links=links), *tunnels)

    def fits(counts):
        grown = [
            replace(k, capacity=k.capacity + 100 * n) for k, n in zip(links, counts, strict=True)
        ]
        bought = replace(offered, links=grown)
        runs = [("ecmp", {}), *(("failures", {"routing": "ecmp"}) for _ in survive)]
        return all(planner.solve(name, bought, **options).value <= 0.7 for name, options in runs)

    def cost(counts):
        return sum(n * k.modules[0].cost for k, n in zip(links, counts, strict=True))

    purchases = sorted(itertools.product(range(3), repeat=len(links)), key=cost)
    plan = planner.solve("upgrade", offered, routing="ecmp", survive=survive, max_utilisation=0.7)
    assert (plan.status, plan.value) == ("optimal", cost(next(filter(fits, purchases))))
    with pytest.raises(planner.Refused, match=r"RSVP.*periods.*'t0'"):
        planner.solve("upgrade", offered, routing="ecmp", growth=0.1, periods=2)


def test_an_upgrade_under_rsvp_names_the_links_in_the_way():
    plan = planner.solve("upgrade", with_tunnels(SQUARE, {"bandwidth": 20}), routing="ecmp")
    assert plan.status == "infeasible" and "l0 (150.0%)" in plan.reason


@pytest.mark.parametrize(
    ("problem", "fields", "warning"),
    [
        ("splittable", {}, "tunnels are ignored"),
        ("ecmp", {"waypoints": [], "bandwidth": 5}, "reserves no bandwidth"),
        ("ecmp", {"attributes": {"setup_priority": 3}}, "'setup_priority' is ignored"),
    ],
)
def test_what_is_not_followed_is_warned_of(problem, fields, warning):
    assert warning in " ".join(planner.solve(problem, with_tunnels(SQUARE, fields)).warnings)
