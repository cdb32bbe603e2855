"""Excel's .xls files, as it wrote them until 2007."""

import io
from collections.abc import Callable
from typing import Any

import xlrd

from planner.formats.tables.layout import Cell
from planner.formats.tables.workbooks.sheet import Merged, Sheet, cell_of


def read_sheets(name: str, content: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    return [_sheet(name, book, title) for title in book.sheet_names() if wanted(title)]


def _sheet(name: str, book: Any, title: str) -> Sheet:
    own = book.sheet_by_name(title)
    sheet = Sheet(name, title, bool(own.visibility))
    for line, cells in enumerate(own.get_rows(), 1):
        sheet.add_row(line, [_value(book, cell) for cell in cells])
        styles = [book.xf_list[cell.xf_index] for cell in cells if cell.value != ""]
        if styles and all(book.font_list[style.font_index].struck_out for style in styles[:2]):
            sheet.apart[line] = "struck through"
    sheet.apart |= {row + 1: "hidden" for row, info in own.rowinfo_map.items() if info.hidden}
    sheet.hidden_columns = {column for column, info in own.colinfo_map.items() if info.hidden}
    sheet.merged = [Merged(top + 1, end, column) for top, end, column, _ in own.merged_cells]
    book.unload_sheet(title)
    return sheet


def _value(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
    return cell_of(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
