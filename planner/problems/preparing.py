"""What is routed, in what units, and whether the method can answer it."""

from contextlib import suppress

import numpy as np

from planner.formats.text import quantities
from planner.formats.text.dates import read_times
from planner.model.columns import amended
from planner.model.demands import Demand
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.fields import BadValue
from planner.model.messages import option
from planner.model.network import Network
from planner.model.series import at_their_largest, at_time
from planner.model.times import moments_of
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
    if options.at is not None:
        time = asked_time(network, options)
        return at_time(network, time) if time else at_their_largest(network)
    if network.demand_table:
        return network
    if not has_supplies(network):
        advice = f"add a file of them, or give {option('source')} and {option('target')}"
        raise InputError(f"there are no demands: {advice}")
    if (paired := with_settled_pairs(network, options.objective)) is None:
        return network
    check_pairs(paired, options.objective, settled=True)
    return paired


def asked_time(network: Network, options: Options) -> str | None:
    """Return the label that the option `at` means; None without it, or for the peaks."""
    text, times = options.at, network.times
    if text is None or text in times:
        return text
    asked = option("at", text)
    if not times:
        raise InputError(f"{asked}: these demands have no times")
    if text == "peak":
        return None
    meant: list[str] = []
    for order in ("day-first", "month-first"):
        with suppress(InputError):
            meant += read_times([text], str, order).labels
    known, moments = moments_of(times), moments_of(meant)
    found = {time for time in times if time in meant}
    if known and moments:
        found |= {time for time, moment in zip(times, known, strict=True) if moment in moments}
    if len(found) == 1:
        return found.pop()
    if found:
        raise InputError(f"{asked} may be {' or '.join(sorted(found))}; write it so")
    cause = f"the series has no such time; it runs from {times[0]} to {times[-1]}"
    if known and moments:
        apart = [min(abs(moment - own) for moment in moments) for own in known]
        cause += f", and the nearest is {times[apart.index(min(apart))]}"
    raise InputError(f"{asked}: {cause}")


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
