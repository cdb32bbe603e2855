"""A poller stamps each row with the second at which it asked, though the rows hold at once."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from planner.model.columns import Ints
from planner.model.times import moments_of, span_in_words, time_label


def in_rounds(
    labels: Sequence[str], demand: Ints, time: Ints
) -> tuple[list[str], Ints, str] | None:
    """Return a label for each round, each figure's round, and a note; None if there are none."""
    moments = moments_of(labels)
    if not moments or not any(moment.second or moment.microsecond for moment in moments):
        return None
    seconds = np.array([moment.timestamp() for moment in moments])
    order = np.lexsort((time, demand))
    waits = np.diff(seconds[time[order]])[np.diff(demand[order]) == 0]
    if not (waits := waits[waits > 0]).size:
        return None
    wait = float(np.median(waits))
    step = 60 * round(wait / 60) if wait > 45 else max(1, round(wait))
    # A round starts after the longest part of a step in which nothing was asked.
    phases = np.unique(seconds % step)
    start = phases[(np.diff(phases, append=phases[0] + step).argmax() + 1) % len(phases)]
    rounds, round_of = np.unique((seconds - start + 1e-3) // step, return_inverse=True)
    if len(rounds) > 0.75 * len(labels):
        return None
    begins = (rounds + round(start / step)) * step
    span = span_in_words(timedelta(seconds=step))
    note = f"the rows' times differ within each round of polls, so are taken in steps of {span}"
    return [time_label(datetime.fromtimestamp(x, UTC)) for x in begins], round_of[time], note
