"""pyNTM's model files: several tables in one file, and a row for each way of a circuit."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import zip_longest
from typing import Any

from planner.formats.draft import Draft, Placed, Record
from planner.formats.fields import words as spoken
from planner.formats.fields.cells import Cells
from planner.formats.fields.headers import Column
from planner.formats.tables.delimited import split_rows
from planner.formats.text.source import Line
from planner.model.errors import InputError
from planner.model.fields import BadValue, amount
from planner.model.wording import counted

_FIELDS = {
    "INTERFACES_TABLE": {
        "node_object_name": "source",
        "remote_node_object_name": "target",
        "name": "name",
        "cost": "metric",
        "capacity": "capacity",
        "circuit_id": "circuit",
        "rsvp_enabled": "rsvp",
        "percent_reservable_bandwidth": "percent",
    },
    "NODES_TABLE": {"name": "id", "lon": "x", "lat": "y", "igp_shortcuts_enabled": "shortcuts"},
    "DEMANDS_TABLE": {"source": "source", "dest": "target", "traffic": "size", "name": "name"},
    "RSVP_LSP_TABLE": {
        "source": "source",
        "dest": "target",
        "name": "name",
        "configured_setup_bw": "bandwidth",
        "manual_metric": "manual",
    },
}
_NUMERIC = ("metric", "capacity", "size", "x", "y", "percent", "bandwidth", "manual")
_REQUIRED = ("source", "target", "metric", "capacity", "size")
_FIGURE = re.compile(r"[-+.,]?\d\S*( [A-Za-z/]+)?")
_FIRST_HEADER_WITHIN = 100
_NOTHING = ("", "''")


def add_model(draft: Draft, name: str, text: str) -> None:
    records: dict[str, list[Placed]] = {title: [] for title in _FIELDS}
    tables = _tables(name, text)
    uses = Counter(cell for rows in tables.values() for cells, _ in rows for cell in cells)
    for title, rows in tables.items():
        if title in _FIELDS and rows:
            records[title] = _records(draft, title, rows, uses)
        elif len(rows) > 1:
            skipped = counted(len(rows) - 1, "row")
            draft.account_for(f"{name}, {title}", "nothing")
            draft.warnings.append(f"{name}: {title} is not modelled; skipped {skipped}")
    interfaces, nodes, demands, tunnels = records.values()
    for record, where in nodes:
        draft.add_node(record, where)
    _share_reservable(draft, interfaces)
    for record, where in interfaces:
        if "name" in record:
            record["source_interface"] = record["name"]
        for end in (record.get("source"), record.get("target")):
            if end and end not in draft.nodes:
                draft.add_node({"id": end}, where)
    draft.add_links(_identified(interfaces, keep_names=False), "paired")
    for record, where in _identified(demands, keep_names=True):
        draft.add_demand(record, where)
    for record, where in _identified(tunnels, keep_names=True):
        if "manual" in record:
            record["metric"] = record.pop("manual")
        draft.add_tunnel(record, where)


def _share_reservable(draft: Draft, interfaces: list[Placed]) -> None:
    for record, where in interfaces:
        is_on, percent = record.pop("rsvp", True), record.pop("percent", 100)
        if bad := next((v for v in (is_on, percent) if isinstance(v, BadValue)), None):
            heading = "rsvp_enabled" if bad is is_on else "percent_reservable_bandwidth"
            draft.fault(where, f"{heading} {bad}")
        elif not is_on or percent != 100:
            record["reservable"] = percent / 100 if is_on else 0


def _with_rsvp_values(cells: Cells, record: Record, where: object) -> Record:
    for field, cell in record.items():
        try:
            if field == "bandwidth":
                record[field] = cells.rate(cell, None, where)
            elif field in ("percent", "manual"):
                record[field] = amount(cells.number(field, cell.removesuffix("%")))
            elif field == "rsvp":
                if (is_on := spoken.flag({"T": "yes", "F": "no"}.get(cell, cell))) is None:
                    raise BadValue("True or False", cell)
                record[field] = is_on
        except BadValue as bad:
            record[field] = bad
    return record


def _tables(name: str, text: str) -> dict[str, list[tuple[list[str], Line]]]:
    separator = next((mark for mark in "\t;," if mark in text[:_FIRST_HEADER_WITHIN]), " ")
    tables: dict[str, list[tuple[list[str], Line]]] = {}
    rows: list[tuple[list[str], Line]] = []
    for line, cells in split_rows(name, text, separator):
        # A spreadsheet that took the file for one column has quoted each row, tabs and all.
        words = [word.strip() for cell in cells for word in str(cell).split("\t")]
        while len(words) > 1 and not words[-1]:
            words.pop()
        title, *beside = [word for word in words if word] or [""]
        if not beside and (plain := title.rstrip(",;").upper()) in _FIELDS:
            title = plain
        if re.fullmatch(r"[A-Z_]+_TABLE", title) and (title in _FIELDS or not beside):
            if title in tables:
                raise InputError(f"{Line(name, line)}: {title} is repeated")
            rows = tables[title] = []
        elif tables:
            rows.append((words, Line(name, line)))
        else:
            raise InputError(f"{Line(name, line)}: expected a title such as INTERFACES_TABLE")
    return tables


def _records(
    draft: Draft, title: str, rows: list[tuple[list[str], Line]], uses: Counter[str]
) -> list[Placed]:
    (header, header_line), *body = rows
    headings = _headings(header, _FIELDS[title], [words for words, _ in body])
    columns = {heading: Column(field, 0) for heading, field in _FIELDS[title].items()}
    if not set(headings) & set(columns):
        raise InputError(f"{header_line}: expected the headings {' '.join(columns)}")
    skipped = [
        heading or f"column {index + 1}"
        for index, heading in enumerate(headings)
        if heading not in columns and (heading or any(any(w[index : index + 1]) for w, _ in body))
    ]
    if skipped:
        draft.warnings.append(f"{header_line}: not modelled, so skipped: {', '.join(skipped)}")
    used = {heading: columns[heading].field for heading in headings if heading in columns}
    draft.account_for(f"{header_line.file}, {title}", counted(len(body), "row"), used, skipped)
    fields = [used.get(heading, "") for heading in headings]
    cells = Cells(draft)
    records: list[Placed] = []
    for typed, where in body:
        words = _cells(typed, fields, uses)
        if any(words[len(headings) :]):
            draft.fault(where, f"more cells than the {len(headings)} headings of {title}")
        given = zip(headings, words, strict=False)
        filled = {key: word for key, word in given if key in columns and word not in _NOTHING}
        records.append(
            (_with_rsvp_values(cells, cells.record(filled, columns, where), where), where)
        )
    return records


def _headings(header: list[str], known: Collection[str], body: list[list[str]]) -> list[str]:
    """Headings may be set apart by blanks, or lined up by further tabs, even where rows are not."""
    headings = []
    for cell in (re.sub(r" ?\(default.*?\)", "", cell.lower()) for cell in header):
        is_several = cell.replace(" ", "_") not in known and any(w in known for w in cell.split())
        headings += cell.split() if is_several else [cell.replace(" ", "_")]
    is_lined_up = all(len(words) <= sum(map(bool, headings)) for words in body)
    return list(filter(None, headings)) if is_lined_up else headings


def _cells(typed: list[str], fields: list[str], uses: Counter[str]) -> list[str]:
    """Split a row at its blanks too, if only that makes sense of it: names may hold blanks."""
    split = [word for cell in typed for word in cell.split() or [""]]
    if split == typed or len(split) > len(fields) or not _fits(split, fields):
        return typed
    # A node's name recurs in the file, as each interface names both its ends.
    runs_on = any(
        field in ("id", "source", "target") and uses[cell] == 1 and uses[cell.split()[0]] > 1
        for field, cell in zip(fields, typed, strict=False)
        if cell
    )
    return typed if _fits(typed, fields) and not runs_on else split


def _fits(cells: list[str], fields: list[str]) -> bool:
    return len(cells) <= len(fields) and all(
        field not in _REQUIRED
        if cell in _NOTHING
        else field not in _NUMERIC or _FIGURE.fullmatch(cell)
        for field, cell in zip_longest(fields, cells, fillvalue="")
    )


def _identified(records: list[Placed], keep_names: bool) -> list[Placed]:
    """Make ids of names. pyNTM's need differ only within one node, or one pair of nodes."""
    uses: Counter[Any] = Counter(record.get("name") for record, _ in records)
    for record, _ in records:
        _identify(record, uses[record.get("name")] == 1, keep_names)
    return records


def _identify(record: Record, is_unique: bool, keep_name: bool) -> None:
    if "name" in record and is_unique:
        record["id"] = record.pop("name")
    elif "name" in record and not keep_name:
        record["id"] = f"{record.get('source')}:{record.pop('name')}"
