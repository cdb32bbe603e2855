import random
from dataclasses import replace
from itertools import combinations

import pytest

import planner
from planner import Demand, Link, Network, Node
from planner.model.changes import purchases
from planner.model.errors import CheckFailed
from planner.studies.upgrade import shopping


def ring_with_chords(seed):
    chance, names = random.Random(seed), "abcde"
    ends = [*zip(names, "bcdea", strict=True), ("a", "c"), ("b", "d")]
    links = [
        Link(a + b, a, b, chance.choice([0, 10, 10, 20]), metric=chance.randint(1, 3))
        for a, b in ends
    ]
    demands = [Demand(a + b, a, b, chance.randint(1, 9)) for a, b in combinations(names, 2)]
    return Network([Node(name) for name in names], links, demands)


@pytest.mark.parametrize("routing", ["splittable", "ecmp"])
@pytest.mark.parametrize("seed", range(3))
def test_each_cause_breaks_the_limit_without_its_purchase(routing, seed):
    network = ring_with_chords(seed)
    asked = {"survive": "link", "max_utilisation": 0.8, "growth": 0.3, "periods": 1}
    plan = planner.solve("upgrade", network, routing=routing, module="10:7", **asked)
    assert plan.upgrades
    for entry, row in zip(plan.upgrades, plan.details["shopping_list"], strict=True):
        others = [x for x in plan.upgrades if x is not entry and x["period"] <= entry["period"]]
        changes = purchases(others, by_capacity=True)
        changes.append({"op": "scale_demands", "factor": 1.3 ** entry["period"]})
        if row["forced_by"] != "traffic alone":
            changes.append({"op": "fail_link", "link": row["forced_by"].split()[-1]})
        without = planner.solve(routing, network, changes=changes)
        if row["utilisation_without"] is None:
            assert without.unrouted
        else:
            assert 0.8 < row["utilisation_without"] == pytest.approx(without.value, rel=1e-4)


def triangle():
    links = [Link("ab", "a", "b", 100), Link("ac", "a", "c", 40), Link("cb", "c", "b", 400)]
    return Network([Node(name) for name in "abc"], links, [Demand("d", "a", "b", 50)])


def test_a_row_has_the_name_the_date_and_the_capacities():
    dates = {"growth": 0.5, "periods": 1, "period_length": "1mo", "start": "2027-01-31"}
    plan = planner.solve("upgrade", triangle(), survive="link", module="wave=20:3", **dates)
    both = {"link": "ac", "source": "a", "target": "c", "name": "wave", "count": 1, "cost": 3}
    both |= {"forced_by": "failure of link ab", "utilisation_without": pytest.approx(1.25)}
    assert plan.details["shopping_list"] == [
        {**both, "date": "2027-01-31", "capacity_before": 40, "capacity_after": 60},
        {**both, "date": "2027-02-28", "capacity_before": 60, "capacity_after": 80},
    ]


def test_the_risk_is_where_no_routing_avoids_it():
    plan = planner.solve("upgrade", triangle(), survive="link", module="20:3")
    risk = {x["link"]: (x["utilisation"], x["failed"]) for x in reversed(plan.details["risk"])}
    assert risk["ac"] == (pytest.approx(50 / 60), ["ab"])
    assert risk["ab"][0] == pytest.approx(0.5) and risk["cb"][0] < 0.2


def test_an_overstated_cause_is_rejected(monkeypatch):
    honest = shopping.tightness
    monkeypatch.setattr(shopping, "tightness", lambda *given: replace(honest(*given), bound=2.0))
    with pytest.raises(CheckFailed, match="need not be as full"):
        planner.solve("upgrade", triangle(), survive="link", module="20:3")
