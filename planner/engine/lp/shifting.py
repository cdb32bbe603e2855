"""The compiled loops of balancing, which shift flow among the routes of each demand."""

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Floats, Ints, kernel

_LINE_SEARCH_STEPS = 6


@kernel
def differences(
    starts: Ints,
    split: Ints,
    start: Ints,
    arcs: Ints,
    share: float,
    resource: Ints,
    spending: Floats,
    budget_row: int,
) -> tuple[Ints, Ints, Floats]:
    """Return the loads of the `split` routes as sparse rows, less what all of a demand's share."""
    most = len(split)
    for route in split:
        most += start[route + 1] - start[route]
    first, count = np.zeros(len(split) + 1, np.int64), 0
    rows, values = np.empty(most, np.int64), np.empty(most, np.float64)
    last = np.full(len(resource), -1)  # up to which of a demand's routes all have the arc
    for demand in range(len(starts) - 1):
        begin, end = starts[demand], starts[demand + 1]
        for slot in range(begin, end):
            for hop in range(start[split[slot]], start[split[slot] + 1]):
                if slot == begin or last[arcs[hop]] == slot - 1 >= begin:
                    last[arcs[hop]] = slot
        for slot in range(begin, end):
            spent = 0.0
            for hop in range(start[split[slot]], start[split[slot] + 1]):
                if last[arcs[hop]] != end - 1:
                    rows[count], values[count] = resource[arcs[hop]], share
                    count, spent = count + 1, spent + share * spending[arcs[hop]]
            if spent:
                rows[count], values[count], count = budget_row, spent, count + 1
            first[slot + 1] = count
    return first, rows[:count], values[:count]


@kernel
def sweep(
    starts: Ints,
    first: Ints,
    rows: Ints,
    values: Floats,
    costs: Floats,
    flow: Floats,
    level: Floats,
    stiffness: Floats,
    ceiling: Floats,
    loads: Floats,
) -> None:
    """For each split demand, shift flow to its cheapest route until the two weigh the same."""
    change, touched = np.empty(len(level), np.float64), np.empty(len(level), np.int64)
    slot = np.empty(len(level), np.int64)
    for row in range(len(level)):
        slot[row] = -1
    for demand in range(len(starts) - 1):
        best, best_weight = starts[demand], np.inf
        for route in range(starts[demand], starts[demand + 1]):
            weight = costs[route]
            for entry in range(first[route], first[route + 1]):
                weight += values[entry] * min(max(level[rows[entry]], 0.0), ceiling[rows[entry]])
            if weight < best_weight:
                best, best_weight = route, weight
        for route in range(starts[demand], starts[demand + 1]):
            if route == best or flow[route] <= 0:
                continue
            count = np.int64(0)
            for side, sign in ((route, -1.0), (best, 1.0)):
                for entry in range(first[side], first[side + 1]):
                    if slot[rows[entry]] < 0:
                        slot[rows[entry]], touched[count], change[count] = count, rows[entry], 0.0
                        count += 1
                    change[slot[rows[entry]]] += sign * values[entry]
            saving = costs[route] - costs[best]
            step = _step(touched[:count], change, level, stiffness, ceiling, saving, flow[route])
            flow[route] -= step
            flow[best] += step
            for index in range(count):
                row, slot[touched[index]] = touched[index], -1
                loads[row] += change[index] * step
                level[row] += change[index] * step * stiffness[row]


@inner
def _step(
    rows: Ints,
    change: Floats,
    level: Floats,
    stiffness: Floats,
    ceiling: Floats,
    saving: float,
    most: float,
) -> float:
    """Return how much to shift: Newton's method on the piecewise linear slope, with bisection."""
    step, low, high, first_slope = 0.0, 0.0, np.inf, 0.0
    for attempt in range(_LINE_SEARCH_STEPS):
        slope, curvature = -saving, 0.0
        for index in range(len(rows)):
            row = rows[index]
            price = level[row] + stiffness[row] * change[index] * step
            slope += change[index] * min(max(price, 0.0), ceiling[row])
            if 0 < price < ceiling[row]:
                curvature += change[index] * change[index] * stiffness[row]
        first_slope = slope if attempt == 0 else first_slope
        if first_slope >= 0 or abs(slope) < -0.05 * first_slope or (slope < 0 and step == most):
            return step
        low, high = (step, high) if slope < 0 else (low, step)
        step = min(step - slope / curvature, most)
        if not low < step < high:
            step = 0.5 * (low + min(high, most))
    return low
