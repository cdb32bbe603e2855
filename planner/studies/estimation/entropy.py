"""The sizes nearest a prior in relative entropy that fit some readings.

The optimum is prior × exp(sharesᵀ · prices), so Newton's method works on one price a reading.
"""

import numpy as np
from scipy import linalg, sparse

from planner.engine.arrays import Floats

_MOST_STEPS = 40
_ACCURACY = 1e-6  # of the mean reading
_LARGEST_MOVE = 8.0  # of a size's logarithm, in one step


def nearest(
    shares: sparse.csr_array, prior: Floats, readings: Floats, slack: Floats, most: float = np.inf
) -> Floats:
    """Minimise the relative entropy plus each reading's miss² ÷ (2 × its `slack`).

    No price passes `most`, so a large miss costs only in proportion, and one wild reading does
    not spoil the others.
    """
    across = shares.T.tocsr()

    def dual(prices: Floats, sizes: Floats) -> float:
        held = prices**2 if most == np.inf else -(most**2) * np.log1p(-((prices / most) ** 2))
        return float(sizes.sum() - prices @ readings + slack @ held / 2)

    prices, sizes = np.zeros(len(readings)), prior
    for _ in range(_MOST_STEPS):
        room = 1 - (prices / most) ** 2
        slope = shares @ sizes - readings + slack * prices / room
        if np.abs(slope).max() <= _ACCURACY * readings.mean():
            break
        weighted = shares.copy()
        weighted.data *= sizes[shares.indices]
        curvature = (weighted @ across).toarray()
        diagonal = np.diag_indices(len(prices))
        curvature[diagonal] *= 1 + 1e-11  # readings that say the same would make it singular
        curvature[diagonal] += slack * (2 - room) / room**2
        step = -linalg.cho_solve(linalg.cho_factor(curvature, overwrite_a=True), slope)
        move = across @ step
        to_the_edge = np.abs(step) / (most - np.sign(step) * prices)
        length = 1 / max(1.0, move.max() / _LARGEST_MOVE, to_the_edge.max() / 0.9)
        before = dual(prices, sizes)
        while length > 1e-9:
            tried = prices + length * step, sizes * np.exp(length * move)
            if dual(*tried) < before + length * (slope @ step) / 10:
                break
            length /= 2
        else:
            break  # rounding hides any further gain
        prices, sizes = tried
    return sizes
