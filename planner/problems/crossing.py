"""The one place that deals with a bound on the wrong side of its value."""

from dataclasses import replace

import numpy as np

from planner.engine.control import finite
from planner.engine.graph import ArcGraph, utilisation
from planner.problems.answer import Answer
from planner.problems.spec import Options

_SAME = 1e-6  # the checkers tell no nearer figures apart
_FLOAT_ERROR = 1e-13


def reconciled(answer: Answer, graph: ArcGraph, options: Options) -> Answer:
    """Beyond rounding, a crossing is told in a warning; a bound that it disproves is withdrawn."""
    value, bound = finite(answer.value), finite(answer.bound)
    if value is None or bound is None or answer.details.get("exceeds_max_length"):
        return answer
    maximises = options.objective in ("throughput", "concurrent")
    if (crossing := value - bound if maximises else bound - value) <= 0:
        return answer
    noise = _SAME * value
    if options.objective == "overload" and answer.paths is not None:
        noise += _FLOAT_ERROR * answer.paths.flow.sum()  # it is a difference of loads
    if crossing <= noise:
        return replace(answer, bound=value)
    if excess := _tolerated_excess(answer, graph, options):
        warning = (
            f"a limit is exceeded by {excess:.1e} of itself, which counts as fitting; "
            f"with none exceeded, the {options.objective} is no better than {bound:.10g}"
        )
        return replace(answer, bound=value, warnings=[*answer.warnings, warning])
    warning = (
        f"the solver's bound of {bound:.10g} is withdrawn, because this answer beats it: "
        "that is a fault in the planner, but the answer itself is checked"
    )
    bound = None if maximises else 0.0
    return replace(answer, bound=bound, guarantee=None, warnings=[*answer.warnings, warning])


def past_rounding(bound: float, value: float, sign: int = 1, noise: float = 0.0) -> float:
    """Mend a crossing that is only rounding, and leave any other. `sign` is -1 for a maximum."""
    return value if 0 < sign * (bound - value) <= _SAME * value + noise else bound


def _tolerated_excess(answer: Answer, graph: ArcGraph, options: Options) -> float:
    """Return the greatest share by which the answer passes a limit, and is still said to fit."""
    flows = None if answer.paths is None else answer.paths.arc_flows(graph.arc_count)
    loads = graph.loads(flows) if answer.loads is None and flows is not None else answer.loads
    shares = np.zeros(0)
    if loads is not None and options.objective != "congestion":
        capacity = graph.capacity if answer.capacity is None else answer.capacity
        shares = utilisation(loads, capacity) / getattr(options, "max_utilisation", 1.0)
    if options.budget and flows is not None:
        shares = np.append(shares, flows @ graph.cost / options.budget)
    return float((shares - 1)[(shares > 1 + _FLOAT_ERROR) & (shares < 1 + _SAME)].max(initial=0.0))
