"""Free splits at scale: pin the demands that split too much, and let the LP route the rest."""

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.lp.solve import solve_path_lp
from planner.engine.oracle import GraphOracle, Offers
from planner.engine.paths import PathSet
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.local_search import reshare
from planner.problems.k_splittable.shared.rounding import fullest, ranks, trimmed
from planner.problems.k_splittable.shared.starts import relaxed_goal


class _PinningOracle:
    """Offers a pinned demand only the routes that it is pinned to."""

    share = 1.0

    def __init__(self, oracle: GraphOracle) -> None:
        self._oracle = oracle
        self.pinned = PathSet.of([])

    def cheapest(self, weights: Floats) -> Offers:
        offers, pinned = self._oracle.cheapest(weights), self.pinned
        sums = pinned.sums(weights)
        best = np.flatnonzero(ranks(pinned.demand, sums) == 0)
        offers.least[pinned.demand[best]] = sums[best]
        free = np.flatnonzero(~np.isin(offers.routes.demand, pinned.demand))
        own = pinned.take(best).with_flow(np.ones(len(best)))
        return Offers(PathSet.joined([offers.routes.take(free), own]), offers.least)


def dive(best: Incumbent, flow: PathSet, anchor: PathSet | None = None) -> None:
    """Go on from a splittable flow until no demand has more than k paths.

    A demand is pinned to its fullest paths, and first of all to those that it has in `anchor`.
    The end is then no worse than that routing.
    """
    task, control = best.task, best.control.part(0.5)
    preferred = [] if anchor is None else [anchor.with_flow(np.full(len(anchor), np.inf))]
    oracle = _PinningOracle(GraphOracle(task.graph, task.demands, control))
    goal = relaxed_goal(task, best.gap)
    while not best.finished and not control.expired:
        flow = flow.merged()
        too_split = np.bincount(flow.demand, minlength=len(task.k)) > task.k
        if not too_split.any() or too_split.all():
            return
        kept = fullest(task, PathSet.joined([flow, *preferred]).merged())
        newly_pinned = kept.take(np.flatnonzero(too_split[kept.demand]))
        oracle.pinned = PathSet.joined([oracle.pinned, newly_pinned])
        start, size = trimmed(task, kept) if anchor is None else anchor, task.demands.size
        found = solve_path_lp(task.graph, oracle, size, goal, control.part(0.4), start)
        if found.routes is None:
            return
        flow = found.routes
        reshare(best, fullest(task, flow.merged()))
