import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

import planner
from planner.problems.multiroute.papers.balanced import into_groups
from tests.support.networks import drawn_network, network


@pytest.mark.parametrize("seed", range(30))
def test_matches_the_lp_with_at_most_h_plus_one_max_flows(seed):
    rng = random.Random(seed)
    net = drawn_network(seed, nodes=7, links=20, demands=1)
    links = [replace(link, capacity=rng.choice([link.capacity, 0.3, 90])) for link in net.links]
    demand = replace(net.demands[0], size=rng.choice([None, None, 3.3]))
    net = replace(net, links=[*links[1:], replace(links[0], capacity=None)], demands=[demand])
    h = rng.randint(1, 4)
    options = {"h": h, "disjoint": rng.choice(["link", "node"]), "objective": "throughput"}
    if h == 1 and demand.size is None:
        net = replace(net, links=links)
    result = planner.solve("multiroute", net, method="kishimoto", **options)
    best = planner.solve("multiroute", net, **options)
    assert result.value == result.bound == pytest.approx(best.value, rel=1e-5)
    assert result.unrouted == best.unrouted
    assert result.details.get("max_flows", 0) <= h + 1


@pytest.mark.parametrize("seed", range(20))
def test_theorem_1_1_splits_any_balanced_flow(seed):
    rng, flow = random.Random(seed), Counter()
    for _ in range(12):
        nodes = [0, *sorted(rng.sample(range(1, 7), rng.randint(0, 4))), 7]
        amount = Fraction(rng.randint(1, 9), rng.randint(1, 4))
        flow.update(dict.fromkeys(pairwise(nodes), amount))
    (tail, head), amounts = zip(*flow, strict=True), dict(enumerate(flow.values()))
    value = sum(amount for (start, _), amount in flow.items() if start == 0)
    h = value // max(flow.values())
    groups, summed = list(into_groups(tail, head, amounts, 0, 7, h)), Counter()
    for group, amount in groups:
        assert len(set(group)) == len(group)
        assert [head[arc] % 7 for arc in group] == [tail[arc] for arc in (*group[1:], group[0])]
        assert sum(head[arc] == 7 for arc in group) == h
        summed.update(dict.fromkeys(group, amount / h))
    assert summed == amounts
    assert len(groups) <= len(flow)
    with pytest.raises(ValueError, match="balanced"):
        list(into_groups(tail, head, amounts, 0, 7, h + 1))


def test_cycles_are_dropped_before_splitting():
    flow = dict(enumerate(map(Fraction, [1, 6, 5, 1, 1])))
    groups = into_groups([0, 1, 2, 2, 0], [1, 2, 1, 3, 3], flow, 0, 3, 2)
    assert [(sorted(group), amount) for group, amount in groups] == [([0, 1, 3, 4], 2)]


def test_refuses_several_demands_and_an_unbounded_flow():
    unlimited = network([("a", "b", None)] * 2, [("a", "b", None), ("b", "a", None)])
    with pytest.raises(planner.Refused, match="one demand"):
        planner.solve("multiroute", unlimited, method="kishimoto")
    with pytest.raises(planner.InputError, match="unbounded"):
        planner.solve("multiroute", unlimited, method="kishimoto", source="a", target="b")
