"""Skutella's size classes, for demands that are too large for some links (§4).

Where sizes lie in [d·r^p, δ·d·r^p] and each demand keeps to links that can hold it, rounding the
classes one by one gives the ratio δ·(2 + 1/(r - 1)).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.problems.unsplittable.papers.skutella.roundings import divide_each_other, round_alike
from planner.problems.unsplittable.shared.flows import OneSource, Routes

_GENERAL_SPACING = 1 + 1 / math.sqrt(2)
_GENERAL_RATIO = 3 + 2 * math.sqrt(2)
_SPACINGS_TRIED = 200


@dataclass(frozen=True, eq=False)
class SizeClasses:
    theorem: str
    ratio: float
    of_demand: Ints
    spread: float  # δ

    def round(self, single: OneSource, flow: PathSet, control: Control) -> Routes:
        """Round each class on the links of its own flow."""
        routes: Routes = {}
        for number in np.unique(self.of_demand):
            part = flow.where(self.of_demand[flow.demand] == number)
            routes |= round_alike(single.exact(part, control))
        return routes


def best_classes(size: Floats, exact_sizes: Sequence[int]) -> SizeClasses:
    """Return the classes with the best ratio that these sizes allow."""
    if divide_each_other(exact_sizes):
        return SizeClasses("Corollary 3", 3.0, np.unique(size, return_inverse=True)[1], 1.0)
    general = np.floor(np.log(size.max() / size) / math.log(_GENERAL_SPACING)).astype(np.int64)
    ratios = np.unique(size)[1:] / size.min()
    spacings = [*ratios[:: 1 + len(ratios) // _SPACINGS_TRIED], *np.geomspace(1.5, 1000, 50)]
    spaced = min(
        (spaced_classes(size, r) for r in spacings if r > 1.1), key=lambda found: found.ratio
    )
    # Fitted to the sizes at hand, Corollary 4 always wins by a hair, which is not worth naming.
    if spaced.ratio < 0.99 * _GENERAL_RATIO:
        return spaced
    return SizeClasses("Theorem 6", _GENERAL_RATIO, general, _GENERAL_SPACING)


def spaced_classes(size: Floats, spacing: float) -> SizeClasses:
    """Corollary 4 for r = `spacing`, with the d that gives the least δ."""
    position = np.log(size / size.min()) / math.log(spacing)
    # On the circle of these positions modulo 1, the classes begin where the widest gap ends.
    phases = np.unique(position % 1)
    gaps = np.diff(phases, prepend=phases[-1] - 1)
    spread = float(spacing ** (1 - gaps.max()))
    of_demand = np.floor(position - phases[gaps.argmax()] + gaps.max() / 2).astype(np.int64)
    return SizeClasses("Corollary 4", spread * (2 + 1 / (spacing - 1)), of_demand, spread)
