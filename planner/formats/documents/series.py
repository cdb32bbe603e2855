"""Lists whose records carry a time, as APIs and pollers give them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from planner.formats.documents.keys import Conventions
from planner.formats.draft import Draft, Placed
from planner.formats.fields.headers import columns_of
from planner.formats.tables.captions import Captions
from planner.formats.tables.frames import as_cell
from planner.formats.tables.layout import Layout
from planner.formats.tables.series import add_timed_rows
from planner.formats.tables.table import Table
from planner.formats.tables.times import doubts_of_cases, is_dated, may_tell_cases, times_of_rows
from planner.model.demand_draft import Locate
from planner.model.record_columns import RecordColumns


class _Place(NamedTuple):
    number: int
    locate: Locate

    def __str__(self) -> str:
        return str(self.locate(self.number))


@dataclass(frozen=True)
class _Records(Table):
    """A table whose `lines` number the records."""

    locate_record: Locate = str

    def place(self, line: int | None = None) -> Any:
        return _Place(line or 0, self.locate_record)

    def locate(self, row: int) -> Any:
        return self.place(self.lines[row])


def add_if_timed(
    draft: Draft, name: str, records: RecordColumns, conventions: Conventions, locate: Locate
) -> bool:
    """Add a series as a table would be, and say so; else warn of cases that will add up.

    In our own format a time has always been an extra field, unless the user names it.
    """
    keys = [key for key in records.keys() if isinstance(key, str)]  # noqa: SIM118
    fields, first = columns_of("demand", keys, draft.own_names), records.record(0)
    if not all(isinstance(record, dict) for record in records.odd.values()):
        return False
    telling = [x for x in keys if x not in fields and may_tell_cases(x, str(first.get(x, "")))]
    is_named = "time" in draft.own_names
    if not (telling or is_named) or not {"source", "target"} <= {c.field for c in fields.values()}:
        return False
    rows, lines = list(records), range(len(records))
    columns = [[as_cell(row.get(key)) for row in rows] for key in keys]
    table = _Records(
        *(name, Layout(0, "pairs"), 0, keys, lines, columns, Captions(""), conventions.unit, ","),
        length_unit=conventions.length_unit,
        locate_record=locate,
    )
    if found := times_of_rows(draft, table):
        taken, times = found
        is_evident = is_dated(times[0]) and (draft.expects_demands or len(set(times)) > 1)
        if is_named or (not conventions.is_own and (is_evident or draft.options.series)):
            draft.demand_steps.append(lambda: add_timed_rows(draft, table, taken, times))
            return True
    at = table.positions(draft, "demand")
    ends = [columns[at["source"]], columns[at["target"]]]
    cases = {key: columns[keys.index(key)] for key in telling}
    draft.warnings += doubts_of_cases(table.place(), "demand", ends, cases, only_repeats=True)
    return False


def repeated_by_case(links: list[Placed]) -> Iterator[str]:
    """Name links that are listed again for each year or scenario, and so become parallel."""
    keys = {key for record, _ in links for key in record if isinstance(key, str)}
    if telling := sorted(key for key in keys if may_tell_cases(key, "")):
        columns = {
            key: [str(record.get(key, "")) for record, _ in links]
            for key in ("source", "target", *telling)
        }
        ends = [columns.pop("source"), columns.pop("target")]
        yield from doubts_of_cases(links[0][1], "link", ends, columns)
