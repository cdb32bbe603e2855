"""What the path LP is asked, and the bound that any prices prove for it."""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from planner.engine.arrays import Floats, Ints

_ROUNDS_TO_HALVE = 8


class Resources(Protocol):
    """All that the LP knows of a network. An ArcGraph has it; so can a system without a graph."""

    @property
    def resource(self) -> Ints:
        """For each arc, the capacity that it uses."""

    @property
    def capacity(self) -> Floats: ...

    @property
    def cost(self) -> Floats: ...

    @property
    def length(self) -> Floats: ...


@dataclass(frozen=True)
class Goal:
    """One of "congestion", "throughput", "cost" and "overload", to be proven within `gap`."""

    objective: str
    budget: float | None = None
    gap: float = 1e-6
    good_enough: float | None = None  # a value at which to stop, whatever the bound

    @property
    def sign(self) -> int:
        """The factor that makes smaller values the better ones."""
        return -1 if self.objective == "throughput" else 1

    def is_met(self, value: float, bound: float) -> bool:
        if self.good_enough is not None and self.sign * value <= self.sign * self.good_enough:
            return True
        distance = self.sign * (value - bound)
        return bool(np.isfinite(distance) and distance <= self.gap * max(abs(value), abs(bound)))


class Headway:
    """Tells when a method has stalled: its gap no longer halves in a few rounds."""

    def __init__(self) -> None:
        self._gaps = deque([np.inf], maxlen=_ROUNDS_TO_HALVE)

    def has_stalled(self, value: float, bound: float) -> bool:
        """Note one more round's figures."""
        earlier, gap = self._gaps[0], abs(value - bound)
        self._gaps.append(gap)
        return gap > earlier / 2


def priced_bound(
    objective: str, size: Floats, least: Floats, capacity_worth: float, budget_worth: float
) -> float:
    """Return the Lagrangian bound of some prices >= 0 on capacities and on the budget.

    `least` is each demand's cheapest route under those prices (with link costs added, for the
    objective cost), and the two worths are price times limit, summed. For overload no price
    may exceed 1.
    """
    if objective == "throughput":
        return _fullest_knapsack(size, least, capacity_worth + budget_worth)
    paid = float(size[size > 0] @ least[size > 0]) - budget_worth
    if objective == "congestion":
        return paid / capacity_worth if capacity_worth > 0 else 0.0
    return paid - capacity_worth


def _fullest_knapsack(size: Floats, least: Floats, worth: float) -> float:
    """Any flow within the limits pays at most `worth`; the cheapest demands get most for it."""
    free = float(size[least <= 0].sum())
    paying = np.flatnonzero((least > 0) & (least < np.inf))
    paying = paying[np.argsort(least[paying], kind="stable")]
    spent = np.concatenate([[0.0], np.cumsum(size[paying] * least[paying])])
    whole = int(np.searchsorted(spent, worth, side="right")) - 1
    part = (worth - spent[whole]) / least[paying[whole]] if whole < len(paying) else 0.0
    return free + float(size[paying[:whole]].sum() + part)
