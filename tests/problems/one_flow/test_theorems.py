"""Each theorem's own inequality, on drawn networks."""

import math
from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.engine.ranking import GraphPaths
from planner.problems.one_flow.papers.rounding.pipage import round_at_random
from planner.problems.one_flow.shared.task import CappedTask
from tests.support.capped import one_flow_optimum
from tests.support.listing import capacities
from tests.support.networks import drawn_network, network

SEEDS = range(6)


def drawn(seed, sizes, direction=None):
    """Whole capacities, so that the fractional optimum is the one that the roundings start from."""
    net = drawn_network(seed, 6, 18, len(sizes), direction)
    demands = [replace(d, size=size) for d, size in zip(net.demands, sizes, strict=True)]
    links = [replace(link, capacity=round(link.capacity / 2)) for link in net.links]
    return replace(net, links=links, demands=demands)


def roundings(net, **options):
    result = planner.solve("one-flow", net, method="rounding", **options)
    assert result.verified and result.options["integral"]
    return result, {row["theorem"]: row["value"] for row in result.details["roundings"]}


@pytest.mark.parametrize("epsilon", [0.5, 0.05])
@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_4_26(seed, epsilon):
    net = drawn(seed, (None, 1.7, None)[: 1 + seed % 3])
    best = one_flow_optimum(net, "throughput", 0.6)
    result = planner.solve(
        "one-flow", net, objective="throughput", method="fptas", epsilon=epsilon, path_cap=0.6
    )
    assert (1 - epsilon) * best <= result.value <= best + 1e-6 <= result.bound + 2e-6
    assert result.guarantee.theorem == "Martens, Theorem 4.26"


@pytest.mark.parametrize("epsilon", [0.5, 0.05])
@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_4_29(seed, epsilon):
    net = drawn(seed, (3.3, 1.7, 4.1), "duplex")
    best = one_flow_optimum(net, "congestion", 0.6)
    result = planner.solve("one-flow", net, method="fptas", epsilon=epsilon, path_cap=0.6)
    assert result.bound - 1e-6 <= best <= result.value + 1e-6 <= (1 + epsilon) * best + 2e-6
    assert result.guarantee.ratio == 1 + epsilon


@pytest.mark.parametrize("seed", range(3))
def test_corollary_4_19_and_theorem_4_23_on_thick_links(seed):
    net = drawn(seed, (None,), "shared")
    best, m = one_flow_optimum(net, "throughput", 0.125), len(net.links)
    _, values = roundings(net, objective="throughput", path_cap=0.125, seed=seed)
    assert values["Corollary 4.19"] > 0.9 * best - m * 0.125 > 0
    chance = 4 ** (-math.log2(m) / 8) / math.e
    assert values["Theorem 4.23"] >= chance / 2 * 0.9 * best


@pytest.mark.parametrize("direction", ["directed", "duplex", "shared"])
@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_4_25(seed, direction):
    net = drawn(seed, (None,), direction)
    result, values = roundings(net, objective="throughput")
    table = {row["theorem"]: row["promised"] for row in result.details["roundings"]}
    assert values.get("Theorem 4.25", 0) >= table.get("Theorem 4.25", 0)
    log_m = math.log2(len(capacities(net)))
    assert result.value >= 0.9 * one_flow_optimum(net, "throughput") / 2 / max(log_m, 8 * math.e)
    assert result.value * result.guarantee.ratio >= one_flow_optimum(net, "throughput", 1, True)


def test_two_layers_use_each_thin_link_once():
    links = [("s", "m", 1)] * 3 + [("m", "n", 20), ("n", "t", 20), ("n", "t", 20)]
    _, values = roundings(network(links, [("s", "t", None)], "directed"), objective="throughput")
    assert values["Theorem 4.25"] == 3


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_4_27(seed):
    net = drawn(seed, (None, 3, None))
    result, values = roundings(net, objective="throughput", seed=seed)
    best = one_flow_optimum(net, "throughput", 1, True)
    assert values["Theorem 4.27"] >= 1 and "Theorem 4.25" not in values
    assert result.value <= best + 1e-6 <= result.bound + 2e-6
    assert result.value * result.guarantee.ratio >= best - 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_4_30_and_its_derandomisation(seed):
    net = drawn(seed, (3, 5, 4, 2), "duplex")
    result, values = roundings(net, seed=seed)
    _, other_seed = roundings(net, seed=seed + 1)
    sure = values["Theorem 4.30, derandomised"]
    assert sure == other_seed["Theorem 4.30, derandomised"]
    assert sure <= result.guarantee.ratio * result.bound + 1e-9
    assert (
        result.bound - 1e-6 <= one_flow_optimum(net, "congestion", 1, True) <= result.value + 1e-6
    )


def test_rounding_in_pairs_keeps_each_paths_probability():
    instance = Instance.of(network([("s", "t", 1)] * 4, [("s", "t", 2)], "directed"))
    graph, demands, shares = instance.graph, instance.demands, [0.9, 0.6, 0.4, 0.1]
    ranked = GraphPaths(graph, demands, Control())
    task = CappedTask(graph, ranked, ["d0"], demands.size, Goal("congestion"), 1.0)
    flow = PathSet.of((0, [arc], share) for arc, share in enumerate(shares))
    rng = np.random.default_rng(0)
    draws = np.array([round_at_random(task, flow, rng).arc_flows(4) for _ in range(1000)])
    assert (draws.sum(axis=1) == 2).all()
    assert draws.mean(axis=0) == pytest.approx(shares, abs=0.05)


def test_fptas_refuses_an_integral_flow():
    with pytest.raises(planner.InputError, match="fptas cannot honour integral="):
        planner.solve("one-flow", drawn(0, (1,)), method="fptas", integral=True)
