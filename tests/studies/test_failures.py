import itertools
import json
from dataclasses import replace

import pytest

import planner
from planner.catalogue import parse_request
from planner.engine.control import Control
from planner.model.changes import apply_changes, parse_changes
from planner.model.errors import InputError
from planner.studies.chunks import count_chunks, merge_chunks, solve_chunk
from planner.studies.failures import routers
from tests.studies.references import drawn_market
from tests.support.networks import drawn_network, network

TRIANGLE = network(
    [("a", "b", 10), ("b", "c", 10), ("a", "c", 20), ("c", "d", 10)],
    [("a", "b", 8), ("a", "d", 3)],
)


def replayed(net, scenario, routing, **options):
    return planner.solve(routing, apply_changes(net, parse_changes(scenario["changes"])), **options)


def assert_replays(net, result, routing, **options):
    sizes = {demand.id: demand.size for demand in net.demands}
    for scenario in result.scenarios:
        alone = replayed(net, scenario, routing, **options)
        assert scenario["value"] == pytest.approx(alone.value, rel=2e-4)
        assert scenario["bound"] == pytest.approx(alone.value, rel=2e-4)
        assert sorted(scenario["unrouted"]) == sorted(entry.demand for entry in alone.unrouted)
        assert scenario["lost"] == pytest.approx(sum(map(sizes.get, scenario["unrouted"])))


@pytest.mark.parametrize("routing", ["ecmp", "splittable"])
@pytest.mark.parametrize(("fail", "depth"), [("link", 1), ("link", 2), ("node", 1), ("srlg", 2)])
@pytest.mark.parametrize("seed", range(2))
def test_every_scenario_replays_as_a_what_if(routing, fail, depth, seed):
    net = drawn_market(seed, demands=8)
    result = planner.solve("failures", net, routing=routing, fail=fail, depth=depth)
    assert result.verified
    assert result.value == max(scenario["value"] for scenario in result.scenarios)
    assert_replays(net, result, routing)


@pytest.mark.parametrize(
    ("routing", "options"),
    [
        ("splittable", {"max_hops": 2}),
        ("splittable", {"budget": 70}),
        ("unsplittable", {}),
        ("k-splittable", {"k": 2}),
        ("multiroute", {"h": 2}),
        ("one-flow", {"path_cap": 20}),
    ],
)
def test_any_routing_problem_with_its_own_options(routing, options):
    net = drawn_network(1, nodes=4, links=7, demands=2, direction="duplex")
    result = planner.solve("failures", net, routing=routing, **options)
    assert len(result.scenarios) == 7
    assert options.items() <= result.options.items()
    assert_replays(net, result, routing, **options)


def test_each_link_has_its_worst_utilisation_and_the_causes():
    result = planner.solve("failures", TRIANGLE, routing="ecmp")
    assert [tuple(row.values()) for row in result.details["worst_by_link"]] == [
        ("l0", 1.1, 0.8, ["l2"], [2]),
        ("l1", 0.8, 0, ["l0"], [0]),
        ("l2", 0.55, 0.15, ["l0"], [0]),
        ("l3", 0.3, 0.3, [], []),
    ]
    loads = {(load.source, load.target): load.flow for load in result.loads}
    assert (loads["b", "c"], loads["c", "b"]) == (3, 8)
    assert (result.status, result.scenarios[3]["lost"]) == ("partial", 3)


def test_a_scenario_is_skipped_only_when_the_intact_routing_proves_it(monkeypatch):
    solved, solve = [], routers.solve_instance

    def noting(problem, instance, *rest):
        solved.extend(link.id for link in instance.network.links if link.capacity == 0)
        return solve(problem, instance, *rest)

    monkeypatch.setattr(routers, "solve_instance", noting)
    net = network([("a", "b", 10), ("a", "b", 5), ("a", "b", 2)], [("a", "b", 4)])
    result = planner.solve("failures", net, routing="unsplittable")
    assert solved == ["l0"]
    assert [scenario["value"] for scenario in result.scenarios] == [0.8, 0.4, 0.4]


def test_a_scenario_without_a_routing_is_said_so():
    result = planner.solve("failures", TRIANGLE, budget=15)
    assert result.status == "partial"
    assert result.scenarios[0]["value"] is None
    assert "budget" in result.scenarios[0]["reason"]
    assert planner.solve("failures", TRIANGLE, budget=1).status == "infeasible"


def test_a_sweep_cut_short_names_what_it_missed():
    net, polls = drawn_network(0, links=14, direction="duplex"), itertools.count()
    result = planner.solve("failures", net, routing="ecmp", cancelled=lambda: next(polls) > 15)
    missed = [entry["failed"] for entry in result.details["not_covered"]]
    covered = [scenario["failed"] for scenario in result.scenarios]
    assert missed and covered
    assert sorted(missed + covered) == sorted([link.id] for link in net.links)
    assert result.status == "partial"
    assert f"{len(missed)} of 14 scenarios not covered" in result.reason
    assert planner.solve("failures", net, cancelled=lambda: True).status == "unknown"


def test_samples_follow_the_probabilities_and_the_seed():
    own = [{"failure_probability": "50%"}, {"failure_probability": 0}, {}]
    net = network([("a", "b", 10, fields) for fields in own], [("a", "b", 4)])
    options = {"samples": 3000, "failure_probability": 0.2}
    result = planner.solve("failures", net, **options)
    chances = {tuple(s["failed"]): s["probability"] for s in result.scenarios}
    assert chances == pytest.approx({("l0",): 0.4, ("l2",): 0.1, ("l0", "l2"): 0.1})
    assert result.details["probability_of_any_failure"] == pytest.approx(0.6)
    for scenario in result.scenarios:
        assert scenario["draws"] / 3000 == pytest.approx(scenario["probability"] / 0.6, abs=0.03)
    assert planner.solve("failures", net, **options).scenarios == result.scenarios
    assert planner.solve("failures", net, **options, seed=1).scenarios != result.scenarios


@pytest.mark.parametrize("chance", [1, -0.1, "often", "nan", True])
def test_a_wrong_probability_is_refused(chance):
    net = network([("a", "b", 9, {"failure_probability": chance})], [("a", "b", 4)])
    with pytest.raises(InputError, match="link 'l0': failure_probability must be"):
        planner.solve("failures", net, samples=5)


def test_srlgs_take_their_probabilities_from_the_network():
    net = network([("a", "b", 9, {"srlgs": [name]}) for name in "xy"], [("a", "b", 4)])
    net = replace(net, attributes={"srlg_failure_probability": {"x": 0.1, "y": 0}})
    result = planner.solve("failures", net, fail="srlg", samples=5)
    assert [(s["failed"], s["draws"]) for s in result.scenarios] == [(["x"], 5)]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"fail": "srlg"}, "no link has srlgs"),
        ({"depth": 5}, "more than the 4"),
        ({"samples": 5}, "'l0' has no failure_probability"),
        ({"samples": 5, "depth": 2}, "does not go with"),
        ({"failure_probability": 0.1}, "needs samples="),
        ({"routing": "ecmp", "max_hops": 2}, "cannot honour max_hops="),
        ({"routing": "multiroute-cut", "h": 2}, "no objective congestion"),
        ({"routing_method": "dgg"}, "unknown method"),
        ({"k": 2}, "unknown option"),
    ],
)
def test_bad_requests_are_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        planner.solve("failures", TRIANGLE, **options)


@pytest.mark.parametrize("routing", ["ecmp", "splittable"])
def test_chunks_merge_into_the_whole_sweep(routing):
    net = drawn_network(3, links=10)
    problem, options = parse_request("failures", {"routing": routing, "depth": 2})
    parts = [solve_chunk(problem, net, options, index, 3, Control()) for index in range(3)]
    merged = merge_chunks(problem, net, options, json.loads(json.dumps(parts, allow_nan=False)))
    whole = planner.solve("failures", net, routing=routing, depth=2)
    assert replace(merged, seconds=0).to_document() == replace(whole, seconds=0).to_document()
    assert len(merge_chunks(problem, net, options, parts[1:]).details["not_covered"]) == 15


def test_only_long_sweeps_are_split():
    def chunks(name, **given):
        problem, options = parse_request(name, given)
        return count_chunks(problem, drawn_network(0, links=31), options)

    assert (chunks("failures"), chunks("failures", depth=2), chunks("upgrade")) == (1, 4, 1)
