"""The compact MILP from a rounded start, however large it grows."""

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.multiroute_cut.entry import CutOptions
from planner.problems.multiroute_cut.shared.frame import Found, answer_by
from planner.problems.multiroute_cut.shared.incumbent import Incumbent
from planner.problems.multiroute_cut.shared.program import close_gap
from planner.problems.multiroute_cut.shared.task import CutTask


def solve(instance: Instance, options: CutOptions, control: Control) -> Answer:
    def search(task: CutTask, work: Control) -> Found:
        best = Incumbent(task, options.gap, work)
        if not best.finished:
            close_gap(best, best.round_relaxation(), np.random.default_rng(options.seed))
        return best.found()

    return answer_by(search, CutTask.of(instance, options.h), instance, control)
