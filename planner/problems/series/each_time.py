"""Each time is routed, and checked, on its own. The result is that of the worst."""

from collections.abc import Callable

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import utilisation
from planner.engine.instance import Instance
from planner.model.columns import amended
from planner.model.messages import option
from planner.model.result import Result
from planner.model.series import at_time
from planner.model.wording import counted
from planner.problems.answer import Answer
from planner.problems.naming import named_peaks, to_result
from planner.problems.runner import answered
from planner.problems.series.course import RESULTS_KEPT, Course
from planner.problems.series.pool import follow_by_pool
from planner.problems.spec import Options, Problem
from planner.verify.series import check_course

_LEAST_SECONDS = 0.05
_SHARE_FOR_ALL_TIMES = 0.75


def run(problem: Problem, instance: Instance, options: Options, control: Control) -> Result:
    with control.announcing_compilation():
        course = follow(problem, instance, options, control)
    if (worst := course.worst) is None or worst not in course.results:
        return to_result(problem, instance, options, Answer(), control.seconds)
    result = amended(
        course.results[worst],
        seconds=control.seconds,
        series=course.entries(),
        time=course.times[worst],
    )
    routed = course.covered & (course.is_idle | ~np.isnan(course.values))
    if result.loads:
        shares = utilisation(course.loads[:, routed], instance.graph.capacity[:, np.newaxis])
        times = [time for time, has in zip(course.times, routed, strict=True) if has]
        result = amended(result, peaks=named_peaks(instance.graph, times, shares))
    if result.value is not None:
        result = _with_other_times(result, course)
    check_course(instance.network, result, course.covered, course.loads)
    return result


def follow(problem: Problem, instance: Instance, options: Options, control: Control) -> Course:
    """The busiest times come first. What time is left goes to the worst."""
    network = instance.network
    course = Course(network.demand_table, options.objective, len(instance.graph.capacity))

    def solve(time: int, control: Control) -> None:
        course.add(time, answered(problem, at_time(network, course.times[time]), options, control))

    waiting = [at for at in np.argsort(-course.offered).tolist() if not course.is_idle[at]]
    phase = control.part(_SHARE_FOR_ALL_TIMES if problem.name != "splittable" else 0.9)
    if _suits_a_pool(problem, options):
        follow_by_pool(instance, options, course, phase)
        waiting = [at for at in waiting if not course.covered[at]]
    for done, time in enumerate(waiting):
        if control.expired and course.worst is not None:
            break
        share = max(_LEAST_SECONDS, phase.remaining / (len(waiting) - done))
        solve(time, control.part(seconds=np.inf if problem.name == "splittable" else share))
        if not course.covered[time] and not control.expired:
            solve(time, control.part(seconds=10 * share))
        worst = course.worst
        value = None if worst is None else course.values[worst]
        control.report(value, None, f"{done + 1:,} of {counted(len(waiting), 'time')}")
    _settle_worst(course, solve, options.gap, control)
    return course


def _suits_a_pool(problem: Problem, options: Options) -> bool:
    is_plain = options.objective == "congestion" and options.budget is None
    return problem.name == "splittable" and is_plain


def _settle_worst(
    course: Course, solve: Callable[[int, Control], None], gap: float, control: Control
) -> None:
    """Give the worst time a result, and the best that there is time for; another may then be."""
    tried: set[int] = set()
    while (worst := course.worst) is not None and worst not in tried:
        if known := course.results.get(worst):
            is_open = (
                known.gap is not None and known.gap > gap and known.method in ("auto", "exact")
            )
            if not is_open or control.expired or len(tried) == RESULTS_KEPT - 1:
                return
        tried.add(worst)
        solve(worst, control.part(0.6) if known else control.with_grace())


def _with_other_times(result: Result, course: Course) -> Result:
    """Say what the worst time alone does not show."""
    if len(course.unrouted) > len(result.unrouted):
        status = result.status if result.objective == "throughput" else "partial"
        result = amended(result, unrouted=list(course.unrouted.values()), status=status)
    if missed := int((~course.covered).sum()):
        reason = (
            f"{missed:,} of {counted(len(course.times), 'time')} got no answer within the "
            f"{option('time_limit')}, and one of those may be worse"
        )
        result = amended(result, status="partial", reason=reason)
    return result
