"""The tables of results and networks as pandas frames."""

from collections.abc import Mapping
from dataclasses import fields
from itertools import repeat
from typing import Any

from planner.model.document import to_document
from planner.model.errors import InputError
from planner.model.network import Network
from planner.model.result import LinkPrice, Load, Result, result_outline
from planner.model.result_tables import flat_tables
from planner.model.times import dated_columns
from planner.notebook.libraries import optional

# So that code written for a table's columns also runs when it is empty.
_COLUMNS = {
    "paths": ["demand", "nodes", "links", "flow"],
    "loads": [field.name for field in fields(Load)],
    "bottlenecks": [field.name for field in fields(LinkPrice)],
    "unrouted": ["demand", "reason"],
    "cut": ["link"],
    "scenarios": ["failed", "value", "unrouted"],
    "upgrades": ["link", "module", "count"],
    "series": ["time", "value"],
    "nodes": ["id"],
    "links": ["id", "source", "target", "capacity"],
    "demands": ["id", "source", "target", "size"],
}


def result_frame(result: Result, table: str) -> Any:
    paths = result.path_table.documents() if table == "paths" else []
    return _frame(flat_tables({**result_outline(result), "paths": paths}), table)


def network_frame(network: Network, table: str) -> Any:
    document = to_document(network)
    for link in document["links"]:
        link["capacity"] = float("inf") if link["capacity"] is None else link["capacity"]
    for demand in document["demands"]:
        demand["size"] = float("inf") if demand["size"] is None else demand["size"]
    if network.times and table == "demands":  # a row for each time, as `planner.read` takes it back
        document["demands"] = [
            {"time": time, **{k: v for k, v in demand.items() if k != "sizes"}, "size": size}
            for demand in document["demands"]
            for time, size in zip(
                network.times, demand.get("sizes") or repeat(demand["size"]), strict=False
            )
        ]
    parts = ("nodes", "links", "demands", "tunnels")
    return _frame({part: document.get(part, []) for part in parts}, table)


def _frame(tables: Mapping[str, list[Any]], table: str) -> Any:
    if table not in tables:
        filled = [name for name, rows in tables.items() if rows or name == "paths"]
        raise InputError(f"there is no table {table!r}; there are {', '.join(filled)}")
    rows = tables[table]
    frame = optional("pandas").DataFrame(rows, columns=None if rows else _COLUMNS.get(table))
    for column, moments in dated_columns(rows).items():
        frame[column] = optional("pandas").to_datetime(frame[column].map(moments))
    return frame
