"""Kolman and Scheideler's ball growing: solve the relaxation once, then round it."""

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.multiroute_cut.entry import CutOptions
from planner.problems.multiroute_cut.papers.ball_growing.many_sources import cut_out_balls
from planner.problems.multiroute_cut.papers.ball_growing.single_source import grow_balls
from planner.problems.multiroute_cut.papers.ball_growing.structures import Family
from planner.problems.multiroute_cut.shared.frame import (
    Found,
    answer_by,
    require_plain_graph,
    unequal_capacities,
)
from planner.problems.multiroute_cut.shared.relaxation import relax
from planner.problems.multiroute_cut.shared.task import CutTask

_SINGLE_SOURCE = Guarantee(
    "Kolman and Scheideler, Theorem 2.1",
    None,
    "With k sinks, the cut costs O(h⁵·4ʰ·(h + log k)²) times the cheapest.",
)
_MANY_SOURCES = Guarantee(
    "Kolman and Scheideler, §3",
    None,
    "With k demands, the cut costs O(h²·log² k) times the cheapest.",
)


def solve(instance: Instance, options: CutOptions, control: Control) -> Answer:
    whole = CutTask.of(instance, options.h)
    require_plain_graph(whole, instance, options.method)
    if whole.hub is None and (unequal := unequal_capacities(whole, instance)):
        raise Refused(
            f"method {options.method} needs a single source or equal capacities, "
            f"but no node is in every demand, {unequal}"
        )
    return answer_by(lambda task, work: _round(task, whole.hub, work), whole, instance, control)


def _round(task: CutTask, source: int | None, control: Control) -> Found:
    relaxation = relax(task, control)
    if not relaxation.solved:
        return Found(None, relaxation.bound)
    if source is None:
        cuts = cut_out_balls(task, relaxation.share)
    else:
        iterations = grow_balls(task, source, relaxation.share, Family(task.graph, task.h))
        cuts = (iteration.cut for iteration in iterations)
    cut, balls = np.zeros(task.graph.link_count, np.bool_), 0
    for links in cuts:
        if control.expired:
            return Found(None, relaxation.bound)
        cut, balls = cut | links, balls + 1
        control.report(None, relaxation.bound, f"ball {balls}")
    guarantee = _MANY_SOURCES if source is None else _SINGLE_SOURCE
    return Found(cut, relaxation.bound, guarantee, {"balls": balls}, priced=relaxation.priced)
