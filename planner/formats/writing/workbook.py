"""A result as an Excel workbook, with a sheet for each table. Text never becomes a formula."""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook

from planner.formats import limits
from planner.model.errors import InputError
from planner.model.result_tables import Record, flat_tables, headings_of, measure_of, spread
from planner.model.times import dated_columns

_LONGEST_CELL = 32_767
_LONGEST_TITLE = 31
_WIDTHS = range(10, 60)
_ROWS_MEASURED = 200
_FIRST = ("summary", "shopping_list")
# Programs read these sheets by the result's own field names.
_HEADED_BY_FIELDS = ("paths", "loads", "unrouted", "bottlenecks", "mix", "scenarios", "upgrades")
_TITLES = {"runs_out": "links_outgrown"}
_DAY = "yyyy-mm-dd"
_TIME = f'{_DAY} hh:mm "UTC"'


def result_as_xlsx(document: Mapping[str, Any]) -> bytes:
    content = io.BytesIO()
    with TemporaryDirectory() as spool:
        settings = {"constant_memory": True, "tmpdir": spool, "remove_timezone": True}
        with Workbook(content, {**settings, "use_zip64": True}) as book:
            writer = _Writer(book, document)
            for table in sorted(flat_tables(document).items(), key=lambda x: x[0] not in _FIRST):
                for name, rows in _fitting_cells(*table):
                    # What one sheet cannot hold goes on in the next.
                    for start in range(0, len(rows), limits.SHEET_ROWS - 1):
                        writer.add_sheet(name, rows[start : start + limits.SHEET_ROWS - 1])
    return content.getvalue()


def _fitting_cells(name: str, rows: list[Record]) -> Iterator[tuple[str, list[Record]]]:
    """A column with a list that no cell could hold becomes a table of its own."""
    too_long = {
        column: None
        for row in rows
        for column, value in row.items()
        if isinstance(value, list) and len(_joined(value)) > _LONGEST_CELL
    }
    if name == "summary":
        long = [row for row in rows if len(_joined([row["value"]])) > _LONGEST_CELL]
        inner = {row["name"]: spread([row], "value") for row in long}
    else:
        inner = {f"{name}_{column}": spread(rows, column) for column in too_long}
    yield name, rows
    yield from inner.items()


def _joined(values: list[Any]) -> str:
    """Names with a semicolon are quoted, as in CSV."""
    texts = (_joined(value) if isinstance(value, list) else str(value) for value in values)
    return "; ".join('"{}"'.format(t.replace('"', '""')) if ";" in t else t for t in texts)


class _Writer:
    def __init__(self, book: Workbook, document: Mapping[str, Any]) -> None:
        self._book, self._document = book, document
        self._style = cache(lambda **traits: book.add_format(traits))

    def add_sheet(self, name: str, rows: list[Record]) -> None:
        sheet, headings = self._book.add_worksheet(self._title(name)), headings_of(rows)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for at, heading in enumerate(headings):
            sheet.set_column(at, at, _width(heading, rows))
            words = heading if name in _HEADED_BY_FIELDS else heading.replace("_", " ")
            sheet.write_string(0, at, words, self._style(bold=True, bottom=1))
        measures = [measure_of(heading, name, self._document) for heading in headings]
        dated = dated_columns(rows)
        for line, row in enumerate(rows, 1):
            if name == "summary":
                measures[1] = measure_of(row["name"], name, self._document)
            for at, heading in enumerate(headings):
                if (value := row.get(heading)) is not None:
                    value = dated[heading][value] if heading in dated else value
                    self._write(sheet, line, at, value, measures[at])

    def _write(self, sheet: Any, line: int, at: int, value: Any, measure: str | None) -> None:
        if isinstance(value, bool):
            sheet.write_boolean(line, at, value)
        elif isinstance(value, int | float):
            sheet.write_number(line, at, value, self._number_style(measure, value))
        elif isinstance(value, datetime):
            sheet.write_datetime(
                line, at, value, self._style(num_format=_TIME if value.tzinfo else _DAY)
            )
        elif text := _joined(value) if isinstance(value, list) else value:
            if len(text) > _LONGEST_CELL:
                raise InputError(f"a sheet cannot hold the text {text[:40]!r}; write .csv")
            # The prefix keeps it text once it is edited.
            style = self._style(quote_prefix=True) if text[0] in "=+-@#" else None
            if text.startswith("<r>") and text.endswith("</r>"):  # else it is taken for markup
                sheet.write_rich_string(line, at, "<", "r", text[2:])
            else:
                sheet.write_string(line, at, text, style)

    def _number_style(self, measure: str | None, value: float) -> Any:
        if measure == "share":
            return self._style(num_format="0.0%" if abs(value) >= 1e-3 or not value else "0.0000%")
        if measure is None:
            return None
        digits = "#,##0" if value % 1 == 0 else "#,##0.00" if abs(value) >= 1 else "General"
        unit = re.sub(r'["\\;\x00-\x1f]', "", self._document.get("units", {}).get(measure, ""))[:40]
        return self._style(num_format=f'{digits} "{unit}"' if unit else digits)

    def _title(self, name: str) -> str:
        stem = re.sub(r"[^\w -]", "_", _TITLES.get(name, name))[:_LONGEST_TITLE]
        taken = {title.lower() for title in self._book.sheetnames}
        title, number = stem, 1
        while title.lower() in taken:
            number += 1
            title = f"{stem[: _LONGEST_TITLE - 4]} {number}"
        return title


def _width(heading: str, rows: list[Record]) -> int:
    values = (row.get(heading) or "" for row in rows[:_ROWS_MEASURED])
    widest = max(14 if isinstance(value, int | float) else len(str(value)) for value in values)
    return min(max(widest + 2, len(heading) + 4, _WIDTHS.start), _WIDTHS.stop)
