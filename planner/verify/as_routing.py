"""Lets a problem's own checker judge the paths of a result whose bound is proven another way."""

from collections.abc import Callable

import numpy as np

from planner.model.columns import Floats, amended
from planner.model.network import Network
from planner.model.result import Certificate, Result, relative_gap

Check = Callable[[Network, Result], bool]


def check_as_routing(own_check: Check, network: Network, result: Result, carried: Floats) -> bool:
    """A demand without a size stands with what it carries, under the bound that needs no prices.

    Say whether it is settled that the unrouted demands have no path.
    """
    demands, unrouted = network.demand_table, [entry.demand for entry in result.unrouted]
    routed = ~np.isin(demands.ids, unrouted) if unrouted else np.ones(len(demands), np.bool_)
    size = np.where(np.isinf(demands.size) & routed, carried, demands.size)
    bound = float(size[routed].sum()) if result.objective == "throughput" else 0.0
    plain = amended(
        result,
        status="feasible" if result.status == "optimal" else result.status,
        bound=bound,
        gap=relative_gap(result.value, bound),
        certificate=Certificate(()),
        details={},
        proof=None,
        guarantee=None,
    )
    return own_check(amended(network, demands=demands.with_sizes(size)), plain)
