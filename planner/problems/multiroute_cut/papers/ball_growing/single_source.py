"""Kolman and Scheideler's rounding for a single source (§2): one ball for each protected sink."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.problems.multiroute_cut.papers.ball_growing.radii import GoodRadii, Layout, seed_volume
from planner.problems.multiroute_cut.papers.ball_growing.shielding import Shielding
from planner.problems.multiroute_cut.papers.ball_growing.structures import Family, Structure
from planner.problems.multiroute_cut.papers.ball_growing.update import Crossing, add_ball
from planner.problems.multiroute_cut.shared.task import CutTask


@dataclass(frozen=True, eq=False)
class Iteration:
    """What one iteration cut, and the quantities that the analysis bounds."""

    cut: Flags
    good_measure: float  # Lemma 2.4
    cost_per_volume: float  # Lemma 2.5
    charged: list[Structure]
    crossings: list[Crossing]


def grow_balls(task: CutTask, source: int, share: Floats, family: Family) -> Iterator[Iteration]:
    """Round any feasible `share`. After each iteration, `family` is up to date."""
    sinks = task.sinks(source)
    done = 0
    while (pair := task.first_protected(family.links, done)) is not None:
        done = pair + 1
        layout = Layout.of(task, share, family.links, source, int(sinks[pair]))
        shielded, exposed = family.partition(layout.distance)
        shielding = Shielding(family, shielded, layout, task.capacity)
        good = _good_radii(family, layout, shielding)
        chosen, ratio = good.cheapest(task, seed_volume(task, share))
        paying = good.paid[: chosen + 1].any(axis=0)
        charged = [each for each in exposed if (family.inner_links(each.nodes) & paying).any()]
        removable = good.paid[chosen] | shielding.set_aside
        cut, crossings = add_ball(family, good.ball[chosen], removable, charged)
        yield Iteration(cut, float(good.width.sum()), ratio, charged, crossings)


def _good_radii(family: Family, layout: Layout, shielding: Shielding) -> GoodRadii:
    marks = layout.breakpoints()
    radii = marks[:-1]
    balls = shielding.balls(radii)
    paid = layout.paid_at(radii) & ~shielding.links
    entries = family.entries(balls) & ~shielding.set_aside & ~paid
    good = shielding.allows(radii) & (entries.sum(axis=1) < family.h)
    return GoodRadii(np.diff(marks), balls, paid).take(good)
