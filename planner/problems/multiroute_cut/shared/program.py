"""Kolman and Scheideler's program (1.1) in compact form: node heights in place of paths."""

import numpy as np

from planner.engine.arrays import Ints
from planner.engine.highs import Program
from planner.problems.multiroute_cut.shared.forests import Crowd
from planner.problems.multiroute_cut.shared.task import CutTask


def cut_program(task: CutTask, pairs: Ints, crowds: list[Crowd]) -> Program:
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
        height = program.add_columns(graph.node_count, lower=nodes == target, upper=nodes != source)
        spared = program.add_columns(graph.link_count, upper=1)
        climbs = program.add_rows(len(link), lower=0)
        program.add_entries(climbs, [cut[link], spared[link], height[start]])
        program.add_entries(climbs, height[end], -1)
        program.add_entries(program.add_rows(1, upper=task.h - 1), spared)
    for crowd in crowds:
        program.add_entries(program.add_rows(1, lower=crowd.surplus), cut[crowd.links])
    return program
