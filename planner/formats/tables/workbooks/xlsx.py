"""Excel's .xlsx files."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.utils import column_index_from_string

from planner.formats import limits
from planner.formats.tables.workbooks.sheet import Merged, Sheet, cell_of

# What openpyxl passes over when it streams a sheet.
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>|/>)(?:<v ?/>|<v></v>)?</c>'
)
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)( [^<>]*?\bhidden="(?:1|true)"[^<>]*)')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


def read_sheets(name: str, content: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    with warnings.catch_warnings(action="ignore"):  # about styles and charts that it drops
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        archive = ZipFile(io.BytesIO(content))
        return [
            _sheet(name, own, archive.read(own._worksheet_path))
            for own in book.worksheets
            if wanted(own.title)
        ]


def _sheet(name: str, own: Any, xml: bytes) -> Sheet:
    sheet = Sheet(name, own.title, own.sheet_state != "visible", is_filtered=b"filterColumn" in xml)
    if formula := _FORMULA_WITHOUT_VALUE.search(xml):
        sheet.fault = (
            f"{sheet.place}, cell {formula[1].decode()}: the formula has no stored value; "
            "open and save the workbook in a spreadsheet program"
        )
    own.reset_dimensions()  # the stated size can be wrong either way
    for line, cells in enumerate(own.iter_rows(), 1):
        sheet.add_row(line, [_value(cell) for cell in cells])
        filled = [cell for cell in cells if cell.value is not None]
        if filled and all(cell.font.strike for cell in filled[:2]):
            sheet.apart[line] = "struck through"
    for tag, attributes in _HIDDEN.findall(xml) if b'hidden="' in xml else ():
        numbers = {key: int(n) for key, n in re.findall(rb' (r|min|max)="(\d{1,7})"', attributes)}
        if tag == b"row":
            sheet.apart[numbers.get(b"r", 0)] = "hidden"
        else:
            columns = range(numbers[b"min"] - 1, min(numbers[b"max"], limits.MOST_COLUMNS))
            sheet.count(len(columns))
            sheet.hidden_columns.update(columns)
    sheet.merged = [
        Merged(int(first), int(last), column_index_from_string(column.decode()) - 1)
        for column, first, last in _MERGED.findall(xml)
    ]
    return sheet


def _value(cell: Any) -> Any:
    value = cell.value
    return cell_of(value, cell.number_format if type(value) in (int, float) else "")
