"""The loads of the master's columns; on a small master, SciPy's calls would take most time."""

from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, kernel


class Changes(NamedTuple):
    """One unit of move[i] adds change[i] to the load of limit[i]."""

    move: Ints
    limit: Ints
    change: Floats

    def extended(self, move: Ints, limit: Ints, change: Floats) -> "Changes":
        return Changes(
            np.append(self.move, move), np.append(self.limit, limit), np.append(self.change, change)
        )

    def where(self, kept: Flags) -> "Changes":
        return Changes(self.move[kept], self.limit[kept], self.change[kept])


class ColumnLoads(NamedTuple):
    """One unit of column c puts load[i] on limit[i], for i from start[c] up to start[c + 1]."""

    start: Ints
    limit: Ints
    load: Floats

    def extended(self, more: "ColumnLoads") -> "ColumnLoads":
        start = np.append(self.start, self.start[-1] + more.start[1:])
        return ColumnLoads(
            start, np.append(self.limit, more.limit), np.append(self.load, more.load)
        )

    def paid(self, prices: Floats) -> Floats:
        """Return what one unit of each column pays."""
        return _paid(*self, prices)

    def total(self, amounts: Floats, limit_count: int) -> Floats:
        """Return each limit's load under these amounts of the columns."""
        return _total(*self, amounts, limit_count)

    def changes(self, moves: Ints, keys: Ints, limit_count: int) -> Changes:
        """Return how each column of `moves` differs from its key."""
        return Changes(*_differences(*self, moves, keys, limit_count))


@kernel
def _paid(start: Ints, limit: Ints, load: Floats, prices: Floats) -> Floats:
    paid = np.empty(len(start) - 1, np.float64)
    for column in range(len(paid)):
        total = 0.0
        for entry in range(start[column], start[column + 1]):
            total += load[entry] * prices[limit[entry]]
        paid[column] = total
    return paid


@kernel
def _total(start: Ints, limit: Ints, load: Floats, amounts: Floats, limit_count: int) -> Floats:
    total = np.zeros(limit_count, np.float64)
    for column, amount in enumerate(amounts):
        if amount:
            for entry in range(start[column], start[column + 1]):
                total[limit[entry]] += amount * load[entry]
    return total


@kernel
def _differences(
    start: Ints, limit: Ints, load: Floats, moves: Ints, keys: Ints, limit_count: int
) -> tuple[Ints, Ints, Floats]:
    most = 0
    for move in range(len(moves)):
        for column in (moves[move], keys[move]):
            most += start[column + 1] - start[column]
    position, changed = np.empty(most, np.int64), np.empty(most, np.int64)
    change, net, count = np.empty(most, np.float64), np.zeros(limit_count, np.float64), 0
    for move in range(len(moves)):
        for column, sign in ((moves[move], 1.0), (keys[move], -1.0)):
            for entry in range(start[column], start[column + 1]):
                net[limit[entry]] += sign * load[entry]
        for column in (moves[move], keys[move]):
            for entry in range(start[column], start[column + 1]):
                at = limit[entry]
                position[count], changed[count], change[count] = move, at, net[at]
                count, net[at] = count + (net[at] != 0), 0.0
    return position[:count], changed[:count], change[:count]
