"""The labels of a series' times: ISO 8601 in UTC where they are dates, else any text."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

from planner.model.wording import counted

GAPS = "the times are mostly"
"""How the note on gaps begins."""

_TIME_OR_DAY = re.compile(r"\d{4}-\d\d-\d\d(T.*Z)?")
_SPANS = (("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1))


def time_label(moment: datetime) -> str:
    """A moment without a zone is in UTC."""
    utc = moment.astimezone(UTC) if moment.tzinfo else moment
    return f"{utc.replace(tzinfo=None).isoformat()}Z"


def moments_of(labels: Sequence[str]) -> list[datetime] | None:
    """Return the moments in UTC, or None unless every label is a date."""
    try:
        moments = [datetime.fromisoformat(label) for label in labels]
        return [x.astimezone(UTC) if x.tzinfo else x.replace(tzinfo=UTC) for x in moments]
    except (ValueError, OverflowError):
        return None


def dated_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, datetime]]:
    """Return the moment of each label, for the columns that hold only times in UTC, or days.

    A day has no zone.
    """
    found = {}
    for column in ("time", "date", "earliest", "latest"):
        labels = list({str(row[column]) for row in rows if row.get(column) is not None})
        if all(map(_TIME_OR_DAY.fullmatch, labels)) and moments_of(labels):
            found[column] = dict(zip(labels, map(datetime.fromisoformat, labels), strict=True))
    return found


def usual_step(moments: Sequence[datetime]) -> timedelta | None:
    """Return the commonest distance between neighbours; of equally common ones, the shortest."""
    steps = Counter(later - earlier for earlier, later in pairwise(moments))
    return min(steps, key=lambda step: (-steps[step], step), default=None)


def span_in_words(span: timedelta) -> str:
    seconds = max(1, round(span.total_seconds()))
    unit, length = next(entry for entry in _SPANS if seconds % entry[1] == 0)
    return counted(seconds // length, unit)


def gaps_in(labels: Sequence[str]) -> str | None:
    """Say where a series of dates skips some of its usual steps."""
    moments = moments_of(labels) or []
    if not (step := usual_step(moments)):
        return None
    gaps = [(b - a, at) for at, (a, b) in enumerate(pairwise(moments)) if b - a > 1.5 * step]
    if not gaps:
        return None
    at = max(gaps, key=lambda gap: gap[0])[1]
    return (
        f"{GAPS} {span_in_words(step)} apart, with {counted(len(gaps), 'gap')}, the "
        f"longest from {labels[at]} to {labels[at + 1]}; nothing is filled in"
    )
