"""The best single-path routing that bounds, local search and a MILP can reach in time."""

import itertools

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.auto import guarantees
from planner.problems.unsplittable.auto.local_search.attempts import LocalSearch
from planner.problems.unsplittable.shared import bounds, program, starts
from planner.problems.unsplittable.shared.incumbent import Incumbent

# Sizes of the MILP, in demands × arcs × rounds.
_SMALL = 3_000
_MEDIUM = 60_000
_LARGEST_EXACT = 300_000
_MOST_DEMANDS_RECOMBINED = 20_000


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    work = control.part(0.97)
    search = _begin(best, options, work)
    if options.objective == "overload" and not best.finished:
        # No bound is needed if nothing overflows, and on tight networks the LP is the slow part.
        search.guide(Relaxation(), work)
        search.attempt(0, work.part(0.93))
    share = 0.15 if options.objective == "overload" and search.nearly_fits(best.value) else 0.5
    search.guide(Relaxation() if best.finished else _relax(best, work.part(share)), work)
    if options.objective == "congestion" and search.relaxation.routes is not None:
        guarantees.secure_congestion(best, search.relaxation.routes, work.part(0.3))
    for level in itertools.count():
        if best.finished or work.expired:
            break
        search.attempt(level, work)
        if not (best.finished or work.expired):
            _support(best, search, level, work)
    search.shorten(control)
    return best.answer()


def solve_exactly(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    _begin(best, options, control)
    if (size := _program_size(best)) > _LARGEST_EXACT:
        raise Refused(
            f"method exact takes up to {_LARGEST_EXACT:,} variables, and this input needs "
            f"{size:,}; use auto"
        )
    _relax(best, control.part(0.3))
    if not best.finished:
        program.solve_exactly(best, control)
    return best.answer()


def _begin(best: Incumbent, options: Options, control: Control) -> LocalSearch:
    """Offer routings by shortest paths, so that there is an answer however soon time runs out."""
    instance, graph, objective = best.instance, best.instance.graph, options.objective
    spreading = np.divide(1.0, graph.arc_capacity, out=np.ones(graph.arc_count), where=graph.usable)
    plain = cheapest = starts.shortest(instance, spreading, objective, control)
    if options.budget is not None or objective == "cost":
        cheapest = starts.shortest(instance, graph.cost, objective, control)
    if objective == "throughput":
        best.offer(PathSet.of([]))
        best.prove(float(instance.demands.size.sum()), "all demands")
    else:
        for paths in (plain,) if cheapest is plain else (plain, cheapest):
            packed = starts.first_fit(instance, paths, control) if objective == "rounds" else paths
            if packed:
                best.offer(packed)
    return LocalSearch(best, plain, cheapest, options.seed)


def _relax(best: Incumbent, control: Control) -> Relaxation:
    if best.goal.objective == "congestion":
        return bounds.congestion_bound(best, control)
    if best.goal.objective == "overload":
        bounds.oversize_bound(best, control)
        return bounds.splittable_bound(best, control)
    return bounds.within_capacity_bound(best, control)


def _support(best: Incumbent, search: LocalSearch, level: int, control: Control) -> None:
    """Between attempts of the search, bring in the dearer means, each when its turn comes."""
    size, flow, objective = _program_size(best), search.relaxation.routes, best.goal.objective
    if level == 0:
        bounds.whole_number_bound(best)
        if objective in ("throughput", "rounds"):
            guarantees.secure_throughput_or_rounds(best, control.part(0.3))
    elif level == 1 and objective == "congestion" and flow is not None:
        bounds.wide_flow(best, flow, 0.3 * best.goal.gap, control.part(0.2))
    if best.finished:
        return
    few = len(best.instance.demands) <= _MOST_DEMANDS_RECOMBINED
    if size <= _MEDIUM and level == (0 if size <= _SMALL else 6):
        program.solve_exactly(best, control.part(0.7))
    elif level % 3 == 1 and objective != "rounds" and few:
        pool = PathSet.joined([part for part in (flow, best.paths, *search.seen) if part])
        program.recombine(best, pool.merged(), control.part(0.15), most_nodes=100 * level)


def _program_size(best: Incumbent) -> int:
    copies = best.value - 1 if best.goal.objective == "rounds" and best.paths is not None else 1
    return len(best.instance.demands) * best.instance.graph.arc_count * max(int(copies), 1)
