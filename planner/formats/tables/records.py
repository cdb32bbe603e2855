"""The table that the planner writes, in which one column says what each row is."""

from dataclasses import replace

from planner.formats.documents.keys import Conventions
from planner.formats.documents.tunnels import add_tunnels_or_extra
from planner.formats.draft import Draft, Record
from planner.formats.fields.headers import Column
from planner.formats.tables.layout import RECORD_KINDS, record_column
from planner.formats.tables.lists import add_list
from planner.formats.tables.table import Table, trimmed
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import unit_named
from planner.model.document import add_heading


def add_records(draft: Draft, table: Table) -> None:
    at = record_column(table.headings) or 0
    kinds = [str(cell).strip().lower() for cell in table.columns[at]]
    for row, kind in enumerate(kinds):
        if kind not in RECORD_KINDS and any(table.texts(row)):
            draft.fault(table.locate(row), f"record must be one of {', '.join(RECORD_KINDS)}")

    def part(wanted: str) -> Table:
        rows = table.without({row for row, kind in enumerate(kinds) if kind != wanted})
        filled = [i for i, cells in enumerate(rows.columns) if cells.count("") < len(cells)]
        return rows.only_columns([index for index in filled if index != at])

    heading = part("network")
    for row in range(len(heading)):
        record = {**_as_written(draft, heading, row, "name"), "nodes": []}
        add_heading(draft, record, lambda *_, at=row: heading.locate(at))
        length_unit = length_unit_named(record.get("length_unit"))
        table = replace(table, unit=unit_named(record.get("unit")), length_unit=length_unit)
        draft.units.prefer(table.unit)
    for kind in ("node", "link", "demand"):
        if kind in kinds:
            add_list(draft, part(kind), kind)
    if len(rows := part("tunnel")):
        tunnels = [_as_written(draft, rows, row, "id") for row in range(len(rows))]
        add_tunnels_or_extra(
            draft, str(rows.locate(0)), tunnels, Conventions(True, table.unit), rows.locate
        )


def _as_written(draft: Draft, table: Table, row: int, id_field: str) -> Record:
    """Return a row about the network itself, or a tunnel, as a record."""
    cells = zip(table.headings, (trimmed(column[row]) for column in table.columns), strict=True)
    columns = {"id": Column(id_field, 0), "attributes": Column("attributes", 0)}
    given = {heading: cell for heading, cell in cells if cell != ""}
    return table.cells(draft, ()).record(given, columns, table.locate(row))
