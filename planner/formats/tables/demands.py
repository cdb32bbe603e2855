"""Lists of demands, read a column at a time."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

from planner.formats.draft import Record
from planner.formats.fields.cells import Cells
from planner.formats.fields.headers import Column
from planner.formats.tables.layout import Cell
from planner.formats.tables.listing import Listing
from planner.formats.tables.table import trimmed
from planner.model.fields import BadValue
from planner.model.record_checks import DEMAND_FIELDS

_BLOCK = 2048
_NO_SIZE = object()


def add_demands(listing: Listing, given: list[float] | None = None) -> None:
    """Sizes that are `given` stand in for a column of them."""
    draft, table, heading_of = listing.draft, listing.table, listing.heading_of
    ends = listing.ends()
    sources, targets = (ends.get(end, [""] * len(table)) for end in ("source", "target"))
    ids = _ids(listing.typed[heading_of["id"]]) if "id" in heading_of else None
    others, irregular = _other_fields(listing)
    if "" in sources or "" in targets:
        irregular += (row for row in range(len(table)) if not (sources[row] and targets[row]))
    sizes, sizeless = _sizes(listing, "size") if given is None else (given, [])

    def record(row: int, source: str, target: str, size: Any, name: Any = None) -> Record:
        plain = {"id": name or "", "source": source, "target": target}
        named = {key: value for key, value in plain.items() if value != ""}
        return (
            named | ({} if size is _NO_SIZE else {"size": size}) | (others[row] if others else {})
        )

    odd = {
        row: record(row, sources[row], targets[row], sizes[row], ids and ids[row])
        for row in {*irregular, *sizeless}
    }
    draft.add_demand_columns(sources, targets, sizes, table.lines_only().locate, ids, others, odd)
    if "reverse_size" in heading_of:
        for row, size in enumerate(_sizes(listing, "reverse_size")[0]):
            if size is not _NO_SIZE:
                back = record(row, targets[row], sources[row], size)
                draft.add_demand(_turned(back), table.locate(row))


def read_sizes(
    cells: Cells,
    column: Column,
    typed: Sequence[Cell],
    locate: Callable[[int], object],
    units: Sequence[Cell] = (),
) -> tuple[list[Any], list[int]]:
    """Return the size in each cell, a BadValue where it is none, and the rows that give none."""
    sizes: list[Any] = []
    columns = {"size": Column("size", 0, column.unit, unit_heading="unit")}
    for begin in range(0, len(typed), _BLOCK):
        block = typed[begin : begin + _BLOCK]
        if not units and (uniform := cells.uniform_rates(block, column.unit, locate(begin))):
            sizes += uniform
            continue
        known: dict[tuple[Cell, Cell], Any] = {}
        for row, cell in enumerate(block, begin):
            if (key := (cell, units[row] if units else "")) not in known:
                given = {"size": trimmed(cell), "unit": key[1]}
                known[key] = cells.record(given, columns, locate(row)).get("size", _NO_SIZE)
            sizes.append(known[key])
    if object not in set(map(type, sizes)):
        return sizes, []
    return sizes, list(compress(range(len(sizes)), (size is _NO_SIZE for size in sizes)))


def _ids(cells: Sequence[Any]) -> list[Any]:
    is_plain = set(map(type, cells)) == {str} and "'" not in "".join(cells)
    names = map(str.strip, cells) if is_plain else map(trimmed, cells)
    return [None if name == "" else name for name in names]


def _sizes(listing: Listing, field: str) -> tuple[list[Any], list[int]]:
    count = len(listing.table)
    if not (heading := listing.heading_of.get(field)):
        return [_NO_SIZE] * count, list(range(count))
    column = listing.columns[heading]
    units = listing.typed.get(column.unit_heading or "", ())
    return read_sizes(listing.cells, column, listing.typed[heading], listing.table.locate, units)


def _other_fields(listing: Listing) -> tuple[list[Record] | None, list[int]]:
    """Return each row's further fields, which equal rows share, and the rows to add one by one."""
    headings = listing.other_headings("id", "source", "target", "size", "reverse_size", "unit")
    if not headings:
        return None, []
    known: dict[tuple[Cell, ...], Record] = {}
    others, unsound = [], set()
    for row, cells in enumerate(zip(*map(listing.typed.__getitem__, headings), strict=True)):
        if (record := known.get(cells)) is None:
            record = known[cells] = listing.record(headings, cells, listing.table.locate(row))
            if not _is_regular(record):
                unsound.add(id(record))
        others.append(record)
    return others, [
        row for row, record in enumerate(others if unsound else ()) if id(record) in unsound
    ]


def _is_regular(record: Record) -> bool:
    """A fault is named on each of its lines, and a demand that is not in service is dropped."""
    try:
        for field in record.keys() & DEMAND_FIELDS.keys():
            DEMAND_FIELDS[field](record[field])
    except BadValue:
        return False
    return "in_service" not in record


def _turned(record: Record) -> Record:
    via = record.get("via")
    return {**record, "via": via[::-1]} if isinstance(via, list) else record
