"""What users get when a solver fails, a bound is false, or the figures are too far apart."""

from dataclasses import replace

import pytest

import planner
from planner.engine import highs, highs_model
from planner.model.errors import Refused
from planner.model.network import Module
from planner.problems.splittable.auto import solve as splittable
from tests.numerics.test_far_apart import far_apart
from tests.support.networks import network

PAIR = network([("a", "b", 10), ("a", "b", 7)], [("a", "b", 6), ("a", "b", 5), ("a", "b", 4)])


@pytest.fixture
def highs_fails(monkeypatch):
    for module in (highs, highs_model):
        monkeypatch.setattr(module, "ending_of", lambda _: "failed")


@pytest.mark.parametrize(
    ("problem", "options", "optimum"),
    [
        ("splittable", {}, 15 / 17),
        ("unsplittable", {"method": "exact"}, 0.9),
        ("k-splittable", {"k": 2}, 15 / 17),
        ("one-flow", {"path_cap": 5}, 15 / 17),
        ("failures", {"routing": "splittable"}, 15 / 7),
    ],
)
def test_a_failing_solver_leaves_a_checked_answer(highs_fails, problem, options, optimum):
    result = planner.solve(problem, PAIR, time_limit=0.2, **options)
    assert result.verified and result.bound - 1e-9 <= optimum <= result.value + 1e-9


def test_a_bound_that_the_answer_beats_is_withdrawn_aloud(monkeypatch):
    honest = splittable.as_answer
    monkeypatch.setattr(splittable, "as_answer", lambda found: replace(honest(found), bound=0.9))
    result = planner.solve("splittable", PAIR)
    assert (result.status, result.value, result.bound) == ("feasible", pytest.approx(15 / 17), 0)
    assert "bound of 0.9 is withdrawn" in result.warnings[0]


def test_an_answer_that_owes_its_value_to_the_tolerance_says_so():
    links = [
        ("a", "b", 12e6, {"direction": "shared"}),
        ("c", "b", 6e8),
        ("c", "a", 1e3, {"cost": 5e7}),
    ]
    demands = [("a", "b", 12e6), ("c", "a", 20), ("a", "c", 0.001)]
    result = planner.solve("unsplittable", network(links, demands), objective="cost")
    assert result.value == pytest.approx(1012000000.002)
    assert any("no better than 1012050000" in warning for warning in result.warnings)


def test_a_demand_that_needs_every_small_link():
    links = [("s", "c", 2, 1), ("s", "b", 17, 4), ("s", "a", 15, 9), ("s", "t", 1e9, 9)]
    links += [("c", "t", 1e9, 4), ("b", "c", 1e9, 9), ("a", "b", 1e9, 3)]
    priced = [(*link, {"cost": cost}) for *link, cost in links]
    drawn = network(priced, [("s", "t", 1e9 + 34)], "directed")
    result = planner.solve("splittable", drawn, objective="cost")
    assert (result.status, result.value) == ("optimal", pytest.approx(9000000674))


def test_a_trillion_modules_are_counted():
    drawn = network([("a", "b", 0), ("a", "b", 0)], [("a", "b", 7e11), ("a", "b", 2e11)])
    offers = [(Module(1, 1),), (Module(5e11, 3e11),)]
    links = [replace(x, modules=m) for x, m in zip(drawn.links, offers, strict=True)]
    result = planner.solve("upgrade", replace(drawn, links=links), routing="unsplittable")
    assert (result.status, result.value) == ("optimal", pytest.approx(6e11))


@pytest.mark.parametrize(
    ("objective", "seed"), [("congestion", 14), ("congestion", 160), ("overload", 38)]
)
def test_a_small_supply_beside_a_vast_one(objective, seed):
    drawn = far_apart(seed, links=7)
    one, other, _ = (demand.size for demand in drawn.demands)
    supplies = zip(drawn.nodes, (one, other, -other, -one), strict=True)
    drawn = replace(drawn, demands=[], nodes=[replace(x, supply=s) for x, s in supplies])
    result = planner.solve("splittable", drawn, objective=objective)
    assert (result.status, result.proof) == ("optimal", "checked")


def test_modules_finer_than_the_tolerance_leave_no_gap():
    assert planner.solve("upgrade", far_apart(34, modules=True, links=7), survive="link").gap < 1e-4


def test_float_error_in_a_row_that_is_just_met_buys_no_module():
    result = planner.solve("upgrade", far_apart(3004, modules=True), routing="unsplittable")
    assert (result.status, result.value) == ("optimal", 7)


VAST = network([("a", "b", 1e15), ("a", "b", 7e14), ("a", "b", 1e-3)], [("a", "b", 1e15)])


def test_figures_further_apart_are_solved_where_they_can_be():
    assert planner.solve("splittable", VAST).status == "optimal"


def test_and_refused_in_words_where_they_cannot(highs_fails):
    with pytest.raises(Refused, match="capacities and sizes span 18 orders of magnitude"):
        planner.solve("splittable", VAST)
