"""What is routed, in what units, and whether the method can answer it."""

import numpy as np

from planner.formats.text import quantities
from planner.model.columns import amended
from planner.model.demands import Demand
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.fields import BadValue
from planner.model.messages import option
from planner.model.network import Network
from planner.problems.spec import PATH_RULES, AnyOptions, Options, Problem
from planner.problems.supplies.pairs import has_supplies, with_settled_pairs
from planner.verify.supplies import check_pairs


def in_links_unit(options: AnyOptions, network: Network) -> AnyOptions:
    """Turn a limit such as 10ms into a number in the unit of the links' lengths."""
    if (text := options.max_length_text) is None:
        return options
    try:
        limit = quantities.length(text, network.attributes.get("length_unit"))
    except BadValue as bad:
        raise InputError(f"{option('max_length')} {bad}") from None
    return options.model_copy(update={"max_length": limit, "max_length_text": None})


def with_asked_demands(network: Network, options: Options) -> Network:
    """Return the network with the demands to route; none, if its supplies leave them open."""
    if options.source is not None and options.target is not None:
        return _with_one_demand(network, options.source, options.target, options.size)
    if network.demand_table:
        return network
    if not has_supplies(network):
        advice = f"add a file of them, or give {option('source')} and {option('target')}"
        raise InputError(f"there are no demands: {advice}")
    if (paired := with_settled_pairs(network, options.objective)) is None:
        return network
    check_pairs(paired, options.objective, settled=True)
    return paired


def _with_one_demand(network: Network, source: str, target: str, size: float | None) -> Network:
    nodes = dict.fromkeys(node.id for node in network.nodes)
    if faults := [unknown_name("node", end, nodes) for end in (source, target) if end not in nodes]:
        raise InputError(*faults)
    return amended(network, demands=[Demand(f"{source}-{target}", source, target, size)])


def require_sizes(problem: Problem, network: Network, objective: str) -> None:
    demands = network.demand_table
    if objective not in problem.open_ended and len(unsized := demands.ids[np.isinf(demands.size)]):
        ends = f"{option('size')} with {option('source')} and {option('target')}"
        other = ", or ask for throughput" if "throughput" in problem.objectives else ""
        raise InputError(
            f"demand {unsized[0]!r} has no size, which the objective {objective} needs: "
            f"give one ({ends}){other}"
        )


def refuse_unhonoured(problem: Problem, network: Network, options: Options) -> None:
    method = problem.method(options.method)
    who = problem.name if len(problem.methods) == 1 else f"{problem.name} method {method.name}"
    for name in ("budget", "max_length", "max_hops"):
        if name not in method.honours and getattr(options, name) is not None:
            raise Refused(f"{who} cannot honour {option(name)}")
    for name in sorted(PATH_RULES - method.honours):
        if rows := network.demand_table.given(name):
            demand = network.demand_table.ids[min(rows)]
            raise Refused(f"{who} cannot honour the field {name} of demand {demand!r}")
