"""Excel workbooks: each sheet is a table."""

import io
import re
import warnings
import zipfile
from pathlib import PurePath
from typing import Any

import openpyxl

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.tables import EXPECTED, add_table
from planner.formats.tables.layout import Cell, Row, find_layout
from planner.model.errors import InputError

_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>|/>)(?:<v ?/>|<v></v>)?</c>'
)


def add_workbook(draft: Draft, name: str, content: bytes) -> None:
    sheets = {t: rows for t, rows in _sheets(name, content).items() if draft.wants_sheet(t)}
    if not sheets:
        return
    layouts = {title: find_layout(rows, draft.own_names) for title, rows in sheets.items() if rows}
    if not any(layouts.values()):
        raise InputError(f"{name}: no sheet holds a table; {EXPECTED}")
    for title, layout in layouts.items():
        place, rows = f"{name}, sheet {title!r}", sheets[title]
        if layout is None:
            draft.warnings.append(f"{place}: skipped, as it has no known header")
            continue
        header = rows[layout.header]
        padding = [""] * (max(len(row.cells) for row in rows) - len(header.cells))
        rows[layout.header] = Row(header.line, [*header.cells, *padding])
        add_table(draft, place, rows, layout, [title, PurePath(name).name])


def _sheets(name: str, content: bytes) -> dict[str, list[Row]]:
    try:
        _check_archive(name, content)
        with warnings.catch_warnings(action="ignore"):  # about styles and charts that it drops
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return {sheet.title: _rows(name, sheet) for sheet in book.worksheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML layers raise
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: not a readable .xlsx workbook: {cause}") from None


def _check_archive(name: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.require_modest_expansion(size, len(content), name)
        for member in archive.namelist():
            if not member.endswith((".xml", ".rels")):
                continue
            xml = archive.read(member)
            if b"<!DOCTYPE" in xml:
                raise InputError(f"{name}: XML entities are not read")
            if formula := _FORMULA_WITHOUT_VALUE.search(xml):
                raise InputError(
                    f"{name}, {PurePath(member).stem}, cell {formula[1].decode()}: the formula "
                    "has no stored value; open and save the workbook in a spreadsheet program"
                )


def _rows(name: str, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # the stated size can be wrong either way
    rows, values = [], 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        values += len(cells)
        limits.require_at_most(line, limits.SHEET_ROWS, "rows on a sheet", name)
        limits.require_at_most(values, limits.MOST_SHEET_CELLS, "cells on a sheet", name)
        row = [_value(cell) for cell in cells]
        while row and not str(row[-1]).strip():
            row.pop()
        if row:
            rows.append(Row(line, row))
    return rows


def _value(cell: Any) -> Cell:
    value = cell.value
    if type(value) is float and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}d}"  # 007, as it is shown
    if type(value) in (int, float):
        return value
    return "" if value is None else str(value)
