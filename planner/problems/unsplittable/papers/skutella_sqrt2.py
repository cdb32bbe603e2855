"""Skutella's Theorem 4: sizes go down to powers of √2, which suits small demands."""

import math
from contextlib import suppress

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.papers.skutella.roundings import round_sqrt2
from planner.problems.unsplittable.shared import bounds
from planner.problems.unsplittable.shared.flows import LP_SHARE, OneSource, OutOfTime
from planner.problems.unsplittable.shared.incumbent import Incumbent
from planner.problems.unsplittable.shared.ratios import balanced_ratio

_PROMISE = (
    "each link's load is below √2 × its splittable flow + (1 + 1/√2) × the largest demand, "
    "at no higher cost"
)


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    single = OneSource(instance, "method skutella-sqrt2")
    if flow := bounds.congestion_bound(best, control.part(LP_SHARE)).routes:
        with suppress(OutOfTime):
            best.offer(single.whole(round_sqrt2(single.exact(flow, control.with_grace()))))
            ratio = balanced_ratio(best, flow, 1 + 1.5 * math.sqrt(2))
            best.guarantee = Guarantee("Skutella, Theorem 4", ratio, _PROMISE)
    return best.answer()
