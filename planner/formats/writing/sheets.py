"""Networks and results as CSV. Text is never written so that it could run."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from planner.formats.fields.cells import guarded
from planner.formats.fields.flat_records import flattened, json_text
from planner.formats.tables.layout import RECORD_HEADING
from planner.model.result_tables import Tables, headings_of, lists_of
from planner.model.tunnels import are_tunnels

_ROW_KINDS = {
    "paths": "path",
    "loads": "load",
    "bottlenecks": "bottleneck",
    "scenarios": "scenario",
    "upgrades": "upgrade",
    "tunnels": "tunnel",
    "warnings": "warning",
}


def network_as_csv(document: Mapping[str, Any]) -> bytes:
    tunnels = document["tunnels"] if are_tunnels(document.get("tunnels")) else []
    heading = flattened("network", {k: v for k, v in document.items() if v is not tunnels})
    tables = {"network": [{"id": heading.pop("name", ""), **heading}]}
    for kind in ("node", "link", "demand"):
        tables[kind] = [flattened(kind, record) for record in document[f"{kind}s"]]
    tables["tunnel"] = [flattened("tunnel", record) for record in tunnels]
    return _as_one_csv(tables, ("id", "source", "target", "capacity", "size"))


def result_as_csv(document: Mapping[str, Any]) -> bytes:
    tables = {
        _ROW_KINDS.get(name, name): [{key: _cell(v) for key, v in row.items()} for row in rows]
        for name, rows in lists_of(document).items()
    }
    return _as_one_csv(tables, ())


def _cell(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(v, str) and ";" not in v for v in value):
        return "; ".join(value)
    return json_text(value) if isinstance(value, list | dict) else value


def _as_one_csv(tables: Tables, leading: tuple[str, ...]) -> bytes:
    """Write all tables as one, whose first column says which a row is from."""
    every = [dict.fromkeys(leading), *(record for rows in tables.values() for record in rows)]
    headings = headings_of(every)
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow([RECORD_HEADING, *map(guarded, headings)])
    for kind, records in tables.items():
        for record in records:
            values = map(record.get, headings)
            writer.writerow([kind, *(guarded(v) if isinstance(v, str) else v for v in values)])
    text = stream.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
