"""Checks a configuration of routers, by making its changes and placing the traffic in each case."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.model.changes import Change, apply_changes, parse_changes
from planner.model.columns import Flags, Floats, Ints, amended
from planner.model.errors import InputError
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import (
    at_most,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    rejection,
    require,
)
from planner.verify.certificate import check_certificate
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.failures import check_records, check_worst_loads
from planner.verify.latency import longest_used
from planner.verify.parts import Failures, Part, kinds_in, named_parts, survived_parts
from planner.verify.routing import listed_loads
from planner.verify.rules import Options
from planner.verify.series import check_peaks, check_series, shares_of
from planner.verify.topology import Topology
from planner.verify.tunnels import ecmp_loads


class Replay(NamedTuple):
    values: dict[tuple[Part, ...], Floats]  # the congestion at each time, by what has failed
    stranded: dict[tuple[Part, ...], Ints]
    peaks: Floats  # each capacity's highest utilisation
    most_loads: Floats
    short_enough: bool
    over_time: Floats  # the worst utilisation, by capacity and time

    @property
    def value(self) -> float:
        return float(self.peaks.max(initial=0.0))


def check_configuration(network: Network, result: Result, today_is_allowed: bool = True) -> None:
    """Check all but the bound, and the problem's own rules on what may be changed."""
    options, details = result.options, result.details
    if result.status == "infeasible":
        _check_infeasible(network, result)
        today_will_do = today_is_allowed and replay(network, (), options).short_enough
        require(not today_will_do, "it is infeasible, yet today's configuration will do")
        return
    after = replay(network, result.changes, options)
    require(after.short_enough, "a path that it uses is too long")
    check_figures(result, after.value)
    topology = Topology(network)
    _check_loads(topology, result, after)
    _check_scenarios(topology, result, after)
    if network.times:
        check_series(network, result, np.max(list(after.values.values()), axis=0).tolist())
        check_peaks(topology, result, network.times, after.over_time)
    today = replay(network, (), options) if result.changes else after
    require(equal(details["congestion_today"], today.value), "today's congestion is misstated")
    if today_is_allowed and today.short_enough:
        require(at_most(after.value, today.value), "it is worse than today")
    for row in details.get("first_changes", ()):
        own = after if row["plan"] == result.changes else replay(network, row["plan"], options)
        require(own.short_enough, f"after {row['changes']} changes, a path is too long")
        require(equal(own.value, row["congestion"]), f"{row['changes']} changes give {own.value}")


def check_priced_bound(network: Network, result: Result) -> bool:
    """Work out the bound again from the certificate, in the case that the result names."""
    if not result.bound:
        return True
    return check_certificate(bound_topology(network, result), amended(result, unrouted=()))


def bound_topology(network: Network, result: Result) -> Topology:
    """Return the network in the case behind the bound; only what can be carried is `real`."""
    case = result.details.get("bound_case", {"failed": []})
    topology = Topology(network)
    parts = survived_parts(case, result.options)
    topology = Failures(topology).after(parts)
    topology.demands = topology.demands.at(case.get("time"))
    topology.real = topology.real & (_least_lengths(topology) < np.inf)
    return topology


def changed(network: Network, changes: Sequence[Change]) -> Network:
    try:
        return apply_changes(network, parse_changes(changes))
    except InputError as error:
        raise rejection(f"its changes cannot be made: {error}") from None


def replay(network: Network, changes: Sequence[Change], options: Options) -> Replay:
    topology = Topology(changed(network, changes))
    values, stranded, short_enough = {}, {}, True
    most_loads = np.zeros(len(topology.limits))
    limit = _length_limits(topology, options)
    over_time = np.zeros((len(topology.limits), topology.demands.sizes.shape[1]))
    for parts, failed in _scenarios(topology, options):
        loads, stranded[parts] = ecmp_loads(failed)
        loads = ecmp_loads_over_time(failed) if network.times else loads[:, np.newaxis]
        shares = shares_of(failed.limits, loads)
        values[parts] = shares.max(axis=0, initial=0.0)
        over_time, most_loads = np.maximum(over_time, shares), np.maximum(most_loads, loads.max(1))
        if short_enough and (limit < np.inf).any():
            short_enough = bool(at_most(longest_used(failed), limit).all())
    return Replay(values, stranded, over_time.max(axis=1), most_loads, short_enough, over_time)


def _scenarios(topology: Topology, options: Options) -> Iterator[tuple[tuple[Part, ...], Topology]]:
    yield (), topology
    failures = Failures(topology)
    for part in failures.counts(kinds_in(options, "survive")):
        yield (part,), failures.after([part])


def _length_limits(topology: Topology, options: Options) -> Floats:
    limits = topology.demands.numbers("max_length", options.get("max_length", np.inf))
    return np.where(topology.real, limits, np.inf)


def _least_lengths(topology: Topology) -> Floats:
    return topology.least(topology.length, np.arange(len(topology.real)))


def _check_loads(topology: Topology, result: Result, after: Replay) -> None:
    check_worst_loads(topology, kinds_in(result.options, "survive"), result)
    stated = np.array([load.utilisation for load in result.loads], np.float64)
    own = after.peaks[topology.capacities_of(result.loads)]
    unlimited = topology.limits == np.inf
    same = each_equal(listed_loads(topology, result), after.most_loads)[unlimited].all()
    require(same and each_equal(stated, own).all(), "its loads are not the worst of each link")


def _check_scenarios(topology: Topology, result: Result, after: Replay) -> None:
    kinds, demands = kinds_in(result.options, "survive"), topology.demands
    named = [tuple(named_parts(scenario, kinds)) for scenario in result.scenarios]
    require(sorted(named) == sorted(after.values if kinds else ()), "a scenario is missing")
    check_records(topology, kinds, result.scenarios)
    for parts, scenario in zip(named, result.scenarios, strict=True):
        same = sorted(scenario["unrouted"]) == sorted(demands.ids[after.stranded[parts]])
        same = same and equal(scenario["value"], after.values[parts].max())
        require(same, f"the failure of {scenario['failed']} is misstated")
    exposed: Flags = np.zeros(len(topology.real), np.bool_)
    for parts, rows in after.stranded.items():
        down = [topology.position[name] for kind, name in parts if kind == "node"]
        at_an_end = np.isin(demands.source[rows], down) | np.isin(demands.target[rows], down)
        exposed[rows[~at_an_end]] = True
    same = sorted(entry.demand for entry in result.unrouted) == sorted(demands.ids[exposed])
    require(same, "its unrouted demands are not those without a path")
    require(exposed.any() == (result.status == "partial"), "its status is wrong")


def _check_infeasible(network: Network, result: Result) -> None:
    check_no_answer(result)
    topology = Topology(network)
    if blocked := result.details.get("blocked_demands"):
        parts = survived_parts(result.details, result.options)
        failed = Failures(topology).after(parts)
        rows = topology.demand_rows(blocked, "a blocked demand is unknown")
        least, limit = _least_lengths(failed)[rows], _length_limits(failed, result.options)[rows]
        require(((limit < least) & (least < np.inf)).all(), "a blocked demand has a short path")
