"""How two results differ."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.model.columns import Flags, Ints, as_names, encoded
from planner.model.network import Network
from planner.model.paths import PathTable
from planner.service.identity import earlier_demands, earlier_links

Routes = dict[tuple[str, ...], float]
Renaming = Mapping[str, str]
"""What the later job calls the earlier one's links or demands, where that differs."""

_NOISE = 1e-9
_GONE = "\0"  # marks an earlier id that no later element has the right to; no real id holds it


@dataclass(frozen=True)
class Side:
    """One job. Ids mean the same in jobs whose `topology`, or `traffic`, is equal."""

    job: str
    result: Mapping[str, Any]
    paths: PathTable
    network: Network
    topology: object
    traffic: object

    def ends(self, demand: str) -> dict[str, str | None]:
        table = self.network.demand_table
        row = table.row_of.get(demand)
        columns = {"source": table.source, "target": table.target}
        return {
            end: None if row is None else table.node_ids[at[row]] for end, at in columns.items()
        }


def compare(before: Side, after: Side) -> dict[str, Any]:
    """`change` is None unless both have a value of one objective; `moved`, unless both paths."""
    values = (before.result["value"], after.result["value"])
    alike = before.result["objective"] == after.result["objective"] and None not in values
    links, demands = _renamings(before, after)
    shifts = _load_shifts(before, after, links)
    old, new = _Carriage(before, demands), _Carriage(after, {})
    return {
        "before": _heading(before),
        "after": _heading(after),
        "change": values[1] - values[0] if alike else None,
        "hotter": [shift for shift in shifts if shift["change"] > _NOISE],
        "cooler": [shift for shift in reversed(shifts) if shift["change"] < -_NOISE],
        "moved": _moved(old, new, links) if before.paths and after.paths else None,
        "lost": [_loss(key, reason, before, after) for key, reason in _lost(old, new).items()],
        "regained": [key.removeprefix(_GONE) for key in _lost(new, old)],
    }


def _heading(side: Side) -> dict[str, Any]:
    keys = ("problem", "objective", "status", "value", "bound")
    return {"job": side.job, **{key: side.result[key] for key in keys}}


def _renamings(before: Side, after: Side) -> tuple[Renaming, Renaming]:
    old, new = before.network, after.network
    links: Renaming = {}
    demands: Renaming = {}
    if before.topology != after.topology:
        was, now = ([link.id for link in network.links] for network in (old, new))
        links = _renaming(was, now, earlier_links(old.links, new.links))
    if before.traffic != after.traffic:
        earlier = earlier_demands(old.demand_table, new.demand_table)
        demands = _renaming(old.demand_table.ids, new.demand_table.ids, earlier)
    return links, demands


def _renaming(old_ids: Iterable[str], new_ids: Iterable[str], earlier: Ints) -> Renaming:
    old = as_names(old_ids)
    later = as_names(_GONE + name for name in old)
    later[earlier[earlier >= 0]] = as_names(new_ids)[earlier >= 0]
    return dict(zip(old[old != later], later[old != later], strict=True))


def _loss(key: str, reason: str, before: Side, after: Side) -> dict[str, Any]:
    """Name a lost demand as the later job does if that has it, and else as the earlier."""
    side = after if key in after.network.demand_table.row_of else before
    name = key.removeprefix(_GONE)
    return {"demand": name, "reason": reason, **side.ends(name)}


def _load_shifts(before: Side, after: Side, links: Renaming) -> list[dict[str, Any]]:
    """Return the change in utilisation of each capacity, the greatest rise first."""
    if not before.result["loads"] or not after.result["loads"]:
        return []
    shared = {link.id: link for link in after.network.links if link.direction == "shared"}

    def by_capacity(side: Side, renaming: Renaming) -> Iterator[tuple[tuple[str, ...], float]]:
        for load in side.result["loads"]:
            name, ends = renaming.get(load["link"], load["link"]), (load["source"], load["target"])
            if (link := shared.get(name)) and ends == (link.target, link.source):
                ends = ends[::-1]  # its one capacity is named as its row lists the ends
            yield (name, *ends), load["utilisation"] or 0.0

    old, new = dict(by_capacity(before, links)), dict(by_capacity(after, {}))
    shifts: list[dict[str, Any]] = [
        {
            "link": key[0].removeprefix(_GONE),
            "source": key[1],
            "target": key[2],
            "before": old.get(key),
            "after": new.get(key),
            "change": new.get(key, 0.0) - old.get(key, 0.0),
        }
        for key in old | new
    ]
    return sorted(shifts, key=lambda shift: -shift["change"])


class _Carriage:
    """What one job carries and leaves, with the demands named as in the later job."""

    def __init__(self, side: Side, renaming: Renaming) -> None:
        self.side = side
        own = side.paths.demand_ids[side.paths.demand].tolist()
        self.of_paths: list[str] = list(map(renaming.get, own, own))
        self.carried = dict.fromkeys(self.of_paths)
        self.unrouted = {
            renaming.get(entry["demand"], entry["demand"]): entry["reason"]
            for entry in side.result["unrouted"]
        }

    def routes(self, chosen: Flags) -> dict[str, Routes]:
        rows = np.flatnonzero(chosen)
        paths = self.side.paths.take(rows)
        routes: dict[str, Routes] = defaultdict(lambda: defaultdict(float))
        for row, links, flow in zip(rows, paths.links.lists(), paths.flow.tolist(), strict=True):
            routes[self.of_paths[row]][tuple(links)] += flow
        return routes


def _moved(old: _Carriage, new: _Carriage, links: Renaming) -> list[dict[str, Any]]:
    """Return the demands of which a share takes other paths, the most flow moved first."""
    may_move = _on_several_routes(old, new, links)
    earlier = old.routes(may_move[: len(old.of_paths)])
    moved = []
    for demand, after in new.routes(may_move[len(old.of_paths) :]).items():
        if before := earlier.get(demand):
            was, total = sum(before.values()), sum(after.values())
            kept = {tuple(map(links.get, p, p)): flow for p, flow in before.items()}
            share = sum(max(0, flow / total - kept.get(p, 0) / was) for p, flow in after.items())
            if share > _NOISE:
                paths = {"before": list(map(list, before)), "after": list(map(list, after))}
                figures = {"share": share, "flow": share * total}
                moved.append({"demand": demand, **figures, **paths, **new.side.ends(demand)})
    return sorted(moved, key=lambda entry: -entry["flow"])


def _on_several_routes(old: _Carriage, new: _Carriage, links: Renaming) -> Flags:
    """Mark the paths, of both jobs, whose demand does not keep to one route throughout."""
    was, now = old.side.paths.links, new.side.paths.links
    _, link = encoded([*map(links.get, was.names, was.names), *now.names])
    hops = link[np.concatenate([was.entries, now.entries + len(was.names)])].astype(np.int32)
    edges = (np.append(was.start[:-1], now.start + was.start[-1]) * hops.itemsize).tolist()
    _, route = encoded(list(map(hops.tobytes().__getitem__, map(slice, edges, edges[1:]))))
    demands, demand = encoded(old.of_paths + new.of_paths)
    some_route = np.zeros(len(demands), np.int64)
    some_route[demand] = route
    return np.bincount(demand, route != some_route[demand])[demand] > 0


def _lost(before: _Carriage, after: _Carriage) -> dict[str, str]:
    reasons = {name: why for name, why in after.unrouted.items() if name not in before.unrouted}
    if after.carried or after.side.result["status"] == "infeasible":
        for demand in before.carried:
            if demand not in after.carried:
                reasons.setdefault(demand, "it is no longer carried")
    return reasons
