"""Throughput by priority: the most of the lowest number first, then of the next."""

import math
from typing import Any

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control, finite
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.demands import DemandTable
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.result import OPTIMAL_GAP
from planner.model.wording import counted
from planner.problems.answer import Answer
from planner.problems.multiroute.shared.screening import Undecided
from planner.problems.ranked.rules import rules_of
from planner.problems.ranked.search import StepSearch
from planner.problems.ranked.step import Step
from planner.problems.spec import Options, Problem


def solve(
    problem: Problem, instance: Instance, options: Options, control: Control
) -> tuple[Instance, Answer]:
    """Each class's bound holds while the earlier classes get no less than they do here."""
    assert options.priority is not None
    everyone = _priorities(instance.demands.records, options.priority)
    try:
        rules = rules_of(problem, instance, options, control)
    except Undecided as doubt:
        return instance, Answer(reason=str(doubt))
    row_of, instance = instance.demands.records.row_of, rules.instance
    routable = [row_of[name] for name in instance.demands.records.ids]
    numbers, rank = np.unique(everyone[routable], return_inverse=True)
    routes, steps = PathSet.of([]), list[StepSearch]()
    for at in range(len(numbers)):
        floors = [float(routes.flow[rank[routes.demand] == each].sum()) for each in range(at)]
        step = Step(instance, options.budget, rank, floors)
        steps.append(search := StepSearch(problem, options, rules, step, routes))
        search.run(control.part(min(1.0, 2 / (len(numbers) - at + 1))))
        routes = search.routes
        control.report(
            float(routes.flow.sum()), None, f"{at + 1} of {len(numbers)} priorities done"
        )

    classes, bound, proven = [], 0.0, True
    for number, search in zip(numbers.tolist(), steps, strict=True):
        offered = float(instance.demands.size[search.step.own].sum())
        search.value = search.step.value(routes, rules.oracle.share)
        search.bound = search.bound_on(search.value)
        # Once an earlier class might get more, the later ones might fare quite differently.
        bound += search.bound if proven else offered
        proven = proven and search.is_within(OPTIMAL_GAP)
        figures = {"offered": finite(offered), "carried": search.value}
        classes.append({"priority": finite(number), **figures, "bound": finite(search.bound)})
    warnings = []
    if lacking := np.isinf(everyone).sum():
        field = repr(options.priority)
        warnings.append(f"{field} is missing from {counted(lacking, 'demand')}, which come last")
    binding = next((each.bottlenecks for each in reversed(steps) if each.prices), None)
    return instance, Answer(
        float(routes.flow.sum()),
        bound,
        rules.as_paths(routes),
        prices=binding,
        unproven=not proven,
        unrouted=rules.unrouted,
        details={"priorities": classes, "certificates": [each.certificate() for each in steps]},
        warnings=warnings,
    )


def _priorities(demands: DemandTable, field: str) -> Floats:
    """Return each demand's number, or inf where it has none."""
    extras = demands.given("attributes")
    names = sorted(set().union(*extras.values()))
    if field not in names:
        raise InputError(f"{option('priority')}: {unknown_name('field of demands', field, names)}")
    numbers = np.full(len(demands), np.inf)
    for row, extra in extras.items():
        if (value := extra.get(field)) not in (None, ""):
            numbers[row] = _number(value)
            if not math.isfinite(numbers[row]):
                name = demands.ids[row]
                raise InputError(f"demand {name!r}: {field} must be a number, not {value!r}")
    return numbers


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan
