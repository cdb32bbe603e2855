"""Kolman and Scheideler's program (1.1) in compact form: node heights in place of paths."""

import math

import numpy as np

from planner.engine.arrays import Ints
from planner.engine.control import Control
from planner.engine.highs import Program
from planner.problems.multiroute_cut.shared.forests import Crowd
from planner.problems.multiroute_cut.shared.incumbent import Incumbent
from planner.problems.multiroute_cut.shared.task import CutTask

# The size of a MILP is its pairs times its links.
_SMALL_PROGRAM = 2_000
# The start is nearly always the best cut already, so HiGHS's time goes to proving that.
_PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


def close_gap(
    best: Incumbent, pairs: Ints, rng: np.random.Generator, largest: float = math.inf
) -> bool:
    """Solve the MILP for these pairs, and again with those that its cut leaves protected.

    Returns False if it outgrows the size `largest`.
    """
    task, links = best.task, best.task.graph.link_count
    if len(task.pairs) * links <= _SMALL_PROGRAM:
        pairs = np.arange(len(task.pairs))
    while not best.finished:
        if len(pairs) * links > largest:
            return False
        program, start = cut_program(task, pairs, best.crowds, best.control), best.cut.astype(float)
        solution = program.solve(best.control.part(0.95), best.gap, start, **_PROVING)
        best.prove(solution.bound * task.unit)
        if solution.values is None:
            break
        cut = solution.values[:links] > 0.5
        best.offer_rounded(cut.astype(float))
        if solution.ending != "optimal" or not len(missed := np.flatnonzero(task.protected(~cut))):
            break
        pairs = np.union1d(pairs, rng.permutation(missed)[: max(10, len(pairs) // 2)])
    return True


def cut_program(task: CutTask, pairs: Ints, crowds: list[Crowd], control: Control) -> Program:
    """Return the MILP for some of the pairs. Its first columns say which links are cut.

    Only those need to be whole: what is then left for each pair is a minimum cut problem.
    """
    graph, program = task.graph, Program()
    cut = program.add_columns(graph.link_count, task.scaled_cost, upper=task.cuttable, integer=True)
    link = np.r_[np.arange(graph.link_count), np.flatnonzero(graph.two_way)]
    start = np.r_[graph.tail, graph.head[graph.two_way]]
    end = np.r_[graph.head, graph.tail[graph.two_way]]
    nodes = np.arange(graph.node_count)
    for source, target in task.pairs[pairs].tolist():
        if control.expired:  # with fewer pairs it is still a relaxation
            break
        height = program.add_columns(graph.node_count, lower=nodes == target, upper=nodes != source)
        spared = program.add_columns(graph.link_count, upper=1)
        taken = graph.transit[end] | (end == target)
        climbs = program.add_rows(int(taken.sum()), lower=0)
        program.add_entries(climbs, [cut[link[taken]], spared[link[taken]], height[start[taken]]])
        program.add_entries(climbs, height[end[taken]], -1)
        program.add_entries(program.add_rows(1, upper=task.h - 1), spared)
    for crowd in crowds:
        program.add_entries(program.add_rows(1, lower=crowd.surplus), cut[crowd.links])
    return program
