"""The columns of a list of nodes, links or demands, and the records that its rows make."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from planner.formats.draft import Draft, Placed, Record
from planner.formats.fields.choices import chosen_columns, used_fields
from planner.formats.tables.layout import Cell
from planner.formats.tables.spellings import node_names
from planner.formats.tables.table import Table, trimmed


class Listing:
    """Making one accounts for the table. `typed` has the cells under each heading."""

    def __init__(self, draft: Draft, table: Table, kind: str, is_series: bool = False) -> None:
        self.draft, self.table, self.kind, self.is_series = draft, table, kind, is_series
        self.cells = table.cells(draft, table.numeric(draft, kind))
        self.typed = dict(_named_columns(draft, table))
        headings = list(dict.fromkeys(filter(None, table.headings)))
        self.columns = chosen_columns(
            draft,
            kind,
            headings,
            table.place(),
            lambda heading: self.typed.get(heading, ()),
            has_unit=bool(table.unit),
            both_ways=True,
            own_names=table.names(draft),
        )
        used = used_fields(self.columns)
        self.heading_of = {field: name for name, field in used.items() if name in self.typed}
        self.unused = [heading for heading in headings if heading not in used]
        draft.account_for(table.file, f"{kind}s", used, self.unused)

    def ends(self) -> dict[str, Sequence[str]]:
        """Return the nodes that each row names."""
        ends = [end for end in ("source", "target") if end in self.heading_of]
        typed = [self.typed[self.heading_of[end]] for end in ends]
        names = node_names(self.draft, self.table.file, *typed)
        return {
            end: list(map(names.__getitem__, cells)) for end, cells in zip(ends, typed, strict=True)
        }

    def other_headings(self, *fields: str) -> list[str]:
        taken = set(map(self.heading_of.get, fields))
        return [heading for heading in self.typed if heading not in taken]

    def record(self, headings: Sequence[str], row: Sequence[Cell], where: object) -> Record:
        cells = zip(headings, map(trimmed, row), strict=True)
        given: dict[str, Any] = {heading: cell for heading, cell in cells if cell != ""}
        return self.cells.record(given, self.columns, where)

    def records(self) -> Iterator[Placed]:
        ends, headings = self.ends(), self.other_headings("source", "target")
        columns = [self.typed[heading] for heading in headings]
        for row in range(len(self.table)):
            where = self.table.locate(row)
            record = self.record(headings, [column[row] for column in columns], where)
            yield record | {end: names[row] for end, names in ends.items() if names[row]}, where


def _named_columns(draft: Draft, table: Table) -> Iterator[tuple[str, Sequence[Cell]]]:
    uses = Counter(table.headings)
    for index, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
        if heading and uses[heading] == 1:
            yield heading, column
        elif heading:
            if uses.pop(heading, None):
                draft.fault(table.place(), f"the heading {heading!r} is repeated")
        elif index and any(str(cell).strip() for cell in column):
            draft.warnings.append(f"{table.file}: skipped column {index + 1}, which has no heading")
