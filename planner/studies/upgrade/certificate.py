"""From an LP's priced rows to the inequalities that `verify/plan_bound.py` works out again."""

from typing import Any

import numpy as np

from planner.problems.naming import listed_prices
from planner.studies.upgrade.requirements import Requirements
from planner.studies.upgrade.roundings import BUILDS, PricedRows
from planner.studies.upgrade.task import Case, Task

Entry = dict[str, Any]


def certificate(task: Task, requirements: Requirements, priced: PricedRows) -> list[Entry]:
    entries: list[Entry] = []
    known: dict[object, int] = {}

    def place(key: object, entry: Entry) -> int:
        if key not in known:
            known[key] = len(entries)
            entries.append({**entry, "price": 0.0})
        return known[key]

    def required(row: int, by: float) -> int:
        case, prices = requirements.origin_of(row)
        listed = listed_prices(task.market.graph, prices)["prices"]
        need = float(requirements.need[row])
        plain = place(row, {**_heading(task.cases[case]), "prices": listed, "need": need})
        return place((row, by), {"rounds": [plain], "by": by}) if by else plain

    for at, (scale, by, *named) in enumerate(priced.rows.origin.tolist()):
        if named[0] < 0:
            own = place(("uses", at), _of_uses(task, priced, at, named[0] == BUILDS, by))
        elif len(parts := [required(int(row), by) for row in named if row >= 0]) > 1:
            own = place(("halved", at), {"rounds": parts, "by": 2.0})
        else:
            own = parts[0]
        entries[own]["price"] += float(priced.prices[at]) * scale * task.market.typical_price
    return entries


def _heading(case: Case) -> Entry:
    return case.scenario.heading() | ({} if case.time is None else {"time": case.time})


def _of_uses(task: Task, priced: PricedRows, at: int, builds: bool, by: float) -> Entry:
    assert priced.by_uses is not None
    graph, demands = task.market.graph, task.cases[0].demands
    resource, users = np.divmod(priced.by_uses[[at]].indices, len(demands))
    [[*capacity, _]] = listed_prices(graph, 1.0 * (np.arange(len(graph.capacity)) == resource[0]))[
        "prices"
    ]
    names = demands.records.ids[users].tolist()
    heading = _heading(task.cases[0])
    if builds:
        return {**heading, "builds": capacity, "demand": names[0]}
    return {**heading, "carries": capacity, **({"demands": names, "by": by} if by else {})}
