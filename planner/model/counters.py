"""Measured rates, from which traffic is estimated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.columns import Floats
from planner.model.demands import DemandTable
from planner.model.errors import InputError
from planner.model.series import are_times

ESTIMATED = "estimated"
"""The extra field that marks a demand as an estimate, wherever it is stored or sent."""


class Counter(NamedTuple):
    """What is counted: all traffic from `source` to its neighbour `target`, or that of one `link`.

    A `source` alone is the traffic that enters the network there, and a `target` alone the
    traffic that leaves there.
    """

    source: str | None = None
    target: str | None = None
    link: str | None = None

    def __str__(self) -> str:
        if self.source is None or self.target is None:
            return f"entering at {self.source}" if self.source else f"leaving at {self.target}"
        return f"{self.source} to {self.target}" + (f" on {self.link}" if self.link else "")


@dataclass(frozen=True, eq=False)
class Counters:
    """`rates` is by counter and time, in the network's unit, and NaN where there is no reading.

    Without `times` it has one column. A counter may stand twice, as read at each end of its link.
    """

    counters: Sequence[Counter]
    rates: Floats
    times: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.times and not are_times(self.times):
            raise InputError("times must be a list of different texts")
        if self.rates.shape != (len(self.counters), len(self.times) or 1):
            raise InputError("the rates must have a row for each counter, and a column a time")
        if (self.rates < 0).any() or np.isinf(self.rates).any():
            raise InputError("a counter's rate must be finite and >= 0")


def count_estimated(demands: DemandTable) -> int:
    marks = (extra.get(ESTIMATED) for extra in demands.given("attributes").values())
    return sum(mark is True or str(mark).lower() == "true" for mark in marks)
