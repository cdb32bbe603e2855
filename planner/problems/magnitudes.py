"""Refuses figures so far apart that they have kept a solver from its proof."""

import math

import numpy as np

from planner.model.errors import Refused
from planner.model.network import Network
from planner.model.result import OPTIMAL_GAP, Result
from planner.problems.spec import Options

_MOST_ORDERS = 12


def fell_short(result: Result, options: Options) -> bool:
    """Say whether a method that seeks the optimum has ended without it, with time to spare."""
    gap = math.inf if result.gap is None else result.gap
    solved = result.status == "infeasible" or gap <= max(options.gap, OPTIMAL_GAP)
    seeks = options.method in ("auto", "exact")
    return seeks and not solved and result.seconds < options.time_limit / 2


def refuse_far_apart(network: Network, options: Options) -> None:
    """Call this once a solver is in trouble: most such inputs are solved all the same."""
    links = [link for link in network.links if link.in_service]
    modules = [module for link in links for module in link.modules]
    buys = hasattr(options, "max_utilisation")
    amounts = [
        *(link.capacity for link in links),
        *(link.backward("capacity") for link in links),
        *(module.capacity for module in modules if buys),
        *(abs(node.supply) for node in network.nodes),
        *network.demand_table.size.tolist(),
    ]
    costs = [part.cost for part in (modules if buys else links)]
    spends = options.objective == "cost" or options.budget is not None
    for name, given in (("capacities and sizes", amounts), ("costs", costs * spends)):
        figures = np.array(given, np.float64)
        if len(figures := figures[(figures > 0) & (figures < np.inf)]):
            least, most = figures.min(), figures.max()
            if (orders := int(math.log10(most) - math.log10(least) + 1e-9)) > _MOST_ORDERS:
                raise Refused(
                    f"the {name} span {orders} orders of magnitude, from {least:g} to {most:g}, "
                    f"which is too far apart to solve exactly; up to {_MOST_ORDERS} are sure to "
                    "work: check their units, leave out the smallest, or make vast links unlimited"
                )
