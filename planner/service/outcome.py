"""Judging results: which of several is worst, and whether one breaches its threshold."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planner.model.changes import Change
from planner.model.columns import amended, positions
from planner.model.demands import Demand, DemandTable
from planner.model.network import Network
from planner.model.result import Result
from planner.service.snapshots import Snapshot

_SHORTFALL = {"partial": 1, "unknown": 2, "infeasible": 3}


def _cost(result: Result, value: float) -> float:
    """Return a figure that is higher the worse `value` is for the network's owner."""
    return (
        -value if result.objective == "throughput" or result.problem == "multiroute-cut" else value
    )


def routed(network: Network, options: Mapping[str, Any]) -> Network:
    """Return the network with the demands that a job with these options routes."""
    source, target = options.get("source"), options.get("target")
    if source is not None and target is not None:
        return amended(network, demands=[Demand(f"{source}-{target}", source, target, None)])
    if network.demand_table:
        return network
    from planner.problems.supplies.pairs import with_settled_pairs  # slow to import

    return with_settled_pairs(network, options.get("objective", "")) or network


def breaches(result: Result, network: Network, changes: Sequence[Change], threshold: float) -> bool:
    """A result that does not carry all the traffic is a breach, whatever its value.

    No plan can carry a failed node's own traffic, so that does not count.
    """
    if result.value is None or _cost(result, result.value) > _cost(result, threshold):
        return True
    if result.status != "partial":
        return result.status in _SHORTFALL
    losses = [(changes, [entry.demand for entry in result.unrouted])]
    losses += [([*changes, *each["changes"]], each["unrouted"]) for each in result.scenarios]
    if result.reason or not any(demands for _, demands in losses):  # it falls short otherwise
        return True
    table = routed(network, result.options).demand_table
    return not all(_are_of_failed_nodes(table, *loss) for loss in losses)


def _are_of_failed_nodes(table: DemandTable, changes: Sequence[Change], names: list[str]) -> bool:
    failed = {change["node"] for change in changes if change["op"] == "fail_node"}
    is_down = np.array([node in failed for node in table.node_ids])
    rows = positions(names, table.row_of)
    if (rows < 0).any():
        return False
    return bool((is_down[table.source[rows]] | is_down[table.target[rows]]).all())


def with_omissions(result: Result, snapshot: Snapshot) -> Result:
    """Add what was left out on the way from the stores to the solver."""
    details = dict(result.details)
    if snapshot.leaving:
        details["demands_left_out"] = [
            {"demand": demand, "source": source, "target": target, "size": size}
            for demand, source, target, size in zip(*snapshot.leaving.plain_columns(), strict=True)
        ]
    warnings = list(dict.fromkeys([*snapshot.network.warnings, *result.warnings]))
    return amended(result, details=details, warnings=warnings)


def worst(labels: Sequence[str], found: Sequence[Result]) -> Result:
    """Return the worst of the results for several traffic matrices, with a table of them all."""
    if len(found) == 1:
        return found[0]
    chosen = max(found, key=lambda r: (_SHORTFALL.get(r.status, 0), _cost(r, r.value or 0)))
    table = [
        {"traffic": label, "status": r.status, "value": r.value, "bound": r.bound}
        for label, r in zip(labels, found, strict=True)
    ]
    label = next(label for label, r in zip(labels, found, strict=True) if r is chosen)
    details = {**chosen.details, "worst_traffic": label, "traffic_matrices": table}
    # A misread matrix may be the worst in truth, so the warnings of all count.
    warnings = list(dict.fromkeys(w for result in (chosen, *found) for w in result.warnings))
    seconds = sum(result.seconds for result in found)
    return amended(chosen, details=details, seconds=seconds, warnings=warnings)
