"""The steps before and after every method."""

import math
from collections.abc import Callable
from itertools import takewhile
from typing import Any

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.metrics.entry import MetricOptions
from planner.problems.metrics.shared.dials import changes_of
from planner.problems.metrics.shared.incumbent import Incumbent
from planner.problems.metrics.shared.local_search import Search
from planner.problems.metrics.shared.task import Task
from planner.problems.routers.shared.answer import configured, first_changes, milestones
from planner.problems.routers.shared.bound import splittable_bound
from planner.problems.routers.shared.cases import Cases
from planner.problems.routers.shared.latency import out_of_reach
from planner.problems.routers.shared.replay import replay

Method = Callable[[Task, Incumbent, Search, Control], None]

_SHARE_FOR_BOUND = 0.2


def answer_by(
    method: Method, instance: Instance, options: MetricOptions, control: Control
) -> Answer:
    cases = Cases.of(instance, options.survive)
    task = Task.of(cases, options)
    if reason := task.contradiction:
        return Answer(infeasible=True, reason=reason)
    if (today := replay(cases, (), control)) is None:
        return Answer()
    if blocked := out_of_reach(cases, control):
        return blocked

    incumbent = Incumbent(task, control)
    searching = control.sooner(min(1.5 * today.seconds, control.remaining / 2))
    if not task.changes(task.dials.home) and not instance.demands.restricted.any():
        incumbent.offer(task.dials.home, today.value)
    incumbent.bound = splittable_bound(
        cases, today, options.gap / 4, searching.part(_SHARE_FOR_BOUND)
    )
    if not incumbent.is_proven and not searching.expired:
        search = Search(task, incumbent, today.hottest_first(), searching)
        search.consider(task.dials.home)
        method(
            task, incumbent, search, searching.sooner(min(today.seconds, searching.remaining / 2))
        )

    if (best := incumbent.within()) is None:
        if incumbent.bound.value < math.inf:
            return Answer(reason="no metrics were found in time that keep every path short enough")
        return Answer(infeasible=True, reason="no metrics allowed keep every path short enough")
    changes = changes_of(instance.graph, task.dials, best.setting)
    # An answer is lost without its loads, so this replay is not cut short.
    after = replay(cases, changes, Control()) if changes else today
    assert after is not None
    first = _first_changes(task, incumbent) if options.max_changes is None and changes else []
    return configured(cases, changes, after, today, incumbent.bound, first, options.time_limit)


def _first_changes(task: Task, incumbent: Incumbent) -> list[dict[str, Any]]:
    """Each row has changes of its own, as the best two need not include the best one."""
    graph, numbers = task.cases.instance.graph, takewhile(task.most_changes.__gt__, milestones())
    found = map(incumbent.within, (*numbers, task.most_changes))
    distinct = {each.changes: each for each in found if each and each.changes}
    return [
        first_changes(number, changes_of(graph, task.dials, setting), value)
        for number, value, setting in distinct.values()
    ]
