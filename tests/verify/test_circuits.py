"""The checker reads one-way figures, service state and no-transit nodes for itself."""

import math
from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.model.result import Unrouted
from planner.verify import splittable
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import Effort
from planner.verify.ranking import PathRanker
from planner.verify.topology import Topology
from tests.problems.multiroute.brute_force import risky_network
from tests.support.listing import list_paths
from tests.support.networks import as_circuits, network, without_transit

# The demand runs against both links of its route through a, and along both of that through b.
SQUARE = network([("a", "s", 4), ("t", "a", 4), ("s", "b", 2), ("b", "t", 2)], [("s", "t", 3)])


def with_link(index, **fields):
    links = list(SQUARE.links)
    links[index] = replace(links[index], **fields)
    return replace(SQUARE, links=links)


@pytest.mark.parametrize(
    ("stricter", "complaint"),
    [
        (with_link(0, reverse={"capacity": 1}), "the load of link 'l0'"),
        (with_link(0, reverse={"capacity": 0}), "no capacity, yet carries"),
        (with_link(0, reverse={"cost": 2}), "over budget"),
        (with_link(0, reverse={"length": 2}), "breaks its max_length"),
        (with_link(2, in_service=False), "no capacity, yet carries"),
        (without_transit(SQUARE, "a"), "passes through a no-transit node"),
    ],
)
def test_an_answer_that_overlooks_a_field_is_rejected(stricter, complaint):
    result = planner.solve("splittable", SQUARE, budget=6, max_length=2)
    with pytest.raises(planner.CheckFailed, match=complaint):
        splittable.check(stricter, result)


@pytest.mark.parametrize(
    "stricter",
    [
        without_transit(SQUARE, "a"),
        with_link(0, in_service=False),
        with_link(0, reverse={"capacity": 0}),
    ],
)
def test_a_bound_holds_only_while_the_other_route_is_closed(stricter):
    result = planner.solve("splittable", stricter)
    assert result.bound == pytest.approx(1.5)
    loads = [replace(x, capacity=4 if x.link == "l0" else x.capacity) for x in result.loads]
    with pytest.raises(planner.CheckFailed, match="prove only"):
        splittable.check(SQUARE, replace(result, loads=loads))


def test_a_demand_is_unrouted_only_while_no_node_may_be_passed():
    nothing = planner.solve("splittable", without_transit(SQUARE, "a", "b"))
    assert nothing.unrouted == [Unrouted("d0", "no path from s to t")]
    with pytest.raises(planner.CheckFailed, match="yet has a path"):
        splittable.check(without_transit(SQUARE, "s", "a", "t"), nothing)


@pytest.mark.parametrize("seed", range(40))
def test_its_searches_match_listing(seed):
    net = as_circuits(risky_network(seed, rules=seed % 4, links=14, demands=8), seed)
    limits = [{}, {"max_hops": 3}, {"max_length": 9}][seed % 3]
    topology = Topology(net)
    least = CheapestPaths(topology, limits, topology.cost).of(np.arange(len(net.demands)))
    ranker = PathRanker(topology, limits, topology.cost, Effort())
    for demand, own in zip(net.demands, least, strict=True):
        costs = sorted(path.cost for path in list_paths(net, demand, **limits))
        assert own == pytest.approx(min(costs, default=math.inf))
        assert ranker.lightest(demand, 1000).weights == pytest.approx(costs)


def test_a_search_without_effort_says_that_it_does_not_know():
    topology = Topology(SQUARE)
    ranked = PathRanker(topology, {}, topology.cost, Effort(0)).lightest(SQUARE.demands[0], 1)
    assert not ranked.weights and not ranked.complete
