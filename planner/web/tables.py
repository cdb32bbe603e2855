"""The tables of a result and of a comparison."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from planner.model.labels import label
from planner.model.wording import change_rows, failed_names, for_people, routing_in

Document = Mapping[str, Any]

_MOST_ROWS = 2000
_MOST_ROWS_COMPARED = 500  # a what-if must open at once
_HEADINGS = {"source": "From", "target": "To", "p95": "p95"}
_FORECASTS = {
    "links_in_worst_failure": "When links pass the limit in their worst failure",
    "links_intact": "When links pass the limit with no failure",
}
_OF_OUTLOOKS = ("windows", *_FORECASTS)
_KINDS = {
    "link": "link",
    "demand": "demand",
    **dict.fromkeys(("time", "start", "end", "worst_at", "date", "earliest", "latest"), "time"),
    **dict.fromkeys(("utilisation", "intact", "congestion", "before", "after"), "utilisation"),
    **dict.fromkeys(
        ("ecmp_congestion", "peak", "p95", "mean", "today", "utilisation_without"), "utilisation"
    ),
    **dict.fromkeys(("share", "growth_a_year"), "share"),
}


@dataclass(frozen=True)
class Table:
    """Flat records under a title. With `replays`, each is a scenario that can be run again."""

    title: str
    records: Sequence[Document]
    note: str = ""
    replays: bool = False
    most: int | None = _MOST_ROWS
    is_exported: bool = True
    columns: dict[str, str] = field(init=False, default_factory=dict)
    """How each column is shown: as text, a number, or one of `_KINDS`."""

    def __post_init__(self) -> None:
        for record in self.rows:
            for key, value in record.items():
                if value not in (None, []) and not _holds_records(value):
                    self.columns.setdefault(key, _kind(key, value))
        # A column keeps its place, even where the first rows leave it empty.
        for key in dict.fromkeys(key for record in self.rows for key in record):
            if key in self.columns:
                self.columns[key] = self.columns.pop(key)

    @property
    def rows(self) -> Sequence[Document]:
        return self.records[: self.most]

    def heading(self, column: str) -> str:
        return _HEADINGS.get(column) or label(column)


def _kind(key: str, value: object) -> str:
    kind = _KINDS.get(key)
    if type(value) in (int, float):
        return kind if kind in ("utilisation", "share") else "number"
    return kind if kind in ("link", "demand", "time") and isinstance(value, str) else "text"


def _holds_records(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(entry, Mapping) for entry in value[:1])


def _only(records: Sequence[Document], *keys: str) -> list[Document]:
    return [{key: record[key] for key in keys} for record in records]


def _once_a_link(records: Sequence[Document]) -> list[Document]:
    """Keep the direction of each link that comes first."""
    first: dict[str, Document] = {}
    for record in records:
        first.setdefault(record["link"], record)
    return list(first.values())


def result_tables(result: Document) -> list[Table]:
    """Return the tables that have rows, the most telling first."""
    return [table for table in _result_tables(result) if table.records]


def _result_tables(result: Document) -> Iterator[Table]:
    yield Table("Changes", change_rows(result.get("changes", ())), most=None)
    scenarios = [_scenario(each) for each in result["scenarios"] if each["failed"]]
    # A failure that leaves no routing at all is the worst, and then one that loses traffic.
    scenarios.sort(key=lambda s: (s["congestion"] is not None, -s["lost"], -(s["congestion"] or 0)))
    is_sweep = result["problem"] == "failures"
    bought = "Once the plan is bought. " * bool(result["upgrades"])
    unit = result.get("units", {}).get("rate")
    order = "Those that lose traffic come first."
    if result["problem"] == "upgrade" and routing_in("upgrade", result["options"]) != "ecmp":
        order += " Each congestion is that of a routing that fits; a lower one may exist."
    yield Table("Worst failures", scenarios, bought + order, is_sweep)
    yield Table("Unrouted demands", _only(result["unrouted"], "demand", "reason"))
    yield from _outlooks(result)
    tunnels = sorted(result.get("tunnels", ()), key=lambda state: (state["up"], -state["traffic"]))
    yield Table("Tunnels", tunnels, "Those that are down come first.")
    yield from _over_time(result)
    yield Table("The cut", [{"link": link} for link in result["cut"]])
    if result["problem"] not in ("failures", "forecast"):  # they list each link's worst case
        used = [load for load in result["loads"] if load["flow"]]
        used.sort(key=lambda load: (-(load["utilisation"] or 0), -load["flow"]))
        yield Table(
            "Busiest links",
            _only(_once_a_link(used), "link", "source", "utilisation", "flow", "capacity"),
            bought + (f"Flows and capacities are in {unit}." if unit else ""),
        )
    gain = "The price is how much one more unit of capacity would improve the value."
    limits = _only(result["bottlenecks"], "link", "source", "price")
    yield Table("Bottlenecks", limits, gain * any(each["price"] is not None for each in limits))
    members = [{"weight": each["weight"], "paths": len(each["paths"])} for each in result["mix"]]
    yield Table("Single-path flows in the mix", members)
    for key, value in for_people(result["details"]).items():
        if _holds_records(value) and key not in _OF_OUTLOOKS:
            yield Table(label(key), value)


def _outlooks(result: Document) -> Iterator[Table]:
    details, zone = result["details"], result["options"].get("window_zone", "UTC")
    windows = [
        {"start": each["start"], "end": each["end"], "utilisation": each["value"]}
        | {"link": each["link"], "source": each["source"], "worst_at": each["time"]}
        for each in details.get("windows", ())
    ]
    yield Table("Safest windows", windows, f"Start and end are in {zone}.")
    for key, title in _FORECASTS.items():
        rows = [_forecast(row) for row in details.get(key, ())]
        yield Table(title, rows, "Today is the trend of the weekly peaks, at the series' end.")


def _forecast(row: Document) -> Document:
    dates = {key: None if row["passed"] else row[key] for key in ("earliest", "latest")}
    return {
        "link": row["link"],
        "source": row["source"],
        "date": "already" if row["passed"] else row["date"],
        **dates,
        "today": row["utilisation"],
        "growth_a_year": row["growth"],
        "failed": failed_names(row) if row.get("failed") else None,
    }


def _over_time(result: Document) -> Iterator[Table]:
    peaks = [peak for peak in result.get("peaks", ()) if peak["peak"]]
    peaks.sort(key=lambda peak: -peak["peak"])
    yield Table(
        "Peaks",
        _only(peaks, "link", "source", "peak", "p95", "mean", "time"),
        "Each link's utilisation over the whole series; p95 is the 95th percentile.",
    )
    name = "congestion" if result["problem"] == "upgrade" else result["objective"]

    def badness(entry: Document) -> float:
        if entry["value"] is None:
            return math.inf
        wanted = name in ("throughput", "concurrent")
        return (entry.get("offered") or 0) - entry["value"] if wanted else entry["value"]

    times = [
        {"time": e["time"], name: e["value"], **{k: e.get(k) for k in ("offered", "failed")}}
        for e in sorted(result.get("series", ()), key=badness, reverse=True)
    ]
    has_gaps = any(entry[name] is None for entry in times)
    yield Table("Worst times", times, "Those without an answer come first." * has_gaps)


def _scenario(scenario: Document) -> Document:
    rest = {
        key: value
        for key, value in scenario.items()
        if key not in ("failed", "kinds", "value", "bound")
    }
    return {"failed": failed_names(scenario), "congestion": scenario["value"], **rest}


def detour_tables(detours: Sequence[Document], far: float, unit: str | None) -> list[Table]:
    rows = [{**each, "times": round(each["length"] / each["shortest"], 2)} for each in detours]
    note = f"On average at least {far:g} times as long as the shortest path"
    note += f", in {unit}." if unit else "."
    return [Table("Long routes", rows, note, is_exported=False)] if rows else []


def other_details(result: Document) -> dict[str, Any]:
    """Return the details that make no table."""
    if result["problem"] in ("maintenance", "forecast"):  # their findings say it all in words
        return {}
    details = for_people(result["details"]).items()
    return {k: v for k, v in details if v not in (None, [], {}) and not _holds_records(v)}


def comparison_tables(found: Document) -> list[Table]:
    moved = _only(found["moved"] or (), "demand", "source", "target", "share", "flow")
    shift = ("link", "source", "before", "after")
    tables = [
        Table("Demands lost", found["lost"]),
        Table("Links that grew hotter", _only(_once_a_link(found["hotter"]), *shift)),
        Table("Demands that moved", moved),
        Table("Links that grew cooler", _only(_once_a_link(found["cooler"]), *shift)),
        Table("Demands regained", [{"demand": demand} for demand in found["regained"]]),
    ]
    return [replace(table, most=_MOST_ROWS_COMPARED) for table in tables if table.records]
