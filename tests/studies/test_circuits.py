"""Sweeps and upgrades with one-way figures, service state, bundles, LANs and no-transit nodes."""

import itertools
import json
import math
from dataclasses import replace

import pytest

import planner
from planner.model.changes import apply_changes, parse_changes
from planner.model.errors import InputError
from tests.studies.references import (
    bought,
    cheapest_by_milp,
    cheapest_under_ecmp,
    circuit_market,
    failures_of,
)
from tests.support.networks import network
from tests.support.routers import drawn_circuits, plain_ecmp

KINDS = [["link"], ["node"], ["member", "srlg"], ["link", "member"]]
BUNDLES = planner.read("tests/data/inputs/bundles.json")


def after(net, scenario):
    return apply_changes(net, parse_changes(scenario["changes"]))


@pytest.mark.parametrize("routing", ["ecmp", "splittable"])
@pytest.mark.parametrize("seed", range(4))
def test_a_sweep_gives_what_each_failure_does_alone(routing, seed):
    net, kinds = drawn_circuits(seed, nodes=5, links=8, demands=6), KINDS[seed % 4]
    result = planner.solve("failures", net, routing=routing, fail=kinds)
    assert [scenario["changes"] for scenario in result.scenarios] == failures_of(net, kinds)[1:]
    for scenario in result.scenarios:
        alone = planner.solve(routing, after(net, scenario))
        assert (scenario["value"], scenario["bound"]) == pytest.approx((alone.value,) * 2, rel=1e-5)
        assert scenario["unrouted"] == plain_ecmp(after(net, scenario))[1]


@pytest.mark.parametrize("routing", ["ecmp", "splittable", "unsplittable"])
@pytest.mark.parametrize("seed", range(4))
def test_a_plan_is_the_cheapest_and_holds(routing, seed):
    net, options = circuit_market(seed), {"survive": KINDS[seed % 4], "max_utilisation": 0.8}
    result = planner.solve("upgrade", net, routing=routing, **options)
    if routing == "ecmp":
        cheapest = cheapest_under_ecmp(net, **options)
    else:
        cheapest = cheapest_by_milp(net, routing=routing, **options)
    assert (math.inf if result.status == "infeasible" else result.value) == pytest.approx(cheapest)
    if result.value is not None:
        built = bought(net, result.upgrades)
        sweep = planner.solve("failures", built, routing=routing, fail=options["survive"])
        assert sweep.value <= 0.8 * (1 + 1e-4)


def test_a_member_takes_its_share_of_the_capacity_and_moves_no_route():
    result = planner.solve("failures", BUNDLES, routing="ecmp", fail="member")
    assert [(s["failed"], s["value"]) for s in result.scenarios] == [
        (["big"], 0.6),
        (["small"], 1.2),
    ]
    assert [(e.flow, e.capacity) for e in result.loads if e.flow] == [(120, 300), (120, 100)]
    assert result.options["fail"] == "member"


@pytest.mark.parametrize("depth", range(1, 7))
def test_several_members_of_one_bundle_can_fail_at_once(depth):
    result = planner.solve("failures", BUNDLES, fail="member", depth=depth)
    states = sorted(set(itertools.combinations(["big"] * 4 + ["small"] * 2, depth)))
    assert [tuple(scenario["failed"]) for scenario in result.scenarios] == states
    value = 2.4 / (6 - depth) if depth < 6 else 0
    assert [s["value"] for s in result.scenarios] == pytest.approx([value] * len(states))


def test_members_are_drawn_one_by_one():
    options = {"fail": "member", "samples": 2000, "failure_probability": 0.5}
    result = planner.solve("failures", BUNDLES, routing="ecmp", **options)
    for scenario in result.scenarios:
        big, small = map(scenario["failed"].count, ("big", "small"))
        assert scenario["probability"] == pytest.approx(
            math.comb(4, big) * math.comb(2, small) / 64
        )
        assert scenario["draws"] / 2000 == pytest.approx(scenario["probability"], abs=0.03)


def test_with_several_kinds_each_name_has_its_own():
    result = planner.solve("failures", BUNDLES, routing="ecmp", fail=["link", "member"])
    assert [s["kinds"] for s in result.scenarios] == [["link"], ["link"], ["member"], ["member"]]
    assert result.details["worst_by_link"][0]["causes"] == ["link big", "member small"]
    assert json.loads(json.dumps(result.to_document()))["options"]["fail"] == ["link", "member"]


def test_links_that_are_no_bundles_are_not_spared_in_silence():
    plain = network([("a", "b", 10), ("a", "b", 10)], [("a", "b", 1)])
    with pytest.raises(InputError, match="no link is a bundle"):
        planner.solve("failures", plain, fail=["link", "member"])
    mixed = replace(plain, links=[plain.links[0], replace(plain.links[1], members=2)])
    for problem, option in [("failures", "fail"), ("upgrade", "survive")]:
        assert "the other 1 link" in planner.solve(problem, mixed, **{option: "member"}).warnings[0]


def test_modules_for_one_way_open_the_other():
    half = {"reverse": {"capacity": 0}, "modules": [{"capacity": 1, "cost": 1}]}
    links = [("a", "b", 1, half), ("b", "a", 9, {"metric": 5, "direction": "directed"})]
    net = network(links, [("a", "b", 2), ("b", "a", 6)])
    assert planner.solve("upgrade", net, routing="ecmp").value == 6


def test_circuits_in_files_fail_as_one():
    inputs = "tests/data/inputs/"
    paired = planner.read(
        inputs + "row-per-way.csv", inputs + "two-way-demands.csv", direction="paired"
    )
    assert [s["lost"] for s in planner.solve("failures", paired).scenarios] == [80]
    unequal = planner.solve(
        "failures", planner.read(inputs + "unequal-metrics.pyntm.csv"), routing="ecmp"
    )
    assert (unequal.value, len(unequal.scenarios)) == (pytest.approx(1.2), 6)
    samples = planner.read("tests/data/samples/links.csv", "tests/data/samples/demands.csv")
    assert len(planner.solve("failures", samples, fail=["link", "srlg"]).scenarios) == 6
