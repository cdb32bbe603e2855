"""From octopuses to an h-balanced flow for each sink, on edges of capacity 1."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.problems.multiroute.papers.octopus.tentacles import Octopuses
from planner.problems.multiroute.papers.octopus.trails import Walk

_HALF = Fraction(1, 2)


class Shipment(NamedTuple):
    """Flow to a sink. Where its steps go both ways along an edge, they cancel."""

    sink: int
    steps: Walk
    amount: Fraction


def with_taxes(octopuses: Octopuses, h: int, tax: Fraction) -> Iterator[Shipment]:
    """§2.3: each tentacle borrows half of one path. A lender with h paths or more is paid `tax`.

    A tax of 0 gives the half-integral flow, and one of 1/(2h - 2) the ratio of Theorem 2.1.
    """
    paths, tentacles = octopuses
    reserved = [tentacle.path for tentacle in tentacles]
    unlent = {sink: [path for path in own if path not in reserved] for sink, own in paths.items()}
    loans = [(each, each.path or unlent[each.touched].pop()) for each in tentacles]
    for sink, own in paths.items():
        yield from (Shipment(sink, path, _HALF) for path in own)
        if len(own) >= h:
            yield from (Shipment(sink, path, tax) for path in unlent[sink])
    for tentacle, path in loans:
        yield Shipment(tentacle.owner, path + tentacle.steps, _HALF)
        if len(paths[tentacle.touched]) >= h:
            # By Observation 2.9 the borrower has a path that it has lent to nobody.
            back = [step ^ 1 for step in reversed(tentacle.steps)]
            yield Shipment(tentacle.touched, unlent[tentacle.owner][0] + back, tax)


def duplex(octopuses: Octopuses) -> Iterator[Shipment]:
    """§2.4: each sink keeps a share of its paths, and draws as much through each tentacle."""
    paths, tentacles = octopuses
    kept = _kept_shares(octopuses)
    for sink, own in paths.items():
        yield from (Shipment(sink, path, kept[sink]) for path in own)
    for owner, touched, steps, _, weight in tentacles:
        drawn = weight * kept[owner] / len(paths[touched])
        yield from (Shipment(owner, path + steps, drawn) for path in paths[touched])


def _kept_shares(octopuses: Octopuses) -> dict[int, Fraction]:
    """Solve equations (4), whose matrix is diagonally dominant by Observation 2.9.

    Each sink's flow is exactly balanced whatever its share, so rounding here does no harm.
    """
    index = {sink: position for position, sink in enumerate(octopuses.paths)}
    counts = np.array([len(own) for own in octopuses.paths.values()], np.float64)
    matrix = np.diag(counts)
    for tentacle in octopuses.tentacles:
        matrix[index[tentacle.touched], index[tentacle.owner]] += float(tentacle.weight)
    shares = np.linalg.solve(matrix, counts).tolist()
    return {sink: Fraction(shares[at]).limit_denominator(10**12) for sink, at in index.items()}
