"""A few well-chosen changes first, then ever more; a proof where the input is small."""

from itertools import takewhile

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.metrics.entry import MetricOptions
from planner.problems.metrics.exact import is_listable, prove
from planner.problems.metrics.shared.annealing import Pace
from planner.problems.metrics.shared.frame import answer_by
from planner.problems.metrics.shared.incumbent import Incumbent
from planner.problems.metrics.shared.local_search import Search, cooling
from planner.problems.metrics.shared.program import flags_needed
from planner.problems.metrics.shared.task import Task
from planner.problems.routers.shared.answer import milestones

_FEW_CHANGES = 10
_FEW_FLAGS = 400
_PATIENCE = 30
_FEW_TRIES, _MANY_TRIES = 150, 1500  # for each dial
_SPARING = Pace(squarings=7, temperature=1e-4, price=1e-3, most_changes=0)
_FRUITLESS_ROUNDS = 8


def solve(instance: Instance, options: MetricOptions, control: Control) -> Answer:
    return answer_by(_improve, instance, options, control)


def _improve(task: Task, incumbent: Incumbent, search: Search, control: Control) -> None:
    if not task.most_changes:
        prove(task, incumbent, search, control)
        return
    small = flags_needed(task) <= _FEW_FLAGS
    provable = small or is_listable(task, task.most_changes)
    if task.cases.instance.demands.restricted.any() and not incumbent.within():
        _follow_lengths(task, search)
    search.step_each(control.part(0.2))
    _climb(task, incumbent, search, control.part(0.15))
    searching = control.sooner(0.07 * control.remaining)
    if not incumbent.is_proven:
        _round(
            task, search, task.most_changes, searching.part(0.3 if provable else 0.85), afresh=True
        )
    if not incumbent.is_proven and provable:
        prove(task, incumbent, search, searching.part(0.8))
        if incumbent.is_proven:
            return
    idle = 0
    while idle < _FRUITLESS_ROUNDS and not incumbent.is_proven and not searching.expired:
        before = incumbent.value
        _round(task, search, task.most_changes, searching.part(), afresh=idle % 2 == 1)
        idle = idle + 1 if incumbent.value == before else 0
    search.prune(control.part(0.9))
    if incumbent.is_proven:
        _spare_changes(incumbent, search, control.part(0.5, max(1.0, control.elapsed)))
        if small:
            prove(task, incumbent, search, control)


def _climb(task: Task, incumbent: Incumbent, search: Search, control: Control) -> None:
    """Find what 1, 2, 5... changes buy."""
    steps = list(
        takewhile(min(task.most_changes, len(task.dials.home) // 4 + 2).__gt__, milestones())
    )
    for at, step in enumerate(steps):
        if (
            not incumbent.is_proven
            and not control.expired
            and step >= task.changes(task.dials.home)
        ):
            _round(task, search, step, control.part(1 / (len(steps) - at)), afresh=False)
            search.prune(control)


def _round(task: Task, search: Search, most: int, control: Control, afresh: bool) -> None:
    """The greedy choices that suit a few changes are a poor start for many."""
    if most <= _FEW_CHANGES:
        search.rebuild(most, _PATIENCE, control.part(0.7))
    start = search.start(task.changes(task.dials.home) if afresh else most)
    if afresh and len(task.length_limits):
        start = search.start(most)  # today's paths may be too long
    skipped, tries_a_dial = (0.0, _MANY_TRIES) if afresh else (0.4, _FEW_TRIES)
    search.cool(start, cooling(most, skipped), control, tries_a_dial)


def _spare_changes(incumbent: Incumbent, search: Search, control: Control) -> None:
    """Once the value is proven, look for it with one change less, for as long as that works."""
    while (best := incumbent.within()) and best.changes > 1 and not control.expired:
        search.cool(
            best.setting,
            lambda _: _SPARING._replace(most_changes=best.changes),
            control.part(0.3),
            _FEW_TRIES,
        )
        search.prune(control)
        search.rebuild(best.changes - 1, _PATIENCE, control.part(0.3))
        if incumbent.within() is best:
            break


def _follow_lengths(task: Task, search: Search) -> None:
    """Metrics in proportion to length give the shortest paths, but for rounding."""
    length = task.cases.instance.graph.length[task.dials.arcs[:, 0]]
    top = min(task.dials.top, 10_000)
    setting = np.clip(np.rint(length * top / (length.max(initial=0.0) or 1.0)), 1, top)
    if task.changes(setting) <= task.most_changes:
        search.consider(setting)
