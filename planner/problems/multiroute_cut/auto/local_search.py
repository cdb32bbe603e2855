"""Improves a cut by cutting more around one of its links, and pruning again."""

import numpy as np

from planner.engine.arrays import Flags
from planner.engine.control import Control
from planner.problems.multiroute_cut.shared.incumbent import Incumbent
from planner.problems.multiroute_cut.shared.pruning import Pruned, prune
from planner.problems.multiroute_cut.shared.task import CutTask


def improve(best: Incumbent, rng: np.random.Generator, control: Control, patience: float) -> None:
    fruitless = 0
    while fruitless < patience and not (best.finished or control.expired):
        before = best.value
        best.offer(_reshuffled(best.task, best.cut, rng, control))
        fruitless = 0 if best.value < before else fruitless + 1


def _reshuffled(task: CutTask, cut: Flags, rng: np.random.Generator, control: Control) -> Pruned:
    """Cut every link around one of the cut's links too, and prune in a new order."""
    graph = task.graph
    chosen = rng.choice(np.flatnonzero(cut))
    around = np.arange(graph.link_count) == chosen
    for _ in range(rng.integers(1, 4)):
        around = graph.touching(graph.ends(around))
    keenness = task.scaled_cost * rng.lognormal(0, 0.3, graph.link_count)
    keenness[chosen] = np.inf
    return prune(task, cut | (around & task.cuttable), keenness, control)
