"""A result document as flat tables, for spreadsheets and frames."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

from planner.model.wording import without_evidence

Record = dict[str, Any]
Tables = dict[str, list[Record]]
Measure = Literal["share", "rate", "length", "cost"]

_NAMES_OF: dict[Measure, str] = {
    "share": "utilisation intact congestion peak p95 mean share gap growth weight "
    "held_out_error held_out_in_range",
    "rate": "flow capacity lost traffic size bandwidth carried offered",
    "length": "length",
    "cost": "cost",
}
_MEASURES = {name: kind for kind, names in _NAMES_OF.items() for name in names.split()}
_OF_OBJECTIVES: dict[str, Measure] = {
    "congestion": "share",
    "cost": "cost",
    **dict.fromkeys(("throughput", "overload", "capacity"), "rate"),
}


def lists_of(document: Mapping[str, Any]) -> Tables:
    """Return a summary, and records for each list. Certificates are left to the JSON."""
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    summary = []
    for key, value in {**document, "details": without_evidence(document["details"])}.items():
        if key not in lists and key != "certificate" and value is not None:
            parts = value.items() if isinstance(value, dict) else [("", value)]
            summary += [{"name": f"{key} {part}".strip(), "value": entry} for part, entry in parts]
    lists["mix"] = [
        {"member": number, "weight": member["weight"], **path}
        for number, member in enumerate(lists["mix"], 1)
        for path in member["paths"]
    ]
    lists["cut"] = [{"link": link} for link in lists["cut"]]
    lists["warnings"] = [{"value": warning} for warning in lists["warnings"]]
    return {"summary": summary, **lists}


def flat_tables(document: Mapping[str, Any]) -> Tables:
    """As `lists_of`, but no cell holds a record.

    A detail that lists records is a table under its own name. Records listed within a row become
    the table TABLE_COLUMN, whose `row` counts the rows of TABLE from 1.
    """
    tables = lists_of(document)
    summary = dict(_leaves((row["name"], row["value"]) for row in tables["summary"]))
    for name in [name for name, value in summary.items() if _lists_records(value)]:
        own = name.removeprefix("details ").replace(" ", "_")
        tables[f"details_{own}" if own in tables else own] = summary.pop(name)
    tables["summary"] = [{"name": name, "value": value} for name, value in summary.items()]
    return {name: rows for table in tables.items() for name, rows in _unnested(*table)}


def spread(rows: list[Record], column: str) -> list[Record]:
    """Take a column of lists out of `rows`, and return a row for each entry."""
    return [
        {"row": number, **(entry if isinstance(entry, Mapping) else {column: entry})}
        for number, row in enumerate(rows, 1)
        if isinstance(row.get(column), list)
        for entry in row.pop(column)
    ]


def headings_of(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def measure_of(name: str, table: str, document: Mapping[str, Any]) -> Measure | None:
    """Say what the figures of a column, or of a row of the summary, are."""
    if name in ("value", "bound"):
        is_plan = document["problem"] == "upgrade" and table != "summary"
        return "share" if is_plan else _OF_OBJECTIVES.get(document["objective"])
    if (table, name) == ("periods", "traffic"):  # as a multiple of today's
        return "share"
    words = name.rpartition(" ")[2]
    # The last word that tells counts: mean_lost_in_a_failure is a rate.
    return next(filter(None, map(_MEASURES.get, (words, *reversed(words.split("_"))))), None)


def _unnested(name: str, rows: list[Record]) -> Iterator[tuple[str, list[Record]]]:
    if name != "paths":  # which are flat, and may be a million
        rows = [dict(_leaves(row.items())) for row in rows]
        nested = [h for h in headings_of(rows) if any(_lists_records(row.get(h)) for row in rows)]
        inner = {f"{name}_{column}": spread(rows, column) for column in nested}
    else:
        inner = {}
    yield name, rows
    for table in inner.items():
        yield from _unnested(*table)


def _leaves(pairs: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    for name, value in pairs:
        if isinstance(value, Mapping):
            yield from _leaves((f"{name} {key}", entry) for key, entry in value.items())
        else:
            yield name, value


def _lists_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)
