"""OpenDocument spreadsheets, as LibreOffice saves them."""

import io
import re
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from planner.formats import limits
from planner.formats.tables.layout import Cell
from planner.formats.tables.workbooks.sheet import Merged, Sheet, cell_of

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "style", "table", "text")
)
_ROW_BYTES = 150
_SHOWN = re.compile(r"(\d[\d.,' \xa0]*)([^\W\d_][\w/]*)?")


def read_sheets(name: str, content: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    sheets: list[Sheet] = []
    marked: set[str | None] = set()  # styles that hide a sheet, or strike a cell through
    line = column = depth = held = 0
    with ZipFile(io.BytesIO(content)).open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.require_shallow(depth, name)
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    is_hidden = element.get(f"{_TABLE}style-name") in marked
                    sheets.append(Sheet(name, element.get(f"{_TABLE}name", ""), is_hidden))
                    line, column = 1, 0
            elif element.tag == f"{_STYLE}style" and any(map(_hides_or_strikes, element)):
                marked.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-column":
                end = min(column + _count(element, "columns-repeated"), limits.MOST_COLUMNS)
                if element.get(f"{_TABLE}visibility") == "collapse":
                    sheets[-1].hidden_columns.update(range(column, end))
                column = end
            elif element.tag == f"{_TABLE}table-row":
                lines = range(line, line + _count(element, "rows-repeated"))
                if cells := _cells(sheets[-1], line, element):
                    held += len(lines) * (_ROW_BYTES + 8 * len(cells))  # a repeat is compression
                    limits.require_modest_expansion(held, len(content), name)
                    _add_rows(sheets[-1], lines, cells, element, marked)
                line = lines.stop
                element.clear()
    return [sheet for sheet in sheets if wanted(sheet.title)]


def _hides_or_strikes(properties: Element) -> bool:
    is_struck = properties.get(f"{_STYLE}text-line-through-style", "none") != "none"
    return is_struck or properties.get(f"{_TABLE}display") == "false"


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _cells(sheet: Sheet, line: int, row: Element) -> list[Cell]:
    cells: list[Cell] = []
    column = 0
    for element in row:
        value, times = _value(sheet, line, element), _count(element, "columns-repeated")
        if value != "":
            limits.require_at_most(column + times, limits.MOST_COLUMNS, "columns", sheet.file)
            cells += [""] * (column - len(cells)) + [value] * times
            if (span := _count(element, "rows-spanned")) > 1:
                sheet.merged.append(Merged(line, line + span - 1, column))
        column += times
    return cells


def _add_rows(
    sheet: Sheet, lines: range, cells: list[Cell], row: Element, marked: set[str | None]
) -> None:
    visibility = row.get(f"{_TABLE}visibility", "visible")
    sheet.is_filtered |= visibility == "filter"
    styles = [element.get(f"{_TABLE}style-name") for element in row if len(element)]
    is_struck = bool(styles) and marked.issuperset(styles[:2])
    for line in lines:
        sheet.add_row(line, list(cells))
        if visibility != "visible" or is_struck:
            sheet.apart[line] = "struck through" if visibility == "visible" else "hidden"


def _value(sheet: Sheet, line: int, element: Element) -> Cell:
    shown = "\n".join("".join(_pieces(part)) for part in element.findall(f"{_TEXT}p"))
    kind = element.get(f"{_OFFICE}value-type")
    if kind is None and not element.findall(f"{_TEXT}p") and element.get(f"{_TABLE}formula"):
        sheet.fault = f"{sheet.place}, line {line}: a formula has no stored value"
    if kind in ("date", "boolean"):
        return element.get(f"{_OFFICE}{kind}-value", shown)
    if kind not in ("float", "percentage", "currency") or shown.startswith(("#", "Err:")):
        return shown
    value, parts = float(element.get(f"{_OFFICE}value", "nan")), _SHOWN.fullmatch(shown.strip())
    if not parts or not parts[2]:
        return cell_of(value, "0" * len(shown) if re.fullmatch(r"0\d+", shown) else "")
    return cell_of(value, f'0{"," * _thousands_hidden(value, parts[1])}"{parts[2]}"')


def _thousands_hidden(value: float, shown: str) -> int:
    """A format may show 2500 as 2.5 G."""
    whole = re.match(r"\d+(?:\D\d{3}(?!\d))*", shown)
    digits = re.sub(r"\D", "", whole[0] if whole else "").lstrip("0")
    return max(0, (len(str(int(value))) - len(digits)) // 3)


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ("" if element.tag != f"{_TEXT}s" else " ")
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
