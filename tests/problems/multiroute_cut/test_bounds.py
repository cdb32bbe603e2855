"""The relaxation, and the theorems that tie cuts to flows."""

import numpy as np
import pytest

import planner
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.multiroute_cut.shared.program import cut_program
from planner.problems.multiroute_cut.shared.relaxation import relax
from planner.problems.multiroute_cut.shared.task import CutTask
from tests.support.networks import drawn_network, network


@pytest.mark.parametrize("seed", range(12))
def test_the_relaxation_by_rows_equals_the_compact_one(seed):
    graph = drawn_network(seed, nodes=9, links=36, demands=8)
    task = CutTask.of(Instance.of(graph), h=1 + seed % 3)
    program = cut_program(task, np.arange(len(task.pairs)), [], Control())
    compact = program.solve(Control(), solve_relaxation=True).objective * task.unit
    assert relax(task, Control()).bound == pytest.approx(compact, rel=1e-5)


def flow_and_cut(graph, h, capacity=None):
    """Return the largest h-route flow and the cheapest cut, for demands without a size."""
    links = [(link.source, link.target, capacity or link.capacity) for link in graph.links]
    graph = network(links, [(d.source, d.target, None) for d in graph.demands], "shared")
    flow = planner.solve("multiroute", graph, h=h, objective="throughput")
    return flow.value, planner.solve("multiroute-cut", graph, h=h).value


@pytest.mark.parametrize("seed", range(15))
def test_a_cut_costs_at_least_the_flow_over_h(seed):
    h = 1 + seed % 3
    flow, cut = flow_and_cut(drawn_network(seed, nodes=7, links=17), h)
    assert 0 < flow / h <= cut * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_bruhn_theorem_3_1(seed):
    h = 2 + seed % 3
    flow, cut = flow_and_cut(drawn_network(seed, nodes=7, links=22, one_source=True), h, capacity=1)
    assert 0 < flow / h <= cut + 1e-5
    assert cut <= (2 - 2 / h) * flow - (h - 1) + 1e-4
