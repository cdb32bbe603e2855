import itertools

import pytest

import planner
from planner.problems.multiroute.shared import finder
from tests.support.networks import drawn_network


@pytest.mark.parametrize("objective", ["congestion", "throughput"])
def test_pricing_that_is_cut_short_anywhere_leaves_a_sound_result(objective, monkeypatch):
    net = drawn_network(1, links=14, demands=6, direction="duplex")
    best = planner.solve("multiroute", net, objective=objective).value
    monkeypatch.setattr(finder, "_ARCS_AT_A_TIME", 1)
    monkeypatch.setattr("planner.engine.control._GRACE_SECONDS", 0)
    statuses = set()
    for polls in range(40):
        asked = itertools.count()
        result = planner.solve(
            "multiroute", net, objective=objective, cancelled=lambda a=asked, n=polls: next(a) >= n
        )
        statuses.add(result.status)
        if result.value is not None:
            low, high = sorted((result.value, result.bound))
            assert result.verified and low - 1e-6 <= best <= high + 1e-6
    assert {"unknown", "feasible"} <= statuses


def test_the_first_groups_are_found_within_the_grace(monkeypatch):
    monkeypatch.setattr(finder, "_ARCS_AT_A_TIME", 1)
    monkeypatch.setattr("planner.engine.control._GRACE_SECONDS", 60)
    net = drawn_network(1, links=14, demands=6, direction="duplex")
    assert planner.solve("multiroute", net, time_limit=1e-9).verified
