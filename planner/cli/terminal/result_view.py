"""A result as readable tables."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import planner
from planner.cli.terminal.output import print_table, say
from planner.model import plans
from planner.model.labels import label
from planner.model.messages import told
from planner.model.wording import (
    change_rows,
    counted,
    for_people,
    percent,
    problem_label,
    rests_on,
    room_to_grow,
    shown,
    what_routers_do,
)

_ROWS = 10
_CHANGES = 25
_TIMES = 5
_PLAN_SHARES = ("utilisation", "utilisation_without")
_SHARES = itemgetter("peak", "p95", "mean")


def print_result(result: "planner.Result") -> None:
    _print_summary(result)
    _print_plan(result)
    _print_records("Changes", change_rows(result.changes), most=_CHANGES)
    unrouted = [(entry.demand, entry.reason) for entry in result.unrouted]
    _print_rows("Unrouted demands", ("demand", "reason"), unrouted)
    prices = [(b.link, b.source, b.target, b.price) for b in result.bottlenecks]
    _print_rows("Bottlenecks", ("link", "from", "to", "price"), prices)
    _print_rows("Cut", ("link",), [(link,) for link in result.cut])
    worst_first = sorted(result.scenarios, key=lambda scenario: -(scenario["value"] or 0))
    if any(scenario["failed"] for scenario in worst_first):
        _print_records("Worst failures", worst_first)
    if "windows" not in result.details:  # which are the best times
        _print_series(result)
    down_first = sorted(result.tunnels, key=lambda state: (state["up"], -state["traffic"]))
    _print_records("Tunnels", down_first)
    members = [(member.weight, len(member.paths)) for member in result.mix]
    _print_rows("Unsplittable flows in the mix", ("weight", "paths"), members)
    for key, value in for_people(result.details).items():
        if _is_table(value) and key not in plans.DETAILS:
            _print_records(label(key) + _if_capped(key, result.details), value)
    loads = [
        (load.link, load.source, load.target, load.flow, load.capacity, percent(load.utilisation))
        for load in sorted(result.loads, key=lambda load: (-load.utilisation, -load.flow))
        if load.flow and "risk" not in result.details
    ]
    _print_rows("Busiest links", ("link", "from", "to", "flow", "capacity", "utilisation"), loads)
    _print_paths(result)


def _print_plan(result: "planner.Result") -> None:
    for table in plans.plan_tables(result.upgrades, result.details, result.units):
        rows = [
            {k: percent(v) if k in _PLAN_SHARES else v for k, v in row.items()}
            for row in table.rows
        ]
        _print_records(table.title, rows, None if table.is_whole else _ROWS)
        if rows and table.note:
            say(table.note)


def _print_series(result: "planner.Result") -> None:
    def badness(entry: Mapping[str, Any]) -> float:
        return entry.get("offered", 0) - entry["value"] if result.maximises else entry["value"]

    answered = [entry for entry in result.series if entry["value"] is not None]
    _print_records("Worst times", sorted(answered, key=badness, reverse=True), most=_TIMES)
    rows = [
        (x["link"], x["source"], x["target"], *map(percent, _SHARES(x)), x["time"])
        for x in sorted(result.peaks, key=itemgetter("peak"), reverse=True)
        if x["peak"]
    ]
    headers = ("link", "from", "to", "peak", "p95", "mean", "peak time")
    _print_rows("Links over time", headers, rows)


def _if_capped(key: str, details: Mapping[str, Any]) -> str:
    listed, every = len(details[key]), details.get(f"scenarios_{key}", 0)
    return f" (the result lists {listed:,} of {every:,})" if listed < every else ""


def _print_summary(result: "planner.Result") -> None:
    checked = ", independently checked" if result.proof == "checked" else ""
    problem = problem_label({"problem": result.problem, "options": result.options})
    say(f"{problem} ({result.method}): {result.status}{checked}, {result.seconds:.3g} s")
    lines: dict[str, object] = {result.objective: result.value, "bound": result.bound}
    if result.objective == "cost" and (currency := result.units.get("cost")):
        lines = {name: f"{shown(x)} {currency}" for name, x in lines.items() if x is not None}
    if result.gap is not None:
        lines["gap"] = f"{result.gap:.4%}"
    if result.verified and not checked:
        lines["proof"] = _what_was_checked(result)
    if promise := result.guarantee:
        ratio = "" if promise.ratio is None else f", ratio {promise.ratio:.4g}"
        lines["guarantee"] = f"{promise.theorem}{ratio}. {promise.statement}".strip()
    lines["worst time" if result.series else "time"] = result.time
    if result.series:
        first, last = result.series[0]["time"], result.series[-1]["time"]
        lines["series"] = f"{counted(len(result.series), 'time')}, from {first} to {last}"
    lines["reason"] = result.reason and told(result.reason, "command")
    details = for_people(result.details).items()
    lines.update({_heading(k): v for k, v in details if not _is_table(v)})
    present = {name: value for name, value in lines.items() if value not in (None, [], {})}
    width = max(map(len, present), default=0)
    for name, value in present.items():
        say(f"  {name:<{width}}  {shown(value)}")
    if result.objective == "concurrent" and result.value is not None:
        say(room_to_grow(result.value))
    if sentence := what_routers_do(result.details):
        say(sentence)


def _what_was_checked(result: "planner.Result") -> str | None:
    basis = rests_on(result.proof)
    if result.status == "infeasible":
        return basis
    return f"the answer is checked{f'; the bound is {basis}' if basis else ''}"


def _print_paths(result: "planner.Result") -> None:
    if not (count := len(result.path_table)):
        return
    first = result.path_table.span(0, _ROWS).documents()
    tags = [tag for tag in ("group", "round", "container", "duration") if tag in first[0]]
    rows = [
        (path["demand"], path["flow"], *map(path.get, tags), " > ".join(path["nodes"]))
        for path in first
    ]
    print_table(counted(count, "path"), ("demand", "flow", *tags, "route"), rows, of=count)


def _print_records(
    title: str, records: Sequence[Mapping[str, Any]], most: int | None = _ROWS
) -> None:
    # Nested records, such as a scenario's list of changes, are for programs.
    nested = {key for record in records for key, value in record.items() if _is_table(value)}
    keys = [
        k for k in dict.fromkeys(key for record in records for key in record) if k not in nested
    ]
    rows = [[_brief(record.get(key)) for key in keys] for record in records]
    _print_rows(title, list(map(_heading, keys)), rows, most)


def _print_rows(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[object]], most: int | None = _ROWS
) -> None:
    if rows:
        print_table(title, headers, rows, most)


def _brief(cell: object) -> object:
    if isinstance(cell, list) and len(cell) > 5:
        return f"{shown(cell[:4])} and {len(cell) - 4:,} more"
    return cell


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)


def _heading(key: str) -> str:
    return label(key)[0].lower() + label(key)[1:]
