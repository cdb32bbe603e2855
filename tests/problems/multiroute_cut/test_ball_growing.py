"""Kolman and Scheideler's invariant and lemmas, after every iteration."""

import math

import numpy as np
import pytest

from planner.problems.multiroute_cut.papers.ball_growing.radii import Layout
from planner.problems.multiroute_cut.papers.ball_growing.shielding import Shielding
from planner.problems.multiroute_cut.papers.ball_growing.single_source import grow_balls
from planner.problems.multiroute_cut.papers.ball_growing.update import Crossing, add_ball
from tests.problems.multiroute_cut.built import SOURCE, Sketch, drawn_structures, is_feasible


def assert_invariant_2_1(family, iteration):
    h, structures = family.h, family.structures
    assert all(2 <= family.entries(each.nodes).sum() <= h - 1 for each in structures)
    assert sum(map(family.credit, structures)) <= iteration * 4**h
    nodes = np.array([each.nodes for each in structures], float).reshape(
        -1, family.graph.node_count
    )
    level = np.array([each.level for each in structures])
    shared = nodes @ nodes.T
    np.fill_diagonal(shared, 0)
    inside = shared == nodes.sum(axis=1)[:, None]
    assert (inside | inside.T | (shared == 0)).all(), "not laminar"
    assert (level[:, None] > level)[inside].all(), "levels do not rise inwards"
    assert not nodes[:, SOURCE].any()


def rounded(task, share, family):
    """Run the rounding with every claim asserted, and return its iterations."""
    h = task.h
    assert is_feasible(task, share)
    # Structures given at the start count as the iterations that could have paid for them.
    earlier = math.ceil(sum(map(family.credit, family.structures)) / 4**h)
    assert_invariant_2_1(family, earlier)
    iterations, cut = [], np.zeros(task.graph.link_count, bool)
    for iteration in grow_balls(task, SOURCE, share, family):
        iterations.append(iteration)
        count = earlier + len(iterations)
        assert_invariant_2_1(family, count)
        assert all(s.level <= 2 * h + math.log2(count) for s in family.structures), "Lemma 2.1"
        assert iteration.good_measure >= 1 / (2 * h) - 1e-5, "Lemma 2.4"
        assert iteration.cost_per_volume <= 2 * h * math.log(2 * len(task.pairs)), "Lemma 2.5"
        cut |= iteration.cut
    assert not task.protected(~cut).any()
    return iterations


def test_nested_and_crossing_structures_keep_every_claim():
    met = set()
    for seed in [*range(60), 88, 202, 219, 259, 282]:  # the later ones split or absorb
        built = drawn_structures(seed, h=3 + seed % 5, clusters=4 + seed % 7, depth=1 + seed % 3)
        met.update(crossing for each in rounded(*built) for crossing in each.crossings)
    assert met >= set(Crossing) - {Crossing.EXCLUDED}


def test_a_ball_lets_go_of_a_structure_that_has_lost_an_entry():
    sketch = Sketch(h=4)
    sink, near, far = sketch.node(), sketch.node(), sketch.node()
    sketch.link(sink, near, times=2)
    sketch.link(near, far)
    sketch.link(far, SOURCE, times=2)
    sketch.link(sink, SOURCE, times=2)
    sketch.link(sink, SOURCE, 1)
    sketch.structures.append(([near, far], 1))
    task, share, family = sketch.build([sink])
    family.links[0] = False
    (iteration,) = rounded(task, share, family)
    assert iteration.crossings == [Crossing.EXCLUDED]


@pytest.mark.parametrize(
    ("near_entries", "joining", "far_entries", "crossing", "links_cut", "levels"),
    [
        (2, 0, 2, Crossing.SEVERED, 1, [1, 3, 3]),
        (1, 0, 2, Crossing.SEVERED, 1, [1, 3]),
        (0, 0, 2, Crossing.SEVERED, 1, [1, 2]),
        (2, 0, 0, Crossing.STRANDED, 0, [1, 2]),
        (2, 1, 2, Crossing.SPLIT, 1, [1, 3, 3]),
        (2, 1, 1, Crossing.ABSORBED, 0, [1, 2]),
        (1, 1, 2, Crossing.EXCLUDED, 0, [1, 2]),
    ],
)
def test_each_case_of_section_2_6(near_entries, joining, far_entries, crossing, links_cut, levels):
    """A structure of level 2 is the chain a, b, c, d, and the ball ends between b and c."""
    sketch = Sketch(h=5)
    sink, companion, a, b, c, d = (sketch.node() for _ in range(6))
    sketch.link(b, c, share=1)
    sketch.link(b, c, times=joining)
    for ends in [(sink, companion), (a, b), (c, d), (sink, SOURCE), (sink, SOURCE)]:
        sketch.link(*ends)
    sketch.link(sink, a, times=near_entries)
    sketch.link(d, SOURCE, times=far_entries)
    sketch.structures.append(([a, b, c, d], 2))
    _, share, family = sketch.build([sink])
    ball = np.isin(np.arange(sketch.node_count), [sink, companion, a, b])
    cut, crossings = add_ball(family, ball, share > 0, charged=[])
    assert (crossings, cut.sum()) == ([crossing], links_cut)
    assert sorted(each.level for each in family.structures) == levels


@pytest.mark.parametrize(("seed", "h", "clusters"), [(0, 3, 150), (2, 3, 150), (19, 4, 260)])
def test_crowded_levels_expose_structures_and_keep_every_claim(seed, h, clusters):
    built = drawn_structures(seed, h, clusters, depth=1 + seed % 4 // 2, sinks=3)
    assert any(iteration.charged and iteration.crossings for iteration in rounded(*built))


def test_a_ball_around_eighty_earlier_ones_rises_a_level():
    """From an empty family: each small sink leaves a structure, and 72 of them fill D_1."""
    sketch, small = Sketch(h=3), []
    centre = sketch.node()
    for _ in range(80):
        sink, gate = sketch.node(), sketch.node()
        sketch.link(sink, gate, 0.01, capacity=100, times=3)
        sketch.link(sink, SOURCE, 1)
        sketch.link(gate, centre, times=2)
        small.append(sink)
    sketch.link(centre, SOURCE, times=2)
    sketch.link(centre, SOURCE, 1)
    task, share, family = sketch.build([*small, centre])
    *first, last = rounded(task, share, family)
    assert (len(first), len(last.charged)) == (80, 80 - 72)
    assert [(each.level, each.nodes.sum()) for each in family.structures] == [(2, 161)]


@pytest.mark.parametrize("seed", range(12))
def test_shielding_keeps_to_corollary_2_1(seed):
    task, share, family = drawn_structures(seed, h=5, clusters=8, depth=3)
    layout = Layout.of(task, share, family.links, SOURCE, 1)
    shielded, _ = family.partition(layout.distance)
    shielding = Shielding(family, shielded, layout, task.capacity)
    marks = layout.breakpoints()
    radii, width = marks[:-1], np.diff(marks)
    allowed = shielding.allows(radii)
    assert width[~allowed].sum() <= 1 / (2 * task.h), "(2.16)"

    inside = shielding.links & ~shielding.set_aside
    crossed = (family.entries(shielding.balls(radii)) & inside).sum(axis=1)
    near = np.minimum(layout.distance[task.graph.tail], layout.distance[task.graph.head])
    spared = (layout.paid_from - near)[shielding.links].sum()
    assert crossed[allowed] @ width[allowed] <= spared + 1e-9, "(2.13)"

    gates = 2 * sum(family.entries(each.nodes).sum() for each in shielded)
    volume = (task.capacity * (layout.paid_to - layout.paid_from))[shielding.links].sum()
    assert task.capacity[shielding.set_aside].sum() <= 2 * task.h**2 * gates * volume, "(2.14)"
