"""The most that one demand could carry on k paths if it had the network to itself."""

import numpy as np

from planner.engine.maxflow import max_flow
from planner.problems.k_splittable.papers.equal_paths import equal_widths, most_on_free_paths
from planner.problems.k_splittable.shared.one_demand.residual import Residual

MOST_AUGMENTATIONS = 64
"""With more paths than this, the splittable flow is the better guide."""

_MOST_STEPS_FOR_CUTS = 10_000
_CUTS_TRIED = 12


def ceiling(residual: Residual, k: int, split: str = "free") -> float:
    """Return a proven limit on the flow; for equal splits without other rules it is exact."""
    if k > MOST_AUGMENTATIONS:
        return np.inf
    widths = equal_widths(residual, k)
    if split == "exactly":
        return k * widths[-1]
    if split == "uniform":
        return max(count * width for count, width in enumerate(widths, 1))
    most = most_on_free_paths(widths)
    if k > 1 and np.isfinite(most) and len(residual.arc) <= _MOST_STEPS_FOR_CUTS:
        most = min(most, _least_of_cuts(residual, k, widths[0], most))
    return most


def _least_of_cuts(residual: Residual, k: int, widest: float, most: float) -> float:
    """k paths leave a cut on k links, so they carry no more than its k largest capacities.

    A cut's k largest are the least, over all levels, of k·level plus its capacity above the
    level. So minimum cuts of the capacity above a level are the ones to try.
    """
    capacity = np.minimum(residual.capacity, most)
    levels = np.unique(capacity[capacity <= widest])
    levels = levels[np.unique(np.linspace(0, len(levels) - 1, _CUTS_TRIED).astype(int))]
    node_count, ends = len(residual.first) - 1, (residual.source, residual.target)
    tail, head = residual.tail.tolist(), residual.head.tolist()
    for level in levels:
        residual.check_clock()
        above = np.maximum(capacity - level, 0.0).tolist()
        side = np.isin(
            np.arange(node_count), list(max_flow(node_count, tail, head, above, *ends)[2])
        )
        most = min(most, float(np.sort(capacity[residual.leaving(side)])[-k:].sum()))
    return most
