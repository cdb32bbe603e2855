"""`auto` and `exact`, against optima over all listed paths."""

import re
from dataclasses import replace

import pytest
from pytest import approx

import planner
from planner.problems.one_flow.shared.task import MOST_PATHS
from tests.support.capped import one_flow_optimum
from tests.support.networks import drawn_network, network


def chain(stages, capacities, size=None):
    links = [(str(n), str(n + 1), capacity) for n in range(stages) for capacity in capacities]
    return network(links, [("0", str(stages), size)], "directed")


@pytest.mark.parametrize("limits", [{}, {"max_hops": 3}, {"budget": 22}], ids=str)
@pytest.mark.parametrize("integral", [False, True])
@pytest.mark.parametrize("objective", ["congestion", "throughput"])
@pytest.mark.parametrize("seed", range(4))
def test_equals_the_optimum(seed, objective, integral, limits):
    drawn = drawn_network(seed, links=14, demands=3)
    sizes = (1.4, 0.7, 2.1) if objective == "congestion" else (None, 2.5, None)
    demands = [replace(d, size=size) for d, size in zip(drawn.demands, sizes, strict=True)]
    drawn = replace(drawn, demands=demands)
    options = {"objective": objective, "path_cap": 0.7, "integral": integral, **limits}
    best = one_flow_optimum(drawn, **options)
    for method in ("auto", "exact"):
        result = planner.solve("one-flow", drawn, method=method, **options)
        assert result.verified
        if best is None:
            assert result.status == "infeasible"
        else:
            assert (result.value, result.bound) == approx((best, best), rel=1e-4)


@pytest.mark.parametrize(("integral", "most"), [(False, 5.5), (True, 5)])
def test_martens_figure_4_1(integral, most):
    result = planner.solve(
        "one-flow", chain(3, (2, None)), objective="throughput", integral=integral
    )
    assert (result.status, result.value) == ("optimal", approx(most))


def test_bits_beside_terabits():
    links = [("a", "b", 1e12), ("a", "b", 3), ("b", "c", 4e12), ("b", "c", 5), ("a", "c", 0)]
    wide = network(links, [("a", "c", None)])
    assert planner.solve("one-flow", wide, objective="throughput").value == approx(4)
    assert planner.solve("one-flow", wide, objective="throughput", path_cap=1e11).value == approx(
        1e11
    )


def test_too_few_paths_is_infeasible_and_names_a_cap_that_works():
    result = planner.solve("one-flow", chain(2, (5, 5), size=9))
    assert (result.status, result.verified) == ("infeasible", True)
    assert "only 4 allowed paths" in result.reason and "2.25 would work" in result.reason
    assert planner.solve("one-flow", chain(2, (5, 5), size=9), path_cap=2.25).value == approx(0.9)


def test_an_integral_flow_needs_whole_multiples():
    result = planner.solve("one-flow", chain(2, (5, 5), size=2.5), integral=True)
    assert result.status == "infeasible" and "whole multiple" in result.reason


def test_a_cut_off_demand_leaves_the_rest():
    islands = network([("a", "b", 4), ("a", "b", 4), ("c", "d", 1)], [("a", "b", 2), ("a", "c", 1)])
    result = planner.solve("one-flow", islands)
    assert (result.status, result.value, result.unrouted[0].demand) == ("partial", 0.25, "d1")


@pytest.mark.parametrize(("objective", "size"), [("congestion", 2e9), ("throughput", None)])
def test_too_many_paths_are_refused_with_a_cap_that_fits(objective, size):
    with pytest.raises(planner.Refused, match="at most 200,000 full paths") as refusal:
        planner.solve("one-flow", chain(3, [2e7] * 100, size), objective=objective)
    cap = float(re.search(r"cap of (\S+) or more", str(refusal.value))[1])
    assert 2e9 / MOST_PATHS <= cap <= 1.03 * 2e9 / MOST_PATHS


def test_exact_refuses_a_network_with_too_many_paths():
    with pytest.raises(planner.Refused, match="use method auto"):
        planner.solve("one-flow", chain(3, [1] * 50, size=5), method="exact")


def test_a_real_backbone():
    backbone = planner.read("topohub:sndlib/nobel-us", capacity=500)
    uncapped = planner.solve("splittable", backbone)
    result = planner.solve("one-flow", backbone, path_cap=10)
    assert result.status == "optimal" and result.value > uncapped.value and result.bottlenecks
    assert result.details["paths_at_cap"] == sum(path.flow > 9.9999999 for path in result.paths)


@pytest.mark.parametrize("method", ["auto", "fptas", "rounding"])
def test_a_cancelled_run_keeps_its_best_answer(method):
    reports = []
    backbone = planner.read("topohub:sndlib/nobel-us", capacity=500)
    result = planner.solve(
        "one-flow",
        backbone,
        objective="throughput",
        method=method,
        path_cap=10,
        on_progress=lambda progress: progress.bound and reports.append(progress),
        cancelled=lambda: bool(reports),
    )
    assert (result.status, result.verified) == ("feasible", True)


@pytest.mark.parametrize("waypoint", ["Augsburg", "Berlin", "Kiel"])
def test_waypoints_on_a_real_backbone(waypoint):
    backbone = planner.read("topohub:sndlib/germany50", capacity=100)
    demand = {"source": "Aachen", "target": "Freiburg", "size": 10, "via": [waypoint]}
    result = planner.solve("one-flow", backbone, demands=[demand])
    assert result.status == "optimal" and all(waypoint in path.nodes for path in result.paths)


def test_a_whole_traffic_matrix():
    backbone = planner.read("topohub:sndlib/germany50", capacity=200)
    result = planner.solve("one-flow", backbone, path_cap=2)
    assert result.status == "optimal" and result.certificate and len(result.paths) > 1000
