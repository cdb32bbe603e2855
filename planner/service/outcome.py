"""Judging results: which of several is worst, and what each left out."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.model.columns import amended
from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.result import Result
from planner.service.snapshots import Snapshot

_SHORTFALL = {"partial": 1, "unknown": 2, "infeasible": 3}


def cost(result: Result, value: float) -> float:
    """Return a figure that is higher the worse `value` is for the network's owner."""
    wanted = result.objective in ("throughput", "concurrent") or result.problem == "multiroute-cut"
    return -value if wanted else value


def routed(network: Network, options: Mapping[str, Any]) -> Network:
    """Return the network with the demands that a job with these options routes."""
    source, target = options.get("source"), options.get("target")
    if source is not None and target is not None:
        return amended(network, demands=[Demand(f"{source}-{target}", source, target, None)])
    if network.demand_table:
        return network
    from planner.problems.supplies.pairs import with_settled_pairs  # slow to import

    return with_settled_pairs(network, options.get("objective", "")) or network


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
    chosen = max(found, key=lambda r: (_SHORTFALL.get(r.status, 0), cost(r, r.value or 0)))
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
