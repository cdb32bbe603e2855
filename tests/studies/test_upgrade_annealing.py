"""Annealing, let loose on markets that are small enough to solve exactly."""

import numpy as np
import pytest

import planner
from planner.studies.upgrade import annealing, splittable
from tests.studies.references import cheapest_by_milp, drawn_market
from tests.support.networks import network


@pytest.fixture
def proposed(monkeypatch):
    """Collect what the annealing proposes."""
    found = []

    def recorded(*arguments):
        found.extend(proposals := annealing.annealed(*arguments))
        return proposals

    monkeypatch.setattr(annealing, "_LEAST_LINKS", 1)
    monkeypatch.setattr(annealing, "_PATIENCE", 1)
    monkeypatch.setattr(splittable, "annealed", recorded)
    return found


@pytest.mark.parametrize("seed", range(6))
def test_the_plan_is_still_the_cheapest(proposed, seed):
    net = drawn_market(seed, links=9, demands=5)
    result = planner.solve("upgrade", net, max_utilisation=0.8)
    least = cheapest_by_milp(net, routing="splittable", survive=None, max_utilisation=0.8)
    assert (np.inf if result.value is None else result.value) == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(("direction", "back"), [("shared", 0.001), ("duplex", 9)])
def test_traffic_makes_a_detour_to_spare_a_module(proposed, monkeypatch, direction, back):
    # An LP that knows no roundings starts it from the direct links.
    monkeypatch.setattr(splittable._Search, "_bound_by_flows", _first_step_only)
    modules = {"modules": [{"capacity": 10, "cost": 5}]}
    links = [("a", "b", 0, modules), ("b", "c", 0, modules), ("a", "c", 0, modules)]
    demands = [("a", "b", 7), ("b", "c", 7), ("a", "c", 2), ("b", "a", back), ("c", "d", 5)]
    planner.solve("upgrade", network([*links, ("c", "d", None)], demands, direction))
    assert proposed[-1].tolist() == [10, 10, 0, 0]


def _first_step_only(search, flows, control):
    flows.step(control)
