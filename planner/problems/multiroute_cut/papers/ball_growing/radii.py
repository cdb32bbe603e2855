"""Distances from a sink, good radii, and the cheapest of them (§2.5)."""

from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.problems.multiroute_cut.shared.relaxation import spared_shares
from planner.problems.multiroute_cut.shared.task import CutTask


@dataclass(frozen=True, eq=False)
class Layout:
    """The network laid out from one sink, which is at 0, to its source, at 1.

    On the way out, a link has first a spared part (the paper's x_i) and then a paid part (its x).
    A ball whose radius falls in the paid part cuts the link.
    """

    distance: Floats
    paid_from: Floats
    paid_to: Floats

    @classmethod
    def of(cls, task: CutTask, share: Floats, links: Flags, source: int, sink: int) -> "Layout":
        """Measure along the links still in play, so that a structure is nearest at an entry."""
        graph = task.graph
        spared = spared_shares(task, share, sink, source)
        distance = graph.distances(np.where(links, share + spared, np.inf), sink)
        distance = np.minimum(distance, min(1.0, distance[source]))
        near, far = np.sort([distance[graph.tail], distance[graph.head]], axis=0)
        return cls(
            distance, np.where(links & (share > 0), np.minimum(near + spared, far), far), far
        )

    def breakpoints(self) -> Floats:
        """The radii at which anything changes, in order."""
        return np.unique(np.r_[self.distance, self.paid_from])

    def paid_at(self, radii: Floats) -> Flags:
        """Return, for each radius, the links that it meets in their paid part: δ_x."""
        return (self.paid_from <= radii[:, None]) & (radii[:, None] < self.paid_to)


@dataclass(frozen=True, eq=False)
class GoodRadii:
    """Ranges of radii whose ball is left with fewer than h entries, in the order of growth."""

    width: Floats
    ball: Flags  # a row of nodes for each range
    paid: Flags  # a row of links for each range

    def take(self, rows: Ints | Flags) -> "GoodRadii":
        return GoodRadii(self.width[rows], self.ball[rows], self.paid[rows])

    def cheapest(self, task: CutTask, seed_volume: float) -> tuple[int, float]:
        """Return the range whose cut costs least for the volume within it, and that ratio.

        By Lemma 2.5 the ratio is at most 2h·log(2k).
        """
        cost = np.array([task.capacity[links].sum() for links in self.paid])
        ratio = cost / (seed_volume + np.cumsum(cost * self.width))
        return int(ratio.argmin()), float(ratio.min())


def seed_volume(task: CutTask, share: Floats) -> float:
    """The volume that every ball starts with: Φ ÷ k."""
    return float(task.capacity[share > 0] @ share[share > 0]) / len(task.pairs)
