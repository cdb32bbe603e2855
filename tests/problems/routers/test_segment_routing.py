"""Segment routing against trying every choice of waypoints, and its checker against forgeries."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import planner
from planner import Tunnel
from planner.model.errors import CheckFailed, Refused
from planner.problems.segment_routing.auto import solve as auto
from planner.verify.segment_routing import check
from tests.support.networks import drawn_network, network
from tests.support.routers import drawn_circuits
from tests.support.tunnels import Listing


def solved(drawn, **options):
    return planner.solve("segment-routing", drawn, **options)


@pytest.fixture
def without_the_milp(monkeypatch):
    monkeypatch.setattr(auto, "is_small", lambda task: False)
    monkeypatch.setattr(auto, "_PATIENCE", 0)


def failed(drawn, survive):
    """List the links that are down in each state."""
    lost = {
        None: [],
        "link": [{link.id} for link in drawn.links],
        "node": [{k.id for k in drawn.links if n.id in (k.source, k.target)} for n in drawn.nodes],
    }
    return [set(), *lost[survive]]


def choices(drawn, segments, survive=None):
    """For each pair, list the utilisations under each list of waypoints; none comes first."""
    lans = {node.id for node in drawn.nodes if node.lan}
    stops = [node.id for node in drawn.nodes if not (node.lan or node.no_transit)]
    capacity = [
        np.inf if limit is None else limit or 1
        for k in drawn.links
        for limit in [k.capacity, k.backward("capacity")][: 1 + (k.direction == "duplex")]
    ]

    def utilisations(pair, waypoints, down):
        links = [replace(k, in_service=k.in_service and k.id not in down) for k in drawn.links]
        own = [demand for demand in drawn.demands if (demand.source, demand.target) == pair]
        tunnels = [Tunnel("t", *pair, waypoints=waypoints)]
        loads = Listing(replace(drawn, links=links, demands=own, tunnels=tunnels)).place()
        return np.array(loads, float) / capacity

    return [
        [
            np.concatenate([utilisations(pair, waypoints, down) for down in failed(drawn, survive)])
            for count in range(1 if lans & {*pair} else segments)
            for waypoints in itertools.permutations([n for n in stops if n not in pair], count)
        ]
        for pair in dict.fromkeys((demand.source, demand.target) for demand in drawn.demands)
    ]


def best_by_listing(listed, most=99):
    """Return the least congestion, and the fewest tunnels that give it."""
    total, count = np.zeros((1, len(listed[0][0]))), np.zeros(1)
    for own in listed:
        total = (total[:, None] + own).reshape(-1, total.shape[1])
        count = (count[:, None] + (np.arange(len(own)) > 0)).ravel()
    peak = np.where(count <= most, total.max(axis=1), np.inf)
    return peak.min(), count[peak <= peak.min() * (1 + 1e-9)].min()


def fractional_optimum(listed, most=99):
    columns = np.array([each for own in listed for each in own]).T
    pair = np.repeat(np.arange(len(listed)), [len(own) for own in listed])
    limits = np.c_[np.r_[columns, [np.diff(pair, prepend=-1) == 0]], [-1] * len(columns) + [0]]
    whole = np.c_[pair == np.arange(len(listed))[:, None], np.zeros(len(listed))]
    cost = [0] * len(pair) + [1]
    return linprog(cost, limits, [0] * len(columns) + [most], whole, np.ones(len(listed))).fun


@pytest.mark.parametrize("seed", range(9))
def test_it_is_exact_on_small_inputs(seed):
    draw = drawn_circuits if seed % 3 else drawn_network
    drawn = draw(seed, nodes=5, links=9, demands=5 if seed % 3 else 4)
    survive, most = [None, "link", "node", None][seed % 4], 1 if seed % 5 == 3 else None
    segments = 2 if survive else 3
    peak, tunnels = best_by_listing(choices(drawn, segments, survive), most or 99)
    result = solved(drawn, segments=segments, survive=survive, max_tunnels=most, gap=0)
    assert (result.value, result.bound) == pytest.approx((peak, peak))
    assert len(result.changes) == tunnels and result.details["solver_rules_out_fewer"]


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_fractional_optimum(seed, without_the_milp):
    drawn = drawn_network(seed, nodes=5, links=11, demands=6, direction="duplex")
    survive, most = "link" if seed % 4 == 1 else None, 2 if seed % 4 == 2 else None
    segments = 2 if survive else 3
    result = solved(drawn, segments=segments, survive=survive, max_tunnels=most, gap=0)
    listed = choices(drawn, segments, survive)
    assert result.bound == pytest.approx(fractional_optimum(listed, most or 99), rel=1e-5)
    higher = result.bound * 1.001
    with pytest.raises(CheckFailed, match="prove only" if higher < result.value else "beats"):
        check(drawn, replace(result, bound=higher, gap=1 - higher / result.value))


@pytest.mark.parametrize("seed", range(2))
def test_one_set_of_tunnels_serves_a_series(seed, request):
    drawn, rng = (
        drawn_network(seed, nodes=5, links=11, direction="duplex"),
        np.random.default_rng(seed),
    )
    hours = [
        replace(drawn, demands=[replace(d, size=int(rng.integers(9))) for d in drawn.demands])
        for _ in range(3)
    ]
    document = planner.to_document(drawn) | {"times": ["a", "b", "c"]}
    for at, demand in enumerate(document["demands"]):
        demand.update(sizes=(sizes := [hour.demands[at].size for hour in hours]), size=max(sizes))
    by_hour = [choices(hour, 3) for hour in hours]
    listed = [np.hstack(own) for own in zip(*by_hour, strict=True)]
    series = planner.from_document(document)
    assert solved(series).value == pytest.approx(best_by_listing(listed)[0])
    request.getfixturevalue("without_the_milp")
    assert solved(series, gap=0).bound == pytest.approx(fractional_optimum(listed), rel=1e-5)


def test_the_search_nears_its_bound_and_shows_what_the_first_tunnels_buy():
    drawn = drawn_network(1, nodes=25, links=70, demands=500, direction="duplex")
    result = solved(drawn, gap=0.15)
    assert result.gap <= 0.15 and result.value < 0.8 * planner.solve("ecmp", drawn).value
    rows = result.details["first_changes"]
    assert [row["changes"] for row in rows[:4]] == [1, 2, 5, 10]
    for row in (rows[2], rows[-1]):
        made = planner.solve("ecmp", drawn, changes=result.changes[: row["changes"]])
        assert made.value == pytest.approx(row["congestion"])
        assert made.value < result.details["congestion_today"]
    assert made.value == pytest.approx(result.value)


def two_ways(direct=1, around=2, **demand):
    """The IGP goes straight from a to b, though the way by c has ten times the room."""
    links = [("a", "b", 1, {"length": direct}), ("a", "c", 10), ("c", "b", 10)]
    return network(links, [("a", "b", 2, demand)], metric=1, length=around / 2)


def test_a_limit_on_length_bars_a_tunnel_or_asks_for_one():
    assert solved(two_ways(), max_length=2).value == pytest.approx(0.2)
    assert solved(two_ways(max_length=1.5)).value == 2
    slow = two_ways(direct=5)
    slow = replace(slow, links=[replace(slow.links[0], capacity=100), *slow.links[1:]])
    forced = solved(slow, max_length=3)
    assert forced.value == pytest.approx(0.2) and forced.details["congestion_today"] == 0.02
    for options, reason in (
        ({"max_tunnels": 0}, "1 pair would need a tunnel"),
        ({"segments": 1}, "no waypoints keep the traffic from a to b"),
        ({"survive": "link"}, "fails"),
    ):
        result = solved(slow, max_length=3, **options)
        assert result.status == "infeasible" and reason in result.reason


def test_a_limit_on_length_holds_in_every_failure():
    """The way by c is short, until c-b fails and its traffic goes on by the long link."""
    links = [("a", "b", 1), ("a", "b", 1), ("a", "c", 10), ("c", "b", 10)]
    links += [("a", "c", 10), ("c", "b", 10, {"metric": 1.5, "length": 9})]
    drawn = network(links, [("a", "b", 2)], metric=1, length=1)
    assert solved(drawn, survive="link").value == pytest.approx(0.2)
    assert solved(drawn, max_length=5).value == pytest.approx(0.2)
    assert solved(drawn, max_length=5, survive="link").value == 2


def test_nothing_to_gain_or_to_carry():
    assert not solved(network([("a", "b", None)], [("a", "b", 1)])).changes
    apart = solved(network([("a", "b", 1), ("c", "d", 1)], [("a", "c", 1)]))
    assert (apart.status, apart.value) == ("partial", 0)
    assert solved(two_ways(), max_tunnels=0).bound == pytest.approx(2)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("small", [True, False])
def test_a_detour_over_unlimited_links_leaves_no_congestion(small, monkeypatch):
    monkeypatch.setattr(auto, "is_small", lambda task: small)
    result = solved(network([("a", "b", 1), ("a", "c", None), ("c", "b", None)], [("a", "b", 2)]))
    assert (result.status, result.value, len(result.changes)) == ("optimal", 0, 1)


def test_tunnels_and_shortcuts_are_refused_by_name():
    drawn = two_ways()
    tunnelled = replace(drawn, tunnels=[Tunnel("old", "a", "b")])
    with pytest.raises(Refused, match=r"'old'.*remove_tunnel"):
        solved(tunnelled)
    assert solved(tunnelled, changes=[{"op": "remove_tunnel", "tunnel": "old"}]).changes
    with pytest.raises(Refused, match="shortcuts of node 'a'"):
        solved(replace(drawn, nodes=[replace(node, shortcuts=True) for node in drawn.nodes]))


def test_the_checker_rejects_forged_tunnels():
    drawn = two_ways()
    result = solved(drawn)
    (change,) = result.changes
    twice = [change, {**change, "tunnel": {**change["tunnel"], "id": "again"}}]
    for forged, complaint in (
        ({"changes": []}, "its solution gives"),
        ({"options": {**result.options, "max_tunnels": 0}}, "too many tunnels"),
        ({"options": {**result.options, "segments": 1}}, "too many segments"),
        ({"options": {**result.options, "max_length": 1}}, "too long"),
        ({"changes": twice, "details": {**result.details, "tunnels_added": 2}}, "two tunnels"),
    ):
        with pytest.raises(CheckFailed, match=complaint):
            check(drawn, replace(result, **forged))
