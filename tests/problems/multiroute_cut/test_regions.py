"""The bound by disjoint regions, and its certificate."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import planner
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import CheckFailed
from planner.problems.multiroute_cut.auto.regions import bound_by_regions
from planner.problems.multiroute_cut.auto.supplies import trim_supplies
from planner.problems.multiroute_cut.shared.incumbent import Incumbent
from planner.problems.multiroute_cut.shared.relaxation import relax
from planner.problems.multiroute_cut.shared.task import CutTask
from planner.verify.multiroute_cut import check
from tests.problems.multiroute_cut.brute_force import cheapest_cut
from tests.support.networks import drawn_network, network


def one_source(seed, links=14):
    return drawn_network(seed, nodes=7, links=links, demands=5, direction="duplex", one_source=True)


@pytest.mark.parametrize("seed", range(40))
def test_trimmed_supplies_fit_every_region_and_untrimmed_ones_did(seed):
    task, rng = CutTask.of(Instance.of(one_source(seed, 22)), 2), np.random.default_rng(seed)
    graph, losses = task.graph, seed % 4
    room = rng.integers(0, 30, (graph.link_count, 2))
    supply = np.r_[0, rng.integers(0, 2 + seed % 13, graph.node_count - 1)]
    regions = np.array([(False, *rest) for rest in itertools.product((False, True), repeat=6)])
    tail, head = regions[:, graph.tail], regions[:, graph.head]
    ways_out = np.sort((tail & ~head) * room[:, 0] + (head & ~tail) * room[:, 1])
    left = ways_out[:, : graph.link_count - losses].sum(axis=1)
    fitted, asked = (regions @ supply <= left).all(), supply.copy()
    short = trim_supplies(graph.steps, room, supply, 0, losses, np.ones(len(room), np.bool_))
    assert (regions @ supply <= left).all()
    assert (len(short) == 0) == fitted == (supply == asked).all()


@pytest.mark.parametrize("seed", range(12, 36))
def test_the_bound_is_below_the_optimum_at_any_scale(seed):
    rng, h = random.Random(seed), 1 + seed % 3
    graph = one_source(seed)
    if seed % 2:
        links = [replace(link, capacity=10 ** rng.uniform(0, 12)) for link in graph.links]
        graph = replace(graph, links=links)
    task = CutTask.of(Instance.of(graph), h)
    pairs = np.unique(task.pairs[task.protected(task.capacity > 0)], axis=0)
    best = Incumbent(replace(task, pairs=pairs), 0, Control())
    bound_by_regions(best, Control())
    assert 0.9 <= best.bound / cheapest_cut(graph, h) <= 1 + 1e-9


def grid():
    rng, mesh = random.Random(1), nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 7))
    source, *others = (f"n{node}" for node in rng.sample(list(mesh), len(mesh)))
    links = [(f"n{a}", f"n{b}", rng.randint(10, 100)) for a, b in mesh.edges]
    links += [(source, node, None) for node in others[-5:]]
    return network(links, [(source, sink, 1) for sink in others[:12]])


@pytest.mark.parametrize("h", [2, 3])
def test_a_grid_is_proven_beyond_the_paper_s_relaxation(h):
    result = planner.solve("multiroute-cut", grid(), h=h)
    assert (result.status, result.proof) == ("optimal", "checked")
    assert relax(CutTask.of(Instance.of(grid()), h), Control()).bound < 0.95 * result.bound


def test_forged_supplies_prove_nothing():
    result = planner.solve("multiroute-cut", grid(), h=3)
    [honest] = result.details["certificates"]

    def check_with(**changes):
        details = {**result.details, "certificates": [honest | changes]}
        check(grid(), replace(result, details=details))

    check_with()
    for forged in (
        {"supplies": {sink: 1.1 * size for sink, size in honest["supplies"].items()}},
        {"supplies": {next(iter(honest["supplies"])): result.bound}},
        {"room": [[link, node, 2 * size] for link, node, size in honest["room"]]},
    ):
        with pytest.raises(CheckFailed, match="calls a bound checked"):
            check_with(**forged)
