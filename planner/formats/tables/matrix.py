"""Traffic matrices: rows are sources and columns are targets."""

from dataclasses import replace

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.fields.headers import Column
from planner.formats.tables.layout import NO_TRAFFIC
from planner.formats.tables.spellings import node_names
from planner.formats.tables.table import Table, is_total, trimmed
from planner.formats.text.source import Line
from planner.formats.text.units import unit_in
from planner.model.errors import InputError


def add_matrix(draft: Draft, table: Table) -> None:
    if not draft.nodes:
        raise InputError(f"{table.file}: a traffic matrix needs the file of links beside it")
    headings = table.header.cells
    filled = (i for i in range(len(headings)) if any(row.cells[i] != "" for row in table.rows))
    corner = next(filled, 0)
    labels = [*headings[corner + 1 :], *(row.cells[corner] for row in table.rows)]
    names = node_names(draft, table.file, labels)
    totals = {c for c, name in names.items() if name not in draft.nodes and is_total(name)}
    targets = [i for i in range(corner + 1, len(headings)) if headings[i] not in totals]
    rows = [row for row in table.rows if row.cells[corner] not in totals]
    _check_labels(draft, [(names[headings[i]], table.place(table.header)) for i in targets])
    _check_labels(draft, [(names[row.cells[corner]], table.place(row)) for row in rows])
    table = replace(table, unit=unit_in([f"({headings[corner]})"]) or table.unit)
    cells = table.cells(draft, targets)
    columns, count = {"size": Column("size", 0)}, 0
    for row in rows:
        where, source = table.place(row), names[row.cells[corner]]
        for index in targets:
            cell, target = trimmed(row.cells[index]), names[headings[index]]
            if str(cell).lower() in NO_TRAFFIC or (source == target and cell in (0, "0")):
                continue
            if not (source and target):
                draft.fault(where, f"{cell!r} stands in a row or column without a name")
            elif source in draft.nodes and target in draft.nodes:
                record = cells.record({"size": cell}, columns, where)
                draft.add_demand({"source": source, "target": target, **record}, where)
                count += 1
        limits.require_at_most(count, limits.MOST_DEMANDS, "demands", where)


def _check_labels(draft: Draft, labels: list[tuple[str, Line]]) -> None:
    seen = set()
    for name, where in labels:
        if name in seen:
            draft.fault(where, f"the matrix lists {name!r} twice")
        elif name:
            draft.require("node", [name], draft.nodes, where)
            seen.add(name)
