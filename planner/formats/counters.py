"""Tables of counters: source, target and rate, and perhaps link and time."""

import re
from collections import Counter as Tally
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.formats.draft import Draft
from planner.formats.fields import words
from planner.formats.fields.headers import columns_of, squeezed, words_of
from planner.formats.limits import MOST_VALUES, require_at_most, within_means
from planner.formats.options import ReadOptions
from planner.formats.reading import WORKBOOK_STARTS
from planner.formats.tables.delimited import delimited_table
from planner.formats.tables.demands import read_sizes
from planner.formats.tables.frames import Frame
from planner.formats.tables.layout import Cell, find_layout
from planner.formats.tables.listing import Listing
from planner.formats.tables.table import Table, trimmed
from planner.formats.tables.tidying import tidied, without_comments
from planner.formats.tables.times import names_a_time, times_under, zones_of
from planner.formats.tables.workbooks import sheets_in
from planner.formats.tables.workbooks.shown import as_shown, table_on
from planner.formats.text.dates import read_times
from planner.formats.text.source import Line, decoded, unpacked
from planner.model import fields
from planner.model.counters import Counter, Counters
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.network import Link, Network
from planner.model.times import gaps_in
from planner.model.wording import counted, listed

_EXPECTED = (
    "expected counters under a header such as source,target,rate; "
    f"{option('counter_columns', 'source=NAME,target=NAME,rate=NAME')} maps other headings"
)
_INCOMING = re.compile(r"\b(in|inbound|input|incoming|rx|received)\b")
_IN_A_UNIT = re.compile(r"(?<=[ (_])in[ _](?=[A-Za-z])")
_NEEDED = {"source", "target", "size"}
_FIELDS = {"source": "source", "target": "target", "rate": "size", "link": "", "time": ""}


class _Row(NamedTuple):
    counter: Counter
    time: Cell | None  # None in a table without times
    rate: float
    where: Line


def read_counters(
    network: Network, files: Iterable[tuple[str, bytes] | Frame], **options: Any
) -> tuple[Counters, list[str]]:
    """Return the counters of frames or (name, content) pairs in the network's unit, and notes."""
    own = ReadOptions.parse(options).column_names()
    for name in own.keys() - _FIELDS.keys():
        raise InputError(f"{option('counter_columns')}: {unknown_name('field', name, _FIELDS)}")
    of_demands = {_FIELDS[name]: heading for name, heading in own.items() if _FIELDS[name]}
    draft = Draft(ReadOptions.parse({**options, "columns": of_demands}))
    draft.start_from(network)
    links, rows = {link.id: link for link in network.links}, list[_Row]()
    with within_means():
        for file in files:
            table = (
                file.table(draft, _EXPECTED) if isinstance(file, Frame) else _table(draft, *file)
            )
            rows += _rows(draft, table, own, links)
        if faults := [*draft.faults, *draft.units.faults()]:
            raise InputError(*faults)
        counters = _gathered(draft, rows)
    draft.warnings += _beyond_capacity(network, counters)
    return counters, [*draft.warnings, *draft.units.warnings(False)]


def _beyond_capacity(network: Network, counters: Counters) -> Iterator[str]:
    """No link carries twice its capacity, so such a rate has another unit, or is a total."""
    between: dict[frozenset[str | None], float] = defaultdict(float)
    for link in network.links:
        ways = (link.capacity, link.backward("capacity"))
        most = max(np.inf if way is None else way for way in ways)
        between[frozenset((link.source, link.target))] += most
    for counter, rate in zip(counters.counters, np.fmax.reduce(counters.rates, 1), strict=True):
        if 0 < 2 * (capacity := between[frozenset(counter[:2])]) < rate:
            yield (
                f"the counter {counter} reads {rate:g}, but the capacity there is {capacity:g}; "
                "are the counters rates, and in the links' unit?"
            )
            return


def _table(draft: Draft, name: str, content: bytes) -> Table:
    content = unpacked(name, content)
    if not content.startswith(WORKBOOK_STARTS):
        text = decoded(name, content, draft.options.encoding, draft.warnings)
        return delimited_table(draft, name, text, _EXPECTED)
    sheets = sheets_in(draft, name, content)
    if faults := draft.unknown_sheets() or [sheet.fault for sheet in sheets if sheet.fault]:
        raise InputError(*faults)
    found = [(x, layout) for x in sheets if (layout := find_layout(x.rows, draft.own_names))]
    if not found:
        raise InputError(f"{name}: {_EXPECTED}")
    if len(found) > 1:
        titles = listed(repr(sheet.title) for sheet, _ in found)
        raise InputError(f"{name}: choose one of {titles} with {option('counter_sheet')}")
    return as_shown(found[0][0], table_on(*found[0]), draft.warnings)


def _rows(
    draft: Draft, table: Table, own: dict[str, str], links: dict[str, Link]
) -> Iterator[_Row]:
    if table.layout.shape != "pairs" or not table.positions(draft, "demand").keys() >= _NEEDED:
        raise InputError(f"{table.place()}: {_EXPECTED}")
    table = tidied(draft, without_comments(draft, table), "demand")
    if not len(table) and not table.overfull:
        raise InputError(f"{table.place()}: there are no counters below the header")
    for line, count in table.overfull:
        draft.fault(table.place(line), f"{count} cells under {len(table.headings)} headings")
    of_links = columns_of("link", table.headings, {})
    link_at = _column(table, own, "link", (x for x in of_links if of_links[x].field == "id"))
    timed = [at for at, heading in enumerate(table.headings) if names_a_time(heading)]
    if "time" in own and (chosen := _column(table, own, "time", ())) is not None:
        timed = [chosen]
    draft.series.zones |= zones_of(table, timed)
    times = times_under(table, timed) if timed and len(table) else None
    others = [at for at in range(len(table.headings)) if at not in (link_at, *timed)]
    listing = Listing(draft, table.only_columns(others), "demand")
    if not listing.heading_of.keys() >= _NEEDED:  # a column may hold something else than it says
        raise InputError(f"{table.place()}: {_EXPECTED}")
    if "reverse_size" in listing.heading_of:
        raise InputError(f"{table.place()}: give each way of a link a row of its own")
    if unused := listed(map(repr, listing.other_headings("source", "target", "size", "unit"))):
        draft.warnings.append(f"{table.place()}: of counters, {unused} is not used")

    source, target, rate = (listing.heading_of[name] for name in ("source", "target", "size"))
    if _INCOMING.search(words_of(_IN_A_UNIT.sub("", rate))) and "source" not in own:
        turned = option("counter_columns", f"source={target},target={source},rate={rate}")
        draft.warnings.append(
            f"{table.place()}: {rate!r} is read as the traffic from {source!r} to {target!r}; "
            f"if it is what {source!r} receives, give {turned}"
        )

    ends, rates = listing.ends(), _rates(listing)
    named = [""] * len(table) if link_at is None else table.columns[link_at]
    known: dict[tuple[Cell, ...], Counter] = {}
    for row, cells in enumerate(zip(ends["source"], ends["target"], named, strict=True)):
        where = table.locate(row)
        if cells not in known:
            known[cells] = _counter(draft, links, cells, where)
        time = None if times is None else times[row]
        yield _Row(known[cells], time, rates[row], where)


def _column(table: Table, own: dict[str, str], field: str, usual: Iterable[str]) -> int | None:
    if field in own:
        usual = [x for x in table.headings if squeezed(x) == squeezed(own[field])]
        if not usual:
            raise InputError(f"{table.place()}: there is no column {own[field]!r}")
    if len(headings := list(usual)) > 1:
        choice = option("counter_columns", f"{field}={headings[0]}")
        raise InputError(f"{table.place()}: {listed(headings)} may hold the {field}; give {choice}")
    return table.headings.index(headings[0]) if headings else None


def _rates(listing: Listing) -> list[float]:
    """Pollers write a missed reading in many ways; each becomes NaN."""
    heading, table = listing.heading_of["size"], listing.table
    column = listing.columns[heading]
    typed = [
        "" if words.is_error(cell) or str(cell).strip().lower() == "nan" else cell
        for cell in listing.typed[heading]
    ]
    units = listing.typed.get(column.unit_heading or "", ())
    rates, missed = read_sizes(listing.cells, column, typed, table.locate, units)
    for row in set(range(len(rates))).difference(missed):
        try:
            if isinstance(rates[row], fields.BadValue):
                raise rates[row]
            fields.amount(typed[row] if rates[row] is None else rates[row])
        except fields.BadValue as bad:
            listing.draft.fault(table.locate(row), f"the rate {bad}")
    for row in missed:
        rates[row] = np.nan
    return rates


def _counter(draft: Draft, links: dict[str, Link], cells: Sequence[Cell], where: Line) -> Counter:
    """A link that the topology lacks is no fault of the table: the estimate reports it."""
    source, target, link = (
        "" if words.says_nothing(x) and x not in draft.nodes and x not in links else x
        for x in map(str, map(trimmed, cells))
    )
    for end in filter(None, (source, target)):
        if end not in draft.nodes:
            draft.fault(where, unknown_name("node", end, draft.nodes))
    if not source and not target:
        draft.fault(where, "a counter needs a source or a target")
    elif source == target:
        draft.fault(where, f"the source and the target are both {source!r}")
    elif link and not (source and target):  # a port, whose far end the link gives
        ends = {links[link].source, links[link].target} if link in links else set()
        if (source or target) not in ends:
            cause = f"no link {link!r} ends at {source or target!r}"
            draft.fault(where, f"{cause}; for traffic that enters or leaves there, name no link")
        else:
            (far,) = ends - {source, target}
            source, target = source or far, target or far
    return Counter(source or None, target or None, link or None)


def _gathered(draft: Draft, rows: Sequence[_Row]) -> Counters:
    labels, column_of, twice = _times(draft, rows)
    row_of = {counter: at for at, counter in enumerate(dict.fromkeys(x.counter for x in rows))}
    shape = (len(row_of), len(labels) or 1)
    require_at_most(shape[0] * shape[1], MOST_VALUES, "readings", rows[0].where.file)
    cells: dict[tuple[int, int], list[_Row]] = {}
    for row in rows:
        cells.setdefault((row_of[row.counter], column_of[row.time]), []).append(row)
    parallel: Tally[frozenset[str | None]] = Tally(map(frozenset, draft.linked_pairs()))
    rates, added, copies = np.full(shape, np.nan), 0, 0
    for cell, (first, *more) in cells.items():
        rates[cell] = first.rate
        if cell[1] in twice and len(more) % 2:  # the hour that the clocks repeat counts once
            more = more[: (len(more) - 1) // 2]
        if not more:
            continue
        if not first.counter.link and parallel[frozenset(first.counter[:2])] == 1 + len(more):
            rates[cell] += sum(row.rate for row in more)
            added += 1
        elif np.array_equal([first.rate] * len(more), [x.rate for x in more], equal_nan=True):
            copies += len(more)
        else:
            raise InputError(
                f"{more[0].where}: the counter {first.counter} has another rate at "
                f"{first.where}; tell them apart by a column of times or of links"
            )
    if added:
        draft.warnings.append("the counters of parallel links name no link, and are added up")
    if copies:
        draft.warnings.append(f"left out {counted(copies, 'row')} that repeat a counter's rate")
    return Counters(list(row_of), rates, labels)


def _times(
    draft: Draft, rows: Sequence[_Row]
) -> tuple[Sequence[str], dict[Cell | None, int], set[int]]:
    """Return the labels, each cell's place among them, and the places that the clocks repeat."""
    places = {row.time: row.where for row in reversed(rows)}
    if None in places or places.keys() == {""}:
        if len(places) > 1:
            raise InputError(f"{places[None]}: these counters have no times, but others do")
        return (), dict.fromkeys(places, 0), set()
    cells, options = (row.time for row in rows), draft.options
    times = read_times(
        cells, places.__getitem__, options.dates, options.time_zone, draft.series.zones
    )
    draft.warnings += [*times.notes, *filter(None, [gaps_in(times.labels)])]
    column = {label: at for at, label in enumerate(times.labels)}
    column_of = {cell: column[label] for cell, label in times.label_of.items()}
    return times.labels, column_of, {column[label] for label in times.twice}
