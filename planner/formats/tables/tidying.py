"""Clearing a table of what people put around their data: comments, units, totals and notes."""

import re
from dataclasses import replace

from planner.formats.draft import Draft
from planner.formats.fields.words import is_error, says_nothing
from planner.formats.tables.layout import COMMENT_SIGNS
from planner.formats.tables.table import Table, rows_with
from planner.formats.text.units import Hinted, units_mentioned
from planner.model.wording import counted

_RULE = " -–—=_:"  # what a line that only rules the table off consists of
_TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?( .*)?|sum|summe|gesamt|totaal|totale) ?(:|\(.*)?")
_NOTES_NAMED = 10


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def without_comments(draft: Draft, table: Table) -> Table:
    """Leave out rows that begin with # or the like, unless a column or a node is written so."""
    first = table.columns[0]
    if table.separator and not any(map("".join(map(str, first)).__contains__, COMMENT_SIGNS)):
        return table
    texts = {cell for cell in set(first) if isinstance(cell, str) and cell}
    marked = {cell for cell in texts if cell.startswith(COMMENT_SIGNS) and not is_error(cell)}
    if not marked:
        return table
    names = {cell for cell in marked if cell[1:2].isalnum()}
    if names != texts - (marked - names) or any(not isinstance(cell, str) for cell in first):
        names &= set(table.headings).union(*table.columns[1:])
    rows = rows_with(first, marked - names)
    if like_data := [row for row in rows if sum(map(bool, table.texts(row))) > 1]:
        count, start = counted(len(like_data), "row"), str(first[like_data[0]])[:40]
        draft.warnings.append(
            f"{table.locate(like_data[0])}: skipped {count} marked as a comment, as {start!r} is"
        )
    return with_unit_of([str(first[row]) for row in rows], table).without(set(rows))


def tidied(draft: Draft, table: Table, kind: str) -> Table:
    positions = table.positions(draft, kind)
    keys = [positions[key] for key in (("id",) if kind == "node" else ("source", "target"))]
    if kind != "node" and len(table):
        table = _with_units_row(table, keys, table.numeric(draft, kind))
    return _without_notes(draft, _without_failed_names(draft, table, keys), keys)


def with_unit_of(notes: list[str], table: Table) -> Table:
    """Heed a note such as "All figures in Mbps"."""
    units = [unit for note in notes for unit in units_mentioned(note)]
    if not units:
        return table
    captions = table.captions._replace(titles=[*table.captions.titles, *notes])
    return replace(table, unit=table.unit or Hinted(units[0]), captions=captions)


def _with_units_row(table: Table, ends: list[int], figures: list[int]) -> Table:
    """Move a row of units, right under the header, into the headings."""
    notes = [text.strip(" ()[]") for text in table.texts(0)]
    noted = [index for index in figures if not says_nothing(notes[index])]
    has_ends = all(notes[end].strip("-") for end in ends)
    if has_ends or not noted or any(char.isdigit() for note in notes for char in note):
        return table
    headings = list(table.headings)
    for index in noted:
        headings[index] += f" ({notes[index]})"
    return replace(table, headings=headings).without({0})


def _without_failed_names(draft: Draft, table: Table, keys: list[int]) -> Table:
    failed: dict[int, object] = {}
    for column in (table.columns[key] for key in keys):
        errors = set(filter(is_error, set(column)))
        failed |= {row: column[row] for row in rows_with(column, errors)}
    if failed:
        count, row = counted(len(failed), "row"), min(failed)
        cause = f"a node's name is a formula's error, such as {failed[row]}"
        draft.warnings.append(f"{table.locate(row)}: skipped {count} in which {cause}")
    return table.without(failed)


def _without_notes(draft: Draft, table: Table, keys: list[int]) -> Table:
    """Leave out totals, headings of sections and closing notes, which do not name two ends."""
    columns, last = [table.columns[key] for key in keys], len(table) - 1
    distinct = list(map(set, columns))
    suspects = {last} if len(table) else set()
    for column, cells in zip(columns, distinct, strict=True):
        suspects.update(
            rows_with(column, {cell for cell in cells if not str(cell).strip(_RULE).strip()})
        )
    has_ends = len(keys) == 2
    named = _named_in_full_rows(table, keys, suspects) if has_ends else set()
    dropped, notes = set(), []
    for row in sorted(suspects):
        texts = table.texts(row)
        label, *others = [text for text in texts if text] or [""]
        names = [texts[key] for key in keys]
        if not "".join(texts).strip(_RULE):
            dropped.add(row)
            continue
        if has_ends and all(names):  # "Total, 5 links, 740", unless Total is a node
            is_note = is_total(label) and label not in named
        elif (is_total(label) or (has_ends and label.endswith(" Total"))) and (
            has_ends or row == last
        ):
            dropped.add(row)
            continue
        else:
            is_apart = row > 0 and table.lines[row] > table.lines[row - 1] + 1
            is_lone = has_ends and not others and (is_apart or label not in named)
            is_note = is_lone or (row == last and not any(names))
        if is_note:
            dropped.add(row)
            notes.append((row, label))
    for row, label in notes[:_NOTES_NAMED]:
        heads_rows = 0 < row < last and row + 1 not in dropped and not is_total(label)
        below = "; the rows below it count with those above" * heads_rows
        draft.warnings.append(f"{table.locate(row)}: skipped as a note or total: {label!r}{below}")
    if len(notes) > _NOTES_NAMED:
        more = counted(len(notes) - _NOTES_NAMED, "more note")
        draft.warnings.append(f"{table.file}: skipped {more}")
    return with_unit_of([label for _, label in notes], table).without(dropped)


def _named_in_full_rows(table: Table, keys: list[int], suspects: set[int]) -> set[str]:
    if len(suspects) == 1 and all(texts := table.texts(len(table) - 1)) and not is_total(texts[0]):
        return set()  # nothing will ask
    full = table.only_columns(keys).without(suspects)
    return {str(cell).strip() for column in full.columns for cell in set(column)}
