"""Sweeps and upgrades where supplies leave open who serves whom, against networkx."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import pytest

import planner
from planner.engine.highs import Program
from planner.engine.highs_model import NOTHING_FOUND
from planner.verify import failures, upgrade
from tests.support.networks import network
from tests.test_supplies import TWO_BY_TWO, supplied

WIDE = 1e6


def drawn(seed):
    rng = random.Random(seed)
    pairs = rng.sample(list(itertools.combinations("abcde", 2)), 6)
    figures = ({"modules": [{"capacity": 4, "cost": rng.randint(1, 9)}]} for _ in pairs)
    net = network(
        [(*pair, rng.randint(0, 5), more) for pair, more in zip(pairs, figures, strict=True)]
    )
    ends = [node.id for node in net.nodes]
    return supplied(net, **dict(zip(ends, (4, -2, 3, -5), strict=False)))


def delivered(net, capacity, failed=()):
    graph = nx.DiGraph()
    for node in net.nodes:
        ends = ("in", node.id) if node.supply > 0 else (node.id, "out")
        graph.add_edge(*ends, capacity=abs(node.supply))
    for link in net.links:
        if {link.id, link.source, link.target}.isdisjoint(failed):
            graph.add_edge(link.source, link.target, capacity=capacity(link))
            graph.add_edge(link.target, link.source, capacity=capacity(link))
    return nx.maximum_flow_value(graph, "in", "out")


@pytest.mark.parametrize("seed", range(6))
def test_each_scenario_delivers_what_it_can_with_the_least_congestion(seed):
    net = drawn(seed)
    result = planner.solve("failures", net, fail=["link", "node"])
    assert len(result.scenarios) == len(net.links) + len(net.nodes)
    for each in result.scenarios:
        most, at, below = (
            delivered(net, lambda link, by=factor: link.capacity * by, each["failed"])
            for factor in (WIDE, each["value"], each["value"] * 0.99)
        )
        assert each["lost"] == pytest.approx(7 - most) and at == pytest.approx(most)
        assert below < most or not most


@pytest.mark.parametrize(("seed", "survive"), list(enumerate([[], ["link"], ["node"]] * 2)))
def test_no_cheaper_purchase_delivers_as_much(seed, survive):
    net = drawn(seed)
    result = planner.solve("upgrade", net, survive=survive)
    most = [(s["failed"], delivered(net, lambda _: WIDE, s["failed"])) for s in result.scenarios]

    def suffices(counts):
        capacity = {
            link.id: link.capacity + 4 * n for link, n in zip(net.links, counts, strict=True)
        }
        return all(delivered(net, lambda x: capacity[x.id], down) == all_ for down, all_ in most)

    def cost(counts):
        return sum(n * link.modules[0].cost for link, n in zip(net.links, counts, strict=True))

    purchases = sorted(itertools.product(range(3), repeat=len(net.links)), key=cost)
    assert result.value == result.bound == cost(next(filter(suffices, purchases)))


def test_without_modules_the_supplies_fit_or_no_plan_exists():
    assert planner.solve("upgrade", TWO_BY_TWO, survive="link").value == 0
    assert planner.solve("upgrade", TWO_BY_TWO, max_utilisation=0.1).status == "infeasible"


def test_a_scenario_over_the_budget_has_no_value():
    result = planner.solve("failures", TWO_BY_TWO, budget=10)
    assert [each["value"] is None for each in result.scenarios] == [True, False, False, True]


@pytest.mark.parametrize(
    ("problem", "option", "checker"),
    [("failures", "fail", failures), ("upgrade", "survive", upgrade)],
)
def test_the_checker_rejects_a_loss_that_is_too_large(problem, option, checker):
    result = planner.solve(problem, TWO_BY_TWO, **{option: "node"})
    assert result.status == ("partial" if problem == "failures" else "optimal")
    forged = [{**each, "lost": each["lost"] * 1.5} for each in result.scenarios]
    with pytest.raises(planner.CheckFailed, match=r"2\.0 is lost"):
        checker.check(TWO_BY_TWO, replace(result, scenarios=forged))


def test_a_plan_stands_although_the_milp_finds_none(monkeypatch):
    net, solve = drawn(1), Program.solve
    cheapest = planner.solve("upgrade", net, survive="link").value

    def only_linear(program, control, gap=0.0, **options):
        return NOTHING_FOUND if gap else solve(program, control, **options)

    monkeypatch.setattr(Program, "solve", only_linear)
    result = planner.solve("upgrade", net, survive="link")
    assert result.verified and result.value >= cheapest > result.bound == 0
