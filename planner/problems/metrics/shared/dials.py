"""The metrics that can be set. A setting gives each dial a value."""

from typing import NamedTuple

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Floats, Ints
from planner.engine.graph import ArcGraph
from planner.model.changes import Change


class Dials(NamedTuple):
    """A dial is the metric of one arc, or of both ways of a shared or symmetric link.

    It stays at `home`, or takes a whole value from 1 to `top`. Leaving a LAN has no dial.
    """

    arcs: Ints  # by dial: its arc, and the other or -1
    today: Floats  # by dial: the metrics of those arcs, or NaN
    home: Floats  # today's metric; where two ways differ, a value that changes the fewest
    of_arc: Ints
    top: float
    grain: float = 1.0  # the search sets multiples of this, among which ties are more likely


def dials_of(graph: ArcGraph, max_metric: int, symmetric: bool) -> Dials:
    arcs, settable = np.arange(graph.arc_count), ~graph.lan[graph.tail]
    coupled = (graph.twin >= 0) & settable & settable[graph.twin]
    coupled &= symmetric | (graph.resource == graph.resource[graph.twin])
    first = np.flatnonzero(settable & ~(coupled & (graph.twin < arcs)))
    first = first[np.argsort(graph.resource[first], kind="stable")]
    pairs = np.column_stack([first, np.where(coupled, graph.twin, -1)[first]])
    today = np.where(pairs >= 0, graph.metric[pairs], np.nan)
    whole = np.clip(np.rint(today), 1, max_metric)
    common = np.where(whole[:, 1] == today[:, 1], today[:, 1], whole[:, 0])
    home = np.where((pairs[:, 1] < 0) | (today[:, 0] == today[:, 1]), today[:, 0], common)
    of_arc = np.full(graph.arc_count, -1)
    of_arc[pairs[pairs >= 0]] = np.nonzero(pairs >= 0)[0]
    return Dials(pairs, today, home, of_arc, float(max_metric))


def coarsened(dials: Dials) -> Dials:
    """Return the dials with a grain that divides today's metrics, about an eighth of the usual."""
    if not len(dials.home) or (dials.home % 1).any() or dials.home.max() > dials.top:
        return dials
    common, most = int(np.gcd.reduce(dials.home.astype(np.int64))), np.median(dials.home) / 8
    grains = np.arange(1, max(1, int(most)) + 1)
    return dials._replace(grain=float(grains[common % grains == 0].max()))


@in_place
def changes_at(dials: Dials, dial: int, value: float) -> int:
    """Return how many directions this value changes."""
    other = dials.arcs[dial, 1] >= 0 and value != dials.today[dial, 1]
    return int(value != dials.today[dial, 0]) + int(other)


def counts(dials: Dials, setting: Floats) -> Ints:
    """As `changes_at`, for every dial."""
    return ((setting[:, np.newaxis] != dials.today) & (dials.arcs >= 0)).sum(axis=1)


def arc_metrics(dials: Dials, setting: Floats) -> Floats:
    return np.append(setting, 0.0)[dials.of_arc]


def changes_of(graph: ArcGraph, dials: Dials, setting: Floats) -> list[Change]:
    changes: list[Change] = []
    for dial in np.flatnonzero(counts(dials, setting)).tolist():
        arc, other = dials.arcs[dial].tolist()
        link = graph.links[graph.link[arc]]
        one_way = other < 0 and link.direction != "shared"
        start = {"from": graph.node_ids[graph.tail[arc]]} if one_way else {}
        changes.append({"op": "set_metric", "link": link.id, **start, "metric": int(setting[dial])})
    return changes
