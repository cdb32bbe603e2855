"""Many demands, by reduction to single paths (Baier et al., §3; Martens, §3.3)."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.model.result import Guarantee, relative_gap
from planner.problems.answer import Answer
from planner.problems.families import PROBLEMS
from planner.problems.k_splittable.entry import KSplittableOptions
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.pieces import Pieces, packing_theorem
from planner.problems.k_splittable.shared.task import Task, require_listable
from planner.problems.options import parse_options
from planner.problems.runner import prepare, solve_instance
from planner.problems.spec import Options
from planner.problems.splittable.auto.solve import relax

_UNSPLITTABLE = PROBLEMS["unsplittable"]


def solve(instance: Instance, options: KSplittableOptions, control: Control) -> Answer:
    task = Task.of(instance, options)
    best = Incumbent(task, options.gap, control)
    if best.settled:
        return best.answer()
    single_path = single_path_options(options, options.single_path or "auto")
    if options.single_path:
        prepare(_UNSPLITTABLE, instance.network, single_path)  # refuses what it cannot honour
    relaxed = relax(instance, Goal("congestion", task.budget), control.part(0.3))
    if relaxed.infeasible:
        return Answer(infeasible=True, reason=relaxed.reason, proof=relaxed.proof)
    best.prove(relaxed.bound, relaxed.proof)
    routed = route_pieces(task, _papers_pieces(task), single_path, control)
    best.offer(routed.paths)
    theorem, loss = _theorem(task)
    if routed.bound is not None and (loss == 1 or task.budget is None):
        searched = routed.details.get("bound_from", "MILP") == "MILP"
        best.prove(routed.bound / loss, support=routed.support, by_theorem=not searched)
    best.guarantee = _guarantee(best, routed, theorem, loss)
    return replace(best.answer(), warnings=routed.warnings)


def single_path_options(options: Options, method: str, objective: str | None = None) -> Options:
    passed_on = {"budget", "max_length", "max_hops", "epsilon", "gap", "seed"}
    given = options.model_dump(include=passed_on)
    return parse_options(_UNSPLITTABLE, {**given, "method": method, "objective": objective})


def route_pieces(task: Task, pieces: Pieces, options: Options, control: Control) -> Answer:
    """Route each piece on one path; the answer's paths are those of the task's demands."""
    demands = task.demands.take(pieces.demand).with_sizes(pieces.burden)
    _, answer = solve_instance(_UNSPLITTABLE, task.instance.with_demands(demands), options, control)
    if answer.paths is None or answer.unrouted:
        return replace(answer, paths=None)
    piece = answer.paths.demand
    paths = answer.paths.with_demand(pieces.demand[piece]).with_flow(pieces.flow[piece])
    if pieces.container is not None:
        paths = paths.with_tags(container=pieces.container[piece])
    return replace(answer, paths=paths)


def _papers_pieces(task: Task) -> Pieces:
    if not task.containers:
        require_listable(int(task.k.max()))
        return Pieces.equal(task.k, task.demands.size)
    return Pieces.packed(task.container_lists, task.containers, task.demands.size)


def _theorem(task: Task) -> tuple[str, int]:
    """Return the theorem that applies, and the factor that cutting into pieces may cost."""
    if task.containers:
        return packing_theorem(task.container_lists, task.containers)
    forced = task.split == "exactly" or np.all(task.k == 1)
    return "Baier et al., Theorem 14", 1 if forced else 2


def _guarantee(best: Incumbent, routed: Answer, theorem: str, loss: int) -> Guarantee | None:
    """The single-path method's ratio is that of its own theorem, or else what its bound proves."""
    inner, gap = routed.guarantee, relative_gap(routed.value, routed.bound)
    if inner is not None and inner.ratio is not None:
        ratio, basis = inner.ratio, f"the single paths have {inner.theorem}: {inner.statement}"
    elif gap is not None and gap < 1:
        ratio = 1 / (1 - gap)
        basis = f"the single paths are within a factor {ratio:.6g} of their bound."
    else:
        return None
    if loss > 1 and best.task.budget is not None and best.value > loss * ratio * best.bound:
        # The proof doubles each path's flow, and with it the cost.
        claim = f"Within a factor {loss * ratio:.6g} of the best routing on half the budget"
        return Guarantee(theorem, None, f"{claim}, as {basis}")
    claim = f"The pieces lose a factor {loss} at most" if loss > 1 else "The pieces lose nothing"
    return Guarantee(theorem, loss * ratio, f"{claim}, and {basis}")
