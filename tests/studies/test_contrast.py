"""What routers would do, set against a study's ideal routing."""

from dataclasses import replace

import pytest
from pytest import approx

import planner
from planner import Demand, Link, Module, Network, Node
from planner.cli.terminal.result_view import print_result
from planner.model.changes import apply_changes, purchases
from planner.model.errors import CheckFailed
from planner.verify import failures, upgrade
from planner.web.findings import findings


def three_ways(modules=()):
    """ECMP takes only the way with the least metric."""
    ways = [("near", 10, 1), ("middle", 20, 2), ("far", 30, 3)]
    links = [
        Link(name, "a", "b", capacity, modules=modules, metric=metric)
        for name, capacity, metric in ways
    ]
    return Network([Node("a"), Node("b")], links, [Demand("d", "a", "b", 24)])


def test_a_sweep_says_what_ecmp_does_in_each_failure(capsys):
    network = three_ways()
    result = planner.solve("failures", network)
    assert result.value == approx(0.8)
    of_routers = {each["failed"][0]: each["ecmp_congestion"] for each in result.scenarios}
    assert of_routers == approx({"near": 1.2, "middle": 2.4, "far": 2.4})
    print_result(result)
    said = capsys.readouterr().out
    assert said.startswith("failures under splittable") and "reach 240.0%" in said
    page = findings(result.to_document(), network)
    assert page.headline.endswith("under ideal routing") and "240.0%" in page.found[-1]

    cooler = [
        {**each, "ecmp_congestion": min(each["ecmp_congestion"], 2)} for each in result.scenarios
    ]
    details = {**result.details, "ecmp_congestion": 2}
    with pytest.raises(CheckFailed, match="under ECMP the worst is 2"):
        failures.check(network, replace(result, scenarios=cooler, details=details))


def test_an_upgrade_says_what_ecmp_does_once_it_is_bought_and_traffic_has_grown():
    network = three_ways([Module(10, 1)])
    options = {"survive": "link", "growth": 1, "periods": 1}
    result = planner.solve("upgrade", network, **options)
    grown = [*purchases(result.upgrades), {"op": "scale_demands", "factor": 2}]
    swept = planner.solve("failures", apply_changes(network, grown), routing="ecmp")
    assert result.upgrades and result.details["ecmp_congestion"] == approx(swept.value)
    with pytest.raises(CheckFailed, match="ECMP"):
        upgrade.check(network, replace(result, details={**result.details, "ecmp_congestion": 1}))


def test_there_is_no_contrast_without_metrics_or_under_ecmp():
    bare = Network(
        [Node("a"), Node("b")], [Link(x, "a", "b", 9) for x in "xy"], three_ways().demands
    )
    for network, routing in ((bare, "splittable"), (three_ways(), "ecmp")):
        result = planner.solve("failures", network, routing=routing)
        assert not any(key.startswith("ecmp") for key in (*result.details, *result.scenarios[0]))


def test_modules_of_far_different_sizes_elsewhere_leave_it_proven_that_there_is_no_plan():
    spare = Link("spare", "a", "b", 1, metric=9, modules=[Module(100, 2e6), Module(1e-4, 7)])
    network = three_ways()
    network = replace(network, links=[*network.links, spare])
    assert planner.solve("upgrade", network, routing="ecmp").status == "infeasible"


def test_an_ecmp_upgrade_that_cannot_be_done_names_the_links_in_the_way():
    result = planner.solve("upgrade", three_ways(), routing="ecmp", survive="link")
    assert result.status == "infeasible"
    assert result.reason.endswith("in the way: near (240.0%), middle (120.0%)")
    assert [row["failed"] for row in result.details["links_in_the_way"]] == [[], ["near"]]
