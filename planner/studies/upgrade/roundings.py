"""Inequalities on module counts that hold because counts are whole."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints

_AT_A_TIME = 40
_WORTHWHILE = 1e-3  # violation, in modules
_ROWS_PAIRED = 400

CARRIES, BUILDS = -1, -2
"""In place of a requirement's number: the row is one of `FlowBound`'s own."""


class Rows(NamedTuple):
    """matrix @ counts >= need, with the counts laid out link after link.

    `origin` has, for each row: what it was multiplied by, what it was rounded by or else 0, and
    the requirement that it comes from; or three of them, whose roundings were then halved.
    """

    matrix: sparse.csr_array
    need: Floats
    origin: Floats

    @classmethod
    def of(
        cls, matrix: sparse.csr_array, need: Floats, source: Ints | int, scale: Floats | float = 1.0
    ) -> "Rows":
        origin = np.full((len(need), 5), -1.0)
        origin[:, 0], origin[:, 1], origin[:, 2] = scale, 0.0, source
        return cls(matrix, need, origin)

    @classmethod
    def none(cls, columns: int) -> "Rows":
        return cls.of(sparse.csr_array((0, columns)), np.zeros(0), 0)

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        matrices, needs, origins = zip(*parts, strict=True)
        return cls(sparse.vstack(matrices, "csr"), np.concatenate(needs), np.concatenate(origins))

    def take(self, chosen: Ints) -> "Rows":
        return Rows(self.matrix[chosen], self.need[chosen], self.origin[chosen])

    def slack(self, counts: Floats) -> Floats:
        return self.matrix @ counts.ravel() - self.need

    def rounded(self, divisor: Floats | float) -> "Rows":
        """Return each row's mixed-integer rounding, after dividing it."""
        matrix, need = self.matrix, self.need / divisor
        entries, whole = np.diff(matrix.indptr), np.ceil(need)
        fraction = np.repeat(need - (whole - 1), entries)
        part, units = np.modf(matrix.data / np.repeat(np.broadcast_to(divisor, len(need)), entries))
        values = np.minimum(units + np.minimum(part / fraction, 1.0), np.repeat(whole, entries))
        origin = self.origin.copy()
        origin[:, 1] = divisor
        matrix = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
        return Rows(matrix, whole, origin)

    def deepest(self, counts: Floats) -> "Rows":
        """Return the rows that cut off `counts` most; equally deep ones are mostly copies."""
        broken = self.take(np.flatnonzero(self.slack(counts) < -_WORTHWHILE))
        depth = broken.slack(counts) / np.sqrt((broken.matrix * broken.matrix).sum(axis=1))
        return broken.take(np.unique(depth.round(9), return_index=True)[1][:_AT_A_TIME])

    def halved_triples(self, counts: Floats) -> "Rows":
        """Return three-partition inequalities, if these rows are rounded cut-sets.

        The cuts around three parts of the network hold each link between the parts twice, so
        their sum can be halved and rounded up. Such triples are found by hashing their modules.
        """
        matrix, slack = self.matrix, self.slack(counts)
        marks = np.random.default_rng(0).integers(2**63, size=matrix.shape[1])
        hashes = np.bitwise_xor.reduceat(marks[matrix.indices], matrix.indptr[:-1])
        tightest = np.argsort(slack, kind="stable")
        known, first = np.unique(hashes[tightest], return_index=True)
        one, other = (tightest[ends] for ends in np.triu_indices(min(len(slack), _ROWS_PAIRED), 1))
        wanted = hashes[one] ^ hashes[other]
        place = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        triples = np.array([one, other, tightest[first[place]]])[:, known[place] == wanted]
        total = matrix[triples[0]] + matrix[triples[1]] + matrix[triples[2]]
        origin = np.hstack([self.origin[triples[0], :2], self.origin[triples, 2].T])
        return (
            Rows(total, self.need[triples].sum(axis=0), origin).rounded(2.0)._replace(origin=origin)
        )


class PricedRows(NamedTuple):
    """The rows behind an LP's bound, each with its price, and any part in the demands' uses."""

    bound: float
    rows: Rows
    prices: Floats
    by_uses: sparse.csr_array | None = None

    @classmethod
    def of(
        cls, bound: float, rows: Rows, prices: Floats, by_uses: sparse.csr_array | None = None
    ) -> "PricedRows":
        kept = np.flatnonzero(prices > 0)
        return cls(bound, rows.take(kept), prices[kept], None if by_uses is None else by_uses[kept])
