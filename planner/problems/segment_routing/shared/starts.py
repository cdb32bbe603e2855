"""The first routes: today's, but for the pairs that those take too far."""

import math

import numpy as np

from planner.engine.arrays import Ints
from planner.engine.control import Control
from planner.model.messages import option
from planner.model.wording import counted
from planner.problems.answer import Answer
from planner.problems.routers.shared.cases import Cases
from planner.problems.segment_routing.shared.pricing import cheapest_routes
from planner.problems.segment_routing.shared.task import Task, allowed, along, routes_of

_MOST_LISTED = 200_000


def short_enough_routes(cases: Cases, task: Task, control: Control) -> Ints | Answer:
    """Return routes that keep to the limits on length, or the answer that none were found."""
    routes, length = task.direct.copy(), task.segments.length
    too_long = np.flatnonzero(~allowed(task, np.arange(len(routes)), routes))
    if not len(too_long):
        return routes
    if len(too_long) > task.most_tunnels:
        reason = f"{counted(len(too_long), 'pair')} would need a tunnel to keep to max_length"
        limit = option("max_tunnels", task.most_tunnels)
        return Answer(infeasible=True, reason=f"{reason}, but there is {limit}")
    if (shortest := cheapest_routes(task, length[:1], task.sizes[:, :1], control)) is None:
        return Answer()
    routes[too_long] = shortest[too_long]
    too_long = too_long[~allowed(task, too_long, routes[too_long])]
    excess = along(length[0], routes[too_long]) - task.max_length[too_long]
    for at in np.argsort(-excess).tolist():
        pair = too_long[at]
        found, tried_all = (routes[:0], True) if excess[at] > 0 else _listed(task, pair, control)
        if not len(found):
            source, target = (cases.instance.graph.node_ids[end] for end in routes[pair, [0, -1]])
            none = "no waypoints" if tried_all else "no waypoints were found that"
            reason = f"{none} keep the traffic from {source} to {target} within its max_length"
            when = " in every failure" if len(length) > 1 and excess[at] <= 0 else ""
            return Answer(infeasible=tried_all, reason=reason + when)
        routes[pair] = found[0]
    return routes


def _listed(task: Task, pair: int, control: Control) -> tuple[Ints, bool]:
    """Return the allowed routes of fewest waypoints, and whether the search was whole."""
    for count in range(1, task.direct.shape[1] - 1):
        if control.expired or math.perm(int(task.waypoint.sum()), count) > _MOST_LISTED:
            return task.direct[:0], False
        if len(found := routes_of(task, pair, count)):
            return found, True
    return task.direct[:0], True
