"""Checks what a result says of a series: its values, its worst time, and its peaks."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from planner.model.columns import Flags, Floats, Ints
from planner.model.network import Network
from planner.model.result import Result
from planner.model.wording import failed_names
from planner.verify.basics import TOLERANCE, at_most, each_equal, equal, require
from planner.verify.routing import listed_loads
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


def check_course(network: Network, result: Result, covered: Flags, loads: Floats) -> None:
    """Check the summary of routings that were each checked, and have these loads at each time."""
    topology, entries = Topology(network), result.series
    require([entry["time"] for entry in entries] == list(network.times), "its times are misstated")
    require(covered.all() or result.status in ("partial", "infeasible"), "it hides missed times")
    sized = np.isfinite(topology.demands.size)[:, np.newaxis]
    offered = topology.demands.sizes.sum(axis=0, where=sized)
    values = np.array([entry["value"] for entry in entries], np.float64)
    own = list(network.times).index(result.time or "")
    require(entries[own]["value"] == result.value, "its value is not that of its time")
    if result.value is None:
        return
    routed = ~np.isnan(values) | ((offered == 0) & sized.all())
    require(np.array_equal(routed, covered), "it has a value, though some time is infeasible")
    badness = {"throughput": offered - values, "concurrent": -values}.get(result.objective, values)
    noise = TOLERANCE * (offered.max() if result.objective == "throughput" else result.value)
    is_worst = badness[own] >= np.nanmax(badness, where=offered > 0, initial=-np.inf) - noise
    require(is_worst, "its time is not the worst")
    if result.loads:
        require(each_equal(listed_loads(topology, result), loads[:, own]).all(), "its loads differ")
        times = [time for time, has in zip(network.times, routed, strict=True) if has]
        check_peaks(topology, result, times, shares_of(topology.limits, loads[:, routed]))


def check_worst_over_time(network: Network, result: Result) -> None:
    """Check a sweep's series and peaks against its scenarios and its worst loads."""
    routed = [scenario for scenario in result.scenarios if scenario["value"] is not None]
    stated = {entry["time"]: entry["value"] for entry in result.series}
    require(list(stated) == list(network.times), "its series does not have the network's times")
    worst = max(scenario["value"] for scenario in routed)
    ends = (stated.get(result.time, -1.0), max(stated.values()))
    require(all(equal(value, worst) for value in ends), "its time is not the worst")
    hidden = [each for each in routed if not at_most(each["value"], stated.get(each["time"], -1))]
    require(not hidden, "a scenario is worse than its series says")
    value_of = {tuple(failed_names(each)): each["value"] for each in routed}
    blamed = (at_most(x["value"], value_of.get(tuple(x["failed"]), -1)) for x in result.series)
    require(all(blamed), "its series blames a failure that is never so bad")
    for entry in result.peaks:
        rising = (max(entry["mean"], entry["p95"]), entry["peak"], stated.get(entry["time"], -1))
        require(all(map(at_most, rising, rising[1:])), "a link's peak does not fit its series")
    loads = {(x.link, x.source, x.target): x.utilisation for x in result.loads}
    peaks = {(x["link"], x["source"], x["target"]): x["peak"] for x in result.peaks}
    require(loads.keys() == peaks.keys(), "peaks are missing")
    require(all(equal(peaks[key], loads[key]) for key in loads), "a link's peak is misstated")


def topology_during(network: Network, times: Ints | None) -> Topology:
    """Return it with each demand at its largest size over these times, if any are given."""
    topology, demands = Topology(network), network.demand_table
    if times is not None:
        topology.demands = demands.with_sizes(demands.sizes[:, times].max(axis=1))
    return topology
