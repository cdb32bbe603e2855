"""Which sheets of a workbook belong to the network. Each that is passed over is named."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from planner.formats.draft import Draft
from planner.formats.fields.headers import columns_of, words_of
from planner.formats.tables import EXPECTED, add_table
from planner.formats.tables.captions import Captions, kind_spoken_of, other_subject
from planner.formats.tables.correcting import corrected_table, is_skipped
from planner.formats.tables.kinds import kind_of
from planner.formats.tables.layout import Cell, find_layout
from planner.formats.tables.spellings import folded
from planner.formats.tables.table import Table
from planner.formats.tables.workbooks.price_sheets import keep_prices
from planner.formats.tables.workbooks.sheet import Sheet
from planner.formats.tables.workbooks.shown import as_shown, table_on
from planner.formats.text.units import units_mentioned
from planner.model.errors import InputError
from planner.model.messages import option

_UPKEEP = re.compile(
    r"contacts?|change ?(log|history|records?|requests?)|^changes$|revisions?$|"
    r"^((version|document) )?history$|^versions$|audit|^log$|escalation|amendments"
)
_PROSE = re.compile(r"notes?$|read ?me|cover|legend|instructions|glossary|about|contents|help")
_OF_NODES = re.compile(r"node|site|router|pop|location|device|cities")
_NOT_TODAY = re.compile(
    r"\b(old|backup|bak|copy|archived?|previous|planned|future|proposed|decom\w*|draft|scenario|"
    r"option|what if|retired|obsolete)\b"
)
_PRICES = "it seems to hold prices"


class _Found(NamedTuple):
    sheet: Sheet
    table: Table
    kind: str


def add_sheets(draft: Draft, name: str, sheets: list[Sheet]) -> None:
    is_chosen = bool(draft.options.sheet_names())
    wanted = [
        s for s in sheets if (is_chosen or not s.is_hidden) and not is_skipped(draft, s.place)
    ]
    if faults := [sheet.fault for sheet in wanted if sheet.fault]:
        raise InputError(*faults)
    found = []
    for sheet in sheets:
        if not sheet.rows:
            continue
        layout = find_layout(sheet.rows, draft.own_names, draft.takes_ports)
        table = corrected_table(draft, sheet.place, sheet.rows, layout, partial(table_on, sheet))
        if table is not None:
            found.append(_Found(sheet, table, kind_of(draft, table).name))
        elif sheet.place not in draft.corrections:
            _pass_over_text(draft, sheet)
    if not found and not any(sheet.place in draft.corrections for sheet in sheets):
        raise InputError(f"{name}: no sheet holds a table; {EXPECTED}")
    if not is_chosen:
        for reason_for in (_if_hidden, _if_upkeep, _if_prices, _if_figures_only, _if_no_nodes):
            reasons = [
                None if entry.sheet.place in draft.corrections else reason_for(draft, entry, found)
                for entry in found
            ]
            for entry, reason in zip(found, reasons, strict=True):
                if reason:
                    _pass_over(draft, entry, reason)
            found = [entry for entry, reason in zip(found, reasons, strict=True) if not reason]
        draft.warnings += (f"{name}: {doubt}" for doubt in _versions(draft, found))
    for sheet, table, _ in found:
        if sheet.fault:
            raise InputError(sheet.fault)
        if sheet.is_hidden and not is_chosen and sheet.place not in draft.corrections:
            draft.warnings.append(f"{sheet.place}: read though hidden, as no other has links")
        add_table(draft, as_shown(sheet, table, draft.warnings))


def _pass_over(draft: Draft, entry: _Found, reason: str) -> None:
    sheet = entry.sheet
    choice = f"choose all the sheets that you want with {option('sheet')}"
    if reason == _PRICES:
        keep_prices(draft, sheet, f"If it lists links, {choice}" * (entry.kind == "link"))
        return
    draft.account_for(sheet.place, f"skipped, as {reason}")
    if entry.kind != "node" or not _is_aside(sheet):
        draft.warnings.append(f"{sheet.place}: skipped, as {reason}; to read it, {choice}")


def _pass_over_text(draft: Draft, sheet: Sheet) -> None:
    if Captions(sheet.title).speak_of_prices and not sheet.is_hidden:
        keep_prices(draft, sheet)
        return
    reason = "it has no known header"
    draft.account_for(sheet.place, f"skipped, as {reason}")
    if not _is_aside(sheet) and sum(len(row.cells) > 1 for row in sheet.rows) > 1:
        draft.warnings.append(f"{sheet.place}: skipped, as {reason}")
    text = " , ".join(str(cell) for row in sheet.rows[:100] for cell in row.cells[:20])
    if units := units_mentioned(text):
        draft.demand_steps.append(partial(_note_units, draft, sheet.place, units))


def _note_units(draft: Draft, place: str, units: list[str]) -> None:
    if len(units) > 1 and not draft.units.unit:
        cause = f"it speaks of {' and '.join(units)}, but all figures are read in one unit"
        draft.warnings.append(f"{place}: {cause}; put each table's unit in its heading")


def _is_aside(sheet: Sheet) -> bool:
    return any(words.search(words_of(sheet.title)) for words in (_UPKEEP, _PROSE))


def _if_hidden(draft: Draft, entry: _Found, found: list[_Found]) -> str | None:
    has_rival = any(other.kind == "link" and not other.sheet.is_hidden for other in found)
    is_needed = entry.kind == "link" and not has_rival and not draft.expects_demands
    is_only = sum(other.kind == "link" for other in found) == 1
    return "it is hidden" if entry.sheet.is_hidden and not (is_needed and is_only) else None


def _if_upkeep(draft: Draft, entry: _Found, found: list[_Found]) -> str | None:
    is_upkeep = _UPKEEP.search(words_of(entry.sheet.title))
    return "by its name it is no part of the network" if is_upkeep and len(found) > 1 else None


def _has_capacity(draft: Draft, entry: _Found) -> bool:
    return entry.kind == "link" and "capacity" in entry.table.positions(draft, "link")


def _if_prices(draft: Draft, entry: _Found, found: list[_Found]) -> str | None:
    if not entry.table.captions.speak_of_prices or kind_spoken_of([entry.sheet.title]) == "demand":
        return None
    others = [other for other in found if not other.table.captions.speak_of_prices]
    is_spare = others if draft.expects_demands else any(_has_capacity(draft, x) for x in others)
    return _PRICES if is_spare else None


def _if_figures_only(draft: Draft, entry: _Found, found: list[_Found]) -> str | None:
    """A list of distances or the like has the ends of links, but is no second set of them."""
    has_capacity = partial(_has_capacity, draft)
    if entry.kind != "link" or has_capacity(entry) or not any(map(has_capacity, found)):
        return None
    if not other_subject(entry.table.captions.own):
        fields = entry.table.positions(draft, "link").keys()
        if draft.options.capacity is not None or not fields & {"length", "metric", "cost", "srlgs"}:
            return None
    return "it has no capacities; links take their other figures from their own list only"


def _if_no_nodes(draft: Draft, entry: _Found, found: list[_Found]) -> str | None:
    """A column of names is a list of nodes only if the other sheets speak of those."""
    if entry.kind != "node" or not (ends := set(_link_ends(draft, found))):
        return None
    columns = columns_of("node", entry.table.headings, entry.table.names(draft)).values()
    is_loose = any(column.field == "id" and column.is_loose for column in columns)
    has_place = any(column.field == "x" for column in columns)
    is_loose |= not has_place and "capacity" in entry.table.positions(draft, "link")
    if not is_loose and (has_place or _OF_NODES.search(words_of(entry.sheet.title))):
        return None
    own = _node_names(draft, entry)
    listed = {name for other in found if other.kind == "node" for name in _node_names(draft, other)}
    is_whole = len(set(own)) == len(own) and ends <= (set(own) if is_loose else listed)
    if is_whole and not ends.isdisjoint(own) and not (is_loose and _has_firm_list(draft, found)):
        return None
    return "it does not list the nodes that the links join"


def _has_firm_list(draft: Draft, found: list[_Found]) -> bool:
    tables = (entry.table for entry in found if entry.kind == "node")
    columns = (c for t in tables for c in columns_of("node", t.headings, t.names(draft)).values())
    return any(column.field == "id" and not column.is_loose for column in columns)


def _node_names(draft: Draft, entry: _Found) -> list[str]:
    cells = entry.table.columns[entry.table.positions(draft, "node")["id"]]
    return [folded(str(cell)) for cell in cells if cell != ""]


def _link_ends(draft: Draft, found: list[_Found]) -> Iterator[str]:
    for table in (entry.table for entry in found if entry.kind in ("link", "either")):
        positions = table.positions(draft, "link")
        ends = zip(*(table.columns[positions[end]] for end in ("source", "target")), strict=True)
        cells: set[Cell] = {cell for pair in ends if "" not in pair for cell in pair}
        yield from (folded(str(cell)) for cell in cells)


def _versions(draft: Draft, found: list[_Found]) -> Iterator[str]:
    """Name sheets that are read together, though they seem to be alternatives."""
    for kind in ("link",) if draft.options.series else ("link", "demand"):
        titles = [entry.sheet.title for entry in found if entry.kind == kind]
        words = list(map(words_of, titles))
        years = {year for title in words for year in re.findall(r"(?<!\d)20\d\d(?!\d)", title)}
        if len(titles) > 1 and (len(years) > 1 or any(map(_NOT_TODAY.search, words))):
            yield (
                f"the {kind}s of the sheets {', '.join(map(repr, titles[:10]))} all count at once; "
                f"if they are alternatives, choose the sheets to read with {option('sheet')}"
            )
