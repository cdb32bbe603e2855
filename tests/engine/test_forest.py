import numpy as np
import pytest

from planner.engine.forest import Forest
from planner.engine.graph import ArcGraph
from planner.engine.paths import PathSet
from planner.engine.shortest import distances_from
from tests.support.networks import as_circuits, drawn_network


@pytest.mark.parametrize("nodes", [5, 90])
def test_every_tree_is_one_of_shortest_paths(nodes):
    for seed in range(5):
        graph = ArcGraph.of(as_circuits(drawn_network(seed, nodes, links=2 * nodes), seed))
        rng = np.random.default_rng(seed)
        weights = rng.choice([0.0, 0.0, 1e-18, 1.0, 2.5, 7.0, np.inf], graph.arc_count)
        source, target = rng.integers(graph.node_count, size=(2, 400))
        forest = Forest(graph, source, target)
        distance = forest.grow(weights)
        expected = [distances_from(graph.first, graph.head, weights, each) for each in source]
        assert np.array_equal(distance, np.array(expected)[np.arange(400), target])
        paths = forest.paths(np.flatnonzero(distance < np.inf))
        assert np.allclose(paths.sums(weights), distance[paths.demand])
        for pair, arcs, _ in paths:
            visited = [source[pair], *graph.head[list(arcs)]]
            assert visited == [*graph.tail[list(arcs)], target[pair]]
            assert len(set(visited)) == len(visited)


def test_only_the_equal_paths_of_one_demand_are_merged():
    paths = PathSet.of(
        [(1, [4, 5], 1), (0, [4, 5], 2), (1, [4, 6], 4), (1, [4, 5], 8), (1, [4], 3)]
    )
    assert list(paths.merged()) == [(1, (4, 5), 9), (0, (4, 5), 2), (1, (4, 6), 4), (1, (4,), 3)]
