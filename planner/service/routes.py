"""Which routes a question means, and those of results that leave them to the routers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal

import numpy as np

from planner.model.columns import Ints, positions
from planner.model.demands import DemandTable
from planner.model.errors import InputError, unknown_name
from planner.model.network import Network
from planner.model.wording import routing_in
from planner.storage.errors import NotFound
from planner.storage.results import Numbered

FOLLOW_ROUTERS = ("ecmp", "metrics", "segment-routing")
"""The problems whose results have no paths, as ECMP gives them after the result's changes."""


def timeline_kind(result: Mapping[str, Any]) -> Literal["ecmp", "failures", "fixed"] | None:
    """Say how a result's loads can be followed over its series without solving anything.

    They are ECMP's; ECMP's in each time's worst failure; or those of routes that stay fixed.
    """
    problem, has_load = result["problem"], any(load["flow"] for load in result["loads"])
    routing = routing_in(problem, result["options"])
    if len(result.get("series", ())) < 2 or not has_load:
        return None
    if problem in FOLLOW_ROUTERS or (problem, routing) == ("maintenance", "ecmp"):
        return "ecmp"
    if (problem, routing) == ("failures", "ecmp"):
        return "failures"
    routes_all = result["objective"] in ("congestion", "cost", "overload")
    return "fixed" if routes_all and not routing else None


@dataclass(frozen=True)
class Asked:
    """The routes over `link`, and of `demand` or else from `source` to `target`."""

    link: str | None = None
    demand: str | None = None
    source: str | None = None
    target: str | None = None

    def __post_init__(self) -> None:
        if (self.source is None) != (self.target is None):
            raise InputError("give both ends of a pair: from and to")
        if self.source is not None and self.demand is not None:
            raise InputError("give a demand, or from and to, but not both")
        if self.source is not None and self.source == self.target:
            raise InputError("from and to must be different nodes")

    def require_in(self, network: Network, job_id: str) -> None:
        nodes = [node.id for node in network.nodes]
        demands = () if self.demand is None else network.demand_table.row_of
        for kind, name, known in (
            ("link", self.link, [link.id for link in network.links]),
            ("demand", self.demand, demands),
            ("node", self.source, nodes),
            ("node", self.target, nodes),
        ):
            if name is not None and name not in known:
                raise NotFound(f"job {job_id}: {unknown_name(kind, name, known)}")

    def rows(self, demands: DemandTable) -> Ints:
        """Return the demands meant, whatever the link."""
        if self.demand is not None:
            return np.flatnonzero(demands.ids == self.demand)
        if self.source is None:
            return np.arange(len(demands))
        starts, ends = (demands.node_ids == name for name in (self.source, self.target))
        return np.flatnonzero(starts[demands.source] & ends[demands.target])


def ecmp_paths(network: Network, asked: Asked, past: int, most: int) -> Numbered:
    """Return paths by demand, the largest share first; over a link, the largest demand there."""
    from planner.problems.routers.routes import MOST_PATHS, Routes  # slow to import

    routes = Routes(network)
    rows = asked.rows(table := routes.demands.records)
    if asked.link is not None and asked.demand is None and asked.source is None:
        rows = positions((entry["demand"] for entry in routes.over(asked.link)), table.row_of)
    first = (past + 1) // MOST_PATHS

    def by_demand() -> Iterator[list[dict[str, Any]]]:
        if asked.source and asked.target and not len(rows):
            yield from [routes.of_pair(asked.source, asked.target, asked.link)][first:]
        for begin in range(first, len(rows), most):
            yield from routes.of_demands(rows[begin : begin + most], asked.link)

    numbered = (
        entry
        for rank, paths in enumerate(by_demand(), first)
        for entry in enumerate(paths, rank * MOST_PATHS)
    )
    return list(islice((entry for entry in numbered if entry[0] > past), most))


def ecmp_demands_over(network: Network, link: str, start: str | None) -> list[dict[str, Any]]:
    from planner.problems.routers.routes import Routes

    return Routes(network).over(link, start)


def ecmp_spread(network: Network, asked: Asked) -> dict[str, Any]:
    from planner.problems.routers.routes import Routes

    chosen = network.demand_table.take(asked.rows(network.demand_table))
    source, target = asked.source or chosen[0].source, asked.target or chosen[0].target
    return Routes(network).spread(source, target, float(chosen.size.sum()))
