"""One group for each demand, chosen from a list by a MILP."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.highs import Ending
from planner.engine.paths import PathSet
from planner.engine.route_program import RouteProgram
from planner.engine.rules import Route, all_routes
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.incumbent import Incumbent
from planner.problems.multiroute.shared.oracle import GroupOracle
from planner.problems.multiroute.shared.risks import overlap_of

_MOST_PATHS = 3000


class Choice(NamedTuple):
    groups: PathSet | None
    bound: float  # on any choice from the list
    ending: Ending


def best_choice(best: Incumbent, listed: PathSet, control: Control, **limits: Any) -> Choice:
    """Choose among `listed` and the best groups so far; `limits` go to HiGHS."""
    finder, goal, start = best.finder, best.goal, best.groups
    size, optional = finder.demands.size, goal.objective == "throughput"
    listed = PathSet.joined([listed] if start is None else [start, listed])
    listed = listed.with_flow(
        _most_carried(finder, listed, best.bound) if optional else size[listed.demand]
    )
    program = RouteProgram(finder.graph, goal, best.bound)
    carries = taken = program.add_routes(listed, integer=not optional, share=1 / finder.h)
    if optional:
        taken = program.add_columns(len(listed), upper=1.0, integer=True)
        only_if_taken = program.add_rows(len(listed), upper=0.0)
        program.add_entries(only_if_taken, carries, 1.0)
        program.add_entries(only_if_taken, taken, -1.0)
    one_each = program.add_rows(len(size), lower=float(not optional), upper=1.0)
    program.add_entries(one_each[listed.demand], taken)
    point = None
    if start is not None:
        point = np.zeros(program.column_count)
        point[taken[: len(start)]] = 1.0  # HiGHS works out the continuous variables
    solution = program.solve(control, goal.gap / 2, point, **limits)
    groups = None
    if solution.values is not None:
        chosen = np.flatnonzero(solution.values[taken] > 0.5)
        share = np.clip(solution.values[carries[chosen]], 0.0, 1.0) if optional else 1.0
        groups = listed.take(chosen).with_flow(listed.flow[chosen] * share)
    return Choice(groups, program.bound_of(solution), solution.ending)


def _most_carried(finder: GroupFinder, groups: PathSet, ceiling: float) -> Floats:
    narrowest = np.minimum.reduceat(finder.graph.arc_capacity[groups.arcs], groups.start[:-1])
    return np.minimum(np.minimum(finder.demands.size[groups.demand], finder.h * narrowest), ceiling)


def all_groups(oracle: GroupOracle, most: int, control: Control) -> PathSet | None:
    """Return every group of every demand, or None if there may be more than `most`."""
    finder = oracle.finder
    listed: dict[tuple[int, ...], tuple[int, Route, float]] = {}
    for demand, overlap in enumerate(oracle.overlap.tolist()):
        paths = all_routes(finder.rules(demand), _MOST_PATHS, control)
        if paths is None:
            return None
        candidates = [(path, finder.risks.along(path)) for path in paths]
        for group in _completions([], candidates, finder.h, overlap, control):
            # Paths that cross can swap their ends, which changes no load.
            listed.setdefault((demand, *sorted(group)), (demand, group, 1.0))
            if len(listed) > most:
                return None
    return None if control.expired else PathSet.of(listed.values())


def _completions(
    chosen: list[frozenset[int]],
    candidates: list[tuple[Route, frozenset[int]]],
    missing: int,
    overlap: int,
    control: Control,
) -> Iterator[Route]:
    """Yield each way to add the missing paths; every candidate fits those chosen so far."""
    for index, (path, risks) in enumerate(candidates):
        if missing == 1:
            yield path
        elif not control.expired:
            more = [*chosen, risks]
            left = overlap - overlap_of(more)
            fitting = [
                other
                for other in candidates[index:]
                if sum(len(other[1] & taken) for taken in more) <= left
            ]
            for rest in _completions(more, fitting, missing - 1, overlap, control):
                yield path + rest
