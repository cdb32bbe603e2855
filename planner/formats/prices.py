"""What can be bought, as people write it: 100G:15000+12/km, or a price list."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from planner.formats.draft import Draft
from planner.formats.fields.figures import Formatted
from planner.formats.fields.headers import split_heading, squeezed
from planner.formats.options import ReadOptions
from planner.formats.reading import WORKBOOK_STARTS, is_frame
from planner.formats.tables.delimited import split_rows
from planner.formats.tables.layout import Row
from planner.formats.tables.workbooks import sheets_in
from planner.formats.tables.workbooks.sheet import Sheet
from planner.formats.text import numerals
from planner.formats.text.source import Line, decoded, file_content, unpacked
from planner.formats.text.units import scaled, unit_in
from planner.model import fields
from planner.model.errors import InputError
from planner.model.fields import BadValue
from planner.model.messages import marked, option
from planner.model.wording import listed

_EXPECTED = "expected a price list under a header such as name,capacity,cost,cost per km,link"
_MOST_ROWS = 20_000
_ROWS_ABOVE = 20
_SIGNS = {"€": "EUR", "£": "GBP", "$": "$", "¥": "¥", "₹": "INR"}
_CURRENCY = rf"[{''.join(_SIGNS)}]|(?<![A-Za-z])[A-Z]{{3}}(?![A-Za-z])"
_AMOUNT = r"[-+]?[\d.][\d.,'\s]*?(?:[eE][-+]?\d{1,3})?"
_MONEY = re.compile(rf"({_CURRENCY})?\s*({_AMOUNT})\s*([kKM])?\s*({_CURRENCY})?")
_MODULE = re.compile(r"(?:([^=]+)=)?([^:=]+):([^+/]*)(?:(?:(?<=:)|\+)([^+/]+)/\s*km)?")
_PRICE = "(unit|list|fixed|module)?(cost|price|capex)s?(each|per(unit|module))?"
_HEADINGS = {
    "per_km": re.compile(f"({_PRICE})?(per)?(km|kilomet(re|er))({_PRICE})?"),
    "cost": re.compile(_PRICE),
    "capacity": re.compile("(module|port|line)?(capacity|size|speed|bandwidth|rate)"),
    "name": re.compile("(module|product|item|part|sku|type)?(name)?"),
    "link": re.compile("(link|circuit)(id|name)?"),
    "currency": re.compile("currency|ccy"),
}
_REMARKS = re.compile("(note|comment|remark|description|vendor|supplier)s?")


class Offer(NamedTuple):
    """`capacity` is in `unit`, or else in the network's. Without a `link`, any may have it."""

    name: str
    capacity: float
    unit: str | None
    cost: float
    per_km: float
    currency: str
    link: str
    where: str


def offers_of(modules: Iterable[str], table: str | None) -> list[Offer]:
    """Read the options `module` and `prices`."""
    typed = (text.strip() for each in modules for text in re.split(r";|,\s", each))
    offers = [_typed(text) for text in typed if text]
    return offers + (_listed("the price list", table) if table else [])


def price_list_text(given: Any) -> str:
    """Return a file or a frame as the option `prices` holds it. Several lines are a table."""
    if is_frame(given):
        named = given.reset_index() if given.index.name else given
        offers = _listed("<prices>", named.to_csv(index=False), ".")
    elif not isinstance(given, str | os.PathLike):
        raise InputError(f"{option('prices')}: expected a file's name, a table or a pandas frame")
    elif isinstance(given, str) and "\n" in given:
        return given
    else:
        offers = _in_file(os.fspath(given), file_content(given))
    return as_table(offers)


def as_table(offers: Iterable[Offer]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("name", "capacity", "cost", "cost per km", "currency", "link"))
    for x in offers:
        capacity = f"{_plain(x.capacity)} {x.unit or ''}".strip()
        writer.writerow((x.name, capacity, _plain(x.cost), _plain(x.per_km), x.currency, x.link))
    return text.getvalue()


def currency_named(text: str) -> str:
    text = text.strip()
    return _SIGNS.get(text, text.upper() if len(text) == 3 else text)


def distinct_currencies(named: Iterable[str]) -> set[str]:
    """A dollar sign goes with whichever dollar is named."""
    found = set(filter(None, named))
    return found - {"$"} if any(code.endswith("D") for code in found) else found


def _plain(amount: float) -> str:
    """1.125 could be thousands; 1.1250 cannot."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{amount:.12f}".rstrip("0").rstrip("."))


def _typed(text: str) -> Offer:
    where = option("module", text)
    if not (match := _MODULE.fullmatch(text)) or not (match[3].strip() or match[4]):
        raise InputError(f"{where}: expected CAPACITY:COST, as 100G:15000 or 100G:9000+12/km")
    names = ("name", "capacity", "cost", "per_km")
    cells = dict(zip(names, match.groups(""), strict=True))
    may_be_thousands = re.search(r",|\.\d\d0(?!\d)", text)  # nobody types 15 as 15.000
    return _offer(cells, {}, None if may_be_thousands else ".", where)


def _in_file(name: str, content: bytes) -> list[Offer]:
    content = unpacked(name, content)
    if not content.startswith(WORKBOOK_STARTS):
        return _listed(name, decoded(name, content, None, []))
    sheets = sheets_in(Draft(ReadOptions.parse({})), name, content)
    found = [x for x in sheets if not x.is_hidden and _header_in(x.rows) is not None]
    found = [x for x in found if re.search("(?i)pric|module", x.title)] or found
    if len(found) != 1:
        several = f"{listed(repr(x.title) for x in found)} may hold the prices; keep one"
        raise InputError(f"{name}: {several if found else _EXPECTED}")
    return offers_on(found[0])


def offers_on(sheet: Sheet) -> list[Offer]:
    if sheet.fault:
        raise InputError(sheet.fault)
    if _header_in(sheet.rows) is None:
        raise InputError(f"{sheet.place}: {_EXPECTED}")
    for line in (row.line for row in sheet.rows if row.line in sheet.apart):
        raise InputError(f"{Line(sheet.place, line)}: the row is {sheet.apart[line]}; delete it")
    return list(_offers(sheet.place, sheet.rows, None))


def _listed(name: str, text: str, mark: str | None = None) -> list[Offer]:
    for separator in "\t;,|":
        rows: list[Row] = []
        with suppress(InputError):
            rows = split_rows(name, text.lstrip("\ufeff"), separator)
        if _header_in(rows) is not None:
            return list(_offers(name, rows, mark))
    split_rows(name, text, ",")  # names a stray quote
    raise InputError(f"{Line(name, 1)}: {_EXPECTED}")


def _field(heading: object) -> str | None:
    text = str(heading)
    if re.search(r"(?i)(/|per) ?km\b", text):
        text = re.sub(r"[()\[\]]", " ", text)
    words = squeezed(re.sub(rf"\(.*\)|\[.*\]|(?<=\W)(?:{_CURRENCY})", "", text.replace("_", " ")))
    spellings = filter(None, (words, squeezed(split_heading(text).name)))
    fitting = (name for x in spellings for name, form in _HEADINGS.items() if form.fullmatch(x))
    return next(fitting, None)


def _header_in(rows: Sequence[Row]) -> int | None:
    for at, row in enumerate(rows[:_ROWS_ABOVE]):
        known = set(map(_field, row.cells))
        if known & {"capacity", "name"} and known & {"cost", "per_km"}:
            return at
    return None


def _offers(file: str, rows: Sequence[Row], mark: str | None) -> Iterator[Offer]:
    start = _header_in(rows) or 0
    line, header = rows[start]
    body = [
        row
        for row in rows[start + 1 :]
        if row.cells != header and not str(row.cells[0]).lstrip().startswith("#")
    ]
    if not 0 < len(body) <= _MOST_ROWS:
        raise InputError(f"{Line(file, line)}: expected 1 to {_MOST_ROWS:,} prices below this")
    columns = _columns(header, body, Line(file, line))
    headings = {name: str(header[at]) for name, at in columns.items()}
    headings["title"] = " ".join(str(cell) for row in rows[:start] for cell in row.cells)
    figures = [at for name, at in columns.items() if name in ("capacity", "cost", "per_km")]
    texts = (x for row in body for at in figures for x in row.cells[at : at + 1] if type(x) is str)
    marks = numerals.marks_shown(texts)
    mark = mark or (marks.pop() if len(marks) == 1 else None)
    for line, cells in body:
        if any(str(cell).strip() for cell in cells[len(header) :]):
            cause = f"{len(cells)} cells under {len(header)} headings"
            raise InputError(f"{Line(file, line)}: {cause}; quote cells that hold the separator")
        own = {name: cells[at] for name, at in columns.items() if at < len(cells)}
        yield _offer(own, headings, mark, str(Line(file, line)))


def _columns(header: Sequence[Any], body: Sequence[Row], where: Line) -> dict[str, int]:
    """Any other column is refused: it may be a further cost, or narrow down a price."""
    columns: dict[str, int] = {}
    for at, heading in enumerate(header):
        is_empty = not any(str(x).strip() for row in body for x in row.cells[at : at + 1])
        if is_empty or _REMARKS.fullmatch(squeezed(str(heading))):
            continue
        if not (name := _field(heading)):
            cause = f"the column {heading!r} is not understood; delete it, or head it Notes"
            raise InputError(f"{where}: {cause}; {_EXPECTED}")
        if columns.setdefault(name, at) != at:
            raise InputError(f"{where}: {header[columns[name]]!r} and {heading!r} say the same")
    return columns


def _offer(cells: dict[str, Any], headings: dict[str, str], mark: str | None, where: str) -> Offer:
    text = {name: str(cells.get(name, "")).strip() for name in _HEADINGS}
    if not text["cost"] and ("cost" in headings or not text["per_km"]):
        raise InputError(f"{where}: the cost is missing; write 0 if there is none")
    currencies, amounts, name = {currency_named(text["currency"])}, [], "capacity"
    try:
        capacity, unit = _capacity(cells.get("capacity" if text["capacity"] else "name", ""), mark)
        for name in ("cost", "per_km"):
            amount, currency = _money(cells[name] if text[name] else 0, mark)
            thousands, usual = _money_heading(headings.get(name, ""))
            amounts.append(scaled(amount, thousands))
            currencies |= {currency, usual}
    except numerals.Ambiguous:
        cause = "may have a decimal mark or thousands; write it as 15000 or 1.5"
        raise InputError(f"{where}: {text[name]!r} {cause}") from None
    except BadValue as bad:
        raise InputError(
            f"{where}: the {name.replace('per_km', 'cost per km')} {marked(bad)}"
        ) from None
    if len(currencies := distinct_currencies(currencies)) > 1:
        raise InputError(f"{where}: it is priced in {listed(sorted(currencies))}")
    unit = unit or split_heading(headings.get("capacity", "")).unit
    unit = unit or unit_in([headings.get("title", "")])
    currency = next(iter(currencies), "")
    return Offer(
        text["name"], capacity, unit, amounts[0], amounts[1], currency, text["link"], where
    )


def _capacity(cell: Any, mark: str | None) -> tuple[float, str | None]:
    if isinstance(cell, Formatted):
        cell, mark = f"{cell.amount} {cell.unit}", "."
    amount, unit = numerals.rate(cell.strip(), mark) if isinstance(cell, str) else (cell, None)
    return fields.positive(scaled(amount)), unit


def _money(cell: Any, mark: str | None) -> tuple[float, str]:
    if isinstance(cell, Formatted):
        shown = re.search(_CURRENCY, cell.unit)
        return fields.amount(cell.value), currency_named(shown[0]) if shown else ""
    if not isinstance(cell, str):
        return fields.amount(cell), ""
    match = _MONEY.fullmatch(cell.strip()) if len(cell) <= numerals.LONGEST else None
    if not match or (match[1] and match[4]):
        raise BadValue("an amount such as 15000, 15k or 15000 EUR", cell)
    amount = numerals.number(match[2], mark or ("." if match[1] in ("$", "£") else None))
    factor = {None: 1, "M": 10**6}.get(match[3], 1000)
    return fields.amount(scaled(amount, factor)), currency_named(match[1] or match[4] or "")


def _money_heading(heading: str) -> tuple[int, str]:
    """Return the factor and the currency of "Price (kEUR)"."""
    note = re.sub(r"(?i)(/|per[ _]) ?km\b", "", " ".join(re.findall(r"[(\[](.*?)[)\]]", heading)))
    match = re.fullmatch(rf"(?:in )?([kM])? ?([{''.join(_SIGNS)}]|[A-Za-z]{{3}})?", note.strip())
    if not match:
        raise BadValue("headed by a currency alone, as Cost (EUR) or Cost (kEUR)", heading)
    outside = re.search(rf"(?<=\W)(?:{_CURRENCY})", re.sub(r"_|PER|[(\[].*", " ", heading))
    currency = match[2] or (outside[0] if outside else "")
    return {None: 1, "k": 1000, "M": 10**6}[match[1]], currency_named(currency)
