"""Removing detours one path at a time, where an LP for least travel would take too long."""

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.lp.detours import room_at_value, travel
from planner.engine.lp.incumbent import Incumbent
from planner.engine.lp.routes import RouteColumns
from planner.engine.paths import PathSet

_MOST_PASSES = 8
_SLIGHT_SAVING = 1e-3
_PRICES_OVER_TRAVEL = 1e6


def take_shortcuts(graph: ArcGraph, search: Incumbent) -> None:
    """Have `search` move whole paths to shorter ways that have room for them.

    Only a way that is cheapest at the optimal prices can keep the value, so those come first.
    A link that turns a path away seems longer in the next pass.
    """
    formulation, paths = search.formulation, search.routes
    if paths is None or not search.has_time:
        return
    lengths = travel(graph.length)
    priced = formulation.arc_prices(formulation.prices) + formulation.arc_cost
    priced *= _PRICES_OVER_TRAVEL * lengths.mean() / (priced.max() or 1.0)
    spare = room_at_value(formulation, search.loads, search.value) - search.loads
    if formulation.goal.objective == "cost":
        spare[-1] = ROUNDING * search.value / 10
    tolls, travelled = np.zeros(len(spare)), float(paths.sums(lengths) @ paths.flow)
    columns = RouteColumns(search.oracle, search.size, graph.arc_count)
    for _ in range(_MOST_PASSES):
        with search.timed_round():
            weights = priced + lengths + tolls[graph.resource] + formulation.barred
            paths, refused = _shortened(graph, paths, columns, weights, spare)
        before, travelled = travelled, float(paths.sums(lengths) @ paths.flow)
        slight = tolls.any() and before - travelled < _SLIGHT_SAVING * before
        if slight or not refused.any() or search.control.remaining < 2 * search.round_seconds:
            break
        tolls[refused] = 2 * tolls[refused] + lengths.mean()
    search.offer(paths.merged())


def _shortened(
    graph: ArcGraph, paths: PathSet, columns: RouteColumns, weights: Floats, spare: Floats
) -> tuple[PathSet, Flags]:
    """Move paths to the lightest ways, out of `spare`; also return which links lacked room."""
    lengths, lightest = travel(graph.length), columns.price(weights)[1]
    heavier = np.flatnonzero(paths.sums(weights) > lightest[paths.demand] + 1e-7 * lengths.mean())
    ways = columns.offers(paths.demand[heavier]).with_flow(paths.flow[heavier])
    refused, stays = np.zeros(len(spare), np.bool_), np.ones(len(paths), np.bool_)
    moved = _moves(
        *(graph.resource, lengths, graph.cost, paths.start, paths.arcs, heavier),
        *(ways.start, ways.arcs, ways.flow, spare, refused),
    )
    stays[heavier[moved]] = False
    return PathSet.joined([paths.where(stays), ways.where(moved)]), refused


@kernel
def _moves(
    resource: Ints,
    lengths: Floats,
    cost: Floats,
    start: Ints,
    arcs: Ints,
    paths: Ints,
    way_start: Ints,
    way_arcs: Ints,
    flow: Floats,
    spare: Floats,
    refused: Flags,
) -> Flags:
    """Say which of `paths` move to their way; update `spare`, and mark what lacked room."""
    moved = np.zeros(len(paths), np.bool_)
    for way, path in enumerate(paths):
        old, new = (
            arcs[start[path] : start[path + 1]],
            way_arcs[way_start[way] : way_start[way + 1]],
        )
        saving, extra_cost, amount = 0.0, 0.0, flow[way]
        for arc in old:
            saving, extra_cost = saving + lengths[arc], extra_cost - amount * cost[arc]
        for arc in new:
            saving, extra_cost = saving - lengths[arc], extra_cost + amount * cost[arc]
        if saving <= 1e-9 * lengths[old[0]] or extra_cost > spare[-1]:
            continue
        fits = True
        for arc in new:
            if spare[resource[arc]] < amount and not _uses(old, resource, resource[arc]):
                fits, refused[resource[arc]] = False, True
        if fits:
            moved[way] = True
            spare[-1] -= extra_cost
            for arc in old:
                spare[resource[arc]] += amount
            for arc in new:
                spare[resource[arc]] -= amount
    return moved


@inner
def _uses(path: Ints, resource: Ints, wanted: int) -> bool:
    found = False
    for arc in path:
        found |= resource[arc] == wanted
    return found
