"""The cheapest routes under prices on the rows, and the bound that those prices prove."""

import numpy as np

from planner.compiling import in_place
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.control import Control
from planner.problems.segment_routing.shared.segments import Segments
from planner.problems.segment_routing.shared.task import Task, along

_STEPS_AT_A_TIME = 200_000_000
_CHEAPER = 1 - 1e-12  # a waypoint that gains only rounding is left out


def segment_prices(task: Task, prices: Floats) -> Floats:
    """From prices of utilisation, by row and time, to those of segments, by time and ends."""
    weights = np.ascontiguousarray(prices.T * task.scale)
    weights[:, : task.resources] = weights.reshape(len(weights), -1, task.resources).sum(axis=1)
    table = np.empty((len(weights), *task.segments.length.shape[1:]))
    _fill_prices(task.segments, weights, table)
    return table


def paid(table: Floats, sizes: Floats, routes: Ints) -> Floats:
    return (along(table, routes) * sizes.T).sum(axis=0)


def cheapest_routes(task: Task, table: Floats, sizes: Floats, control: Control) -> Ints | None:
    """`sizes` has a column for each of the table's times. Return None if time runs out."""
    routes, sizes = task.direct.copy(), np.ascontiguousarray(sizes)
    steps = table[0].size * (len(table) + routes.shape[1])
    searches = len(routes) if len(table) > 1 else min(len(routes), len(task.waypoint))
    for pairs in np.array_split(np.arange(len(routes)), 1 + searches * steps // _STEPS_AT_A_TIME):
        if len(pairs) and pairs[0] and control.expired:
            return None
        _fill_routes(table, sizes, task.waypoint, pairs[task.steerable[pairs]], routes)
    return routes


def proven_by(task: Task, prices: Floats, control: Control) -> tuple[float, Ints, Floats] | None:
    """Return the bound from prices that sum to 1, the cheapest routes, and the segments' prices.

    All traffic pays the priced mean of the utilisations, which is at most their peak. No pair pays
    less than for its cheapest route, and only so many can have a tunnel.
    """
    times = np.flatnonzero(prices.any(axis=0))
    prices, sizes = prices[:, times], task.sizes[:, times]
    table = segment_prices(task, prices)
    if (routes := cheapest_routes(task, table, sizes, control)) is None:
        return None
    least = paid(table, sizes, routes)
    # A tunnel that is down does not pay for its segments. Where one can be, a pair may choose anew.
    state = np.arange(len(prices)) // task.resources
    cutting = np.intersect1d(state[prices.any(axis=1)], task.segments.cut_state)
    if len(cutting):
        least[:] = 0.0
        for own in (~np.isin(state, cutting), *(state == each for each in cutting)):
            part = segment_prices(task, prices * own[:, None])
            detours = part.copy()
            if own.sum() == task.resources:
                detours[:, _cut_in(task.segments, state[own][0])] = np.inf
            if control.expired or (best := cheapest_routes(task, detours, sizes, control)) is None:
                return None
            least += paid(part, sizes, best)
    direct = paid(table, sizes, task.direct)
    without_tunnel = np.argsort(direct - least)[: len(direct) - task.most_tunnels]
    least[without_tunnel] = direct[without_tunnel]
    return float(least.sum()), routes, table


def _cut_in(segments: Segments, state: int) -> Flags:
    cut = np.zeros(segments.length.shape[1:], np.bool_)
    entries = np.flatnonzero(segments.cut_state == state)
    cut.put(np.searchsorted(segments.cut_start, entries, "right") - 1, True)
    return cut


@in_place
def price_of(segments: Segments, weights: Floats, source: int, target: int) -> float:
    """The `weights` of state 0 are those of all states together."""
    if segments.length[0, source, target] == np.inf:
        return np.inf
    segment, price = source * segments.length.shape[1] + target, 0.0
    for entry in range(segments.start[segment], segments.start[segment + 1]):
        price += weights[np.uint32(segments.row[entry])] * segments.share[entry]
    return max(price, 0.0)


@kernel
def _fill_prices(segments: Segments, weights: Floats, table: Floats) -> None:
    for time in range(len(weights)):
        for source in range(segments.length.shape[1]):
            for target in range(segments.length.shape[1]):
                table[time, source, target] = price_of(segments, weights[time], source, target)


@kernel
def _fill_routes(table: Floats, sizes: Floats, waypoint: Flags, pairs: Ints, routes: Ints) -> None:
    """Bellman and Ford's method, a round for each segment. At one time, a source needs one run."""
    nodes, legs, searched = len(waypoint), routes.shape[1] - 1, -1
    least, before = np.empty((legs, nodes)), np.empty((legs, nodes), np.int64)
    price, found = table[0].copy(), np.empty(legs, np.int64)
    for pair in pairs:
        source = routes[pair, 0]
        if len(table) > 1:
            _blend(table, sizes[pair], price)
        if len(table) > 1 or source != searched:
            _search(price, waypoint, source, least, before)
            searched = source
        node, count = routes[pair, legs], 0
        for leg in range(legs - 1, 0, -1):
            if before[leg, node] >= 0:
                node = found[count] = before[leg, node]
                count += 1
        for at in range(count):
            routes[pair, count - at] = found[at]


@in_place
def _blend(table: Floats, sizes: Floats, price: Floats) -> None:
    for source in range(len(price)):
        for target in range(len(price)):
            price[source, target] = 0.0 if table[0, source, target] < np.inf else np.inf
        for time in range(len(table)):
            for target in range(len(price) if sizes[time] else 0):
                price[source, target] += sizes[time] * table[time, source, target]


@in_place
def _search(price: Floats, waypoint: Flags, source: int, least: Floats, before: Ints) -> None:
    nodes = len(waypoint)
    for node in range(nodes):
        least[0, node], before[0, node] = price[source, node], source
    for leg in range(1, len(least)):
        best, last = least[leg], before[leg]
        for node in range(nodes):
            best[node], last[node] = least[leg - 1, node] * _CHEAPER, -1
        for stop in range(nodes):
            if waypoint[stop] and before[leg - 1, stop] >= 0:
                so_far, onward = least[leg - 1, stop], price[stop]
                for node in range(nodes):
                    reach = so_far + onward[node]
                    last[node] = stop if reach < best[node] else last[node]
                    best[node] = reach if reach < best[node] else best[node]
        for node in range(nodes):
            best[node] = best[node] if last[node] >= 0 else least[leg - 1, node]
