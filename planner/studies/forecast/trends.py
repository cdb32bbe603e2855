"""Steady growth, fitted to weekly peaks: a straight line through their logarithms.

Peaks are what fills a link, and whole weeks hide the rhythm of days. All times here are in days
from the end of the series.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from planner.engine.arrays import Flags, Floats, Ints
from planner.model.errors import Refused
from planner.model.network import Network
from planner.model.wording import counted
from planner.studies.history import dated
from planner.studies.spans import YEAR

LEAST_PEAKS = 6
CONFIDENCE = 0.9
FURTHEST_DAYS = 3652

_WHOLE = 0.75  # of a week's usual times; with fewer, it may have missed its peak
_MOST_CORRELATION = 0.9
_FLAT = 1e-12  # a slope that is only rounding


@dataclass(frozen=True, eq=False)
class Weeks:
    """The whole weeks of a series, counted back from its `end`; each lists its times."""

    end: datetime
    days: Floats
    times: list[Ints]

    @classmethod
    def of(cls, network: Network, study: str) -> "Weeks":
        moments, step = dated(network, study)
        days = np.array([(moment - moments[-1]) / timedelta(days=1) for moment in moments])
        # Half a step's grace keeps a poller's jitter from moving a time to another week.
        week = (min(step / timedelta(days=1), 7) / 2 - days) // 7
        edges = np.flatnonzero(np.diff(week, prepend=np.inf, append=-np.inf))
        # Some series keep only working days or hours, so the fullest week sets the measure.
        least = _WHOLE * min(timedelta(weeks=1) // step, np.diff(edges).max())
        times = [np.arange(a, b) for a, b in pairwise(edges) if b - a >= least]
        if len(times) < LEAST_PEAKS:
            raise Refused(
                f"the history is too short to tell growth from chance: it has "
                f"{counted(len(times), 'whole week')}, and {study} needs {LEAST_PEAKS}"
            )
        return cls(moments[-1], days, times)

    def peaks(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the day and the height of each row's peak in each week."""
        weeks = ((own, values[:, own]) for own in self.times)
        # Of peaks that only rounding parts, the first is taken.
        highest = ((own, x >= x.max(axis=1, keepdims=True) * (1 - 1e-9)) for own, x in weeks)
        at = np.column_stack([own[is_peak.argmax(axis=1)] for own, is_peak in highest])
        return self.days[at], np.column_stack([values[:, own].max(axis=1) for own in self.times])

    def date(self, day: float) -> str | None:
        return (self.end + timedelta(day)).date().isoformat() if day <= FURTHEST_DAYS else None


@dataclass(frozen=True, eq=False)
class Trends:
    """A line for each row. A peak on a later day varies about it by `scatter` and by the doubt
    in the line itself; both are squared half-widths of the range, in logarithms."""

    is_fitted: Flags
    level: Floats  # the logarithm of the peak at the end of the series
    slope: Floats  # a day
    centre: Floats  # the day on which the line is surest
    scatter: Floats
    slope_doubt: Floats

    @classmethod
    def of(cls, days: Floats, peaks: Floats, least: int = LEAST_PEAKS) -> "Trends":
        """Fit the weeks since a row was last idle. With too few, it stays at its last peak."""
        used = np.cumprod(peaks[:, ::-1] > 0, axis=1)[:, ::-1]
        is_fitted = used.sum(axis=1) >= least
        used[~is_fitted] = 1
        count = used.sum(axis=1)
        logs = np.log(np.where(peaks > 0, peaks, 1.0)) * is_fitted[:, np.newaxis]
        centre, mean = ((used * x).sum(axis=1) / count for x in (days, logs))
        across, up = used * (days - centre[:, np.newaxis]), used * (logs - mean[:, np.newaxis])
        spread = (across**2).sum(axis=1)
        slope = (across * up).sum(axis=1) / spread
        slope[np.abs(slope) < _FLAT] = 0.0
        misses = up - slope[:, np.newaxis] * across
        squares = (misses**2).sum(axis=1)
        # Busy weeks come in runs, so they tell less than as many independent ones would.
        lagged = (misses[:, 1:] * misses[:, :-1]).sum(axis=1) / np.maximum(squares, 1e-300)
        alike = np.clip(lagged + (2 + 4 * np.maximum(lagged, 0)) / count, 0, _MOST_CORRELATION)
        runs = (1 + alike) / (1 - alike)
        freedom = np.maximum((count - 2) / runs, 2)
        variance = squares / (count - 2) * stdtrit(freedom, (1 + CONFIDENCE) / 2) ** 2
        with np.errstate(divide="ignore"):
            level = np.where(is_fitted, mean - slope * centre, np.log(peaks[:, -1]))
        scatter = variance * (1 + runs / count)
        return cls(is_fitted, level, slope, centre, scatter, variance * runs / spread)

    def at(self, days: Floats | float, side: int = 0) -> Floats:
        """Return the peaks by row and day: expected, or at one `side` (1, -1) of their range."""
        level, slope, centre, scatter, doubt = (
            x[:, np.newaxis]
            for x in (self.level, self.slope, self.centre, self.scatter, self.slope_doubt)
        )
        width = np.sqrt(scatter + doubt * (days - centre) ** 2)
        return np.exp(np.minimum(level + slope * days + side * width, 700.0))

    def reaches(self, limit: float) -> Floats:
        """Return the day on which each line passes `limit`: 0 if it has, inf if it never does."""
        short = np.log(limit) + 1e-9 - self.level
        never = np.full(len(short), np.inf)
        return np.where(short < 0, 0.0, np.divide(short, self.slope, never, where=self.slope > 0))

    def range_of(self, limit: float) -> tuple[Floats, Floats]:
        """Return the first days on which the top, and the bottom, of the range passes `limit`."""
        expected = self.reaches(limit)
        early, late = found = np.full((2, len(expected)), np.inf)
        for days in np.array_split(np.arange(FURTHEST_DAYS + 1.0), 20):  # to spare memory
            over = np.array([self.at(days, side) > limit * (1 + 1e-9) for side in (1, -1)])
            np.minimum(found, np.where(over, days, np.inf).min(axis=2), out=found)
        return np.minimum(early, expected), np.maximum(late - 1, expected)

    def growth(self, side: int = 0) -> Floats:
        """Return each row's growth in a year."""
        a_year = (self.slope + side * np.sqrt(self.slope_doubt)) * (YEAR / timedelta(days=1))
        return np.expm1(np.minimum(a_year, 700.0))


def held_out(days: Floats, peaks: Floats) -> dict[str, float]:
    """Fit all but the last quarter of the weeks, and say how well that foretold them."""
    count = max(2, peaks.shape[1] // 4)
    trends = Trends.of(days[:, :-count], peaks[:, :-count], least=LEAST_PEAKS - 2)
    days, real = days[:, -count:], peaks[:, -count:]
    if not real.any():
        return {}
    inside = (trends.at(days, -1) * (1 - 1e-9) <= real) & (real <= trends.at(days, 1) * (1 + 1e-9))
    return {
        "held_out_weeks": count,
        "held_out_error": float(np.abs(trends.at(days) - real).sum() / real.sum()),
        "held_out_in_range": float(inside[real > 0].mean()),
    }


def total_growth(network: Network, weeks: Weeks) -> tuple[float, float, float]:
    """Return the yearly growth of all traffic together: expected, least and most."""
    trends = Trends.of(*weeks.peaks(network.demand_table.sizes.sum(axis=0, keepdims=True)))
    if not trends.is_fitted[0]:
        raise Refused(f"the history is too short: the last {LEAST_PEAKS} weeks need traffic")
    expected, least, most = (float(trends.growth(side)[0]) for side in (0, -1, 1))
    return expected, least, most
