"""Optima in exact arithmetic, by listing every choice. None means that there is no solution."""

import itertools
import math
from fractions import Fraction

from tests.support.listing import capacities, list_paths


def exact(number):
    return Fraction(repr(float(number)))


def minimum(cost, rows):
    """Minimise over x >= 0 with (coefficients, limit) rows of <=, by two phases of Bland's rule."""
    count, width = len(rows), len(cost)
    table = [
        [*map(Fraction, row), *(Fraction(at == other) for other in range(count)), -1, limit]
        for at, (row, limit) in enumerate(rows)
    ]
    table += [[*cost, *[0] * (count + 2)], [*[0] * (width + count), 1, 0]]
    basis, spare = list(range(width, width + count)), width + count

    def pivot(row, column):
        line = table[row] = [entry / Fraction(table[row][column]) for entry in table[row]]
        basis[row] = column
        for at, other in enumerate(table):
            if at != row and (factor := other[column]):
                table[at] = [a - factor * b if b else a for a, b in zip(other, line, strict=True)]

    def descend(goal):
        while (column := next((c for c in range(spare) if table[goal][c] < 0), None)) is not None:
            limiting = (row for row in range(count) if table[row][column] > 0)
            pivot(
                min(
                    limiting,
                    key=lambda r: (table[r][-1] / table[r][column], -(basis[r] == spare), basis[r]),
                ),
                column,
            )
        return -table[goal][-1]

    lowest = min(range(count), key=lambda row: table[row][-1], default=None)
    if count and table[lowest][-1] < 0:
        pivot(lowest, spare)
        if descend(-1):
            return None
    return descend(-2)


def limits_of(network):
    return {name: exact(size) for name, size in capacities(network).items() if size < math.inf}


def best_flow(network, columns, objective, most=None, limits=None, budget=None):
    """Share the demands among (demand, paths) columns; the paths of one carry equal parts.

    A `budget` counts towards congestion, as one more capacity.
    """
    limits = limits_of(network) if limits is None else limits
    used = [name for name in limits if any(name in p.uses for _, ps in columns for p in ps)]
    extra = {"congestion": 1, "overload": len(used)}.get(objective, 0)
    rows, none = [], [0] * extra
    for name in used:
        loads = [Fraction(sum(name in p.uses for p in paths), len(paths)) for _, paths in columns]
        if objective == "congestion":
            rows.append(([*loads, -limits[name]], 0))
        else:
            rows.append(([*loads, *(-(name == other) for other in used[:extra])], limits[name]))
    for demand in {demand.id: demand for demand, _ in columns}.values():
        sign = 1 if objective == "throughput" else -1
        own = [sign * (owner is demand) for owner, _ in columns]
        rows.append(([*own, *none], sign * exact(demand.size)))
    for at in range(len(columns) if most else 0):
        rows.append(([*(at == other for other in range(len(columns))), *none], exact(most)))
    paid = [sum(exact(path.cost) for path in paths) / len(paths) for _, paths in columns]
    if budget:
        rows.append(([*paid, -exact(budget)], 0))
    cost = paid if objective == "cost" else [-(objective == "throughput")] * len(columns)
    value = minimum([*cost, *[1] * extra], rows)
    return value and abs(value)


def best_of(values, objective):
    found = [value for value in values if value is not None]
    return (max if objective == "throughput" else min)(found, default=None)


def menus(network, h=1):
    """List each demand's sets of h link-disjoint paths, if it has any."""
    listed = [
        [
            (demand, group)
            for group in itertools.combinations(list_paths(network, demand), h)
            if len({link for p in group for link in p.links}) == sum(len(p.links) for p in group)
        ]
        for demand in network.demands
    ]
    return [menu for menu in listed if menu]


def split_freely(network, objective, h=1, most=None):
    return best_flow(network, list(itertools.chain(*menus(network, h))), objective, most)


def on_few_routes(network, objective, k, h=1, budget=None):
    choices = [itertools.combinations(menu, min(k, len(menu))) for menu in menus(network, h)]
    picks = (list(itertools.chain(*choice)) for choice in itertools.product(*choices))
    return best_of(
        (best_flow(network, each, objective, budget=budget) for each in picks), objective
    )


def whole_routings(network, optional=False):
    """Yield (the chosen (demand, path) pairs, their loads) for every choice of single paths."""
    for choice in itertools.product(*([*menu, *[None] * optional] for menu in menus(network))):
        chosen, loads = [(pick[0], *pick[1]) for pick in choice if pick], {}
        for demand, path in chosen:
            for name in path.uses:
                loads[name] = loads.get(name, 0) + exact(demand.size)
        yield chosen, loads


def on_single_paths(network, objective):
    limits, values = limits_of(network), []
    for chosen, loads in whole_routings(network, objective == "throughput"):
        over = sum(max(load - limits[name], 0) for name, load in loads.items())
        if objective == "congestion":
            values.append(max(load / limits[name] for name, load in loads.items()))
        elif objective == "overload":
            values.append(over)
        elif not over:
            paid = objective == "cost"
            values.append(sum(exact(d.size) * (exact(p.cost) if paid else 1) for d, p in chosen))
    return best_of(values, objective)
