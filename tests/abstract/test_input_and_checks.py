"""Bad input, faulty oracles, false claims and tampered results."""

from dataclasses import replace

import pytest

from planner import CheckFailed, InputError, Refused
from planner.abstract import PathSystem, solve
from planner.model.result import Certificate, LinkPrice
from planner.verify.abstract import check
from tests.abstract.systems import PlainOracle, set_system, switching_system, triangle


class Parrot:
    def __init__(self, reply):
        self.reply = reply

    def shortest_path(self, demand, weights):
        return self.reply


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [("ab", "list or tuple"), ([], "empty"), (["z"], "'z'"), (["a", "a"], "twice"), (["b"], "'b'")],
)
def test_a_faulty_reply_is_named(reply, complaint):
    with pytest.raises(InputError, match=f"the oracle's path .* for demand 'd'.*{complaint}"):
        solve("max-flow", PathSystem({"a": 1, "b": 0}, Parrot(reply)), {"d": None})


@pytest.mark.parametrize("capacities", [{}, ["a"], {"a": -1}, {"a": "1"}, {1: 1}, {"a": 1e999}])
def test_bad_capacities(capacities):
    with pytest.raises(InputError, match="link"):
        PathSystem(capacities, Parrot(None))


@pytest.mark.parametrize(
    ("problem", "demands", "options", "complaint"),
    [
        ("maxflow", {"d": 1}, {}, "nearest: 'max-flow'"),
        ("least-congestion", {"d": None}, {}, "needs a size"),
        ("max-flow", {"d": -1}, {}, "size -1"),
        ("max-flow", {"d": 1}, {"max_hops": 2}, "cannot honour max_hops"),
        ("k-splittable", {"d": 1}, {}, "k="),
        ("unsplittable", {"d": 1}, {"method": "skutella"}, "switching=True"),
    ],
)
def test_bad_requests(problem, demands, options, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(problem, triangle(), demands, **options)


def test_one_flows_need_the_stronger_oracle():
    with pytest.raises(Refused, match="shortest_path_through"):
        solve("one-flow", PathSystem({"a": 1}, Parrot(["a"])), {"d": 1})


@pytest.mark.parametrize("problem", ["max-flow", "min-cut"])
def test_a_false_claim_of_switching_is_refuted(problem):
    with pytest.raises(InputError, match="lacks the switching property"):
        solve(problem, triangle(switching=True), {"d": None})


def test_demands_without_a_path_and_paths_without_a_limit():
    system = PathSystem({"a": 2, "b": None}, PlainOracle({"d": [["a"]], "e": [], "f": [["b"]]}))
    result = solve("least-congestion", system, {"d": 1, "e": 1})
    assert (result.status, result.value, result.unrouted[0].demand) == ("partial", 0.5, "e")
    assert solve("max-flow", system, {"e": None}).value == 0
    assert solve("min-cut", system, {"e": None}).cut == []
    assert solve("min-cut", system, {"f": None}).status == "infeasible"
    with pytest.raises(InputError, match="unbounded"):
        solve("max-flow", system, {"f": None})


def test_no_time_gives_no_answer():
    system, sizes = switching_system(0)
    assert solve("unsplittable", system, sizes, time_limit=1e-9).status == "unknown"


def _first_path(**changes):
    return lambda r: replace(r, paths=[replace(r.paths[0], **changes), *r.paths[1:]])


def _one_price(result):
    return replace(result, certificate=Certificate([LinkPrice("l1", "in", "out", 1.0)]))


@pytest.mark.parametrize(
    ("problem", "options", "tamper", "complaint"),
    [
        ("max-flow", {}, _first_path(links=["l1"]), "does not know the path"),
        ("max-flow", {}, _first_path(flow=99), "a load is wrong"),
        ("max-flow", {}, lambda r: replace(r, certificate=None), "no certificate"),
        ("min-cut", {}, lambda r: replace(r, cut=r.cut[1:]), "is not cut"),
        ("unsplittable", {"method": "randomized-rounding"}, _one_price, "prove only"),
        ("one-flow", {"objective": "throughput"}, _one_price, "do not prove"),
        ("least-congestion", {}, lambda r: replace(r, problem="unsplittable"), r"has \d paths"),
    ],
)
def test_the_checker_rejects(problem, options, tamper, complaint):
    system, sizes = set_system(1)
    with pytest.raises(CheckFailed, match=complaint):
        check(system, sizes, tamper(solve(problem, system, sizes, **options)))
