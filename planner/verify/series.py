"""Checks what a result says of a series: its values, its worst time, and its peaks."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from planner.model.columns import Floats
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import each_equal, equal, require
from planner.verify.topology import Topology


def check_series(network: Network, result: Result, values: Sequence[float] | Floats) -> None:
    """`values` has the checker's own congestion at each time."""
    stated = {entry["time"]: entry["value"] for entry in result.series}
    require(list(stated) == list(network.times), "its series does not have the network's times")
    require(all(map(equal, stated.values(), values)), "its series is misstated")
    is_worst = result.time in stated and equal(stated[result.time], max(values))
    require(is_worst, "its time is not the worst")


def shares_of(limits: Floats, loads: Floats) -> Floats:
    """Return the utilisation by capacity and time."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loads == 0, 0.0, loads / limits[:, np.newaxis])


def check_peaks(topology: Topology, result: Result, times: Sequence[str], shares: Floats) -> None:
    """`shares` has the checker's own utilisation by capacity and by each of `times`."""
    entries: list[Any] = [SimpleNamespace(**entry) for entry in result.peaks]
    capacities = topology.capacities_of(entries)
    require(np.array_equal(np.sort(capacities), np.arange(len(shares))), "peaks are missing")
    column = {time: at for at, time in enumerate(times)}
    require(all(entry.time in column for entry in entries), "a peak has an unknown time")
    rising = np.sort(shares[capacities], axis=1)
    for name, own in (
        ("peak", rising[:, -1]),
        ("peak", shares[capacities, [column[entry.time] for entry in entries]]),
        ("p95", rising[:, math.ceil(len(times) * 95 / 100) - 1]),
        ("mean", rising.sum(axis=1) / len(times)),
    ):
        stated = np.array([getattr(entry, name) for entry in entries], np.float64)
        require(each_equal(stated, own, 1e-12).all(), f"a link's {name} is misstated")
