"""pandas frames, read as tables are. pandas itself is never imported."""

import math
from dataclasses import dataclass
from typing import Any

from planner.formats.draft import Draft
from planner.formats.fields.flat_records import json_text
from planner.formats.fields.headers import columns_of
from planner.formats.tables import EXPECTED, add_table
from planner.formats.tables.captions import Captions
from planner.formats.tables.layout import ROWS_SEARCHED, Cell, Row, find_layout
from planner.formats.tables.table import Table, gathered
from planner.formats.tables.workbooks.sheet import cell_of
from planner.formats.text.numerals import UNLIMITED
from planner.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame where a file is expected. Its header is line 1."""

    name: str
    content: Any

    def __fspath__(self) -> str:
        return self.name

    def add_to(self, draft: Draft) -> None:
        add_table(draft, self.table(draft))

    def table(self, draft: Draft, expected: str = EXPECTED) -> Table:
        frame = _as_list(self.content)
        if frame.columns.nlevels > 1:
            raise InputError(f"{self.name}: its columns have several levels; stack() all but one")
        columns = [*_index_columns(frame), *frame.items()]
        header = [as_cell(heading) for heading, _ in columns]
        rows = list(map(list, zip(*(_cells(values) for _, values in columns), strict=True)))
        start = [Row(line, row) for line, row in enumerate([header, *rows[:ROWS_SEARCHED]], 1)]
        layout = find_layout(start, draft.own_names, draft.takes_ports)
        if not layout:
            raise InputError(f"{self.name}: {expected}")
        body = [(range(layout.body + 1, len(rows) + 2), rows[layout.body - 1 :])]
        return gathered(self.name, start, layout, body, Captions(""))


def _as_list(frame: Any) -> Any:
    """A pivot names its axes: either may hold the sources, and neither need hold every node."""
    if frame.ndim == 1:
        return frame.to_frame(frame.name or "size")
    axes = [axis.name for axis in frame.axes if isinstance(axis.name, str)]
    if {column.field for column in columns_of("demand", axes, {}).values()} == {"source", "target"}:
        return frame.melt(value_name="size", ignore_index=False).dropna(subset="size")
    return frame


def _index_columns(frame: Any) -> list[tuple[Any, Any]]:
    """An index counts unless it only numbers the rows."""
    index = frame.index
    is_matrix = set(frame.columns) <= set(index[: len(frame.columns)])
    if index.dtype.kind in "iu" and index.name is None and not is_matrix:
        return []
    levels = (index.get_level_values(at) for at in range(index.nlevels))
    return [(level.name or ("time" if level.dtype.kind == "M" else ""), level) for level in levels]


def _cells(values: Any) -> list[Cell]:
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return ["" if is_missing else as_cell(value) for value, is_missing in pairs]


def as_cell(value: Any) -> Cell:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | dict):
        return json_text(value) if value else ""
    if isinstance(value, float) and math.isinf(value):
        return UNLIMITED if value > 0 else str(value)
    return cell_of(value)
