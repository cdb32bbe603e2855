"""Checks of flows whose paths have a cap, on a graph or not, and of their bounds.

No flow pays less than one that fills each demand's cheapest paths in order, and all flow
together pays no more than the limits are worth.
"""

import heapq
import math
from collections.abc import Iterable, Iterator

import numpy as np

from planner.model.columns import encoded, starts_of
from planner.model.paths import PathTable
from planner.model.result import Result
from planner.verify.basics import at_most, each_equal, require
from planner.verify.rules import Options

_NOISE = 1e-10
_PATHS_AT_ONCE = 10_000

Bill = tuple[float, float]
"""(what a unit pays, how many units)."""


class TooCostly(Exception):
    """The checker's search for paths has used up its effort."""


def check_caps(result: Result) -> None:
    cap, paths = result.options["path_cap"], result.path_table
    require(not _has_repeats(paths), "a path is listed twice")
    require(at_most(paths.flow, cap).all(), "a path is above its cap")
    if result.options["integral"]:
        require(each_equal(paths.flow, cap).all(), "a path is only partly filled")


def _has_repeats(paths: PathTable) -> bool:
    """Say whether two paths of one demand have the same links, in whatever order.

    Each name gets a random key. Only paths whose keys have the same sum are compared.
    """
    random = np.random.default_rng(0)
    demand_keys, link_keys = (
        random.integers(2**63, size=len(names))[encoded(names.tolist())[1]]
        for names in (paths.demand_ids, paths.links.names)
    )
    sums = demand_keys[paths.demand]
    for begin in range(0, len(paths), _PATHS_AT_ONCE):
        links = paths.links.span(begin, begin + _PATHS_AT_ONCE)
        sums[begin : begin + _PATHS_AT_ONCE] += np.diff(
            starts_of(link_keys[links.entries])[links.start]
        )
    _, which, count = np.unique(sums, return_inverse=True, return_counts=True)
    suspects = [paths[row] for row in np.flatnonzero(count[which] > 1).tolist()]
    return len({(path.demand, frozenset(path.links)) for path in suspects}) < len(suspects)


def check_paths_lacking(demands: list[tuple[Iterator[float], float]], options: Options) -> None:
    """Check that some demand, given as (its paths' weights, its size), cannot go in full."""
    cap = options["path_cap"]
    if options["integral"] and any(not math.isclose(whole_caps(s, cap), s) for _, s in demands):
        return
    short = (least_paid([bills(weights, size, cap)]) == math.inf for weights, size in demands)
    require(any(short), "it may well be feasible")


def whole_caps(amount: float, cap: float) -> float:
    """Return the most of `amount` that full paths can use."""
    return amount if math.isinf(amount) else math.floor(amount / cap * (1 + 1e-9)) * cap


def bills(weights: Iterable[float], size: float, cap: float) -> Iterator[Bill]:
    """Fill paths of these rising weights. What does not fit has an infinite price."""
    ranked, filled = iter(weights), 0
    while filled * cap < size * (1 - 1e-12):
        weight = next(ranked, math.inf)
        if weight == math.inf:
            yield weight, size - filled * cap
            return
        yield weight, min(cap, size - filled * cap)
        filled += 1


def least_paid(demands: Iterable[Iterator[Bill]]) -> float:
    return sum(weight * amount for own in demands for weight, amount in own)


def check_throughput_bound(
    bound: float, demands: Iterable[Iterator[Bill]], worth: float, step: float | None
) -> None:
    """`step` is the flow of every path, where that is fixed."""
    proven = 0.0
    for weight, amount in heapq.merge(*demands):
        affordable = min(amount, max(worth, 0.0) / weight) if weight else amount
        proven += affordable
        worth -= affordable * weight
        if affordable < amount or not at_most(proven, bound + (step or 0)):
            break
    if step and proven < math.inf:
        proven = math.floor(proven / step * (1 + _NOISE)) * step
    require(at_most(proven, bound), f"its prices do not prove the bound {bound}")


def check_congestion_bound(
    bound: float, paid: float, worth: float, capacities: Iterable[float], step: float | None
) -> None:
    proven = max(paid, 0.0) / worth if worth else 0.0
    if step and proven:
        levels = [step / capacity for capacity in capacities if 0 < capacity < math.inf]
        proven = min(math.ceil(proven / level * (1 - _NOISE)) * level for level in levels)
    require(at_most(bound, proven), f"its prices prove only the bound {proven}")
