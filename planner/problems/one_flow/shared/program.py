"""Flows made of whole pieces: a MILP over listed paths, and integer column generation."""

import math
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.paths import PathSet
from planner.engine.route_program import RouteProgram
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.task import PathTask, whole_units

MOST_COLUMNS = 50_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Demand d travels in pieces of unit[d]. If `distinct`, no two of them share a path."""

    unit: Floats
    distinct: bool = False


def round_bound(task: PathTask, found: Incumbent, unit: float) -> None:
    """Move the bound on to the next value that pieces of one size can give."""
    if task.optional:
        found.prove(float(np.floor(found.bound / unit * (1 + ROUNDING))) * unit, found.prices)
    elif found.bound > 0:
        capacity = task.resources.capacity
        steps = unit / capacity[np.isfinite(capacity) & (capacity > 0)]
        reachable = np.ceil(found.bound / steps * (1 - ROUNDING)) * steps
        found.prove(float(reachable.min()), found.prices)


def generate_pieces(
    task: PathTask, pieces: Pieces, found: Incumbent, seeds: list[PathSet], control: Control
) -> None:
    """Solve the MILP on each seed in turn, then on ever more of the paths that prices favour.

    It ends on meeting the bound in `found`, or once it has every path and so proves its own.
    """
    pool, solved = task.new_pool(), 0
    counts = np.bincount(found.flow.demand, minlength=len(task.size)) + 4
    prices = found.guiding_prices()
    seeds, complete, last = list(seeds), False, False
    while not (found.finished or last or control.expired):
        if seeds:
            pool.add(seeds.pop(0))
        else:
            ranking, _ = task.rank(prices, counts)
            pool.add(ranking.paths)
            complete, gave_up = ranking.complete, ranking.gave_up(counts)
            last = complete or gave_up or 4 * len(ranking.paths) > MOST_COLUMNS
            counts = 4 * counts
        if len(pool) > solved or last:
            solved = len(pool)
            solve_pieces(
                task, pieces, found, pool.paths, complete, control.part(1 if last else 0.2)
            )
        control.report(found.value, found.bound)


def solve_pieces(
    task: PathTask,
    pieces: Pieces,
    found: Incumbent,
    listed: PathSet,
    complete: bool,
    control: Control,
) -> None:
    """Offer the best flow on the listed paths; if they are `complete`, also prove a bound."""
    if control.expired:
        return
    pool = task.new_pool()
    pool.add(listed)
    start, paths = pool.flows_of(found.flow), pool.paths
    unit, most = pieces.unit[paths.demand], whole_units(task.size, pieces.unit)
    rough = found.value or (found.bound if math.isfinite(found.bound) else 0.0) or 1.0
    program = RouteProgram(task.resources, task.goal, rough)
    peak = np.arange(program.column_count)  # its only column so far, and only under congestion
    upper = 1.0 if pieces.distinct else most[paths.demand]
    columns = program.add_routes(paths.with_flow(unit), upper, integer=True)
    demand_rows = program.add_rows(len(most), 0.0 if task.optional else most, most)
    program.add_entries(demand_rows[paths.demand], columns)
    # Told the bound, HiGHS stops on reaching it.
    if task.optional:
        total = program.add_rows(1, upper=found.bound / rough * (1 + ROUNDING))
        program.add_entries(total, columns, unit / rough)
    else:
        program.add_entries(program.add_rows(1, lower=found.bound / rough), peak)
    values = np.concatenate([np.ones(len(peak)), np.round(start / unit)])
    solution = program.solve(control, task.goal.gap, values)
    if solution.values is not None:
        found.offer(paths.with_flow(np.round(solution.values[columns]) * unit).carrying())
    bound, sign = program.bound_of(solution), task.goal.sign
    if complete and math.isfinite(bound) and sign * (bound - found.bound) > ROUNDING * rough:
        found.prove(bound + 0.0, None)
