"""Demands are read a row for each time, and folded into a row for each demand at the end."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planner.formats import limits
from planner.formats.options import ReadOptions
from planner.formats.series.names import times_of_parts
from planner.formats.series.polls import in_rounds
from planner.formats.text.dates import read_times
from planner.model.columns import Floats, Ints, numbered, positions
from planner.model.demand_draft import DemandDraft
from planner.model.errors import InputError
from planner.model.times import gaps_in
from planner.model.wording import counted


class Timed(NamedTuple):
    """Figures that hold at a time: each has a row of the demands, and one of `cells`.

    Without `sizes`, they are the rows' own.
    """

    rows: Ints
    cells: Sequence[Hashable]
    cell: Ints
    locate: Callable[[int], object]  # the place of one of `cells`
    sizes: Floats | None = None


@dataclass
class SeriesDraft:
    options: ReadOptions
    timed: list[Timed] = field(default_factory=list)
    stated: dict[str, str] = field(default_factory=dict)  # the time that a file gives itself
    zones: set[str] = field(default_factory=set)  # those that headings name

    def time_the_parts(self, demands: DemandDraft, starts: Sequence[int]) -> None:
        """Make a time of each file or sheet that has none of its own; they begin at `starts`."""
        untimed = self._untimed(demands)
        spans = [
            span for span in pairwise([0, *starts, len(demands)]) if untimed[slice(*span)].any()
        ]
        places = [demands.where(begin) for begin, _ in spans]
        for span, place, name in zip(
            spans, places, times_of_parts(places, self.stated), strict=True
        ):
            rows = np.arange(*span)
            self.timed.append(Timed(rows, [name], np.zeros_like(rows), [place].__getitem__))

    def folded(self, demands: DemandDraft, notes: list[str]) -> DemandDraft:
        """Return a row for each demand, and add to `notes` how the times were taken."""
        labels, time = self._times(notes)
        own = np.array(demands.sizes, np.float64)
        rows = np.concatenate([part.rows for part in self.timed])
        sizes = np.concatenate([own[x.rows] if x.sizes is None else x.sizes for x in self.timed])
        for row in rows[np.isnan(sizes)][:1].tolist():
            raise InputError(f"{demands.where(row)}: a demand of a series needs a size")
        steady = np.flatnonzero(self._untimed(demands))
        first, demand_of, keeps_ids = _identities(demands, steady, len(rows) / len(labels))
        demand = demand_of[rows]
        if len(rows) < 0.6 * len(first) * len(labels) and (
            polls := in_rounds(labels, demand, time)
        ):
            labels, time, note = polls
            notes.append(note)
        what = "sizes, as demands × times"
        limits.require_at_most(len(first) * len(labels), limits.MOST_VALUES, what, demands.where(0))

        grid = _Grid(demand, time, sizes, (len(first), len(labels)), demand_of[steady])
        series = grid.filled()
        series[demand_of[steady]] = np.nan_to_num(own[steady], nan=np.inf)[:, np.newaxis]
        notes += grid.notes(labels, lambda figure: demands.where(int(rows[figure])))
        notes += filter(None, [gaps_in(labels)])
        if len(steady):
            count = counted(len(steady), "demand")
            notes.append(
                f"{demands.where(int(steady[0]))}: {count} without times hold at all times"
            )
        kept = demands.take(first.tolist())
        kept.ids = kept.ids if keeps_ids else [None] * len(kept)
        kept.sizes = [x if x < np.inf else None for x in series.max(axis=1).tolist()]
        kept.times, kept.series = tuple(labels), series
        return kept

    def _untimed(self, demands: DemandDraft) -> Any:
        untimed = np.ones(len(demands), np.bool_)
        for part in self.timed:
            untimed[part.rows] = False
        return untimed

    def _times(self, notes: list[str]) -> tuple[Sequence[str], Ints]:
        def locate(cell: Hashable) -> object:
            return next(x.locate(x.cells.index(cell)) for x in self.timed if cell in x.cells)

        cells = (cell for part in self.timed for cell in part.cells)
        times = read_times(cells, locate, self.options.dates, self.options.time_zone, self.zones)
        notes += times.notes
        index = numbered(times.labels)
        return times.labels, np.concatenate(
            [positions([times.label_of[c] for c in x.cells], index)[x.cell] for x in self.timed]
        )


def _identities(demands: DemandDraft, steady: Ints, a_time: float) -> tuple[Ints, Ints, bool]:
    """Return each demand's first row, each row's demand, and whether ids tell demands apart.

    They do not where they number the rows, or name other pairs at other times.
    """
    rules: list[Any] = [None] * len(demands)
    texts: dict[int, str] = {}  # rows share their values
    for name, column in demands.rare.items():
        for row, value in column.items():
            text = texts.get(id(value)) or texts.setdefault(id(value), f"{name}{value!r}")
            rules[row] = (rules[row], text)
    for row in steady.tolist():
        rules[row] = row

    def grouped(*columns: Sequence[Any]) -> Ints:
        known: dict[Any, int] = {}
        keys = zip(demands.sources, demands.targets, rules, *columns, strict=True)
        return np.fromiter((known.setdefault(key, len(known)) for key in keys), np.int64)

    keeps_ids = any(demands.ids)
    demand_of = grouped(demands.ids) if keeps_ids else grouped()
    first = np.unique(demand_of, return_index=True)[1]
    if keeps_ids:
        ids = [name for row in first.tolist() if (name := demands.ids[row])]
        numbers_rows = len(first) == len(demands) and len(first) - len(steady) >= 1.5 * a_time
        if numbers_rows or len(set(ids)) < len(ids):
            keeps_ids, demand_of = False, grouped()
            first = np.unique(demand_of, return_index=True)[1]
    return first, demand_of, keeps_ids


class _Grid:
    """How many figures each demand has at each time."""

    def __init__(
        self, demand: Ints, time: Ints, sizes: Floats, shape: tuple[int, int], steady: Ints
    ) -> None:
        self._sizes, self._time, self._cell = sizes, time, demand * shape[1] + time
        self._count = np.bincount(self._cell, minlength=shape[0] * shape[1]).reshape(shape)
        self._count[steady] = 1
        self._is_repeat = self._count.take(self._cell) > 1
        # Rows that repeat at most times are parts of the traffic; a stray one is the same again.
        self._adds_up = (2 * (self._count > 1).sum(axis=1) > (self._count > 0).sum(axis=1))[demand]
        if self._adds_up.any() and self._are_copies():
            self._adds_up[:] = False

    def _are_copies(self) -> bool:
        """Exports that overlap give every pair again at some times, and with the same size."""
        repeated = self._count[:, (self._count > 1).any(axis=0)]
        one = np.zeros(self._count.size)
        one[self._cell] = self._sizes
        return len(repeated) > 1 and 1 not in repeated and (one[self._cell] == self._sizes).all()

    def filled(self) -> Floats:
        series, again = np.zeros(self._count.shape), self._is_repeat & ~self._adds_up
        sizes = self._sizes
        np.add.at(series.reshape(-1), self._cell[~again], sizes[~again])
        np.maximum.at(series.reshape(-1), self._cell[again], sizes[again])
        return series

    def notes(self, labels: Sequence[str], locate: Callable[[int], object]) -> Iterator[str]:
        for chosen, taken in (
            (self._adds_up, "they add up, as the pair has several at most times"),
            (~self._adds_up, "the largest counts, and the others are taken for repeats"),
        ):
            if len(figures := np.flatnonzero(self._is_repeat & chosen)):
                cases, last = len(np.unique(self._cell[figures])), int(figures[-1])
                yield (
                    f"{locate(last)}: this pair has several sizes at {labels[self._time[last]]} "
                    f"({counted(cases, 'such case')} in all); {taken}"
                )
        if missing := int((self._count == 0).sum()):
            emptiest = (self._count == 0).sum(axis=0)
            yield (
                f"{missing:,} of {self._count.size:,} sizes are not given and count as 0; most of "
                f"all at {labels[emptiest.argmax()]}, with {emptiest.max():,} of "
                f"{counted(len(self._count), 'demand')}"
            )
