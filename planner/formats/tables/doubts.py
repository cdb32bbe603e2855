"""What in the cells of a list could make an answer wrong, and is therefore named."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from planner.formats.fields import words
from planner.formats.fields.cells import RATES
from planner.formats.fields.choices import BOTH_WAYS, rivalry
from planner.formats.fields.headers import columns_of, words_of
from planner.formats.fields.risk_groups import groups_in, likely_list
from planner.formats.tables.layout import Cell, is_rate
from planner.formats.tables.listing import Listing
from planner.formats.tables.table import Table, rows_with
from planner.formats.tables.times import doubts_of_time
from planner.formats.text.units import unit_named
from planner.model.messages import option
from planner.model.wording import counted

_GROUPED = re.compile(r"(?m)^ *[1-9]\d{0,2}\.\d{3}(?![\d.,eE])")
_NOT_GROUPED = re.compile(r"(?m)\.(?!\d{3}(?!\d))|^ *-?0\.|\d{4}\.|\d,\d|\.\d{3}\.")
_PLACEHOLDERS = {"tbd", "tbc", "n/a", "?", "??", "???", "-", "unknown", '"', "''", "〃", "ditto"}
_OF_BUNDLES = re.compile(r"\b(lag|bundle|port ?channel|aggregate)( id| name)?$")
_LOOKED_AT = 1000


def note_doubts(listing: Listing) -> None:
    draft, table, heading_of = listing.draft, listing.table, listing.heading_of
    if not len(table):
        draft.warnings.append(f"{table.file}: no {listing.kind}s follow the header")
    rated = [name for name, c in listing.columns.items() if c.figure in RATES]
    if listing.kind == "link" and not rated and draft.options.capacity is None:
        draft.fault(
            table.place(),
            f"no heading of {table.headings[:20]} means capacity or traffic; name one with "
            f"{option('columns', 'capacity=NAME')}, or for demands with "
            f"{option('columns', 'size=NAME')}. If these are links and no column holds their "
            f"capacity, {option('capacity')} gives one to all",
        )
    if listing.kind == "demand" and len(table) and not rated:
        choice = option("columns", "size=NAME")
        cause = f"no heading of {table.headings[:20]} means traffic; name one with {choice}"
        draft.fault(table.place(), cause)
    columns = [listing.columns[heading] for heading in rated]
    if any(not (column.unit or column.unit_heading) for column in columns):
        doubt = table.captions.doubt_of_unit(table.unit or draft.options.unit)
        draft.warnings += [f"{table.file}: {doubt}"] if doubt else []
    if not draft.options.decimal:
        figures = table.numeric(draft, listing.kind) if listing.kind != "node" else []
        draft.warnings += doubts_of_points(table, figures)
    for heading in rated:
        if line := table.merged.get(table.headings.index(heading)):
            cause = f"each row that a merged cell of {heading!r} spans gets its whole figure"
            draft.warnings.append(f"{table.place(line)}: {cause}")
    draft.warnings += [*_second_figures(listing), *_gaps(listing)]
    draft.warnings += _telling_cells(listing, has_rate=bool(rated) or listing.kind == "node")
    if "source" in heading_of and "target" in heading_of:
        draft.warnings += doubts_of_time(listing)
    if listing.kind == "link":
        draft.warnings += [*_placeholders(listing), *_spaced_groups(listing)]
        draft.warnings += _members_apart(listing)


def doubts_of_points(table: Table, figures: Sequence[int]) -> Iterator[str]:
    """Name a 10.000 that nothing else settles. Between commas it is a fraction, as programs write
    it, unless whole numbers beside it have no such zeros, or no figure needs its three places.
    """
    found: list[tuple[int, str]] = []
    samples = (_texts(table.columns[index][:_LOOKED_AT]) for index in figures)
    are_round = not any(re.search(r"\.\d(?!00)", sample) for sample in samples)
    for index in figures if table.separator != ";" else ():
        column = table.columns[index]
        if _NOT_GROUPED.search(_texts(column[:_LOOKED_AT])):
            return
        if _NOT_GROUPED.search(text := _texts(column)):
            return
        grouped = _GROUPED.findall(text)
        if table.separator == ",":
            is_odd = are_round or re.search(r"(?m)^[1-9]\d{0,2}(?![\d.])", text)
            grouped = [numeral for numeral in grouped if is_odd and numeral.endswith("0")]
        found += [(index, numeral.strip()) for numeral in grouped[:1]]
    for index, numeral in found[:1]:
        cells = (str(cell).strip() for cell in table.columns[index])
        row = next(row for row, text in enumerate(cells) if text.startswith(numeral))
        yield (
            f"{table.locate(row)}: {numeral!r} is read as {float(numeral):g}, not "
            f"{numeral.replace('.', '')}; settle it with {option('decimal', 'point')} or "
            f"{option('decimal', 'comma')}"
        )


def _texts(cells: Sequence[Cell]) -> str:
    return "\n".join(cell for cell in cells if isinstance(cell, str))


def _second_figures(listing: Listing) -> Iterator[str]:
    """A column headed by a field's own name is taken without doubt; name another that it hides."""
    for heading in listing.unused:
        column = columns_of(listing.kind, [heading], {}).get(heading)
        if column and column.field in ("metric", "length", "max_length"):
            taken = listing.heading_of.get(column.field)
            if taken and listing.columns[taken].rank >= 0 and not listing.columns[taken].rival:
                yield f"{listing.table.place()}: {rivalry({taken: (column.field, heading)})}"


def _gaps(listing: Listing) -> Iterator[str]:
    for heading, column in listing.columns.items():
        is_state = column.field == "in_service" and not column.is_opposite
        if heading in listing.typed and (is_state or column.field in ("cost", "length", "metric")):
            cells = listing.typed[heading]
            gaps = rows_with(cells, set(filter(words.says_nothing, set(cells))))
            if 0 < len(gaps) < len(cells):
                rows = f"{listing.table.locate(gaps[0])}: {counted(len(gaps), listing.kind)}"
                if is_state:
                    yield f"{rows} with nothing under {heading!r} taken to be in service"
                else:
                    yield f"{rows} without a {column.field} got 1"


def _telling_cells(listing: Listing, has_rate: bool) -> Iterator[str]:
    """An unused column may give itself away by what it holds."""
    table, kind = listing.table, listing.kind
    named = [listing.heading_of["id"]] if kind == "link" and "id" in listing.heading_of else []
    for heading in (*listing.unused, *named):
        column = listing.typed.get(heading, ())
        cells = [cell for cell in dict.fromkeys(column) if isinstance(cell, str) and cell]
        if not (cells := cells[:_LOOKED_AT] if kind == "demand" else cells):
            continue
        if stop := next(filter(words.is_stop, cells), None):
            yield (
                f"{table.locate(column.index(stop))}: {heading!r} says {stop[:60]!r}, but the "
                f"{kind} counts; a column headed Status, with up or down, would settle that"
            )
        elif heading in named:
            continue
        elif kind == "link" and "direction" not in listing.heading_of and _say_one_way(cells):
            if not listing.draft.options.direction:
                choice = option("columns", f"direction={heading}")
                cause = f"{heading!r} holds directions, but is not used; {choice} takes it"
                yield f"{table.place()}: {cause}"
        elif kind == "demand" and (both := next(filter(BOTH_WAYS.match, cells), None)):
            cause = f"{heading!r} says {both[:60]!r}, but each demand runs one way, as listed"
            yield f"{table.locate(column.index(both))}: {cause}"
        elif all(len(cell) > 2 and unit_named(cell) for cell in cells):
            choice = option("columns", f"unit={heading}")
            yield f"{table.place()}: {heading!r} holds units, but is not used; {choice} takes it"
        elif not has_rate and is_rate(cells[0]) and re.search("[A-Za-z]", cells[0]):
            choice = option("columns", f"{'size' if kind == 'demand' else 'capacity'}={heading}")
            yield f"{table.place()}: {heading!r} holds rates, but is not used; {choice} takes it"


def _say_one_way(cells: list[str]) -> bool:
    directions = set(map(words.direction, cells))
    return "directed" in directions and directions <= {"directed", "duplex", "shared"}


def _placeholders(listing: Listing) -> Iterator[str]:
    for end in ("source", "target"):
        column = listing.typed.get(listing.heading_of.get(end, ""), ())
        stand_ins = {cell for cell in set(column) if str(cell).strip().lower() in _PLACEHOLDERS}
        for row in rows_with(column, stand_ins)[:1]:
            cause = f"{column[row]!r} is read as one node, which joins all the links that name it"
            yield f"{listing.table.locate(row)}: {cause}"
            return


def _members_apart(listing: Listing) -> Iterator[str]:
    """Routers see one next hop in a bundle, however many rows list its members."""
    ends = [listing.typed.get(listing.heading_of.get(end, ""), ()) for end in ("source", "target")]
    for heading in (x for x in listing.unused if _OF_BUNDLES.search(words_of(x))):
        rows = Counter(zip(*ends, listing.typed.get(heading, ()), strict=False))
        for (source, target, name), count in rows.items():
            if count > 1 and not words.says_nothing(name) and words.flag(name) is not False:
                yield (
                    f"{listing.table.place()}: the {count} rows of {heading} {name!r} from "
                    f"{source!r} to {target!r} are links of their own; a bundle is one row, with "
                    "a column Members"
                )
                return


def _spaced_groups(listing: Listing) -> Iterator[str]:
    column = listing.typed.get(listing.heading_of.get("srlgs", ""), ())
    cells = [cell for cell in dict.fromkeys(column) if isinstance(cell, str)]
    if any(re.search(r"[;|,\[]", cell) for cell in cells):
        return
    if name := likely_list(group for cell in cells for group in groups_in(cell)):
        row = next(row for row, cell in enumerate(column) if name in str(cell))
        yield f"{listing.table.locate(row)}: {name!r} is read as one SRLG; part several with ;"
