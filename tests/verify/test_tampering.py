"""The checker must reject each way in which a splittable or ECMP answer can be wrong."""

from dataclasses import replace

import pytest

import planner
from planner.model.result import Certificate, Unrouted
from planner.problems.splittable.auto import solve as auto
from planner.verify import ecmp, splittable
from tests.support.networks import network

SQUARE = network(
    [("s", "a", 4), ("a", "t", 4), ("s", "b", 2, {"cost": 3}), ("b", "t", 2)], [("s", "t", 5)]
)


def first_path(result, **changes):
    return replace(result, paths=[replace(result.paths[0], **changes), *result.paths[1:]])


def with_options(result, **options):
    return replace(result, options={**result.options, **options})


TAMPERINGS = {
    "reports": lambda r: replace(r, value=r.value * 0.99),
    "beats its bound": lambda r: replace(r, bound=r.value * 1.01),
    "gap is misstated": lambda r: replace(r, bound=r.value / 2),
    "optimal with a gap": lambda r: replace(r, bound=r.value / 2, gap=0.5),
    "prove only": lambda r: replace(r, certificate=Certificate(r.certificate.prices[:1])),
    "no certificate": lambda r: replace(r, certificate=None),
    "of size 5 gets": lambda r: replace(r, paths=r.paths[:1]),
    "no link goes that way": lambda r: first_path(r, links=["l1", "l0"]),
    "does not lead": lambda r: first_path(r, links=["l0"], nodes=["s", "a"]),
    "has a loop": lambda r: first_path(r, links=["l0", "l0", "l0", "l1"], nodes=list("sasat")),
    "unknown demand": lambda r: first_path(r, demand="other"),
    "has no flow": lambda r: first_path(r, flow=float("nan")),
    "loads are missing": lambda r: replace(r, loads=r.loads[1:]),
    "the load of link": lambda r: replace(r, loads=[replace(x, flow=1) for x in r.loads]),
    "over budget": lambda r: with_options(r, budget=11),
    "breaks its max_hops": lambda r: with_options(r, max_hops=1),
    "breaks its max_length": lambda r: with_options(r, max_length=1.5),
    "yet has a path": lambda r: replace(r, unrouted=[Unrouted("d0", "none")], paths=[]),
    "may well be feasible": lambda r: replace(
        r, status="infeasible", value=None, paths=[], reason="x"
    ),
}


@pytest.mark.parametrize("complaint", TAMPERINGS)
def test_a_wrong_routing_is_rejected(complaint):
    result = planner.solve("splittable", SQUARE)
    splittable.check(SQUARE, result)
    with pytest.raises(planner.CheckFailed, match=complaint):
        splittable.check(SQUARE, TAMPERINGS[complaint](result))


@pytest.mark.parametrize("objective", ["cost", "throughput"])
def test_a_bound_needs_its_prices(objective):
    tight = replace(
        SQUARE, demands=[replace(SQUARE.demands[0], size=5 if objective == "cost" else 9)]
    )
    result = planner.solve("splittable", tight, objective=objective)
    with pytest.raises(planner.CheckFailed, match="prove only"):
        splittable.check(tight, replace(result, certificate=Certificate([])))


def test_an_optimal_routing_is_not_ecmp():
    with pytest.raises(planner.CheckFailed, match="the load of link"):
        ecmp.check(SQUARE, planner.solve("splittable", SQUARE))


def test_solve_withholds_an_answer_that_fails(monkeypatch):
    honest = auto.solve
    monkeypatch.setattr(auto, "solve", lambda *given: replace(honest(*given), value=0.1))
    with pytest.raises(planner.CheckFailed):
        planner.solve("splittable", SQUARE)
