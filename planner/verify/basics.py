"""Comparisons with a tolerance, and the checks that every result must pass."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.model.columns import Flags, Floats, Ints
from planner.model.errors import CheckFailed
from planner.model.result import OPTIMAL_GAP, Result

TOLERANCE = 1e-6
FLOAT_ERROR = 1e-13


class Effort:
    """What is left to searches that can take exponential time. A unit takes some 5 ns.

    It counts steps and not seconds, so that the same result always gets the same check.
    """

    def __init__(self, left: int = 400_000_000) -> None:
        self.left = left


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise rejection(complaint)


def require_all(holds: Flags, complaint: Callable[[int], str]) -> None:
    """`complaint` is given the first place where it does not hold."""
    if not holds.all():
        raise rejection(complaint(int(holds.argmin())))


def rejection(complaint: str) -> CheckFailed:
    return CheckFailed(f"the answer failed its independent check: {complaint}")


def at_most(amount: Any, limit: Any, noise: float = 0.0) -> Any:
    """Compare numbers, or arrays place by place."""
    return amount <= limit + TOLERANCE * abs(limit) + noise


def exceeds(paid: float, worth: float) -> bool:
    """A tie proves nothing, whichever way the sums were rounded."""
    return bool(paid > worth * (1 + FLOAT_ERROR))


def equal(one: float, other: float, noise: float = 0.0) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=noise)


def each_equal(one: Floats, other: Any, noise: float = 0.0) -> Flags:
    """As `equal`, place by place, but no infinity equals anything."""
    with np.errstate(invalid="ignore"):
        apart = abs(one - other)
    allowed = np.maximum(TOLERANCE * np.maximum(abs(one), abs(other)), noise)
    return (apart <= allowed) & (apart < np.inf)


def totals(index: Ints, amounts: Floats, size: int) -> Floats:
    """Return, for each of `size` places, the sum of the amounts with that index."""
    return np.bincount(index, amounts, size).astype(np.float64, copy=False)


def common_divisor(amounts: Floats, finest: float) -> float:
    """Return the greatest number of which each amount, as a decimal, is a multiple.

    If that is below `finest`, return 0.
    """
    divisor = Fraction(0)
    for amount in map(Fraction, map(repr, np.unique(amounts).tolist())):
        scale = divisor.denominator * amount.denominator
        divisor = Fraction(math.gcd(int(divisor * scale), int(amount * scale)), scale)
        if 0 < divisor < finest:
            return 0.0
    return float(divisor)


def runs_of(keys: NDArray[Any]) -> Iterator[tuple[Any, Ints]]:
    """Yield each distinct key, in rising order, with the places that hold it."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts)[1:], strict=True)


def borne_out(surely: object, possibly: object, complaint: str) -> bool:
    """Say whether a claim surely holds; reject it if it cannot, whatever a search left open."""
    require(surely or possibly, complaint)
    return bool(surely)


def check_figures(result: Result, value: float, noise: float = 0.0) -> None:
    """Check the result's value against the checker's own, and its bound, gap and status."""
    reported, bound = result.value, result.bound
    if reported is None or not equal(reported, value, noise):
        raise rejection(f"it reports {reported}, but its solution gives {value}")
    require(result.status in ("optimal", "feasible", "partial"), "its status is wrong")
    if bound is None:
        require(result.status != "optimal", "it is called optimal without a bound")
        return
    low, high = (reported, bound) if result.maximises else (bound, reported)
    bent = result.details.get("exceeds_max_length")
    require(bent or at_most(low, high, noise), f"its value {reported} beats its bound {bound}")
    distance = abs(high - low) / max(abs(high), abs(low)) if high != low else 0.0
    require(result.gap is not None and equal(result.gap, distance, 1e-12), "its gap is misstated")
    require(result.status != "optimal" or distance <= OPTIMAL_GAP, "it is optimal with a gap")


def check_details(result: Result, **own: float) -> None:
    """Check those of these figures that the result's details give."""
    for name in own.keys() & result.details.keys():
        require(equal(result.details[name], own[name]), f"its {name} is {own[name]}")


def check_no_answer(result: Result) -> None:
    """Check the form of an infeasible result."""
    require(result.reason, "it is infeasible without a reason")
    require(not result.maximises, "carrying nothing is always feasible")
    require(result.value is None and not result.path_table, "it is infeasible, yet has a solution")
