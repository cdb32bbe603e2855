"""From a configuration and its replay to the answer."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from planner.engine.graph import ROUNDING, utilisation
from planner.model.changes import Change
from planner.model.messages import option
from planner.model.result import Unrouted
from planner.model.wording import failed_names, listed
from planner.problems.answer import Answer, series_of
from planner.problems.routers.shared.bound import Bound
from planner.problems.routers.shared.cases import Cases
from planner.problems.routers.shared.replay import Replayed
from planner.problems.scenarios import Part, unbundled

_STEPS_CHECKED_A_SECOND = 2e7  # a step is one arc, for one destination in one case
_LEAST_SECONDS_FOR_ROWS = 2.0


def milestones() -> Iterator[int]:
    """Yield 1, 2, 5, 10, 20, 50 and so on."""
    return (digit * 10**power for power in count() for digit in (1, 2, 5))


def first_changes(number: int, changes: Sequence[Change], congestion: float) -> dict[str, Any]:
    """Return what making only these `changes` buys, which count as `number`."""
    return {"changes": number, "congestion": congestion, "plan": list(changes)}


def configured(
    cases: Cases,
    changes: Sequence[Change],
    after: Replayed,
    today: Replayed,
    bound: Bound,
    first: Sequence[dict[str, Any]] = (),
    time_limit: float = 0.0,
) -> Answer:
    """`first` holds rows of `first_changes`; the time limit says how many can be checked."""
    graph, value = cases.instance.graph, after.value
    details: dict[str, Any] = {"congestion_today": today.value}
    if cases.survive:
        details["intact_congestion"] = float(after.values[0].max())
        details["worst_failure"] = failed_names(cases.heading(*after.hottest_first()[0]))
    if bound.value:
        details["bound_from"] = bound.origin
    if bound.prices is not None and (cases.survive or cases.times):
        details["bound_case"] = cases.heading(bound.scenario, bound.time)
    warnings = list(unbundled(cases.instance.network, cases.survive))
    if first:
        details["first_changes"] = rows = _checkable(cases, first, time_limit)
        if len(rows) < len(first):
            warnings.append(
                f"first_changes has {len(rows)} of its {len(first)} rows: each is checked in every "
                f"case, which needs a longer {option('time_limit')}"
            )
    hottest = (after.loads > 0) & (
        utilisation(after.loads, after.capacity) >= value * (1 - ROUNDING)
    )
    return Answer(
        value=value,
        bound=bound.value,
        loads=after.loads,
        capacity=after.capacity,
        prices=np.divide(value, after.capacity, out=np.zeros(len(graph.capacity)), where=hottest),
        proof=None if bound.prices is None else (bound.prices, 0.0),
        unrouted=_unrouted(cases, after),
        scenarios=[
            scenario.record(cases.instance.demands, cut_off, value=float(values.max()))
            for scenario, cut_off, values in zip(
                cases.scenarios, after.cut_off, after.values, strict=True
            )
            if cases.survive
        ],
        details=details,
        warnings=warnings,
        changes=changes,
        series=series_of(cases.times, after.values.max(axis=0)) if cases.times else (),
        over_time=after.over_time if cases.times else None,
        time=cases.times[after.hottest_first()[0][1]] if cases.times else None,
    )


def _checkable(
    cases: Cases, rows: Sequence[dict[str, Any]], time_limit: float
) -> list[dict[str, Any]]:
    """Keep the fewest changes, and the last row, whose check is that of the answer itself."""
    graph = cases.instance.graph
    steps = len(cases.scenarios) * len(cases.sizes) * graph.node_count * graph.arc_count
    seconds = max(_LEAST_SECONDS_FOR_ROWS, time_limit / 2)
    return [*rows[:-1][: int(seconds * _STEPS_CHECKED_A_SECOND / steps)], rows[-1]]


def _unrouted(cases: Cases, after: Replayed) -> list[Unrouted]:
    """That a demand goes down with one of its own ends is no news, and is left out."""
    records, (always, *failures) = cases.instance.demands.records, after.cut_off
    causes: dict[int, list[Part]] = defaultdict(list)
    for scenario, cut_off in zip(cases.scenarios[1:], failures, strict=True):
        (part,), lost = scenario.parts, np.setdiff1d(cut_off, always)
        if part.kind == "node":
            node = cases.instance.graph.node_index[part.name]
            lost = lost[(records.source[lost] != node) & (records.target[lost] != node)]
        for demand in lost.tolist():
            causes[demand].append(part)
    names, sources, targets, _ = records.take(always).plain_columns()
    return [
        Unrouted(name, f"no path from {source} to {target}")
        for name, source, target in zip(names, sources, targets, strict=True)
    ] + [
        Unrouted(
            records.ids[demand],
            f"it is cut off by each failure of {listed(f'{p.kind} {p.name}' for p in parts)}",
        )
        for demand, parts in sorted(causes.items())
    ]
