"""Checks that any routing must pass, whatever its problem. Loads have an entry a capacity."""

from collections.abc import Sequence

import numpy as np

from planner.model.columns import Flags, Floats
from planner.model.result import Result
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import (
    TOLERANCE,
    at_most,
    check_figures,
    each_equal,
    require,
    require_all,
)
from planner.verify.rules import Options
from planner.verify.topology import Topology
from planner.verify.walks import Routing


def check_routing(routing: Routing, result: Result, loads: Floats | None = None) -> None:
    """Check amounts, budget, loads and value under congestion, throughput, cost or overload."""
    loads = routing.loads if loads is None else loads
    topology, objective = routing.topology, result.objective
    check_amounts(routing, result)
    check_loads(topology, result, loads)
    noise = 0.0
    if objective == "congestion":
        value = congestion(topology, loads)
    elif objective == "overload":
        over = loads > topology.limits
        value = float((loads - topology.limits)[over].sum())
        noise = 0.1 * TOLERANCE * loads[over].sum()
    else:
        check_within_capacity(topology, loads)
        value = routing.cost if objective == "cost" else float(routing.flow.sum())
    check_figures(result, value, noise)


def check_amounts(routing: Routing, result: Result) -> None:
    """Check that each demand gets its size (at most, under throughput), within the budget."""
    demands, carried = routing.topology.demands, routing.carried
    wanted = to_be_routed(routing.topology, result)
    require(wanted[routing.demand].all(), "an unrouted demand has a path")
    optional = result.objective == "throughput"
    partial = result.status == "partial"
    require(optional or bool(result.unrouted) == partial, "its status is wrong")
    served = at_most(carried, demands.size) if optional else each_equal(carried, demands.size)
    require_all(
        served | ~wanted,
        lambda row: f"demand {demands.ids[row]!r} of size {demands[row].size} gets {carried[row]}",
    )
    if "budget" in result.options:
        require(at_most(routing.cost, result.options["budget"]), "it is over budget")


def to_be_routed(topology: Topology, result: Result) -> Flags:
    """Return which demands ask for anything, and are not listed as unrouted."""
    names, wanted = [entry.demand for entry in result.unrouted], topology.real.copy()
    wanted[topology.demand_rows(names, "an unrouted demand is unknown")] = False
    return wanted


def check_unrouted(topology: Topology, options: Options, names: Sequence[str]) -> bool:
    """Check that these demands have no allowed path; say whether each search came to its end."""
    if not len(rows := topology.demand_rows(names, "an unrouted demand is unknown")):
        return True
    least = CheapestPaths(topology, options, np.zeros(len(topology.link))).bracket(rows)
    require_all(
        least.high == np.inf, lambda at: f"demand {names[at]!r} is unrouted, yet has a path"
    )
    return bool((least.low == np.inf).all())


def check_left_out(topology: Topology, result: Result) -> bool:
    """Check the unrouted demands; say whether the bound holds, whatever was left open of them.

    To leave a demand out can only lower what is minimised.
    """
    settled = check_unrouted(topology, result.options, [entry.demand for entry in result.unrouted])
    return settled or not result.maximises


def listed_loads(topology: Topology, result: Result) -> Floats:
    """Return the loads that the result lists, which must name each capacity once."""
    capacities = topology.capacities_of(result.loads)
    once = np.array_equal(np.sort(capacities), np.arange(len(topology.limits)))
    require(once, "loads are missing")
    return np.array([load.flow for load in result.loads], np.float64)[np.argsort(capacities)]


def check_loads(topology: Topology, result: Result, loads: Floats) -> None:
    """Check that the result lists each capacity once, with this load."""
    capacities, listed = topology.capacities_of(result.loads), result.loads
    require(np.array_equal(np.sort(capacities), np.arange(len(loads))), "loads are missing")
    own, shares = loads[capacities], utilisation(topology, loads)[capacities]
    require_all(
        (own == 0) | (topology.limits[capacities] > 0),
        lambda at: f"link {listed[at].link!r} has no capacity, yet carries flow",
    )
    require_all(
        each_equal(np.array([load.flow for load in listed], np.float64), own)
        & each_equal(np.array([load.utilisation for load in listed], np.float64), shares),
        lambda at: f"the load of link {listed[at].link!r} is {own[at]}, not {listed[at].flow}",
    )
    stated, limits = listed_capacities(result), topology.limits[capacities]
    require_all(
        (stated == limits) | each_equal(stated, limits),
        lambda at: f"the capacity of link {listed[at].link!r} is {limits[at]}, not {stated[at]}",
    )


def listed_capacities(result: Result) -> Floats:
    stated = np.array([load.capacity for load in result.loads], np.float64)
    return np.where(np.isnan(stated), np.inf, stated)


def check_within_capacity(topology: Topology, loads: Floats) -> None:
    peak = congestion(topology, loads)
    require(at_most(peak, 1), f"a link is loaded to {peak} of its capacity")


def utilisation(topology: Topology, loads: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loads == 0, 0.0, loads / topology.limits)


def congestion(topology: Topology, loads: Floats) -> float:
    return float(utilisation(topology, loads).max(initial=0.0))
