"""Layouts, colours and axes."""

import itertools
import math
from dataclasses import replace

import pytest

import planner
from planner.model.network import Link, Network, Node
from planner.web import layout
from planner.web.bands import band
from planner.web.charts import convergence


def chain(nodes):
    links = [Link(a.id + b.id, a.id, b.id, 1) for a, b in itertools.pairwise(nodes)]
    return Network(nodes, links)


def test_coordinates_are_kept_and_a_node_without_lies_between_its_neighbours():
    places = layout.positions(chain([Node("a", 0, 0), Node("b"), Node("c", 400, 200)]))
    assert places == {"a": (0, 0), "b": (500, 250), "c": (1000, 500)}


@pytest.mark.parametrize("homes", ["b", "ab"])
def test_new_sites_without_a_position_hide_no_node_or_link(homes):
    old = chain([Node("a", 0, 0), Node("b", 500, 0), Node("c", 1000, 0)])
    links = [Link(site + home, site, home, 1) for site in "yz" for home in homes]
    places = layout.positions(Network([*old.nodes, Node("y"), Node("z")], [*old.links, *links]))
    assert all(math.dist(*pair) > 30 for pair in itertools.combinations(places.values(), 2))
    assert all(20 < abs(places[site][1]) < 100 for site in "yz")
    assert {name: places[name] for name in "abc"} == layout.positions(old)


def test_a_layout_is_stable_and_keeps_neighbours_near():
    backbone = planner.read("topohub:sndlib/germany50", capacity=1)
    bare = replace(backbone, nodes=[Node(node.id) for node in backbone.nodes])
    places = layout.positions(bare)
    layout._by_distances.cache_clear()
    assert layout.positions(bare) == places
    assert max(math.dist(places[x.source], places[x.target]) for x in bare.links) < layout.SIDE / 4


@pytest.mark.parametrize(
    "network",
    [
        Network([Node("a")], []),
        Network([Node(name) for name in "abc"], []),
        chain([Node("a"), Node("b")]),
        chain([Node(name, 5, 5) for name in "abc"]),
        chain([Node("a", -1e308, 0), Node("b", 1e308, 0), Node("c", 1e308, 0)]),
        chain([Node(str(number)) for number in range(1500)]),
    ],
)
def test_every_node_gets_a_place_of_its_own(network):
    places = layout.positions(network).values()
    assert len(set(places)) == len(network.nodes)
    assert all(abs(coordinate) < 1.1 * layout.SIDE for place in places for coordinate in place)


def test_a_link_that_is_just_full_is_not_over_capacity():
    assert [band(x) for x in (0.25, 0.26, 1 + 1e-9, 1.01)] == ["light", "moderate", "hot", "over"]


@pytest.mark.parametrize("value, bound", [(0, 0), (0.6, 0.6), (3e12, None), (1e-9, 0)])
def test_a_chart_holds_its_points_at_any_scale(value, bound):
    chart = convergence([{"seconds": 0, "value": value, "bound": bound}], "cost")
    heights = [y for y, _ in chart.y_ticks]
    assert chart.lines["value"]
    assert all(min(heights) <= y <= max(heights) for line in chart.lines.values() for _, y in line)
