"""The best single-path routing that bounds, local search and a MILP can reach in time."""

import itertools

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.auto import guarantees
from planner.problems.unsplittable.auto.local_search.attempts import LocalSearch
from planner.problems.unsplittable.shared import bounds, program, starts
from planner.problems.unsplittable.shared.incumbent import Incumbent

# Sizes of the MILP, in demands × arcs × rounds.
_SMALL = 3_000
_MEDIUM = 60_000
_MOST_DEMANDS_RECOMBINED = 20_000


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    work = control.part(0.97)
    search = LocalSearch(best, *starts.offer_shortest(best, work), options.seed)
    if options.objective == "overload" and not best.finished:
        # No bound is needed if nothing overflows, and on tight networks the LP is the slow part.
        search.guide(Relaxation(), work)
        search.attempt(0, work.part(0.93))
    share = 0.15 if options.objective == "overload" and search.nearly_fits(best.value) else 0.5
    search.guide(Relaxation() if best.finished else bounds.relaxed(best, work.part(share)), work)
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


def _support(best: Incumbent, search: LocalSearch, level: int, control: Control) -> None:
    """Between attempts of the search, bring in the dearer means, each when its turn comes."""
    size, flow, objective = program.size_of(best), search.relaxation.routes, best.goal.objective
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
