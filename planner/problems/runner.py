"""The way of every problem: prepare, solve, name the parts, check."""

import pkgutil
from dataclasses import replace

import numpy as np

from planner.engine.control import Control, checking
from planner.engine.instance import Demands, Instance
from planner.engine.oracle import GraphOracle
from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.errors import CheckFailed, SolverFailed
from planner.model.messages import marked
from planner.model.network import Network
from planner.model.result import Result, Unrouted
from planner.problems.answer import Answer
from planner.problems.assumptions import assumptions
from planner.problems.magnitudes import fell_short, refuse_far_apart
from planner.problems.naming import to_result
from planner.problems.preparing import (
    asked_time,
    in_links_unit,
    refuse_unhonoured,
    require_sizes,
    with_asked_demands,
)
from planner.problems.questions import CONCURRENT, Question, question_of
from planner.problems.spec import Options, Problem
from planner.verify.bottlenecks import with_true_bottlenecks
from planner.verify.proof import accepted

_UNITS = {"rate": "unit", "length": "length_unit", "cost": "currency"}
_ROUTED_AT_EACH_TIME = frozenset(
    {"splittable", "unsplittable", "k-splittable", "mix", "multiroute", "one-flow", "quickest"}
)


def run(problem: Problem, network: Network, options: Options, control: Control) -> Result:
    """Return the checked result, or raise CheckFailed."""
    options, taken = in_links_unit(options, network).settled(network)
    network = amended(network, warnings=[*network.warnings, *taken]) if taken else network
    network = options.equipped(network)
    instance, question = _prepared(problem, network, options)
    try:
        result = _solved(problem, instance, options, control, question)
    except (CheckFailed, SolverFailed):
        refuse_far_apart(instance.network, options)
        raise
    if fell_short(result, options) and not control.cancelled:
        refuse_far_apart(instance.network, options)
    result = with_true_bottlenecks(instance.network, result, plain=question is None)
    return with_warnings(problem, network, options, result)


def _solved(
    problem: Problem,
    instance: Instance,
    options: Options,
    control: Control,
    question: Question | None,
) -> Result:
    # Importing is off the clock.
    pkgutil.resolve_name(problem.method(options.method).run)
    if instance.network.times and problem.name in _ROUTED_AT_EACH_TIME:
        each_time = pkgutil.resolve_name("planner.problems.series.each_time:run")
        control.restart()
        result: Result = each_time(problem, instance, options, control)
        return result
    solve = pkgutil.resolve_name(question.run) if question else solve_instance
    control.restart()
    with control.announcing_compilation():
        solved, answer = solve(problem, instance, options, control)
    return checked_result(problem, solved, options, answer, control.seconds, question)


def answered(problem: Problem, network: Network, options: Options, control: Control) -> Result:
    """As `run`, for one step of a larger work, whose clock goes on."""
    instance, question = _prepared(problem, network, options)
    solve = pkgutil.resolve_name(question.run) if question else solve_instance
    solved, answer = solve(problem, instance, options, control)
    with checking():
        return checked_result(problem, solved, options, answer, 0.0, question)


def prepare(problem: Problem, network: Network, options: Options) -> Instance:
    """Refuse what the method cannot answer, and turn the rest into arrays."""
    instance, question = _prepared(problem, network, options)
    assert question is None, "only `run` answers such a question"
    return instance


def _prepared(
    problem: Problem, network: Network, options: Options
) -> tuple[Instance, Question | None]:
    assert options.max_length_text is None, "`in_links_unit` comes first"
    network = with_asked_demands(network, options)
    if (question := question_of(problem, network, options)) in (None, CONCURRENT):
        require_sizes(problem, network, options.objective)
    refuse_unhonoured(problem, network, options)
    return Instance.of(network, options.max_length, options.max_hops), question


def solve_instance(
    problem: Problem, instance: Instance, options: Options, control: Control
) -> tuple[Instance, Answer]:
    """Run the method; return the instance that its answer's indices refer to, and the answer."""
    unrouted: list[Unrouted] = []
    if problem.screens:
        instance, unrouted = set_aside_unroutable(instance, control)
        if not len(instance.demands):
            loads = np.zeros(len(instance.graph.capacity))
            return instance, Answer(0.0, 0.0, loads=loads, unrouted=unrouted)
    answer = pkgutil.resolve_name(problem.method(options.method).run)(instance, options, control)
    return instance, replace(answer, unrouted=[*unrouted, *answer.unrouted])


def checked_result(
    problem: Problem,
    instance: Instance,
    options: Options,
    answer: Answer,
    seconds: float,
    question: Question | None = None,
) -> Result:
    with collector_paused():
        result = to_result(problem, instance, options, answer, seconds)
        if result.status == "unknown":
            return result
        check = pkgutil.resolve_name(problem.check)
        if question:
            worked_out = pkgutil.resolve_name(question.check)(instance.network, result, check)
        else:
            worked_out = check(instance.network, result)
    return accepted(result, worked_out)


def with_warnings(problem: Problem, network: Network, options: Options, result: Result) -> Result:
    """Add the time asked for, the units, and the warnings of reading and of what was assumed."""
    if options.at is not None:
        result = amended(result, time=asked_time(network, options))
    warnings = (*result.warnings, *network.warnings, *assumptions(problem, network, options))
    once = list(dict.fromkeys(map(marked, warnings)))
    named = {measure: network.attributes.get(key) for measure, key in _UNITS.items()}
    result = amended(result, units={key: unit for key, unit in named.items() if type(unit) is str})
    return amended(result, warnings=once) if once else result


def set_aside_unroutable(instance: Instance, control: Control) -> tuple[Instance, list[Unrouted]]:
    """Split off the demands that are proven to have no allowed path."""
    demands = instance.demands
    connected, allowed = GraphOracle(instance.graph, demands, control).reachable()
    if allowed.all():
        return instance, []
    rows = np.flatnonzero(~allowed)
    names, sources, targets, _ = demands.records.take(rows).plain_columns()
    unrouted = [
        Unrouted(name, f"no path from {source} to {target}{_rules(demands, row) if joined else ''}")
        for row, name, source, target, joined in zip(
            rows.tolist(), names, sources, targets, connected[rows], strict=True
        )
    ]
    return instance.with_demands(demands.take(np.flatnonzero(allowed))), unrouted


def _rules(demands: Demands, row: int) -> str:
    limits = {"max_length": demands.max_length[row], "max_hops": demands.max_hops[row]}
    rules = [f"{name} {limit:g}" for name, limit in limits.items() if limit < np.inf]
    rules += [name for name in ("paths", "avoid", "via") if row in demands.records.given(name)]
    return f" keeps to its {' and '.join(rules)}"
