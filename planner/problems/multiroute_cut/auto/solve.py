"""The cheapest cut: round the relaxations, search locally, then close the gap with the MILP."""

import math

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.multiroute_cut.auto.local_search import improve
from planner.problems.multiroute_cut.auto.regions import bound_by_regions
from planner.problems.multiroute_cut.entry import CutOptions
from planner.problems.multiroute_cut.shared.frame import Found, answer_by
from planner.problems.multiroute_cut.shared.incumbent import Incumbent
from planner.problems.multiroute_cut.shared.program import close_gap
from planner.problems.multiroute_cut.shared.task import CutTask

_LARGEST_PROGRAM = 100_000
_WITHIN_REACH = 0.97  # of the cut's cost; from such a relaxation, the MILP is the quicker proof


def solve(instance: Instance, options: CutOptions, control: Control) -> Answer:
    def search(task: CutTask, work: Control) -> Found:
        best, rng = Incumbent(task, options.gap, work), np.random.default_rng(options.seed)
        if not best.finished:
            binding = best.round_relaxation()
            relaxed = best.bound
            bound_by_regions(best, work.part(0.06))
            improve(best, rng, work.part(0.3), patience=task.graph.link_count)
            if relaxed < _WITHIN_REACH * best.value:
                bound_by_regions(best, work.part(0.9))
            if not close_gap(best, binding, rng, _LARGEST_PROGRAM):
                improve(best, rng, work, patience=math.inf)
        return best.found()

    return answer_by(search, CutTask.of(instance, options.h), instance, control)
