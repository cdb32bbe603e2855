"""Proves the least congestion, and then the fewest changes that give it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.highs import Solution
from planner.engine.igp.outages import MOST_BYTES
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.metrics.entry import MetricOptions
from planner.problems.metrics.shared.frame import answer_by
from planner.problems.metrics.shared.incumbent import SAME, Incumbent
from planner.problems.metrics.shared.local_search import Search
from planner.problems.metrics.shared.panel import panel_of, turn_to
from planner.problems.metrics.shared.program import WHOLE_UP_TO, MetricProgram, flags_needed
from planner.problems.metrics.shared.task import Task

_MOST_TRIALS = 200_000  # settings × cases
_MOST_FLAGS = 200_000  # a larger MILP takes gigabytes, and proves nothing


def solve(instance: Instance, options: MetricOptions, control: Control) -> Answer:
    return answer_by(prove, instance, options, control)


def prove(task: Task, incumbent: Incumbent, search: Search, control: Control) -> None:
    if not incumbent.is_proven:
        if is_listable(task, task.most_changes):
            if _try_all(task, incumbent, task.most_changes, control):
                incumbent.raise_bound(incumbent.value, "trying every setting")
            return
        _least_congestion(task, incumbent, search, control)
    if incumbent.is_proven and (best := incumbent.within()) and best.changes:
        if is_listable(task, best.changes - 1):
            _try_all(task, incumbent, best.changes - 1, control)
        elif best.value and flags_needed(task) <= _MOST_FLAGS:
            _solve_program(task, search, best.value, True, control)


def is_listable(task: Task, most: int) -> bool:
    turned, top = _reach(task, most)
    count, left = 0, _MOST_TRIALS // task.case_count
    for number in range(turned + 1):
        if (count := count + math.comb(len(task.dials.home), number) * top**number) > left:
            return False
    return task.bytes_a_case * task.case_count <= MOST_BYTES


def _reach(task: Task, most: int) -> tuple[int, int]:
    """Return how many dials so many changes can turn, and the highest value worth trying."""
    dials = task.dials
    turned = min(len(dials.home), most // (1 + (dials.today[:, 0] == dials.today[:, 1]).all()))
    # One metric above all others together is as good as any higher one, but today's saves a change.
    enough = np.nanmax(dials.today, initial=dials.home.sum() + 1)
    return int(turned), int(min(dials.top, enough) if turned <= 1 else dials.top)


def _settings(task: Task, most: int) -> Iterator[Floats]:
    (turned, top), home = _reach(task, most), task.dials.home
    for number in range(turned + 1):
        for chosen in map(list, combinations(range(len(home)), number)):
            others = ([v for v in range(1, top + 1) if v != home[dial]] for dial in chosen)
            setting = home.copy()
            for setting[chosen] in product(*others):
                yield setting


def _try_all(task: Task, incumbent: Incumbent, most: int, control: Control) -> bool:
    """Say whether there was time to."""
    every_case = list(np.ndindex(len(task.cases.scenarios), len(task.cases.sizes)))
    panel = panel_of(task, task.dials.home, [(case[0], case[1]) for case in every_case])
    coolest: dict[int, float] = {}
    for setting in _settings(task, most):
        if control.expired:
            return False
        excess, value = turn_to(panel, task.dials, setting)
        if not excess and value < coolest.get(changes := task.changes(setting), math.inf):
            coolest[changes] = value * (1 - SAME)
            incumbent.offer(setting, value)
    return True


def _least_congestion(task: Task, incumbent: Incumbent, search: Search, control: Control) -> None:
    if flags_needed(task) > _MOST_FLAGS:
        return
    unit = incumbent.value if incumbent.value < math.inf else incumbent.bound.value or 1.0
    solution = _solve_program(task, search, unit, False, control.part(0.9))
    # A program without the setting that is in hand has been misled by rounding.
    if solution and (solution.ending != "infeasible" or incumbent.value == math.inf):
        incumbent.raise_bound(solution.bound * unit, "branch and bound")


def _solve_program(
    task: Task, search: Search, unit: float, fewest_changes: bool, control: Control
) -> Solution | None:
    """Low metrics come first, as they are whole; the bound is that of all that are allowed."""
    tops = sorted({min(task.dials.top, float(WHOLE_UP_TO)), task.dials.top})
    for top in tops:
        program = MetricProgram(
            replace(task, dials=task.dials._replace(top=top)), unit, fewest_changes
        )
        setting, solution = program.solve(
            control.part(1.0 if top == tops[-1] else 0.5), task.gap / 2
        )
        if setting is not None:
            search.consider(setting)
    return solution
