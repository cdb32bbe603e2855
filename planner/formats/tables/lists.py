"""Tables with a node, a link or a demand on each row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from planner.formats import limits
from planner.formats.draft import Draft, Placed, Record
from planner.formats.fields.cells import NUMBERS, RATES
from planner.formats.fields.words import says_nothing
from planner.formats.tables.layout import RECORD_KINDS, Row, kind_spoken_of, record_column
from planner.formats.tables.spellings import node_names
from planner.formats.tables.table import Table, trimmed, with_units_row, without_totals
from planner.formats.text.units import unit_named
from planner.model.document import add_document
from planner.model.messages import option
from planner.model.wording import counted


def add_typed_list(draft: Draft, table: Table, has_ends: bool) -> None:
    """Add a list that a person or another program wrote."""
    kind = _links_or_demands(draft, table) if has_ends else "node"
    positions = table.positions(draft, kind)
    table = without_totals(draft, with_units_row(table, positions), positions)
    if not table.rows:
        draft.warnings.append(f"{table.file}: no {kind}s follow the header")
    if kind == "link":
        _note_gaps(draft, table, positions)
    _add_list(draft, table, kind)


def _note_gaps(draft: Draft, table: Table, positions: dict[str, int]) -> None:
    if "capacity" not in positions and draft.options.capacity is None:
        draft.fault(
            table.place(table.header),
            f"no heading of {table.headings[:20]} means capacity or traffic; name one with "
            f"{option('columns', 'capacity=NAME')} or size=NAME, or give {option('capacity')}",
        )
    for field in positions.keys() & ("cost", "length", "metric"):
        gaps = [row for row in table.rows if says_nothing(row.cells[positions[field]])]
        if 0 < len(gaps) < len(table.rows):
            links = counted(len(gaps), "link")
            draft.warnings.append(f"{table.place(gaps[0])}: {links} without a {field} got 1")


def _links_or_demands(draft: Draft, table: Table) -> str:
    capacity = table.positions(draft, "link").get("capacity")
    size = table.positions(draft, "demand").get("size")
    spoken_of = "demand" if draft.expects_demands else kind_spoken_of(table.captions)
    if capacity is not None and capacity != size:
        return "demand" if size is not None and spoken_of == "demand" else "link"
    if size is not None and capacity is None:
        has_default = draft.options.capacity is not None
        return "link" if has_default and spoken_of == "link" else "demand"
    if spoken_of is None and draft.link_steps:
        draft.warnings.append(
            f"{table.file}: read as more links; if these are demands, head their sizes Traffic"
        )
    return spoken_of or "link"


def _add_list(draft: Draft, table: Table, kind: str) -> None:
    limits.require_at_most(len(table.rows), limits.MOST[f"{kind}s"], f"{kind}s", table.file)
    if kind == "node":
        for record, where in _records(draft, table, kind):
            draft.add_node(record, where)
    elif kind == "link":
        draft.link_steps.append(partial(_add_links, draft, table))
    else:
        draft.demand_steps.append(partial(_add_demands, draft, table))


def _add_links(draft: Draft, table: Table) -> None:
    links = list(_records(draft, table, "link"))
    if not draft.options.direction:
        _refuse_opposite_rows(draft, links)
    draft.add_links(links, "duplex")


def _refuse_opposite_rows(draft: Draft, links: list[Placed]) -> None:
    first_listed: dict[tuple[object, object], object] = {}
    for record, where in links:
        source, target = record.get("source"), record.get("target")
        if "direction" in record or source == target:
            continue
        if opposite := first_listed.get((target, source)):
            draft.fault(
                where,
                f"the link from {source!r} to {target!r} is also listed the other way "
                f"({opposite}); give {option('direction', 'paired')} if each row is one way of a "
                f"link, or {option('direction', 'duplex')} if each row is a link of its own",
            )
            return
        first_listed.setdefault((source, target), where)


def _add_demands(draft: Draft, table: Table) -> None:
    for record, where in _records(draft, table, "demand"):
        draft.add_demand(record, where)


def _records(draft: Draft, table: Table, kind: str) -> Iterator[Placed]:
    """Fill the records a column at a time where that can be done, which is far quicker."""
    positions = table.positions(draft, kind)
    is_part = "capacity" in table.headings and "size" in table.headings
    cells = table.cells(draft, [i for field, i in positions.items() if field in (*RATES, *NUMBERS)])
    filled = [name for i, name in enumerate(table.headings) if any(table.column(i))]
    headings = filled if is_part else table.headings
    columns = cells.columns(kind, headings, table.place(table.header))
    places = list(map(table.place, table.rows))
    whole = _end_columns(draft, table, positions)
    by_cell = []
    for index, heading in _named_columns(draft, table):
        column = columns.get(heading)
        if column is None or column.field == "id":
            whole[column.field if column else heading] = list(map(trimmed, table.column(index)))
        elif column.field not in whole:
            by_cell.append((index, heading))
    records: list[Record] = [{} for _ in places]
    for number, row in enumerate(table.rows if by_cell else ()):
        given = {name: cell for index, name in by_cell if (cell := trimmed(row.cells[index])) != ""}
        records[number] = cells.record(given, columns, places[number])
    for field, values in whole.items():
        for record, value in zip(records, values, strict=True):
            if value != "":
                record[field] = value
    return zip(records, places, strict=True)


def _end_columns(draft: Draft, table: Table, positions: dict[str, int]) -> dict[str, list[Any]]:
    typed = {end: table.column(positions[end]) for end in ("source", "target") if end in positions}
    names = node_names(draft, table.file, chain.from_iterable(zip(*typed.values(), strict=True)))
    return {end: [names[cell] for cell in cells] for end, cells in typed.items()}


def _named_columns(draft: Draft, table: Table) -> Iterator[tuple[int, str]]:
    uses = Counter(table.headings)
    for index, heading in enumerate(table.headings):
        if heading and uses[heading] == 1:
            yield index, heading
        elif heading:
            if uses.pop(heading, None):
                draft.fault(table.place(table.header), f"the heading {heading!r} is repeated")
        elif index and any(str(row.cells[index]).strip() for row in table.rows):
            draft.warnings.append(f"{table.file}: skipped column {index + 1}, which has no heading")


def add_records(draft: Draft, table: Table) -> None:
    """Add the single table that we write, in which one column says what each row is."""
    at = record_column(table.headings) or 0

    def without_kind(row: Row) -> Row:
        return Row(row.line, [*row.cells[:at], *row.cells[at + 1 :]])

    by_kind: dict[str, list[Row]] = {kind: [] for kind in RECORD_KINDS}
    for row in table.rows:
        kind = str(row.cells[at]).strip().lower()
        if kind in by_kind:
            by_kind[kind].append(without_kind(row))
        else:
            draft.fault(table.place(row), f"record must be one of {', '.join(RECORD_KINDS)}")
    table = replace(table, header=without_kind(table.header))
    for record, where in _records(draft, replace(table, rows=by_kind.pop("network")), "node"):
        heading = {**record, "name": record.get("id"), "nodes": []}
        heading.pop("id", None)
        add_document(draft, heading, lambda *_, place=where: place)
        table = replace(table, unit=unit_named(record.get("unit")))
        draft.units.prefer(table.unit)
    for kind, rows in by_kind.items():
        if rows:
            _add_list(draft, replace(table, rows=rows), kind)
