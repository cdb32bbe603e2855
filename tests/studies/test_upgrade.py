import itertools
import math
from dataclasses import replace

import pytest

import planner
from planner.engine.control import Control
from planner.model.errors import InputError
from planner.model.network import Module
from planner.studies.upgrade import backbone, evidence, plan, unsplittable
from planner.studies.upgrade.flow_bound import FlowBound
from tests.studies.references import bought, cheapest_by_milp, cheapest_under_ecmp, drawn_market
from tests.support.networks import network

TENS = [{"capacity": 10, "cost": 5}]
SURVIVE = [None, "link", "node", "srlg"]


def assert_costs(result, least):
    assert result.verified
    if least == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.value, result.bound) == pytest.approx((least, least), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("routing", ["splittable", "unsplittable"])
@pytest.mark.parametrize("seed", range(12))
def test_the_plan_is_the_cheapest(routing, seed):
    net, method = drawn_market(seed, links=7, demands=3), ["auto", "exact"][seed % 3 == 0]
    options = {"routing": routing, "survive": SURVIVE[seed % 4], "max_utilisation": 0.8}
    options["max_hops"] = 2 if seed % 5 == 0 else None
    result = planner.solve("upgrade", net, method=method, **options)
    assert_costs(result, cheapest_by_milp(net, **options))


@pytest.mark.parametrize("seed", range(8))
def test_the_plan_is_the_cheapest_under_ecmp(seed):
    net, survive = drawn_market(seed, links=7, sizes=(3,)), SURVIVE[seed % 4]
    result = planner.solve("upgrade", net, routing="ecmp", survive=survive)
    assert_costs(result, cheapest_under_ecmp(net, survive))


@pytest.mark.parametrize("seed", [0, 1, 5, 6, 7, 9])
def test_the_bound_from_flows_never_passes_the_optimum(seed, monkeypatch):
    bounds, step = [], FlowBound.step
    monkeypatch.setattr(FlowBound, "step", lambda *given: bounds.append(step(*given)) or bounds[-1])
    net = drawn_market(seed, nodes=6, links=10, demands=9, sizes=(4, 16))
    planner.solve("upgrade", net, max_utilisation=0.7, gap=0)
    least = cheapest_by_milp(net, max_utilisation=0.7)
    assert least / 2 < max(priced.bound for priced in bounds) <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_flows_by_source_find_the_same_cost(seed, monkeypatch):
    monkeypatch.setattr(backbone, "_MANY_DEMANDS", 0)
    monkeypatch.setattr(backbone, "_DEMANDS_A_SOURCE", 0)
    net, survive = drawn_market(seed, links=7), SURVIVE[seed % 4]
    assert_costs(planner.solve("upgrade", net, survive=survive), cheapest_by_milp(net, survive))


@pytest.mark.parametrize("routing", ["ecmp", "unsplittable"])
def test_the_heuristics_give_a_plan_that_holds(routing, monkeypatch):
    monkeypatch.setattr(unsplittable, "_FEW_ROUTES", 0)
    net = drawn_market(2, nodes=6, links=12, demands=6, direction="shared")
    modules = (Module(3, 4), Module(9, 9))
    net = replace(net, links=[replace(link, capacity=0, modules=modules) for link in net.links])
    result = planner.solve("upgrade", net, routing=routing)
    assert cheapest_by_milp(net) == pytest.approx(result.bound, rel=1e-4)
    assert result.value <= 1.3 * result.bound
    assert planner.solve(routing, bought(net, result.upgrades)).value <= 1 + 1e-4


def test_a_candidate_is_built_and_the_plan_applies():
    dear = [{"capacity": 10, "cost": 50}]
    links = [("a", "b", 10, {"modules": dear}), ("a", "c", 10), ("c", "b", 0, {"modules": TENS})]
    net = network(links, [("a", "b", 18)])
    result = planner.solve("upgrade", net)
    assert result.upgrades == [{"link": "l2", "module": 0, "count": 1, "capacity": 10, "cost": 5}]
    assert planner.solve("splittable", bought(net, result.upgrades)).value == pytest.approx(0.9)


def test_a_bit_beside_a_terabit_still_gets_its_link():
    links = [("a", "b", 0), ("b", "c", 0), ("a", "c", 0)]
    net = network(links, [("a", "b", 9e11), ("a", "c", 1)], modules=[{"capacity": 1e12, "cost": 7}])
    assert_costs(planner.solve("upgrade", net), 14)


def test_demands_that_nothing_can_protect_are_named():
    links = [("a", "b", 0), ("b", "c", 0), ("a", "c", 0), ("c", "d", 0)]
    net = network(links, [("a", "b", 8), ("a", "d", 1)], modules=TENS)
    result = planner.solve("upgrade", net, survive="link")
    assert (result.status, result.value) == ("partial", 20)
    assert [(entry.demand, list(entry.links)) for entry in result.unrouted] == [("d1", ["l3"])]
    result = planner.solve("upgrade", net, survive="node")
    assert [(entry.demand, list(entry.nodes)) for entry in result.unrouted] == [("d1", ["c"])]


def test_a_link_that_cannot_grow_is_named_with_its_demands():
    links = [("a", "b", 10, {"modules": TENS}), ("a", "b", 3), ("b", "c", 9), ("b", "c", 9)]
    result = planner.solve(
        "upgrade", network(links, [("a", "b", 8), ("b", "c", 1)]), survive="link"
    )
    assert (result.status, result.verified) == ("infeasible", True)
    assert result.details == {"failed": ["l0"], "blocked_demands": ["d0"]}
    assert [entry.link for entry in result.bottlenecks] == ["l1"]


@pytest.mark.parametrize("routing", ["splittable", "ecmp", "unsplittable"])
def test_growth_says_when_links_run_out_and_what_to_buy_when(routing):
    net = network([("a", "b", 10), ("b", "c", 40)], [("a", "c", 5)], modules=TENS)
    result = planner.solve("upgrade", net, routing=routing, growth=1, periods=3)
    assert [(u["period"], u["link"], u["count"]) for u in result.upgrades] == [
        (2, "l0", 1),
        (3, "l0", 2),
    ]
    assert [row["cost"] for row in result.details["periods"]] == [0, 0, 5, 10]
    assert {row["link"]: row["period"] for row in result.details["runs_out"]} == {"l0": 2, "l1": 4}
    assert (result.status, result.value) == ("optimal", 15)


def test_a_cancelled_search_returns_its_best_plan():
    net, reports = drawn_market(4, nodes=12, links=30, demands=40, direction="shared"), []
    result = planner.solve(
        "upgrade", net, on_progress=reports.append, cancelled=lambda: any(r.value for r in reports)
    )
    assert (result.status, result.verified) == ("feasible", True)
    assert planner.solve("upgrade", net, cancelled=lambda: True).status == "unknown"


@pytest.mark.parametrize(
    ("routing", "size"), list(itertools.product(["splittable", "ecmp", "unsplittable"], [1, 11]))
)
def test_without_modules_the_network_fits_or_does_not(routing, size):
    result = planner.solve(
        "upgrade", network([("a", "b", 10)], [("a", "b", size)]), routing=routing
    )
    assert_costs(result, 0 if size == 1 else math.inf)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"routing": "multiroute", "h": 2}, "cannot plan for"),
        ({"growth": 0.1}, "go together"),
        ({"growth": 20, "periods": 10}, "is a share"),
        ({"budget": 5}, "cannot honour budget="),
        ({"routing": "ecmp", "max_length": 5}, "cannot honour max_length="),
        ({"max_utilisation": 0}, "greater than 0"),
    ],
)
def test_bad_requests_are_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        planner.solve("upgrade", drawn_market(0), **options)


def test_a_plan_that_cannot_be_checked_in_time_is_not_given(monkeypatch):
    monkeypatch.setattr(evidence, "_GRACE_SECONDS", -math.inf)
    result = planner.solve("upgrade", drawn_market(1), survive="link")
    assert (result.status, result.upgrades) == ("unknown", ())
    assert "not checked in time" in result.reason


def test_without_time_to_defer_them_modules_are_bought_at_once(monkeypatch):
    net = network([("a", "b", 1)], [("a", "b", 1)], modules=[{"capacity": 1, "cost": 1}])
    options, deferred = {"growth": 1, "periods": 3}, plan._deferred
    turns = iter([Control(), Control(0)])
    monkeypatch.setattr(plan, "_deferred", lambda *given: deferred(*given[:-1], next(turns)))
    result = planner.solve("upgrade", net, **options)
    assert [(entry["period"], entry["count"]) for entry in result.upgrades] == [(0, 3), (3, 4)]
    assert "what period 2 needs is all bought in period 0" in result.warnings[-1]
