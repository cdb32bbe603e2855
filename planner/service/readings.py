"""What an import tells, and keeps, of how its files were read."""

from typing import Any

from planner.model.messages import marked
from planner.model.network import Network


def account_of(network: Network) -> dict[str, Any]:
    account = [reading.to_document() for reading in network.account]
    return {"warnings": list(network.warnings), "account": account}


def divided_warnings(network: Network) -> tuple[list[str], list[str]]:
    """Return the warnings to keep with the topology, and those to keep with the demands.

    A warning should go when its file is replaced. One that may concern both is kept with both.
    """
    of_topology, of_demands = [], []
    for warning in network.warnings:
        parts = [each.taken_for for each in network.account if warning.startswith(each.place)]
        parts = [warning] if warning.startswith("dropped ") else parts
        concerns = set(map(_concern, parts))
        if concerns != {"demands"} or not network.demand_table:
            of_topology.append(marked(warning))
        if concerns != {"topology"}:
            of_demands.append(marked(warning))
    return of_topology, of_demands


def _concern(taken_for: str) -> str | None:
    if taken_for.startswith("skipped"):
        return None
    if "demand" in taken_for or "traffic" in taken_for:
        return None if "link" in taken_for else "demands"
    return "topology" if any(word in taken_for for word in ("link", "node", "loop")) else None
