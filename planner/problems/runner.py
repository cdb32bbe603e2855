"""The way of every problem: prepare, solve, name the parts, check."""

import pkgutil
from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.oracle import GraphOracle
from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.demands import Demand
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.messages import option
from planner.model.network import Network
from planner.model.result import Result, Unrouted
from planner.problems.answer import Answer
from planner.problems.naming import to_result
from planner.problems.spec import PATH_RULES, Options, Problem


def run(problem: Problem, network: Network, options: Options, control: Control) -> Result:
    """Return the checked result, or raise CheckFailed."""
    instance = prepare(problem, network, options)
    pkgutil.resolve_name(problem.method(options.method).run)  # importing is off the clock
    control.restart()
    with control.announcing_compilation():
        solved, answer = solve_instance(problem, instance, options, control)
    return checked_result(problem, solved, options, answer, control.seconds)


def prepare(problem: Problem, network: Network, options: Options) -> Instance:
    """Refuse what the method cannot answer, and turn the rest into arrays."""
    if options.source is not None and options.target is not None:
        network = _with_one_demand(network, options.source, options.target, options.size)
    if not network.demand_table:
        raise InputError(
            f"there are no demands: add a file of them, "
            f"or give {option('source')} and {option('target')}"
        )
    if options.objective not in problem.open_ended:
        _require_sizes(network, options.objective)
    _refuse_unhonoured(problem, network, options)
    return Instance.of(network, options.max_length, options.max_hops)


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
    problem: Problem, instance: Instance, options: Options, answer: Answer, seconds: float
) -> Result:
    with collector_paused():
        result = to_result(problem, instance, options, answer, seconds)
        if result.status == "unknown":
            return result
        pkgutil.resolve_name(problem.check)(instance.network, result)
    return amended(result, verified=True)


def set_aside_unroutable(instance: Instance, control: Control) -> tuple[Instance, list[Unrouted]]:
    """Split off the demands that are proven to have no allowed path."""
    demands = instance.demands
    oracle = GraphOracle(instance.graph, demands, control)
    connected, allowed = oracle.reachable()
    if allowed.all():
        return instance, []
    unrouted = []
    for index in np.flatnonzero(~allowed).tolist():
        demand = demands.records[index]
        reason = f"no path from {demand.source} to {demand.target}"
        if connected[index]:
            limits = {"max_length": demands.max_length[index], "max_hops": demands.max_hops[index]}
            rules = [f"{name} {limit:g}" for name, limit in limits.items() if limit < np.inf]
            rules += [name for name in ("paths", "avoid", "via") if getattr(demand, name)]
            reason += f" keeps to its {' and '.join(rules)}"
        unrouted.append(Unrouted(demand.id, reason))
    return instance.with_demands(demands.take(np.flatnonzero(allowed))), unrouted


def _with_one_demand(network: Network, source: str, target: str, size: float | None) -> Network:
    nodes = dict.fromkeys(node.id for node in network.nodes)
    if faults := [unknown_name("node", end, nodes) for end in (source, target) if end not in nodes]:
        raise InputError(*faults)
    return amended(network, demands=[Demand(f"{source}-{target}", source, target, size)])


def _require_sizes(network: Network, objective: str) -> None:
    demands = network.demand_table
    if len(open_ended := demands.ids[np.isinf(demands.size)]):
        raise InputError(
            f"demand {open_ended[0]!r} has no size, which the objective {objective} needs: "
            f"give one ({option('size')} with {option('source')} and {option('target')}), "
            "or ask for throughput"
        )


def _refuse_unhonoured(problem: Problem, network: Network, options: Options) -> None:
    method = problem.method(options.method)
    who = problem.name if len(problem.methods) == 1 else f"{problem.name} method {method.name}"
    for name in ("budget", "max_length", "max_hops"):
        if name not in method.honours and getattr(options, name) is not None:
            raise Refused(f"{who} cannot honour {option(name)}")
    for name in sorted(PATH_RULES - method.honours):
        if rows := network.demand_table.given(name):
            demand = network.demand_table.ids[min(rows)]
            raise Refused(f"{who} cannot honour the field {name} of demand {demand!r}")
