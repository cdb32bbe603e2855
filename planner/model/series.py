"""Finds a traffic series among extra fields: the network's `times`, and its demands' `sizes`.

A value that does not fit stays an extra field, and is no fault.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeGuard

from planner.model.columns import amended
from planner.model.demands import DemandTable

if TYPE_CHECKING:
    from planner.model.network import Network


def are_times(value: object) -> TypeGuard[Sequence[str]]:
    if not isinstance(value, list | tuple) or not all(isinstance(x, str) and x for x in value):
        return False
    return 0 < len(value) == len(set(value))


def largest(sizes: object) -> float | None:
    """Return the largest of a list of sizes, or None if it is anything else."""
    if not isinstance(sizes, list | tuple) or not sizes or not {*map(type, sizes)} <= {int, float}:
        return None
    is_sound = 0 <= min(sizes) <= max(sizes) < 1e300 and not math.isnan(sum(sizes))
    return max(sizes) if is_sound else None


def claimed_series(
    demands: DemandTable, times: Sequence[str], attributes: Mapping[str, Any]
) -> tuple[DemandTable, Mapping[str, Any]]:
    """Return the demands and the network's attributes, with the series moved into the table."""
    stated = attributes.get("times")
    if not are_times(times := demands.times or times or stated or ()):
        return demands, attributes
    extras = dict(demands.given("attributes"))
    fitting = {
        row: extra["sizes"]
        for row, extra in extras.items()
        if largest(extra.get("sizes")) == demands.size[row] and len(extra["sizes"]) == len(times)
    }
    if (fitting or demands.times) and are_times(stated) and tuple(stated) == tuple(times):
        attributes = {key: value for key, value in attributes.items() if key != "times"}
    if not fitting:
        return demands, attributes
    for row in fitting:
        extras[row] = {key: value for key, value in extras[row].items() if key != "sizes"}
    rare = {**demands.rare, "attributes": {row: extra for row, extra in extras.items() if extra}}
    return replace(demands, rare=rare).with_series(times, fitting), attributes


def at_time(network: "Network", time: str) -> "Network":
    return amended(network, demands=network.demand_table.at(time))


def at_their_largest(network: "Network") -> "Network":
    """Return the network with each demand at its largest size, all at once."""
    demands = network.demand_table
    return amended(network, demands=demands.with_sizes(demands.size))
