"""Wherever the time runs out, the answer is a checked one or none, and never an error."""

import itertools

import pytest

import planner
from planner.catalogue import PROBLEMS
from planner.engine import control
from planner.studies.upgrade import risk
from tests.studies.references import drawn_market
from tests.support.histories import OF_SERIES
from tests.support.networks import drawn_network

OPTIONS = {
    "k-splittable": {"k": 2},
    "quickest": {"k": 2, "source": "n0", "target": "n3", "size": 5},
    "one-flow": {"path_cap": 3},
    "upgrade": {"survive": "link"},
}


@pytest.fixture
def counted_time(monkeypatch):
    """Each look at the clock takes a millisecond, on any machine."""
    looks = itertools.count()
    monkeypatch.setattr(control, "_now", lambda: next(looks) / 1000)


@pytest.mark.parametrize("problem", [name for name in PROBLEMS if name not in OF_SERIES])
def test_any_time_limit_gives_a_checked_answer_or_none(problem, counted_time):
    net, options = drawn_market(3, nodes=6, links=11, demands=5), OPTIONS.get(problem, {})
    if problem != "upgrade":
        net = drawn_network(3, demands=5, one_source=problem == "mix")
    results = [planner.solve(problem, net, time_limit=1.8**n / 500, **options) for n in range(10)]
    assert all(result.verified or result.status == "unknown" for result in results)
    assert results[-1].verified


def test_a_plan_stands_if_its_figures_are_cut_short_before_any_prices(monkeypatch):
    net = drawn_market(3, nodes=12, links=30, demands=330, direction="shared")

    def start_alone(search):
        search.control = control.Control(0)
        search._find_start()

    monkeypatch.setattr(
        risk, "RouteSearch", type("Late", (risk.RouteSearch,), {"solve": start_alone})
    )
    result = planner.solve("upgrade", net, gap=0.5)
    causes = [row["utilisation_without"] for row in result.details["shopping_list"]]
    assert result.verified and min(filter(None, causes)) > 1
