"""Networks and results for spreadsheets. Text is never written so that it could run."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

from planner.formats import limits
from planner.formats.fields.cells import guarded
from planner.formats.fields.flat_records import flattened, json_text
from planner.formats.tables.layout import RECORD_HEADING
from planner.model.errors import InputError
from planner.model.tunnels import are_tunnels
from planner.model.wording import without_evidence

Tables = Mapping[str, list[dict[str, Any]]]

_LONGEST_CELL = 32_767
_COLUMN_WIDTH = 16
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
    tables = _result_tables(document)
    return _as_one_csv({_ROW_KINDS.get(name, name): rows for name, rows in tables.items()}, ())


def result_as_xlsx(document: Mapping[str, Any]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def as_text(sheet: Any, value: Any) -> Any:
        """Keep text from being taken for a formula or an error code, also once it is edited."""
        if not isinstance(value, str) or not value.startswith(("=", "+", "-", "@", "#")):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    tables = _result_tables(document)
    _require_fit_for_xlsx(tables)
    book = Workbook(write_only=True)
    for name, records in tables.items():
        sheet, headings = book.create_sheet(name), _headings(records)
        sheet.freeze_panes = "A2"
        for column in range(1, len(headings) + 1):
            sheet.column_dimensions[get_column_letter(column)].width = _COLUMN_WIDTH
        sheet.append([as_text(sheet, heading) for heading in headings])
        for record in records:
            sheet.append([as_text(sheet, record.get(heading)) for heading in headings])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _require_fit_for_xlsx(tables: Tables) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for name, records in tables.items():
        if len(records) >= limits.SHEET_ROWS:
            raise InputError(f"{len(records):,} {name} are too many for a sheet; write .csv")
        for text in (v for record in records for v in record.values() if isinstance(v, str)):
            if len(text) > _LONGEST_CELL or ILLEGAL_CHARACTERS_RE.search(text):
                raise InputError(f"a sheet cannot hold the text {text[:40]!r}; write .csv")


def _result_tables(document: Mapping[str, Any]) -> Tables:
    """Return a summary, and a table for each list. Certificates are left to the JSON."""
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    summary = []
    document = {**document, "details": without_evidence(document["details"])}
    for key, value in document.items():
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
    return {
        name: [{key: _cell(value) for key, value in record.items()} for record in records]
        for name, records in {"summary": summary, **lists}.items()
        if records
    }


def _cell(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(v, str) and ";" not in v for v in value):
        return "; ".join(value)
    return json_text(value) if isinstance(value, list | dict) else value


def _headings(records: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))


def _as_one_csv(tables: Tables, leading: tuple[str, ...]) -> bytes:
    """Write all tables as one, whose first column says which a row is from."""
    every = [dict.fromkeys(leading), *(record for rows in tables.values() for record in rows)]
    headings = _headings(every)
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
