"""Every way in which so many parts fail at once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints, starts_of
from planner.engine.control import Control
from planner.model.errors import InputError
from planner.model.messages import option
from planner.problems.scenarios import Part, Scenario
from planner.studies.options import MOST_SCENARIOS


class Combinations:
    """Scenarios by number. They are rows of indices, and become objects only when asked for."""

    def __init__(self, parts: Sequence[Part], depth: int) -> None:
        self.parts = parts
        self._mixed = len({part.kind for part in parts}) > 1
        self._members = np.array([part.members for part in parts], np.int64)
        total = int(self._members.sum())
        if parts and depth > total:
            raise InputError(f"{option('depth', depth)} is more than the {total} that can fail")
        # Where most parts fail, a row lists the few that do not.
        self._inverted = total >= depth > total - depth
        rows = _choices(self._members, total - depth if self._inverted else depth)
        if rows is None:
            raise InputError(
                f"{depth} of {total:,} at a time make more than {MOST_SCENARIOS:,} scenarios; "
                f"lower {option('depth')}, or draw some with {option('samples')}"
            )
        self._rows = rows[::-1] if self._inverted else rows
        self.expected = len(rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, number: int) -> Scenario:
        row = self._rows[number]
        if self._inverted:
            failing = self._members - np.bincount(row, minlength=len(self.parts))
            row = np.repeat(np.arange(len(self.parts)), failing)
        return Scenario(tuple(self.parts[part] for part in row.tolist()), self._mixed)

    def in_turn(self, carried: Floats, control: Control) -> Iterator[int]:
        """Yield every number, first those whose links have `carried` the most."""
        displaced = np.array([carried[list(part.links)].sum() for part in self.parts])
        totals = (displaced / self._members)[self._rows].sum(axis=1)
        yield from np.argsort(totals if self._inverted else -totals, kind="stable").tolist()

    def as_listed(self, numbers: Iterable[int]) -> list[int]:
        return sorted(numbers)

    def chance(self, number: int) -> dict[str, Any]:
        return {}


def _choices(members: Ints, count: int) -> Ints | None:
    """Return every sorted row of `count` parts, each at most `members` times; None if too many."""
    rows = np.zeros((1, 0), np.int64)
    last, spare = np.array([-1]), np.array([0])  # each row's last part, and its members still up
    for _ in range(count):
        lowest = last + (spare == 0)
        options = len(members) - lowest
        if options.sum() > MOST_SCENARIOS:  # up to half of all, the count only grows
            return None
        parent = np.repeat(np.arange(len(rows)), options)
        part = lowest[parent] + np.arange(len(parent)) - starts_of(options)[parent]
        last, spare = part, np.where(part == last[parent], spare[parent], members[part]) - 1
        rows = np.column_stack([rows[parent], part])
    return rows
