"""The load that routes put on each row, at each time."""

from typing import NamedTuple

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.control import Control
from planner.problems.segment_routing.shared.task import Task

_CELLS_AT_A_TIME = 1_000_000  # pairs × states × times


class Footprint(NamedTuple):
    """Room for one route's share of each row."""

    share: Floats
    listed: Flags
    rows: Ints  # those that are listed
    down: Flags  # for each state: a waypoint is out of reach, so the traffic follows the IGP

    @classmethod
    def of(cls, task: Task) -> "Footprint":
        rows, states = len(task.scale), len(task.scale) // task.resources
        flags = np.zeros(rows, np.bool_), np.zeros(states, np.bool_)
        return cls(np.zeros(rows), flags[0], np.empty(rows + 1, np.int64), flags[1])


def utilisations(task: Task, routes: Ints, control: Control) -> Floats | None:
    """Return the utilisation by row and time, or None if time runs out."""
    total = np.zeros((1, len(task.scale), task.sizes.shape[1]))
    step = max(1, _CELLS_AT_A_TIME * task.resources // total.size)
    for begin in range(0, len(routes), step):
        if begin and control.expired:
            return None
        pairs = np.arange(begin, min(begin + step, len(routes)))
        add_routes(task, Footprint.of(task), pairs, routes[pairs], np.zeros_like(pairs), total)
    return total[0]


def shift(task: Task, pairs: Ints, old: Ints, new: Ints) -> Floats:
    """Return what the utilisations gain if these pairs go from the old routes to the new."""
    both = np.zeros((2, len(task.scale), task.sizes.shape[1]))
    slots = np.repeat(np.arange(2), len(pairs))
    add_routes(task, Footprint.of(task), np.tile(pairs, 2), np.vstack([old, new]), slots, both)
    return both[1] - both[0]


@kernel
def add_routes(
    task: Task, footprint: Footprint, pairs: Ints, routes: Ints, slots: Ints, totals: Floats
) -> None:
    """Add the utilisation of each route, with its pair's traffic, to its slot of `totals`."""
    for at in range(len(pairs)):
        for entry in range(trace(task, footprint, routes[at])):
            row = footprint.rows[entry]
            unit = taken(footprint, row) * task.scale[row]
            for time in range(task.sizes.shape[1]):
                totals[slots[at], row, time] += unit * task.sizes[pairs[at], time]


@in_place
def trace(task: Task, footprint: Footprint, stops: Ints) -> int:
    """Fill the footprint, and count its rows. Each must be `taken` before the next use."""
    segments, nodes, count, ever_down = task.segments, len(task.waypoint), 0, False
    for leg in range(len(stops) - 1):
        segment = stops[leg] * nodes + stops[leg + 1]
        for at in range(segments.cut_start[segment], segments.cut_start[segment + 1]):
            footprint.down[segments.cut_state[at]] = ever_down = True
    for leg in range(len(stops) - 1):
        count = _add(task, footprint, stops[leg] * nodes + stops[leg + 1], False, count)
    if ever_down:
        count = _add(task, footprint, stops[0] * nodes + stops[-1], True, count)
        for state in range(len(footprint.down)):
            footprint.down[state] = False
    return count


@in_place
def taken(footprint: Footprint, row: int) -> float:
    share = footprint.share[row]
    footprint.share[row], footprint.listed[row] = 0.0, False
    return share


@in_place
def _add(task: Task, footprint: Footprint, segment: int, down: bool, count: int) -> int:
    """Add a segment in those states in which the tunnel is `down`, or in the others."""
    segments, resources = task.segments, task.resources
    for entry in range(segments.start[segment], segments.start[segment + 1]):
        row, first, last = int(segments.row[entry]), 0, len(footprint.down)
        if row >= resources:
            first = row // resources
            last = first + 1
        for state in range(first, last):
            if footprint.down[state] == down:
                footprint.rows[count] = row
                count += not footprint.listed[row]
                footprint.listed[row] = True
                footprint.share[row] += segments.share[entry]
            row += resources
    return count
