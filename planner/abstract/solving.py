"""`planner.abstract.solve`: prepare, solve, name the parts, check."""

import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planner.abstract.containers import read_demands
from planner.abstract.entry import PROBLEMS
from planner.abstract.flows import OutOfTime
from planner.abstract.oracle_paths import OraclePaths, SystemTask
from planner.abstract.switching import require_switching
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.model.demands import Demand
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.network import Link, Network, Node
from planner.model.path_system import OneFlowOracle, PathSystem
from planner.model.result import Result, Unrouted
from planner.problems.answer import Answer
from planner.problems.naming import to_result
from planner.problems.options import parse_options
from planner.problems.spec import Options, Problem
from planner.verify.bottlenecks import without_prices
from planner.verify.proof import accepted

_GRAPH_OPTIONS = ("budget", "max_length", "max_hops", "source", "target", "size", "priority")


def solve(
    problem: str,
    system: PathSystem,
    demands: Mapping[str, float | Mapping[str, Any] | None],
    /,
    **options: Any,
) -> Result:
    """Solve `problem` on a path system, and return the checked result.

    The problems are "max-flow", "min-cut", "least-congestion", "unsplittable", "k-splittable"
    and "one-flow". `demands` maps each name that the oracle knows to a size, or to None for as
    much as possible; with the option `containers`, to {"size": …, "containers": […]}. In the
    result, paths have `links` and no `nodes`.

    Raises InputError for bad input or a faulty oracle, and CheckFailed rather than return a
    wrong answer.
    """
    entry, parsed = _parse(problem, system, options)
    sizes, containers = read_demands(demands, bool(getattr(parsed, "containers", None)))
    control = Control(parsed.time_limit)
    routed, unrouted = _screen(entry, system, sizes, parsed, control)
    instance = _side_by_side(system, routed)
    ranked = OraclePaths(system, list(routed), problem == "one-flow", control)
    goal = Goal(parsed.objective, gap=parsed.gap)
    own = [containers.get(name, ()) for name in routed]
    task = SystemTask(instance.graph, ranked, list(routed), instance.demands.size, goal, own)
    answer = Answer(0.0, 0.0, PathSet.of([]))
    if routed:
        try:
            answer = pkgutil.resolve_name(entry.method(parsed.method).run)(task, parsed, control)
        except OutOfTime:
            answer = Answer()
    if system.switching and answer.paths is not None:
        require_switching(task, answer.paths)
    answer = replace(answer, unrouted=unrouted)
    result = to_result(entry, instance, parsed, answer, control.elapsed)
    paths = [replace(path, nodes=()) for path in result.paths]
    result = replace(result, paths=paths, bottlenecks=without_prices(result.bottlenecks))
    if result.status == "unknown":
        return result
    return accepted(result, pkgutil.resolve_name(entry.check)(system, sizes, result, containers))


def _parse(name: str, system: PathSystem, given: Mapping[str, Any]) -> tuple[Problem, Options]:
    problems = {problem.name: problem for problem in PROBLEMS}
    if name not in problems:
        raise InputError(f"{unknown_name('problem', name, problems)}; use {', '.join(problems)}")
    if not isinstance(system, PathSystem):
        raise InputError(f"expected a PathSystem, not {type(system).__name__}")
    for option in _GRAPH_OPTIONS:
        if given.get(option) is not None:
            raise Refused(f"a path system cannot honour {option}; its oracle decides the paths")
    if name == "one-flow" and not isinstance(system.oracle, OneFlowOracle):
        raise Refused("one-flow needs an oracle that also has shortest_path_through")
    return problems[name], parse_options(problems[name], given)


def _screen(
    problem: Problem,
    system: PathSystem,
    sizes: Mapping[str, float | None],
    options: Options,
    control: Control,
) -> tuple[dict[str, float | None], list[Unrouted]]:
    """Return the sizes of the demands that have a path, and the others."""
    for name, size in sizes.items():
        if size is None and options.objective not in problem.open_ended:
            raise InputError(f"demand {name!r} needs a size for {problem.name} {options.objective}")
    names = [name for name, size in sizes.items() if size != 0]
    probe = OraclePaths(system, names, False, control)
    weights = np.array(
        [np.inf if capacity == 0 else 1.0 for capacity in system.capacities.values()]
    )
    routed, unrouted = {}, []
    for demand, name in enumerate(names):
        if not problem.screens or probe.shortest(demand, weights):
            routed[name] = sizes[name]
        else:
            unrouted.append(Unrouted(name, "the oracle has no path for it"))
    return routed, unrouted


def _side_by_side(system: PathSystem, sizes: Mapping[str, float | None]) -> Instance:
    """Lay the links between two stand-in nodes, which gives them indices, loads and names."""
    ends = ("in", "out")
    links = [Link(name, *ends, limit, "directed") for name, limit in system.capacities.items()]
    demands = [Demand(name, *ends, size) for name, size in sizes.items()]
    return Instance.of(Network([Node(end) for end in ends], links, demands))
