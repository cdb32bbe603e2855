"""Traffic matrices: rows are sources and columns are targets, unless labelled otherwise."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

from planner.formats import limits
from planner.formats.draft import Draft
from planner.formats.fields.headers import Column, squeezed, words_of
from planner.formats.tables.demands import read_sizes
from planner.formats.tables.doubts import doubts_of_points
from planner.formats.tables.layout import FROM, NO_TRAFFIC, TO, Cell, is_rate
from planner.formats.tables.spellings import folded, node_names
from planner.formats.tables.table import Table, rows_with, trimmed
from planner.formats.tables.tidying import is_total, with_unit_of
from planner.formats.text.source import Line
from planner.formats.text.units import Hinted, unit_in, units_mentioned
from planner.model.errors import InputError

_UNKNOWN = {"n/a", "N/A", "na", "NA"}
_TARGETS_DOWN = re.compile(
    r"\brows? (are |is )?(the )?(dest|target|egress|to\b)|"
    r"\bcol(umn)?s? (are |is )?(the )?(source|origin|ingress|from\b)|"
    r"\b((destination|target)s? (in|by|on) (the )?row|(source|origin)s? (in|by|on) (the )?col)"
)


def add_matrix(draft: Draft, table: Table) -> None:
    if not draft.nodes:
        raise InputError(f"{table.file}: a traffic matrix needs the file of links beside it")
    table = _with_unit(_without_notes(draft, table))
    at = table.layout.names
    beside = range(at) if table.layout.names_follow else range(at + 1, len(table.headings))
    labels = table.columns[at]
    names = node_names(draft, table.file, [*(table.headings[i] for i in beside), *labels])
    totals = {c for c, name in names.items() if name not in draft.nodes and is_total(name)}
    across = {i: names[table.headings[i]] for i in beside if table.headings[i] not in totals}
    remarks = [
        across.pop(i) for i in list(across) if _is_remarks(draft, across[i], table.columns[i])
    ]
    down = {row: names[label] for row, label in enumerate(labels) if label not in totals}
    _check_labels(draft, [(name, table.place()) for name in across.values()])
    _check_labels(draft, [(name, table.locate(row)) for row, name in down.items()])
    rows, heads, typed = _filled_cells(draft, table, down, across)
    _note_doubts(draft, table, list(across))

    lines = table.lines_only()

    def locate(index: int) -> Line:
        return lines.locate(rows[index])

    sizes, sizeless = read_sizes(table.cells(draft, list(across)), Column("size", 0), typed, locate)
    ends = [list(map(down.__getitem__, rows)), heads]
    is_turned = _has_targets_in_rows(draft, table)
    sources, targets = ends[::-1] if is_turned else ends
    odd = {index: {"source": sources[index], "target": targets[index]} for index in sizeless}
    taken_for = f"a traffic matrix, {'to' if is_turned else 'from'} each row's node"
    draft.account_for(table.file, taken_for, unused=remarks)
    draft.add_demand_columns(sources, targets, sizes, locate, odd=odd)


def mirrors_links(table: Table, linked: Iterable[tuple[str, str]]) -> bool:
    """Whether figures stand only where links do, and agree both ways, as capacities would."""
    joined = {frozenset(map(folded, pair)) for pair in linked}
    nodes = set().union(*joined)
    labels = [folded(str(label)) for label in table.columns[table.layout.names]]
    figure_of: dict[frozenset[str], str] = {}
    for heading, cells in zip(map(folded, table.headings), table.columns, strict=True):
        for label, cell in zip(labels, cells, strict=True) if heading in nodes else ():
            pair, text = frozenset((label, heading)), str(cell).strip().lower()
            if label not in nodes or label == heading or text.strip("0.,") in NO_TRAFFIC:
                continue
            if pair not in joined or figure_of.setdefault(pair, text) != text:
                return False
    return True


def _is_remarks(draft: Draft, heading: str, cells: Sequence[Cell]) -> bool:
    if not heading or heading in draft.nodes:
        return False
    return not any(is_rate(str(cell).strip()) for cell in cells)


def _filled_cells(
    draft: Draft, table: Table, down: dict[int, str], across: dict[int, str]
) -> tuple["array[int]", list[str], list[Cell]]:
    """Return the row, the column's node and the content of each cell that holds traffic."""
    rows = array("q")
    heads: list[str] = []
    typed: list[Cell] = []
    nodes = list(across.values())
    position = {name: index for index, name in enumerate(nodes)}
    unknown = [index for index, name in enumerate(nodes) if name not in draft.nodes]
    for row, cells in enumerate(zip(*(table.columns[index] for index in across), strict=True)):
        if (name := down.get(row)) is None:
            continue
        filled = [str(cell).strip().lower() not in NO_TRAFFIC for cell in cells]
        if name in position and trimmed(cells[position[name]]) in (0, "0"):
            filled[position[name]] = False
        for index in unknown if name in draft.nodes else range(len(cells)):
            if filled[index] and not (name and nodes[index]):
                cause = f"{trimmed(cells[index])!r} stands in a row or column without a name"
                draft.fault(table.locate(row), cause)
            filled[index] = False
        heads += compress(nodes, filled)
        typed += compress(cells, filled)
        rows += array("q", [row]) * (len(typed) - len(rows))
        limits.require_at_most(len(typed), limits.MOST_DEMANDS, "demands", table.locate(row))
    return rows, heads, typed


def _without_notes(draft: Draft, table: Table) -> Table:
    """Leave out closing lines of one cell that names no node."""
    notes: dict[int, str] = {}
    for row in reversed(range(len(table))):
        label, *others = list(filter(None, table.texts(row))) or [""]
        if others or label in draft.nodes or " " not in label:
            break
        notes[row] = label
        draft.warnings.append(f"{table.locate(row)}: skipped as a note or total: {label!r}")
    return with_unit_of(list(notes.values()), table).without(notes)


def _with_unit(table: Table) -> Table:
    corner = table.headings[table.layout.names]
    mentioned = map(Hinted, units_mentioned(corner))
    return replace(table, unit=unit_in([f"({corner})"]) or next(mentioned, table.unit))


def _has_targets_in_rows(draft: Draft, table: Table) -> bool:
    corner = table.headings[table.layout.names]
    above = [squeezed(title) for title in table.captions.titles[-1:]]
    aside = [squeezed(str(cell)) for cell in table.columns[0]] if table.layout.names else []
    if any(re.fullmatch(FROM, label) for label in above):
        return any(re.fullmatch(TO, label) for label in (*aside, squeezed(corner)))
    # A\B names rows, then columns; "To/From" may say just that there are both.
    is_turned = "\\" in corner and bool(re.fullmatch(f"({TO})({FROM})", squeezed(corner)))
    if re.fullmatch(f"({TO})({FROM})?", squeezed(corner)):
        way = "its column's node to its row's" if is_turned else "its row's node to its column's"
        draft.warnings.append(f"{table.place()}: under {corner!r}, each figure runs from {way}")
    elif said := [x for x in table.captions.titles if _TARGETS_DOWN.search(words_of(x))]:
        draft.warnings.append(
            f"{table.file}: each figure is read from its row's node to its column's, though "
            f"{said[0][:80]!r} may say otherwise; To\\From in the corner turns them round"
        )
    return is_turned


def _note_doubts(draft: Draft, table: Table, figures: list[int]) -> None:
    corner = table.headings[table.layout.names]
    captions = table.captions._replace(titles=[*table.captions.titles, f"({corner})"])
    if doubt := captions.doubt_of_unit(table.unit or draft.options.unit):
        draft.warnings.append(f"{table.file}: {doubt}")
    if not draft.options.decimal:
        draft.warnings += doubts_of_points(table, figures)
    for index in figures:
        cells, labels = table.columns[index], table.columns[table.layout.names]
        gaps = rows_with(cells, _UNKNOWN) if not _UNKNOWN.isdisjoint(cells) else []
        if gaps := [row for row in gaps if str(labels[row]).strip() != table.headings[index]]:
            cause = f"{cells[gaps[0]]!r} is read as no traffic, here and wherever it stands"
            draft.warnings.append(f"{table.locate(gaps[0])}: {cause}")
            break
    if _is_half_filled(table, figures):
        draft.warnings.append(
            f"{table.file}: only one side of the diagonal is filled, so each pair has traffic one "
            "way; if it flows both ways, fill the other side too"
        )


def _is_half_filled(table: Table, figures: list[int]) -> bool:
    labels = [str(label).strip() for label in table.columns[table.layout.names]]
    row_of = {label: row for row, label in enumerate(labels)}
    filled = {True: 0, False: 0}
    for index in figures:
        if (diagonal := row_of.get(table.headings[index])) is not None:
            column = table.columns[index]
            for is_upper, part in ((True, column[:diagonal]), (False, column[diagonal + 1 :])):
                filled[is_upper] += len(part) - part.count("") - part.count("-")
    pairs = len(figures) * (len(figures) - 1) // 2
    return min(filled.values()) == 0 and max(filled.values()) >= max(3, 0.75 * pairs)


def _check_labels(draft: Draft, labels: list[tuple[str, Line]]) -> None:
    seen = set()
    for name, where in labels:
        if name in seen:
            draft.fault(where, f"the matrix lists {name!r} twice")
        elif name:
            draft.require("node", [name], draft.nodes, where)
            seen.add(name)
