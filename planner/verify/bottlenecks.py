"""Keeps of a solver's bottlenecks what is true: the links that are used up, and marginal prices.

In an optimal flow, traffic can shift a little either way among the routes in use, and that must
gain nothing at the capacities' prices. Where these equations leave a price only one value, it is
the slope of the optimum. Where links tie they leave it open, and it is withheld.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from planner.model.columns import Flags, Floats, Ints, amended
from planner.model.network import Network
from planner.model.result import LinkPrice, Result
from planner.verify.basics import TOLERANCE, totals
from planner.verify.routing import congestion, listed_loads, to_be_routed, utilisation
from planner.verify.topology import Topology
from planner.verify.walks import Routing

_NEARLY = 1e-4
_AGREEMENT = 1e-2
_MOST_FULL = 600  # the work grows with the cube of this
_MOST_CELLS = 5_000_000


def without_prices(entries: Iterable[LinkPrice]) -> list[LinkPrice]:
    return [replace(entry, price=None) for entry in entries]


def with_true_bottlenecks(network: Network, result: Result, plain: bool) -> Result:
    """`result` has passed its check. It is `plain` if it answers its problem's usual question."""
    if not result.bottlenecks or not result.loads:
        return amended(result, bottlenecks=without_prices(result.bottlenecks))
    topology = Topology(network)
    if _cannot_improve(topology, result):
        return amended(result, bottlenecks=[])
    loads, named = listed_loads(topology, result), topology.capacities_of(result.bottlenecks)
    shares = utilisation(topology, loads)
    if result.objective == "congestion":
        shares = shares / congestion(topology, loads)
    slopes = np.full(len(loads), np.nan)
    if (plain or result.objective == "concurrent") and not (result.series or result.scenarios):
        slopes = _slopes(topology, result, shares)
    # Under failures, the loads are those of another network than this.
    holds = (shares >= 1 - _NEARLY) | bool(result.scenarios)
    kept = []
    for entry, at in zip(result.bottlenecks, named.tolist(), strict=True):
        slope = float(slopes[at])
        if at >= 0 and holds[at] and slope != 0:
            agreed = entry.price is not None and abs(entry.price - slope) <= _AGREEMENT * slope
            kept.append(replace(entry, price=slope if agreed else None))
    return amended(result, bottlenecks=sorted(kept, key=lambda entry: -(entry.price or 0.0)))


def _cannot_improve(topology: Topology, result: Result) -> bool:
    if result.objective != "throughput":
        return result.value == 0 and result.objective in ("congestion", "overload", "cost")
    sizes = topology.demands.size[to_be_routed(topology, result)]
    return len(sizes) > 0 and (result.value or 0.0) >= sizes.sum() * (1 - 1e-12)


def _slopes(topology: Topology, result: Result, shares: Floats) -> Floats:
    """Return each capacity's marginal value, or NaN where that is not established."""
    slopes, value, options = np.full(len(shares), np.nan), result.value or 0.0, result.options
    full = np.flatnonzero(abs(shares - 1) <= _NEARLY)
    if result.problem == "ecmp":
        if len(hottest := np.flatnonzero(shares >= 1 - TOLERANCE)) == 1:
            slopes[hottest] = value / topology.limits[hottest]
        return slopes
    linear = result.problem in ("splittable", "multiroute", "one-flow", "mix")
    linear &= not (options.get("one_group") or options.get("integral"))
    linear &= result.objective in ("congestion", "throughput", "cost", "overload", "concurrent")
    if not linear or result.gap is None or result.gap > 10 * TOLERANCE or len(full) > _MOST_FULL:
        return slopes
    if result.objective == "overload":
        slopes[shares > 1 + _NEARLY] = 1.0
    if not len(full) or (equations := _equations(topology, result, full, slopes == 1)) is None:
        return slopes
    shifts, gains = equations
    scale = np.maximum(abs(shifts).max(axis=0, initial=0.0), 1e-300)
    shifts = shifts / scale
    strength, ways = np.linalg.eigh(shifts.T @ shifts)
    loose = strength <= 1e-11 * max(strength.max(), 1.0)
    if result.objective in ("congestion", "concurrent"):
        # One freedom is the prices' scale: 1% more of every limit moves the value by 1%.
        if loose.sum() == 1:
            way = np.where(abs(ways[:, 0]) > 1e-9, ways[:, 0], 0.0)
            way = np.divide(way, np.where(scale > 1e-300, scale, 1.0))
            budget = options.get("budget", 0.0) if result.objective == "concurrent" else 0.0
            worth = way @ np.append(topology.limits[full], budget)[: len(way)]
            slopes[full] = way[: len(full)] * value / (worth or np.nan)
        return slopes
    firm = ways[:, ~loose]
    prices = firm @ (firm.T @ (shifts.T @ gains) / strength[~loose])
    prices[abs(prices) < 1e-12 * abs(prices).max()] = 0.0
    settled = (ways[:, loose] ** 2).sum(axis=1) < 1e-14
    slopes[full] = np.where(settled, prices / scale, np.nan)[: len(full)]
    return slopes


def _equations(
    topology: Topology, result: Result, full: Ints, overloaded: Flags
) -> tuple[Floats, Floats] | None:
    """Return what each shift adds to the full capacities and a spent budget, and its gain."""
    table, options, objective = result.path_table, result.options, result.objective
    if "budget" in options or objective == "throughput":
        rows = np.arange(len(table))
    else:
        rows = np.flatnonzero(np.bincount(table.demand)[table.demand] > options.get("h", 1))
    routing = Routing(topology, table.take(rows), options)
    spent = "budget" in options and routing.cost >= options["budget"] * (1 - _NEARLY)
    free = routing.flow < options.get("path_cap", np.inf) * (1 - _NEARLY)
    short = routing.carried < topology.demands.size * (1 - _NEARLY)
    short &= objective == "throughput"
    several = np.bincount(routing.demand, minlength=len(short)) > options.get("h", 1)
    rows = np.flatnonzero(free & (several | short)[routing.demand])
    if len(rows) * len(full) > _MOST_CELLS:
        return None

    # A route is a path, or a group of h that share its flow.
    groups = routing.tag("group")[rows] if "h" in options else rows
    keys, route = np.unique([routing.demand[rows], groups], axis=1, return_inverse=True)
    demand, count, width = keys[0].astype(np.int64), keys.shape[1], len(full) + 3
    route_of, place = np.zeros(len(routing), np.int64), np.full(len(overloaded), width - 1)
    route_of[rows], place[full], place[overloaded] = route.ravel(), np.arange(len(full)), width - 2
    uses = np.zeros(count * width)
    for chosen, _, steps in routing.blocks(rows):
        first = np.repeat(route_of[chosen], routing.hops[chosen]) * width
        uses += np.bincount(first + place[topology.capacity[steps]], minlength=len(uses))
        uses += totals(first + len(full), topology.cost[steps], len(uses))
    uses = uses.reshape(count, width) / options.get("h", 1)
    gains = {"cost": -uses[:, -3], "overload": -uses[:, -2]}.get(objective, np.ones(count))
    lines = np.column_stack([uses[:, : len(full) + spent], gains])
    between = np.diff(lines, axis=0)
    between[abs(between) <= 1e-12 * abs(lines[1:])] = 0.0
    lines = np.vstack([between[np.diff(demand) == 0], lines[short[demand]]])
    return lines[:, :-1], lines[:, -1]
