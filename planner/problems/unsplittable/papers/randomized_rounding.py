"""Raghavan and Thompson's randomized rounding, for any number of sources."""

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.shared import bounds, starts
from planner.problems.unsplittable.shared.incumbent import Incumbent


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    found = bounds.congestion_bound(best, control.part(0.9))
    if found.routes is not None:
        best.offer(starts.drawn(instance, found.routes, np.random.default_rng(options.seed)))
        if instance.demands.size.max() <= bounds.thinnest(instance.graph):
            best.guarantee = Guarantee(
                "Raghavan and Thompson",
                None,
                "with high probability within O(log m ÷ log log m) × max(1, the splittable flow's "
                "congestion), for m links",
            )
    return best.answer()
