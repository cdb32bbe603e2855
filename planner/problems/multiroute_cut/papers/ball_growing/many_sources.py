"""The variant for any number of sources and equal capacities (§3).

Each ball is cut out entirely. That costs at most h times its paid links, and parts the problem
in two. Of the balls around a pair's two ends the one with fewer pairs is taken, so that a link
lies in at most log k balls.
"""

from collections.abc import Iterator

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.problems.multiroute_cut.papers.ball_growing.radii import GoodRadii, Layout, seed_volume
from planner.problems.multiroute_cut.shared.task import CutTask


def cut_out_balls(task: CutTask, share: Floats) -> Iterator[Flags]:
    """Round any feasible `share`; yield the links that each iteration cuts."""
    graph = task.graph
    links = np.ones(graph.link_count, np.bool_)
    done = 0
    while (pair := task.first_protected(links, done)) is not None:
        done = pair + 1
        source, sink = task.pairs[pair].tolist()
        part = graph.components(links)
        balls = [
            radii.ball[radii.cheapest(task, seed_volume(task, share))[0]] & (part == part[sink])
            for radii in _from_both_ends(task, Layout.of(task, share, links, source, sink), links)
        ]
        pairs_within = [ball[task.pairs[done:]].all(axis=1).sum() for ball in balls]
        cut = graph.leaving(balls[np.argmin(pairs_within)]) & links
        links &= ~cut
        yield cut


def _from_both_ends(task: CutTask, layout: Layout, links: Flags) -> tuple[GoodRadii, GoodRadii]:
    """Give half of the good radii to each end, so that the two balls cannot overlap."""
    marks = layout.breakpoints()
    balls, paid = layout.distance <= marks[:-1, None], layout.paid_at(marks[:-1])
    entries = task.graph.leaving(balls) & links & ~paid
    good = GoodRadii(np.diff(marks), balls, paid).take(entries.sum(axis=1) < task.h)
    before = np.cumsum(good.width) - good.width
    near = np.clip(good.width.sum() / 2 - before, 0, good.width)
    far = good.width - near
    around_sink = GoodRadii(near, good.ball, good.paid).take(near > 0)
    around_source = GoodRadii(far, ~good.ball, good.paid).take(np.flatnonzero(far > 0)[::-1])
    return around_sink, around_source
