"""Proposes a metric that steers some traffic off one arc.

As in Fortz and Thorup (2000), a value is worth trying only where it makes or breaks a tie.
"""

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Ints
from planner.engine.igp.tables import Tables, Wiring
from planner.problems.metrics.shared.dials import Dials

_FURTHER = 0.55  # the chance of going one more hop along a path
_RAISE, _TIE = 0.55, 0.5


@inner
def below(rng: np.random.Generator, count: int) -> int:
    return int(rng.random() * count)


@inner
def steer(
    wiring: Wiring, tables: Tables, dials: Dials, hot: int, path: Ints, rng: np.random.Generator
) -> tuple[int, float]:
    """Return a dial and its new value, or -1 if this draw finds no other way. `path` is room."""
    tail, head, metric = wiring.tail, wiring.head, wiring.metric
    column, most = -1, 0.0
    for other in range(len(tables.destination)):
        if tables.hops[other, hot] and tables.share[tail[hot], other] > 0:
            draw = rng.random()
            if draw > most:
                column, most = other, draw
    if column < 0:
        return -1, 0.0
    path[0], count = hot, 1
    while rng.random() < _FURTHER:
        arc = _feeder(wiring, tables, column, tail[path[count - 1]], rng)
        if arc < 0:
            break
        path[count], count = arc, count + 1
    way, slack = _other_way(wiring, tables, column, hot, path[count - 1], rng)
    if way < 0:
        return -1, 0.0
    ties = slack > 1e-9 and rng.random() < _TIE
    if rng.random() < _RAISE:
        arc = hot if rng.random() < 0.5 else path[below(rng, count)]
        even = (metric[arc] + slack) / dials.grain
        value = np.ceil(even - 1e-9) if ties else np.floor(even + 1e-9) + 1
    else:
        arc = way
        while rng.random() < _FURTHER * 0.6 and head[arc] != tables.destination[column]:
            arc = _next_hop(wiring, tables, column, head[arc])
        even = (metric[arc] - slack) / dials.grain
        value = np.floor(even + 1e-9) if ties else np.ceil(even - 1e-9) - 1
    return dials.of_arc[arc], min(max(value, 1.0) * dials.grain, dials.top)


@inner
def _feeder(
    wiring: Wiring, tables: Tables, column: int, node: int, rng: np.random.Generator
) -> int:
    """Draw an arc that brings the node traffic, or -1."""
    chosen, seen = -1, 0
    for at in range(wiring.first_in[node], wiring.first_in[node + 1]):
        arc = wiring.arcs_in[at]
        if tables.hops[column, arc] and tables.share[wiring.tail[arc], column] > 0:
            seen += 1
            if not below(rng, seen):
                chosen = arc
    return chosen


@inner
def _next_hop(wiring: Wiring, tables: Tables, column: int, node: int) -> int:
    arc = wiring.first[node]
    while arc + 1 < wiring.first[node + 1] and not tables.hops[column, arc]:
        arc += 1
    return int(arc)


@inner
def _other_way(
    wiring: Wiring, tables: Tables, column: int, hot: int, taken: int, rng: np.random.Generator
) -> tuple[int, float]:
    """Draw a short way beside `taken` that avoids `hot`: its first arc, and its extra metric."""
    distance, node = tables.distance, wiring.tail[taken]
    chosen, slack, least = -1, 0.0, np.inf
    for arc in range(wiring.first[node], wiring.first[node + 1]):
        after = wiring.head[arc]
        extra = wiring.metric[arc] + distance[after, column] - distance[node, column]
        draw = (extra + 1) * rng.random()
        if arc == taken or not draw < least:
            continue
        step = arc
        while step != hot and distance[after, column] > distance[wiring.head[hot], column]:
            step = _next_hop(wiring, tables, column, after)
            after = wiring.head[step]
        if step != hot:
            chosen, slack, least = arc, extra, draw
    return chosen, slack
